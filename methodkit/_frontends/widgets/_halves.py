"""What the widgets on sorting share."""

import numpy as np

OMEGAS = np.arange(-15, 16) / 20
COLOURS = {"lower": "extended", "upper": "base"}
