"""Densities of one parameter on a grid: making them, summarising them and scaling them for a panel."""

import numpy as np
from scipy import special

from methodkit._base.arrays import Array
from methodkit._frontends.widgets.framework import Axis

CRITICAL = float(special.ndtri(0.975))
PEAK_AXIS = Axis("Height, relative to the peak", 0, 1.05, ticks=[0, 0.5, 1])


def log_bell(x: Array, centre: float = 0, width: float = 1) -> Array:
    """The log of a normal density, less that of its peak."""
    return -(((x - centre) / width) ** 2) / 2


def bell(x: Array, centre: float = 0, width: float = 1) -> Array:
    """A normal density. SciPy's takes several times as long, and a page needs thousands."""
    return np.exp(log_bell(x, centre, width)) / (width * np.sqrt(2 * np.pi))


def to_pixels(shares: Array) -> Array:
    """Shares of a panel's height, rounded to about a pixel, which halves the room that they take in a page."""
    return np.round(250 * shares) / 250


def heights_from_logs(log_density: Array) -> Array:
    """Relative to the peak."""
    return to_pixels(np.exp(log_density - log_density.max()))


def mean_and_sd(grid: Array, chances: Array) -> tuple[float, float]:
    mean = chances @ grid
    return float(mean), float(np.sqrt(chances @ (grid - mean) ** 2))


def quantiles(grid: Array, cumulative: Array) -> Array:
    """The ends of the central 95%, with the median between them."""
    return np.interp([0.025, 0.5, 0.975], cumulative, grid)
