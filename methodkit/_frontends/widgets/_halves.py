"""What the widgets on sorting share."""

import numpy as np

OMEGAS = np.arange(-15, 16) / 20
COLOURS = {"lower": "extended", "upper": "base"}


def pvalue_in_words(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"
