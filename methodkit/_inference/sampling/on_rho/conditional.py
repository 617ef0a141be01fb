"""GMM with v held fixed: the estimate, its covariance and the misfit that remains, for many v at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from methodkit._base.arrays import Array
from methodkit._inference.sampling.on_rho.safeguards import Safeguards
from methodkit._models.system import LinearSystem


@dataclass(frozen=True)
class ConditionalFits:
    values: Array
    """(m, freed): the v."""
    centres: Array
    roots: Array
    """(m, p, p), triangular: square roots of the coefficients' covariance."""
    misfits: Array
    """Hansen's J."""

    @classmethod
    def at(cls, system: LinearSystem, values: Array, first_steps: Array, safeguards: Safeguards) -> Self:
        """Two-step GMM from these coefficients. The weight is not centred, which keeps J honest with few units."""
        centres, roots = first_steps.copy(), np.empty((len(values), system.p, system.p))
        misfits = np.empty(len(values))
        slopes = system.coefficient_jacobian
        step = max(1, 500_000 // system.d**2)
        for first in range(0, len(values), step):
            part = slice(first, first + step)
            means, seconds = system.averages(np.hstack([first_steps[part], values[part]]))
            seconds = safeguards.floored(seconds, system.loadings(first_steps[part]))
            diagonals = np.einsum("mii->mi", seconds)
            diagonals += 1e-12 * diagonals.sum(axis=1, keepdims=True)
            sides = np.concatenate([np.broadcast_to(slopes, (len(means), *slopes.shape)), means[:, :, None]], axis=2)
            gram = system.n * sides.mT @ np.linalg.solve(seconds, sides)
            inverse = np.linalg.inv(np.linalg.cholesky(gram[:, :-1, :-1]))
            pull = inverse @ gram[:, :-1, -1:]
            roots[part] = inverse.mT * np.sqrt(safeguards.widening)
            centres[part] -= (inverse.mT @ pull)[:, :, 0]
            misfits[part] = gram[:, -1, -1] - (pull**2).sum(axis=(1, 2))
        return cls(values, centres, roots, safeguards.in_students_form(misfits, system.n))

    def take(self, which: Array) -> Self:
        return type(self)(self.values[which], self.centres[which], self.roots[which], self.misfits[which])

    def points(self, offsets: Array) -> Array:
        """(θ, v), with θ at these standardised offsets u from the estimates."""
        return np.hstack([self.centres + (self.roots @ offsets[:, :, None])[:, :, 0], self.values])

    def offsets(self, thetas: Array) -> Array:
        return np.linalg.solve(self.roots, (thetas - self.centres)[:, :, None])[:, :, 0]

    @property
    def log_volumes(self) -> Array:
        return np.log(np.einsum("mii->mi", self.roots)).sum(axis=1)
