"""The log ETEL of one moment system at many points, each solve started from what the earlier ones showed."""

import numpy as np
from scipy import special

from methodkit._base.arrays import Array, solve_each
from methodkit._methods.etel.dual import solve_small_tilts, solve_tilts, zero_is_outside
from methodkit._methods.etel.interpolation import LEAST_POINTS, interpolated, pilot_polynomial, pilot_size
from methodkit._methods.etel.kernels import RowKernel, kernel_for
from methodkit._methods.etel.screening import Screen
from methodkit._models.base import require_partition
from methodkit._models.system import FunctionSystem, MomentSystem

PRECISE = 1e-9
IN_SAMPLER = 3e-5
_ON_A_GRID, _IN_HUGE_DATA = 1e-7, 1e-4
# With fewer moments, a solve costs little more than screening does.
_SCREENED_FROM = 20
_DRAWS_FROM = 150


def log_ceiling(n: int) -> float:
    """The log ETEL of equal weights, which the log ratio leaves out."""
    return -n * float(np.log(n))


class Likelihood:
    """Values are minus infinity outside the convex hull, and NaN where a solve failed."""

    def __init__(self, system: MomentSystem) -> None:
        require_partition(system.model, "The ETEL")
        self.system = system
        self.constant = log_ceiling(system.n)
        self._kernel = kernel_for(system)
        self._last_tilt = np.zeros(system.d)
        self._screen: Screen | None = None
        if isinstance(self._kernel, RowKernel) and system.d >= _SCREENED_FROM:
            self._screen = None if self._kernel.products_are_too_large else Screen(self._kernel.system)

    def solve(
        self, points: Array, starts: Array | None = None, tolerance: float = PRECISE, *, few_passes: bool = False
    ) -> tuple[Array, Array]:
        """The log ETEL plus n log n, and the tilt on the system's rotated moments."""
        system, size = self.system, self._kernel.batch_size
        if starts is None:
            starts = np.tile(self._last_tilt, (len(points), 1))
        ratios, tilts = np.empty(len(points)), np.empty_like(starts)
        # Overflow is how a step that is too long announces itself. The solver then shortens it.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            for first in range(0, len(points), size):
                part = slice(first, first + size)
                ratios[part], tilts[part] = solve_tilts(
                    self._kernel.prepare(points[part]), system.n, starts[part], tolerance, few_passes=few_passes
                )
            for j in () if few_passes else np.flatnonzero(np.isnan(ratios)):
                if zero_is_outside(system.values(points[j])):
                    ratios[j] = -np.inf
        solved = np.flatnonzero(np.isfinite(ratios))
        if len(solved):
            self._last_tilt = tilts[solved[ratios[solved].argmax()]]
        return ratios, tilts

    def log_ratio(self, points: Array) -> Array:
        return self.solve(points)[0]

    def surveyed_log_ratio(self, points: Array) -> Array:
        """For points far from the mode. Those that need many passes are left as NaN.

        Each such pass lowers the log ratio by one or more, so those points have almost no weight.
        """
        return self.solve(points, np.zeros((len(points), self.system.d)), IN_SAMPLER, few_passes=True)[0]

    def gradient(self, points: Array) -> Array:
        """Of the log ETEL, (m, k). NaN where that is not finite.

        Differentiating Σ q g = 0 gives the tilt's derivative. With a = (Σ q g g')⁻¹ ḡ, what remains is
        Σ (∂g/∂ψ)' [(1 - n q (1 + a'g)) τ - n q a].
        """
        ratios, tilts = self.solve(points)
        slopes = np.full_like(points, np.nan)
        for j in np.flatnonzero(np.isfinite(ratios)):
            values = self.system.values(points[j]).T
            relative = self.system.n * special.softmax(tilts[j] @ values)
            pull = solve_each(((values * relative) @ values.T)[None], values.sum(axis=1)[None])[0]
            weights = np.column_stack([tilts[j], pull]) @ np.vstack([1 - relative * (1 + pull @ values), -relative])
            slopes[j] = self.system.slope(points[j], weights)
        return slopes

    def bulk_log_ratio(self, points: Array) -> Array:
        """For many points, in random order."""
        system = self.system
        if isinstance(system, FunctionSystem) and not system.has_steps and len(points) >= LEAST_POINTS:
            return interpolated(points, self._solved_in_bulk)
        return self._solved_in_bulk(points)

    def _solved_in_bulk(self, points: Array) -> Array:
        """A polynomial fitted to the first tilts starts the rest, so that most need one pass."""
        pilot = pilot_size(points)
        ratios, tilts = self.solve(points[:pilot], tolerance=IN_SAMPLER)
        if pilot == len(points):
            return ratios
        solved = np.isfinite(ratios)
        starts = (
            pilot_polynomial(points[:pilot][solved], tilts[solved])(points[pilot:]) if solved.mean() > 0.5 else None
        )
        return np.append(ratios, self.solve(points[pilot:], starts, IN_SAMPLER)[0])

    def log_ratio_above(self, points: Array, floors: Array) -> Array:
        """As `scattered_log_ratio`, but a value below its floor may be given as minus infinity."""
        if self._screen is None:
            return self.scattered_log_ratio(points)
        with np.errstate(all="ignore"):
            wanted = ~self._screen.is_below(points, floors)
        ratios = np.full(len(points), -np.inf)
        ratios[wanted] = self.scattered_log_ratio(points[wanted])
        return ratios

    def scattered_log_ratio(self, points: Array) -> Array:
        """For points that may lie far apart. Each starts from -Ω⁻¹ḡ, the tilt's first Newton step from zero."""
        ratios, size = np.empty(len(points)), max(1, 500_000 // self.system.d**2)
        # Finite differences need the most digits, and they come in small batches.
        tolerance = _ON_A_GRID if len(points) < _DRAWS_FROM else IN_SAMPLER
        for first in range(0, len(points), size):
            part = points[first : first + size]
            means, seconds = self.system.averages(part)
            starts = np.nan_to_num(-solve_each(seconds, means))
            found = np.full(len(part), np.nan)
            if isinstance(self._kernel, RowKernel) and self._kernel.products_are_too_large:
                with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                    found = solve_small_tilts(self._kernel.prepare(part), self.system.n, starts, seconds, _IN_HUGE_DATA)
            if (left := np.isnan(found)).any():
                found[left] = self.solve(part[left], starts[left], tolerance)[0]
            ratios[first : first + size] = found
        return ratios
