"""Proving that the log ETEL lies below a floor, at far less cost than computing it.

No weights that satisfy the moments have a larger product than those of empirical likelihood. By duality, any λ that
keeps every 1 + λ'g positive therefore gives

    log ETEL + n log n ≤ −Σ log(1 + λ'g).

One λ serves many nearby points, and each then needs no matrix of second moments. Single precision is enough, since
any λ will do, and a floor is only a level below which the value no longer matters.
"""

import numpy as np

from methodkit._base.arrays import Array, solve_each
from methodkit._models.system import LinearSystem

_BLOCK_CELLS = 80_000
_MOST_STEPS = 10
_LARGEST_DROP = 0.9
# A step that promised less than this was the last that is worth its cost.
_ENOUGH = 10


def _multiplier(values: Array, start: Array | None) -> Array:
    """Roughly the λ of empirical likelihood, by Newton steps that keep every 1 + λ'g positive."""
    values = values.astype(np.float32)
    multiplier = np.zeros(values.shape[1], np.float32) if start is None else start.copy()
    multiplier /= max(1, -(values @ multiplier).min() / _LARGEST_DROP)
    for _ in range(_MOST_STEPS):
        weights = 1 / (1 + values @ multiplier)
        scaled, gradient = values * weights[:, None], weights @ values
        step = solve_each((scaled.T @ scaled)[None], gradient[None])[0]
        multiplier += step / max(1, -(scaled @ step).min() / _LARGEST_DROP)
        if not step @ gradient > _ENOUGH:
            break
    return multiplier


class Screen:
    """For independent rows. It remembers its last λ, and gives up for good if the first one proves nothing."""

    def __init__(self, system: LinearSystem) -> None:
        self._system, self._instruments = system, system.instruments.astype(np.float32)
        self._multiplier: Array | None = None
        self._is_of_use = True

    def _ceilings(self, points: Array, multiplier: Array) -> Array:
        system, ceilings = self._system, np.empty(len(points))
        sources = np.vstack([system.sources * (multiplier @ self._instruments), np.ones(system.n)], dtype=np.float32)
        loadings = np.column_stack(
            [system.loadings(points[:, : system.p]), -points[:, system.p :] @ system.shift @ multiplier]
        ).astype(np.float32)
        height = max(1, _BLOCK_CELLS // system.n)
        for part in (slice(top, top + height) for top in range(0, len(points), height)):
            terms = loadings[part] @ sources
            # Each point takes as much of λ as keeps its terms positive.
            divisors = np.maximum(1, -terms.min(axis=1) / _LARGEST_DROP)
            terms += divisors[:, None]
            ceilings[part] = system.n * np.log(divisors) - np.log(terms, out=terms) @ sources[-1]
        return ceilings

    def is_below(self, points: Array, floors: Array) -> Array:
        """True where the log ratio is proved to be below the floor. False proves nothing."""
        below = np.zeros(len(points), bool)
        if self._multiplier is not None:
            below = self._ceilings(points, self._multiplier) < floors
        while self._is_of_use and not below.all():
            left = np.flatnonzero(~below)
            best = left[floors[left].argmax()]
            multiplier = _multiplier(self._system.values(points[best]), self._multiplier)
            below[left] = self._ceilings(points[left], multiplier) < floors[left]
            if not below[best]:
                self._is_of_use = self._multiplier is not None
                break
            self._multiplier = multiplier
        return below
