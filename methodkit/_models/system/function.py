"""The moments of a user's own function."""

from functools import cached_property

import numpy as np

from methodkit._base.arrays import Array, dependent_columns, whitening
from methodkit._models.nonlinear.probing import Probe
from methodkit._models.nonlinear.search import DERIVATIVE_STEP, FirstEstimate, first_estimate
from methodkit._models.prepared import PreparedMoments
from methodkit._models.system.base import MomentSystem

_SECANTS_PER_PARAMETER = 12


class FunctionSystem(MomentSystem):
    """Moments that come from the user's function, rotated at a first estimate and differentiated numerically."""

    model: PreparedMoments

    def __init__(self, model: PreparedMoments, free: tuple[str, ...], drop: tuple[str, ...], *, search: bool) -> None:
        super().__init__(model, free, drop)
        self.focus = model.names
        freed = [model.moment_names.index(name) for name in free]
        self.probe = Probe(model, [j for j in self.kept_moments if j not in freed])
        theta = self.first.point if search else model.start
        values = model.moments(theta)
        self.start = np.append(theta, values[:, freed].sum(axis=0) / self.n)
        self.has_steps = search and self._has_steps(theta)
        # Moments that are degenerate at the estimate cannot be whitened, so use the start. GMM reports them later.
        if not np.isfinite(values).all() or dependent_columns(values[:, self.kept_moments]):
            values = model.moments(model.start)
        self.rotation, self._n_totals = whitening(values[:, self.kept_moments]), len(values)
        self._select_and_rotate = np.zeros((self.d, len(model.moment_names)))
        self._select_and_rotate[:, self.kept_moments] = self.rotation.T

    @cached_property
    def first(self) -> FirstEstimate:
        return first_estimate(self.probe)

    def _has_steps(self, theta: Array) -> bool:
        if self.first.has_steps or not self.free:
            return self.first.has_steps
        with np.errstate(all="ignore"):
            return Probe(self.model, self.kept_moments).has_steps(theta, self.first.scales)

    def _unshifted(self, thetas: Array) -> Array:
        values = np.empty((len(thetas), self.d, self._n_totals))
        with np.errstate(all="ignore"):
            for theta, out in zip(thetas, values, strict=True):
                np.matmul(self._select_and_rotate, self.model.evaluate(theta).T, out=out)
        return values

    def changes(self, theta: Array, step: Array) -> Array:
        """(d, n): half the change in the moments from θ less the step to θ plus it."""
        above, below = self._unshifted(np.array([theta + step, theta - step]))
        with np.errstate(invalid="ignore"):
            return (above - below) / 2

    def _coefficient_slope(self, theta: Array, weights: Array) -> Array:
        steps = DERIVATIVE_STEP * self.first.scales
        return [np.vdot(weights, self.changes(theta, step)) for step in np.diag(steps)] / steps

    @cached_property
    def _smoothed_jacobian(self) -> Array:
        """A regression of the mean moments on moves of about one bandwidth from the first estimate."""
        directions = np.random.default_rng(0).standard_normal((_SECANTS_PER_PARAMETER * self.p, self.p))
        directions *= (np.linspace(0.6, 1.2, len(directions)) / np.linalg.norm(directions, axis=1))[:, None]
        changes = np.array(
            [self.changes(self.first.point, step).sum(axis=1) for step in directions @ self.first.secants]
        )
        defined = np.isfinite(changes).all(axis=1)
        return np.linalg.solve(self.first.secants, np.linalg.lstsq(directions[defined], changes[defined])[0]).T / self.n

    def _coefficient_jacobians(self, thetas: Array) -> Array:
        if self.has_steps:
            return np.broadcast_to(self._smoothed_jacobian, (len(thetas), self.d, self.p))
        steps = DERIVATIVE_STEP * self.first.scales
        moves = np.diag(steps)
        with np.errstate(all="ignore"):
            return (self._shifted_means(thetas, moves) - self._shifted_means(thetas, -moves)) / (2 * steps)

    def rough_jacobians(self, points: Array, means: Array, basis: Array) -> Array:
        # A coefficient that the basis holds fixed needs no derivative, which saves calls of the user's function.
        moving = basis[: self.p].any(axis=1)
        if self.has_steps or not moving.any():
            return self.jacobians(points) @ basis
        steps, here = DERIVATIVE_STEP * self.first.scales, means + points[:, self.p :] @ self.shift
        slopes = np.zeros((len(points), self.d, self.p))
        with np.errstate(all="ignore"):
            slopes[:, :, moving] = self._shifted_means(points[:, : self.p], np.diag(steps)[moving]) - here[:, :, None]
            return self._with_v(slopes / steps) @ basis

    def _shifted_means(self, thetas: Array, moves: Array) -> Array:
        """(m, d, moves): the mean moments after each move."""
        shares = np.full(self._n_totals, 1 / self.n)
        means = np.array([[shares @ self.model.evaluate(theta + move) for move in moves] for theta in thetas])
        return self._select_and_rotate @ means.mT
