"""One pass of the tilt's Newton iteration over the data, for a batch of points at once.

A pass gives, for each point, K = log mean exp(τ'g) and the means of g and g g' under weights proportional to
exp(τ'g). Work is cut into blocks that fit the processor's cache, so memory does not grow with points times rows.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from methodkit._base.arrays import Array
from methodkit._models.system import LinearSystem, MomentSystem

_BLOCK_CELLS = 40_000
_BLOCK_ROWS = 8192
_MOST_PRODUCT_CELLS = 30_000_000


class Batch(Protocol):
    """Some points, prepared for repeated passes. `which` picks those that are still being solved."""

    means: Array

    def weighted_moments(self, which: Array, tilts: Array) -> tuple[Array, Array, Array]: ...

    def exponents(self, index: int, tilt: Array) -> Array: ...


class ExplicitKernel:
    """For any moments: holds them as an array, so the user's function is called once a point."""

    def __init__(self, system: MomentSystem) -> None:
        self.system = system
        self.batch_size = system.batch_size

    def prepare(self, points: Array) -> Batch:
        return _ExplicitBatch(self.system.batch(points))


class _ExplicitBatch:
    def __init__(self, values: Array) -> None:
        self.values = values
        self._ones = np.ones(values.shape[2])
        self.means = values @ self._ones / len(self._ones)

    def weighted_moments(self, which: Array, tilts: Array) -> tuple[Array, Array, Array]:
        count, size = tilts.shape
        totals, firsts, seconds = np.empty((count, 1)), np.empty((count, size)), np.empty((count, size, size))
        height = max(1, _BLOCK_CELLS // self.values[0].size)
        for part in (slice(top, top + height) for top in range(0, count, height)):
            values = self.values[part if count == len(self.values) else which[part]]
            weights = np.exp(tilts[part, None, :] @ values)
            weighted = values * weights
            totals[part], firsts[part], seconds[part] = (
                weights @ self._ones,
                np.vecdot(values, weights),
                weighted @ values.mT,
            )
        return np.log(totals[:, 0] / len(self._ones)), firsts / totals, seconds / totals[:, :, None]

    def exponents(self, index: int, tilt: Array) -> Array:
        return tilt @ self.values[index]


class RowKernel:
    """For a regression without clusters: g is an instrument times a residual, and a pass is a few matrix products."""

    def __init__(self, system: LinearSystem) -> None:
        self.system = system
        self.batch_size = max(1, 500_000 // system.d**2)
        self.pairs = np.triu_indices(system.d)
        place = np.zeros((system.d, system.d), np.intp)
        place[self.pairs] = place.T[self.pairs] = np.arange(len(self.pairs[0]))
        self.pair_of_cell = place
        # A copy is quicker while it fits the cache. Beyond that it would double what each pass reads from memory.
        by_row = system.instruments.T
        self.instruments_by_row = by_row if self.products_are_too_large else np.ascontiguousarray(by_row)

    @property
    def products_are_too_large(self) -> bool:
        return self.system.n * len(self.pairs[0]) > _MOST_PRODUCT_CELLS

    @cached_property
    def products(self) -> Array | None:
        """(n, pairs): the product of each pair of instruments, unless that is too large to keep."""
        if self.products_are_too_large:
            return None
        return self.instruments_by_row.take(self.pairs[0], axis=1) * self.instruments_by_row.take(self.pairs[1], axis=1)

    def prepare(self, points: Array) -> "RowBatch":
        return RowBatch(self, points)


class RowBatch:
    def __init__(self, kernel: RowKernel, points: Array) -> None:
        system = self.system = kernel.system
        self.kernel = kernel
        self.loadings = system.loadings(points[:, : system.p])
        self.shifts = points[:, system.p :] @ system.shift
        self.means = self.loadings @ system.cross.T - self.shifts

    def _sums(
        self, loadings: Array, tilts: Array, offsets: Array | None, *, curvature: bool = True
    ) -> tuple[Array, Array, Array]:
        system, kernel = self.system, self.kernel
        products = kernel.products
        count, rows = len(tilts), min(system.n, _BLOCK_ROWS)
        # Many moments make the last product the main cost, and it runs faster on taller blocks.
        height = min(count, max(_BLOCK_CELLS // rows, len(kernel.pairs[0]) // 4))
        totals, firsts = np.zeros(count), np.zeros((count, system.d))
        seconds = np.zeros((count, len(kernel.pairs[0])))
        buffers = np.empty((2, height * rows))
        ones = np.ones(rows)
        for left in range(0, system.n, rows):
            span = slice(left, left + rows)
            sources, instruments = system.sources[:, span], system.instruments[:, span]
            by_row, width = kernel.instruments_by_row[span], sources.shape[1]
            for top in range(0, count, height):
                part = slice(top, top + height)
                residuals, weights = buffers[:, : min(height, count - top) * width].reshape(2, -1, width)
                np.matmul(loadings[part], sources, out=residuals)
                np.matmul(tilts[part], instruments, out=weights)
                weights *= residuals
                if offsets is not None:
                    weights -= offsets[part, None]
                np.exp(weights, out=weights)
                totals[part] += weights @ ones[:width]
                weights *= residuals
                firsts[part] += weights @ by_row
                if not curvature:
                    continue
                weights *= residuals
                if products is None:
                    seconds[part] += [((instruments * row) @ by_row)[kernel.pairs] for row in weights]
                else:
                    seconds[part] += weights @ products[span]
        return totals, firsts, seconds

    def weighted_means(self, which: Array, tilts: Array) -> tuple[Array, Array]:
        """K and the mean of g alone, for small tilts."""
        shifts = self.shifts[which]
        totals, firsts, _ = self._sums(self.loadings[which], tilts, None, curvature=False)
        levels = np.log(totals / self.system.n) - np.einsum("md,md->m", tilts, shifts)
        return levels, firsts / totals[:, None] - shifts

    def weighted_moments(self, which: Array, tilts: Array) -> tuple[Array, Array, Array]:
        shifts = self.shifts[which]
        offsets = np.einsum("md,md->m", tilts, shifts)
        # τ'v is the same in every row, so it stays out of the exponent unless that risks overflow.
        inside = np.abs(offsets).max() > 100
        totals, firsts, seconds = self._sums(self.loadings[which], tilts, offsets if inside else None)
        levels = np.log(totals / self.system.n) - (0 if inside else offsets)
        firsts /= totals[:, None]
        seconds /= totals[:, None]
        seconds = seconds.take(self.kernel.pair_of_cell, axis=1)
        if self.system.free:
            shifted = firsts - shifts
            seconds -= firsts[:, :, None] * shifts[:, None, :] + shifts[:, :, None] * shifted[:, None, :]
            firsts = shifted
        return levels, firsts, seconds

    def exponents(self, index: int, tilt: Array) -> Array:
        return (self.loadings[index] @ self.system.sources) * (tilt @ self.system.instruments) - tilt @ self.shifts[
            index
        ]


def kernel_for(system: MomentSystem) -> ExplicitKernel | RowKernel:
    if isinstance(system, LinearSystem) and system.dependence.independent_rows:
        return RowKernel(system)
    return ExplicitKernel(system)
