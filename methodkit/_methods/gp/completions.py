"""The second term of the criterion, n Σ (φ̄ⱼ − E₀φⱼ)² / (1 + nκⱼ), under each way to complete the basis.

E₀φⱼ is the expectation under the prior mean f₀θ, and the completions differ in what that can mean.
"""

from abc import ABC, abstractmethod

import numpy as np
import scipy
from scipy import special

from methodkit._base.arrays import Array
from methodkit._base.errors import InputError, number_of
from methodkit._inference.instruments.gmm import GMMFit, criterion
from methodkit._inference.results.notices import Notice, Notices
from methodkit._methods.gp.basis import coordinates
from methodkit._methods.gp.means import DataMean, PriorMean
from methodkit._methods.gp.process import PAPER_TRUNCATION, GaussianProcess
from methodkit._models.system import MomentSystem

_BATCH_CELLS = 250_000
_LEAST_UNITS = 200
_UNITS_PER_FUNCTION = 10
_CONFLICT_LEVEL = 0.01
# The stored table `race_gaussian_process` has the results with and without the two warnings that these limits set.
_SHIFT_LEVEL = 0.05
# A bias of this many standard deviations brings a 95% interval's coverage down to 90%.
_HARMFUL_SHIFT = 0.65
# If a prior mean narrows an interval by less than this, any shift that Hausman's test misses is below _HARMFUL_SHIFT.
_NOTABLE_NARROWING = 0.05
# The largest error of the quadrature that is allowed, in standard errors of a sample mean.
_QUADRATURE_LIMIT = 0.2
SAMPLE_SHARE = 1 / 3
# A limit on the error's squared skewness, times the cosines' total weight, over n. When that is near 0.01, the interval
# for an intercept covers only 90%.
_SKEWNESS_LIMIT = 0.005


class Completion(ABC):
    """`weights` holds 1 / (1 + nκⱼ) for each added function."""

    weights: Array
    batch_size: int
    needs_moments = True

    @abstractmethod
    def term(self, points: Array, moments: Array | None) -> Array:
        """The term at m points. `moments` is `system.batch(points)`, if the completion `needs_moments`."""

    def warnings(self, mode: Array) -> Notices:
        return ()


def _eigenvalues(system: MomentSystem, process: GaussianProcess, count: int) -> Array:
    return process.eigenvalues(system.d + 1 + np.arange(count))


