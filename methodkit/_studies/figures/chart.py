"""A chart as data: two scales and the curves between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Style = Literal["solid", "dashed", "thin", "dots"]


@dataclass(frozen=True)
class Curve:
    """A line; or, with `lower`, the band between that and y. One number stands for a constant, and NaN leaves a gap."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    lower: ArrayLike | None = None
    style: Style = "solid"


@dataclass(frozen=True)
class Scale:
    label: str
    low: float
    high: float
    log: bool = False


@dataclass(frozen=True)
class Chart:
    """Later curves are drawn over earlier ones, and all are cut off at the ends of the scales."""

    x: Scale
    y: Scale
    curves: Sequence[Curve]


def around(label: str, *values: ArrayLike) -> Scale:
    """A scale that holds the finite ones among these values, with a margin."""
    every = np.concatenate([np.ravel(each) for each in values])
    low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
    margin = 0.06 * (high - low or 1)
    return Scale(label, float(low - margin), float(high + margin))


def horizontal(x: Scale, height: float) -> Curve:
    return Curve([x.low, x.high], height, "truth", style="thin")


def vertical(place: float, y: Scale, colour: str, label: str) -> Curve:
    return Curve(place, [y.low, y.high], colour, label, style="dashed")
