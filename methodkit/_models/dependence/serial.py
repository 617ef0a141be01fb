"""Rows that depend on those near them in time.

Rows of one period are added up, and the variance is Newey and West's (1987). For a panel that is Driscoll and Kraay's
(1998).
"""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from methodkit._base.arrays import Array
from methodkit._base.errors import number_of
from methodkit._models.dependence.base import Columns, Dependence, DependenceOption, Field, Grouping, one_column
from methodkit._models.dependence.calendar import periods_of

# Lazarus, Lewis, Stock and Watson (2018) advise this multiple of the square root of the number of periods.
_BANDWIDTH = 1.3


class SerialDependence(Dependence):
    """`periods` are in the order of time, and `steps` counts the time from each to the next, 1 if there is no gap."""

    unit_word = "blocks of periods"

    def __init__(self, periods: Grouping, steps: Array, moments: int) -> None:
        """The blocks are shortened if they would be too few to estimate the variance of so many `moments`."""
        self.groupings, self._steps, self._moments = (periods,), steps, moments
        self._width = max(1, min(math.ceil(_BANDWIDTH * math.sqrt(periods.count)), periods.count // (2 * moments)))
        # Any gap of a block or more has the same effect, so a long one takes no more room.
        self._positions = np.append(0, np.minimum(steps, self._width).cumsum())
        self.count = math.ceil((self._positions[-1] + self._width) / self._width)
        gaps = number_of(int((steps > 1).sum()), "gap") if (steps > 1).any() else "no gaps"
        self.notes = (
            f"Time runs from {periods.labels[0]} to {periods.labels[-1]}, with {gaps}. "
            f"Newey-West variances use {number_of(self._width - 1, 'lag')}.",
        )

    def root_of_totals(self, totals: Array) -> Array:
        """Sums over a moving block of periods. Their outer products give each lag its Bartlett weight."""
        width = self._width
        padded = np.zeros((self._positions[-1] + 2 * width, *totals.shape[1:]))
        padded[self._positions + width] = self.in_order(totals)
        running = padded.cumsum(axis=0)
        return (running[width:] - running[:-width]) / np.sqrt(width)

    def neighbour_sums(self, values: Array) -> Array:
        """With the Bartlett weights, which come from adding up the blocks that hold a period."""
        running = self.root_of_totals(values).cumsum(axis=0)
        running = np.concatenate([np.zeros_like(running[:1]), running])
        starts = self._positions[self.groupings[0].codes]
        return (running[starts + self._width] - running[starts]) / np.sqrt(self._width)

    def in_order(self, scores: Array) -> Array:
        return self.groupings[0].sums(scores)

    def describe(self) -> str:
        (periods,) = self.groupings
        return f" in {periods.count:,} periods" + (f" of '{periods.labels.name}'" if periods.labels.name else "")

    def method(self) -> str:
        (periods,) = self.groupings
        authors = "Newey-West" if periods.count == len(periods.codes) else "Driscoll-Kraay"
        return f"robust to serial correlation ({authors}, with {self._width - 1} lags)"

    def subset(self, rows: Array) -> Dependence:
        (periods,) = self.groupings
        kept, codes = np.unique(periods.codes[rows], return_inverse=True)
        steps = np.diff(np.append(0, self._steps.cumsum())[kept])
        return SerialDependence(replace(periods, codes=codes, labels=periods.labels[kept]), steps, self._moments)

    def resampled(self, errors: Array, rng: np.random.Generator) -> Array:
        """The circular block bootstrap. One offset for all periods keeps the history of each member of a panel."""
        (periods,) = self.groupings
        block, place = np.divmod(np.arange(periods.count) + rng.integers(2 * self._width), 2 * self._width)
        donors = (rng.integers(periods.count, size=block[-1] + 1)[block] + place) % periods.count
        return periods.from_donors(errors, donors, int(rng.integers(periods.sizes.max())))


class Option(DependenceOption):
    fields = (Field("Time", "for serial dependence"),)

    def __init__(self, given: Any, available: Collection[Any]) -> None:
        self.shown = one_column("time", given)
        self.columns = (self.shown,)

    def dependence(self, data: Columns, moments: int) -> Dependence:
        times = data[self.shown]
        return SerialDependence(*periods_of(times, times.name), moments)
