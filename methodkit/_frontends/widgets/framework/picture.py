"""A picture as data: panels with fixed axes, and the marks drawn on them.

NaN is refused everywhere, since it means that a computation failed. An infinite value is legitimate, as for the log
ETEL outside the convex hull: it leaves a gap in a series, and becomes an arrow on an interval or a reference line.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from methodkit._base.charts import COLOURS, round_values, tick_text
from methodkit._base.errors import InputError, check_choice


@dataclass(frozen=True)
class Axis:
    """A fixed range. `ticks` is a list of values, or a mapping from values to their text; `[]` shows none."""

    label: str
    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    ticks: Sequence[float] | Mapping[float, str] | None = None

    def __post_init__(self) -> None:
        if not (0 if self.log else -math.inf) < self.low < self.high < math.inf:
            raise InputError(f"The axis {self.label!r} needs finite limits, low below high, and positive if log.")

    def fraction(self, values: ArrayLike) -> NDArray[np.float64]:
        """Where values lie on the axis, from 0 at its low end to 1 at its high end."""
        values = np.atleast_1d(np.asarray(values, dtype=float))
        if not self.log:
            return (values - self.low) / (self.high - self.low)
        logs = np.log(values / self.low, out=np.full(values.shape, -np.inf), where=~(values <= 0))
        return logs / math.log(self.high / self.low)

    def labelled_ticks(self) -> dict[float, str]:
        if isinstance(self.ticks, Mapping):
            return dict(self.ticks)
        values = self._round_values() if self.ticks is None else self.ticks
        return {value: tick_text(value) for value in values}

    def _round_values(self) -> list[float]:
        if self.log:
            powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            multiples = (1,) if self.high / self.low > 150 else (1, 2, 5)
            values = [multiple * 10.0**power for power in powers for multiple in multiples]
            return [value for value in values if self.low * 0.999 <= value <= self.high * 1.001]
        return round_values(self.low, self.high)


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    title: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Mark:
    """`colour` is a key of `COLOURS`, and a mark with a `label` enters the legend."""

    colour: str = "truth"
    label: str = ""
    dashed: bool = False

    def __post_init__(self) -> None:
        check_choice("colour", self.colour, COLOURS)

    def coordinates(self) -> dict[str, ArrayLike]:
        """The mark's numbers, each under a name that begins with its axis, x or y."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class _Series(Mark):
    x: ArrayLike
    y: ArrayLike

    def coordinates(self) -> dict[str, ArrayLike]:
        return {"x": self.x, "y": self.y}


@dataclass(frozen=True, eq=False)
class Line(_Series):
    """A curve. A `faint` one is thin and pale, for one of many."""

    faint: bool = False


@dataclass(frozen=True, eq=False)
class Points(_Series):
    """Dots, with one `radius` in pixels or one for each."""

    radius: ArrayLike = 3.0
    faint: bool = False


@dataclass(frozen=True, eq=False)
class Pivot(_Series):
    """A triangle whose tip is at the point, as under a seesaw."""


@dataclass(frozen=True, eq=False)
class Label(_Series):
    """A few words, centred on the point."""

    text: str


@dataclass(frozen=True, eq=False)
class Stems(_Series):
    """Thin lines from zero, each ending in a dot."""


@dataclass(frozen=True, eq=False)
class Bars(_Series):
    """Upright bars from zero, centred on x, with `width` in the units of x."""

    width: float = 0.8

    def coordinates(self) -> dict[str, ArrayLike]:
        centres = np.asarray(self.x, dtype=float)
        return {"x": centres - self.width / 2, "x2": centres + self.width / 2, "y": self.y}


@dataclass(frozen=True, eq=False)
class Area(_Series):
    """A filled density under y, or the band between `lower` and y."""

    lower: ArrayLike | None = None

    def coordinates(self) -> dict[str, ArrayLike]:
        return super().coordinates() | ({} if self.lower is None else {"y2": self.lower})


@dataclass(frozen=True, eq=False)
class Interval(Mark):
    """A horizontal interval at height y, with a dot at `point`. Arrays give several."""

    low: ArrayLike
    high: ArrayLike
    y: ArrayLike
    point: ArrayLike | None = None

    def coordinates(self) -> dict[str, ArrayLike]:
        return {"x": self.low, "x2": self.high, "y": self.y} | ({} if self.point is None else {"x3": self.point})


@dataclass(frozen=True, eq=False)
class VLine(Mark):
    x: float

    def coordinates(self) -> dict[str, ArrayLike]:
        return {"x": self.x}


@dataclass(frozen=True, eq=False)
class HLine(Mark):
    y: float

    def coordinates(self) -> dict[str, ArrayLike]:
        return {"y": self.y}


class Picture:
    """One list of marks for each panel, and a sentence that reads the picture out."""

    def __init__(self, *panels: Sequence[Mark], readout: str) -> None:
        if not readout or re.search(r"\bnan\b", readout):
            raise InputError(f"A picture needs a readout, without NaN in it, not {readout!r}.")
        self.panels = panels
        self.readout = re.sub(r"(?<![\w)])-(?=\d)", "−", readout)
