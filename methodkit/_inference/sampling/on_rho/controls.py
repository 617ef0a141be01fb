"""The coefficients of the controls that were partialled out, given the others.

They are the regression of y − x'β on the controls, with a normal error. Under unequal variances the controls' moments
are correlated with the remaining ones, so what those show is taken into account.
"""

import numpy as np

from methodkit._base.arrays import Array
from methodkit._models.partialling import Partialled
from methodkit._models.system import LinearSystem

# Blocks of these sizes stay in the cache.
_BLOCK_ROWS, _BLOCK_DRAWS = 4096, 512


def _product_sums(partialled: Partialled, system: LinearSystem) -> tuple[Array, Array]:
    """Over units, of each source times each control and instrument: the sums, and the centred sums of products."""
    key, memory, dependence = (_product_sums, system.moment_names), system.model.memory, system.dependence
    if key not in memory:
        sums = gram = np.zeros(())
        step = _BLOCK_ROWS if dependence.independent_rows else system.model.nobs
        for rows in (slice(i, i + step) for i in range(0, system.model.nobs, step)):
            columns = np.vstack([partialled.basis[rows].T, system.instruments[:, rows]])
            block = np.vstack([dependence.totals((columns * source).T).T for source in system.sources[:, rows]])
            sums, gram = sums + block.sum(axis=1), gram + dependence.combined(dependence.products(block))
        memory[key] = sums, gram - np.outer(sums, sums) / system.n
    return memory[key]


class Controls:
    """`centre` is a typical point (θ, v). Points have the system's parameters, and results the removed controls.

    `inflation` multiplies the controls' variance.
    """

    def __init__(self, partialled: Partialled, system: LinearSystem, centre: Array, inflation: float) -> None:
        self._partialled, self._system = partialled, system
        size = self._size = partialled.basis.shape[1]
        if not size:
            return
        sums, gram = _product_sums(partialled, system)
        # The controls' moments and then the others, at the centre.
        at_centre = np.kron(system.loadings(centre[None, : system.p]).T, np.eye(size + system.d))
        means = sums @ at_centre / system.n - np.append(np.zeros(size), centre[system.p :] @ system.shift)
        second = at_centre.T @ gram @ at_centre + system.n * np.outer(means, means)
        self._on_other_moments = np.linalg.lstsq(second[size:, size:], second[size:, :size])[0]
        # One block for each source of the residual, so that the error's size can follow θ.
        rest = np.kron(np.eye(system.p + 1), np.vstack([np.eye(size), -self._on_other_moments]))
        rounding = 1e-15 * np.trace(gram)
        gram = inflation * rest.T @ gram @ rest
        root = np.linalg.cholesky(gram + (1e-12 * np.trace(gram) + rounding) * np.eye(len(gram)))
        self._to_coefficients = partialled.whitener.T * system.spread / system.model.nobs
        self._roots = root.T.reshape(len(gram), system.p + 1, self._size).transpose(1, 0, 2) @ self._to_coefficients

    def means(self, points: Array) -> Array:
        system, slopes = self._system, self._partialled.slopes
        if not self._size:
            return np.empty((len(points), 0))
        # The small matrices are multiplied first, since there can be many points.
        fitted = slopes.T @ self._partialled.whitener.T
        per_moment = system.n * self._on_other_moments @ self._to_coefficients
        thetas = points[:, : system.p]
        terms = np.column_stack([np.ones(len(points)), -thetas, -system.loadings(thetas), points[:, system.p :]])
        return terms @ np.vstack([fitted, system.cross.T @ per_moment, system.shift @ per_moment])

    def covariances(self, points: Array) -> Array:
        if not self._size:
            return np.empty((len(points), 0, 0))
        loadings = self._system.loadings(points[:, : self._system.p])
        return np.einsum("ma,mb,abij->mij", loadings, loadings, self._roots.mT[:, None] @ self._roots)

    def draws(self, points: Array, rng: np.random.Generator) -> Array:
        found = self.means(points)
        if not self._size:
            return found
        loadings, roots = self._system.loadings(points[:, : self._system.p]), np.hstack(list(self._roots))
        for part in (slice(i, i + _BLOCK_DRAWS) for i in range(0, len(points), _BLOCK_DRAWS)):
            errors = rng.standard_normal((len(loadings[part]), len(roots))) @ roots
            found[part] += np.einsum("ma,mai->mi", loadings[part], errors.reshape(len(errors), -1, self._size))
        return found

    def parts_at(self, points: Array, coefficients: Array) -> tuple[Array, Array]:
        """The controls' normal log likelihood, which is zero at its peak, and the log of their covariance's root."""
        roots = np.linalg.cholesky(self.covariances(points))
        gaps = np.linalg.solve(roots, (coefficients - self.means(points))[:, :, None])[:, :, 0]
        return -(gaps**2).sum(axis=1) / 2, np.log(np.einsum("mii->mi", roots)).sum(axis=1)

    def extended(self, point: Array, root: Array) -> tuple[Array, Array]:
        """A point and its covariance, given by a root, with the controls added at the end."""
        own = self.means(point[None])[0]
        joint = np.vstack([root, (self.means(point + root.T) - own).T])
        cov = joint @ joint.T
        cov[len(point) :, len(point) :] += self.covariances(point[None])[0]
        return np.append(point, own), cov
