"""One model to fit, and the posterior density that the samplers work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from methodkit._machinery.gmm import GMMFit, fit_gmm
from methodkit._machinery.modes import Gradient, LogDensity, Mode, find_mode
from methodkit._machinery.prior import ProductPrior
from methodkit._models.arrays import Array
from methodkit._models.base import Model
from methodkit._models.system import moment_system


class Problem:
    """A model's moment system, with the GMM fit that both the default prior and the mode search start from."""

    def __init__(self, model: Model, free: tuple[str, ...] = (), drop: tuple[str, ...] = ()) -> None:
        self.system = moment_system(model, free, drop)

    @cached_property
    def gmm(self) -> GMMFit:
        return fit_gmm(self.system)


@dataclass
class Target:
    """The log of prior times likelihood, from (m, k) points to (m,) values.

    A likelihood returns minus infinity where it is zero and NaN where it could not be computed. `bulk_likelihood` is
    a quicker version for thousands of draws, which need less accuracy than finite differences do. `constant` is a
    term that both leave out to save digits, and that the marginal likelihood needs back.
    """

    problem: Problem
    prior: ProductPrior
    log_likelihood: LogDensity
    bulk_likelihood: LogDensity | None = None
    likelihood_gradient: Gradient | None = None
    constant: float = 0.0
    failures: int = 0

    def _evaluate(self, likelihood: LogDensity, points: Array) -> Array:
        values = self.prior.log_density(points)
        inside = values > -np.inf
        if inside.any():
            values[inside] += likelihood(points[inside])
        return values

    def __call__(self, points: Array) -> Array:
        values = self._evaluate(self.log_likelihood, points)
        return np.where(np.isnan(values), -np.inf, values)

    def ascend(self, start: Array, root: Array, tolerance: float = 2e-3) -> Mode:
        """The nearest mode along the columns of `root`."""
        known = self.likelihood_gradient
        if known is None:
            return find_mode(self, start, root, tolerance)
        return find_mode(
            self, start, root, tolerance, slopes=lambda points: known(points) + self.prior.gradient(points)
        )

    def bulk(self, points: Array) -> Array:
        """The same for draws. Those that could not be evaluated are counted in `failures`, and get no weight."""
        values = self._evaluate(self.bulk_likelihood or self.log_likelihood, points)
        failed = np.isnan(values)
        self.failures += int(failed.sum())
        return np.where(failed, -np.inf, values)
