"""What the moments of a regression and those of a user's function have in common."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from methodkit._base.arrays import Array
from methodkit._models.prepared import Prepared

BATCH_CELLS = 250_000


def free_name(moment: str) -> str:
    """The name of the parameter that frees a moment."""
    return f"v[{moment}]"


class MomentSystem(ABC):
    """`n` units, `d` moments, `p` coefficients and `k` parameters in all, called `names`.

    Arrays of moments have a column for each unit. Where the rows fall into no units, they have one for each row.
    """

    rotation: Array
    start: Array
    focus: tuple[str, ...]
    has_steps = False
    """Whether a moment jumps as θ moves, as a quantile's does. Only a smoothed derivative means anything then."""

    def __init__(self, model: Prepared, free: tuple[str, ...], drop: tuple[str, ...]) -> None:
        self.model, self.dependence = model, model.dependence
        self.free = free
        self.moment_names = tuple(name for name in model.moment_names if name not in drop)
        self.names = model.names + tuple(map(free_name, free))
        self.n, self.d, self.p, self.k = model.n_units, len(self.moment_names), len(model.names), len(self.names)
        self.information = self.n / model.inflation
        """The effective number of units: `n`, less the share of the degrees of freedom that absorbed effects used."""
        self.kept_moments = [model.moment_names.index(name) for name in self.moment_names]

    @cached_property
    def shift(self) -> Array:
        """(k - p, d): what one unit of each v takes off the rotated moments."""
        return self.rotation[[self.moment_names.index(name) for name in self.free]]

    @abstractmethod
    def _unshifted(self, thetas: Array) -> Array:
        """The moments before v is taken off, (m, d, n), in memory that the caller may overwrite."""

    @abstractmethod
    def _coefficient_jacobians(self, thetas: Array) -> Array:
        """The part of `jacobians` that belongs to θ, (m, d, p)."""

    @abstractmethod
    def _coefficient_slope(self, theta: Array, weights: Array) -> Array:
        """The part of `slope` that belongs to θ, (p,)."""

    def slope(self, point: Array, weights: Array) -> Array:
        """The derivative in ψ of the sum of `weights` times the moments, both (d, n)."""
        return np.append(self._coefficient_slope(point[: self.p], weights), -self.shift @ weights.sum(axis=1))

    def batch(self, points: Array) -> Array:
        """The moments at m points, (m, d, n). Use `batch_size` points at a time."""
        values = self._unshifted(points[:, : self.p])
        if self.free:
            values -= (points[:, self.p :] @ self.shift)[:, :, None] * (self.n / values.shape[2])
        return values

    @property
    def batch_size(self) -> int:
        return max(1, BATCH_CELLS // ((self.n if self.dependence.partition else self.model.nobs) * self.d))

    def values(self, point: Array) -> Array:
        """The moments at one point, (n, d)."""
        return self.batch(point[None])[0].T

    def jacobians(self, points: Array) -> Array:
        """The derivative of the mean moments at m points, (m, d, k)."""
        return self._with_v(self._coefficient_jacobians(points[:, : self.p]))

    def rough_jacobians(self, points: Array, means: Array, basis: Array) -> Array:
        """The same along the columns of `basis`, to a few digits, given the mean moments there."""
        return self.jacobians(points) @ basis

    def _with_v(self, jacobians: Array) -> Array:
        of_v = np.broadcast_to(-self.shift.T, (len(jacobians), self.d, self.k - self.p))
        return np.concatenate([jacobians, of_v], axis=2)

    def averages(self, points: Array) -> tuple[Array, Array]:
        """Over the units: the mean of g, (m, d), and of g g', (m, d, d), at m points."""
        means, seconds = np.empty((len(points), self.d)), np.empty((len(points), self.d, self.d))
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, len(points), self.batch_size):
                part = slice(first, first + self.batch_size)
                values = self._unshifted(points[part, : self.p])
                means[part] = values.sum(axis=2) / self.n
                seconds[part] = self.dependence.combined(self.dependence.products(values)) / self.n
            return self._less_v(points, means, seconds)

    def _less_v(self, points: Array, means: Array, seconds: Array) -> tuple[Array, Array]:
        if not self.free:
            return means, seconds
        shifted = means - points[:, self.p :] @ self.shift
        return shifted, seconds + np.stack([shifted, -means], axis=2) @ np.stack([shifted, means], axis=1)
