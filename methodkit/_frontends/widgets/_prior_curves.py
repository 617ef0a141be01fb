"""A prior, a likelihood and a posterior for one parameter on a grid."""

import numpy as np

from methodkit._base.arrays import Array
from methodkit._frontends.widgets.framework import Axis
from methodkit._inference.priors.product_density import LocationScaleT

HEIGHT_AXIS = Axis("Height, relative to the peak", 0, 1.05, ticks=[0, 0.5, 1])


def log_prior(grid: Array, centre: float, width: float, family: str = "Normal") -> Array:
    """Up to a constant."""
    return -(((grid - centre) / width) ** 2) / 2 if family == "Normal" else LocationScaleT(centre, width).logpdf(grid)


def heights(log_density: Array) -> Array:
    """Relative to the peak, and rounded to about a pixel so that they take less room in a page."""
    return np.round(250 * np.exp(log_density - log_density.max())) / 250


def mean_and_sd(grid: Array, chances: Array) -> tuple[float, float]:
    mean = chances @ grid
    return float(mean), float(np.sqrt(chances @ (grid - mean) ** 2))