class RandomVectors(Completion):
    """Algorithm 1 of Florens and Simoni: φⱼ is a vector of random numbers, one a unit, orthonormalised at each θ.

    Such a vector has no value away from the sample, so it has no expectation under f₀θ. The algorithm puts the sample
    mean of f₀θ(xᵢ) φⱼ(xᵢ) in its place. That would estimate the expectation if f₀θ were a density relative to the
    true distribution, but an ordinary density is used, and its size depends on the data's units. We follow the
    algorithm, with the density of the standardised data. Noise is nearly orthogonal to any smooth function, so the term
    is about Σ var(f₀θ(x)) χ²₁ / (1 + nκⱼ), with a variance of 0.01 or so, and it hardly moves with θ.

    The vectors are drawn once, or the target would move. Two choices in drawing them save time and cost no accuracy.
    They are zero outside a random set of a few hundred units, so orthogonality there is orthogonality in the whole
    sample, and the cost does not grow with n. And where the moments stay within one small space as θ moves, they are
    drawn orthogonal to that space, which leaves Gram-Schmidt nothing to do. A cluster's density is that of one row.
    """

    def __init__(
        self, system: MomentSystem, process: GaussianProcess, mean: PriorMean, count: int, rng: np.random.Generator
    ) -> None:
        self.system, self.mean = system, mean
        self.weights = 1 / (1 + system.n * _eigenvalues(system, process, count))
        self.needs_moments = not mean.span_size or mean.span_size + count >= system.n
        spanned = system.d if self.needs_moments else mean.span_size
        size = min(system.n, spanned + max(_LEAST_UNITS, 3 * count))
        self.units = np.sort(rng.choice(system.n, size, replace=False))
        self.rows = self._one_row_each(rng)
        avoided = np.empty((size, 0)) if self.needs_moments else mean.span(self.units, self.rows)
        # That space's columns repeat each other, and QR would fill the gaps with directions set by rounding error.
        basis = scipy.linalg.orth(np.column_stack([np.ones(size), avoided]), rcond=1e-9)
        drawn = rng.standard_normal((size, count))
        self.vectors = np.linalg.qr(drawn - basis @ (basis.T @ drawn))[0].T.copy()
        cells = max((system.d + count) ** 2, system.d * system.n) if self.needs_moments else size
        self.batch_size = max(1, _BATCH_CELLS // cells)

    def _one_row_each(self, rng: np.random.Generator) -> Array:
        model = self.system.model
        kept = getattr(model, "kept", None)
        units = self.units if kept is None else kept[self.units]
        if model.dependence.independent_rows:
            return units
        codes = model.dependence.groupings[0].codes
        shuffled = rng.permutation(len(codes))
        return shuffled[np.unique(codes[shuffled], return_index=True)[1][units]]

    def term(self, points: Array, moments: Array | None) -> Array:
        density, d = self.mean.density(points, self.rows), self.system.d
        if moments is None:
            return (density @ self.vectors.T) ** 2 @ self.weights
        chosen = moments[:, :, self.units]
        chosen -= chosen.mean(axis=2, keepdims=True)
        gram = np.tile(np.eye(d + len(self.vectors)), (len(points), 1, 1))
        gram[:, :d, :d] = chosen @ chosen.transpose(0, 2, 1)
        gram[:, d:, :d] = self.vectors @ chosen.transpose(0, 2, 1)
        products = np.hstack([(chosen @ density[:, :, None])[:, :, 0], density @ self.vectors.T])
        return coordinates(gram, products)[:, d:] ** 2 @ self.weights


class Functions(Completion):
    """φⱼ is a function of the data: a cosine bⱼ, less its regression on the constant, the moments and earlier cosines.

    Since f₀θ gives each moment an expectation of zero, E₀φⱼ follows from E₀bⱼ alone. Let L be the Cholesky factor of
    the covariance of (g, b − E₀b). The entries of L⁻¹(ḡ, b̄ − E₀b) after the first d are then the φ̄ⱼ − E₀φⱼ. So
    the cosines act as extra moment conditions, each believed up to a prior variance κⱼ. Functions are added up within
    clusters, as the moments are.

    The paper estimates that covariance from the sample. With real functions this is Neyman's minimum chi-square, and
    shares its bias: a sample that is short of a tail also understates the variance there, so that gap counts for too
    much. The covariance under f₀θ, at the GMM estimate, has no such error, but fails where the data have a tail that
    f₀θ lacks. So for a `MomentModel` the two are mixed, with `SAMPLE_SHARE` for the sample. A regression keeps the
    sample's, which is robust to heteroskedasticity.

    The functions of one frequency have no natural order, so they share the mean of their eigenvalues. The term then
    does not depend on the order of the columns.
    """

    def __init__(
        self, system: MomentSystem, process: GaussianProcess, mean: PriorMean, frequencies: int, gmm: GMMFit
    ) -> None:
        self.system, self.mean, self.frequencies, self._gmm = system, mean, frequencies, gmm
        self._focus, theta = [system.names.index(name) for name in system.focus or system.names], gmm.point
        shared = _eigenvalues(system, process, frequencies * mean.block).reshape(frequencies, -1).mean(axis=1)
        self.weights = np.repeat(1 / (1 + system.n * shared), mean.block)
        cells = (system.d + len(self.weights)) * max(system.model.nobs, 12 * frequencies)
        self.batch_size = max(1, _BATCH_CELLS // cells)
        middle = np.append(theta, [prior.median() for prior in (process.hyperpriors or {}).values()])
        of_units = self._means_and_covariances(middle[None], None)[1][0]
        self._check_independent(of_units)
        self._under_prior = self._prior_covariance(mean, theta, of_units) if isinstance(mean, DataMean) else None

    def _prior_covariance(self, mean: DataMean, theta: Array, of_units: Array) -> Array:
        """Of a unit. f₀θ describes one row, so what the rows of a cluster have in common comes from the sample."""
        rows = self.system.model.nobs / self.system.n
        under_prior, of_rows = (rows * part for part in mean.covariances(theta, self.frequencies))
        if self.system.dependence.independent_rows:
            return under_prior
        metric = under_prior + of_rows
        sizes, axes = scipy.linalg.eigh(of_units - of_rows, metric)
        return under_prior + metric @ (axes * np.maximum(sizes, 0)) @ axes.T @ metric

    def _means_and_covariances(self, points: Array, moments: Array | None) -> tuple[Array, Array]:
        model = self.system.model
        extra = self.mean.departures(points, self.frequencies)
        extra = model.dependence.totals(extra.transpose(2, 0, 1)).transpose(1, 2, 0)
        if (kept := getattr(model, "kept", None)) is not None:
            extra = extra[:, :, kept]
        stacked = np.concatenate([self.system.batch(points) if moments is None else moments, extra], axis=1)
        means = stacked.mean(axis=2)
        stacked -= means[:, :, None]
        return means, stacked @ stacked.transpose(0, 2, 1) / self.system.n

    def gaps(self, points: Array, moments: Array | None = None) -> Array:
        """(m, functions): √n (φ̄ⱼ − E₀φⱼ), which the eigenvalues do not affect."""
        means, covariances = self._means_and_covariances(points, moments)
        if self._under_prior is not None:
            covariances = SAMPLE_SHARE * covariances + (1 - SAMPLE_SHARE) * self._under_prior
        return np.sqrt(self.system.n) * coordinates(covariances, means)[:, self.system.d :]

    def term(self, points: Array, moments: Array | None) -> Array:
        return self.gaps(points, moments) ** 2 @ self.weights

    def _check_independent(self, covariance: Array) -> None:
        spreads = np.sqrt(np.diag(covariance))
        if not spreads.min() > 0 or not np.linalg.eigvalsh(covariance / np.outer(spreads, spreads))[0] > 1e-10:
            raise InputError(
                f"The {len(self.weights)} cosine functions are collinear on these data, as happens when a variable "
                "takes few values or a dummy marks few rows. Lower the truncation, or use completion='random'."
            )

    def _variances_left(self, hyperparameters: Array) -> Array:
        """For each parameter, the share of its GMM variance that remains once the term is added."""
        root = self._gmm.root
        points = self._gmm.point + np.vstack([root.T, -root.T])
        # A standard error away, θ may be outside the range of the user's density.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            above, below = np.split(self.gaps(np.hstack([points, np.tile(hyperparameters, (len(points), 1))])), 2)
            slopes = np.nan_to_num(above - below, posinf=0, neginf=0) / 2
        cov = root @ np.linalg.solve(np.eye(len(slopes)) + (slopes * self.weights) @ slopes.T, root.T)
        return np.minimum(np.diag(cov) / self._gmm.std_errors**2, 1)

    def _conflict_warnings(self, mode: Array) -> Notices:
        """From the criterion with and without the term, on the line from the GMM estimate to the mode.

        Under the prior, the rise in its minimum is chi-squared, with a degree of freedom for each function. The term
        alone would miss a wrong f₀θ that has dragged the mode to where it fits and the moments do not.
        """
        size, count = len(self._gmm.point), len(self.weights)
        points = np.linspace(np.append(self._gmm.point, mode[size:]), mode, 9)
        first = criterion(self.system, points[:, :size])
        both = first + [self.term(point[None], None)[0] for point in points]
        rise = float(np.nanmin(both) - first.min())
        if special.chdtrc(count, rise) < _CONFLICT_LEVEL:
            return (Notice("prior_mean_contradicted", term=rise, expected=count),)
        moved = points[np.nan_to_num(both, nan=np.inf).argmin()]
        return self._shift_warnings(points[first.argmin(), :size], moved[:size], mode[size:])

    def _shift_warnings(self, diffuse: Array, moved: Array, hyperparameters: Array) -> Notices:
        """Hausman's test, which spends all its power on the one kind of error in f₀θ that biases a parameter.

        Under the prior, the variance of the estimate's shift is the variance that the term takes away. The more it
        takes, the larger the shift that passes, so a term that narrows an interval much is reported even then.
        """
        shifts, left = np.abs(moved - diffuse) / self._gmm.std_errors, self._variances_left(hyperparameters)
        critical = -special.ndtri(_SHIFT_LEVEL / 2 / len(self._focus))
        excess = shifts / np.maximum(critical * np.sqrt(1 - left), _HARMFUL_SHIFT * np.sqrt(left))
        j = max(self._focus, key=excess.__getitem__)
        if excess[j] > 1:
            return (Notice("prior_mean_shift", name=self.system.names[j], shift=float(moved[j] - diffuse[j])),)
        j = min(self._focus, key=left.__getitem__)
        if (narrowing := 1 - np.sqrt(left[j])) > _NOTABLE_NARROWING:
            return (Notice("prior_mean_narrows", name=self.system.names[j], share=float(narrowing)),)
        return ()

    def warnings(self, mode: Array) -> Notices:
        count, found = len(self.weights), list(self._conflict_warnings(mode))
        if self.weights.sum() > self.system.n / _UNITS_PER_FUNCTION:
            found.append(Notice("many_functions", functions=count, count=self.system.n))
        if self.mean.intercept_skewness**2 * self.weights.sum() / self.mean.block > _SKEWNESS_LIMIT * self.system.n:
            found.append(Notice("prior_mean_skewed", count=self.system.n))
        if self.mean.quadrature_error * np.sqrt(self.system.n * self.weights.max()) > _QUADRATURE_LIMIT:
            found.append(Notice("prior_mean_inexact", error=self.mean.quadrature_error))
        return tuple(found)


def frequencies_for(system: MomentSystem, truncation: int | None, mean: PriorMean) -> int:
    """How many whole frequencies the truncation allows."""
    block = mean.block
    if truncation is None:
        most_functions = min(PAPER_TRUNCATION - system.d, system.n // _UNITS_PER_FUNCTION)
        frequencies = min(max(most_functions // block, 1), mean.usual_frequencies)
    else:
        frequencies = (truncation - system.d) // block
    if frequencies < 1:
        raise InputError(
            f"The truncation counts the {number_of(system.d, 'moment')}, and each frequency adds "
            f"{number_of(block, 'function')}, so it must be at least {system.d + block}."
        )
    if system.d + frequencies * block >= system.n:
        raise InputError(f"{system.n} units cannot carry {system.d + frequencies * block} basis functions.")
    return frequencies
