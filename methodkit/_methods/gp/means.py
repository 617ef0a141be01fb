"""The prior mean f₀θ: a distribution of the data that satisfies the moments at θ.

The posterior needs its density at some rows, for random vectors, and the expectations and covariance of the cosines,
for functions. All are taken in standardised units, so that the data's own units play no part.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from methodkit._base.arrays import Array, dependent_columns
from methodkit._base.errors import InputError, NotApplicableError, listed
from methodkit._methods.gp.basis import cosines
from methodkit._methods.gp.process import GaussianProcess
from methodkit._methods.gp.variables import Variables
from methodkit._models.system import FunctionSystem, LinearSystem, MomentSystem

# How far a quadrature may put the total mass from one, or a moment from zero in standard deviations.
_SLACK = 0.02
_NEGLIGIBLE_MASS = 1e-14
_LEAST_VARIANCE = 0.01
_SOBOL_POINTS = 2**13
_HYPERPARAMETER_POINTS = 127


def _normal_density(squares: Array, size: int = 1) -> Array:
    return np.exp(-squares / 2) / (2 * np.pi) ** (size / 2)


class PriorMean(ABC):
    block: int
    """The number of cosine functions at each frequency."""
    usual_frequencies = 8
    quadrature_error = 0.0
    intercept_skewness = 0.0
    """The skewness of a regression's error, times the length of the constant's projection on the fitted values."""
    span_size = 0
    """The number of fixed columns that span the moments at every θ, or zero if none are known."""

    def span(self, units: Array, rows: Array) -> Array:
        """(units, span_size): those columns. `rows` holds a row of each unit."""
        raise NotImplementedError

    @abstractmethod
    def density(self, points: Array, rows: Array) -> Array:
        """(m, rows): f₀θ at those rows of the data, for each of m values of θ."""

    @abstractmethod
    def departures(self, points: Array, frequencies: int) -> Array:
        """(m, frequencies × block, all rows): each cosine function less its expectation under f₀θ."""


class ErrorMean(PriorMean):
    """A regression's error has a given shape, mean zero and the residuals' variance, whatever the exogenous columns.

    That satisfies the moments and leaves the regressors' distribution open, so dummies do no harm. The functions are
    cosines of the standardised residual times each regressor's fitted value from the first stage. If the error is
    independent of the instruments, the best moment conditions are sums of such products.

    The residuals' variance is itself an estimate, and its error moves a cosine b by E[e b′(e)] (e² − 1) / 2 a row. That
    is taken off. It sums to zero, so only the covariance changes. Without it a skewed shape would seem to fix the
    intercept as well as if the variance were known.
    """

    # These cosines move with θ, and high frequencies would put ripples in the likelihood.
    usual_frequencies = 4

    def __init__(self, system: LinearSystem, shape: Any) -> None:
        self.system, self.block, self.span_size = system, system.p, (system.p + 1) * system.d
        self._shape = None if isinstance(shape, str) else shape
        self._expectations: dict[int, tuple[Array, Array]] = {}
        shares = (np.arange(4000) + 0.5) / 4000
        self._quantiles = scipy.special.ndtri(shares)
        if self._shape is not None:
            self._centre, self._spread = shape.mean(), shape.std()
            if not np.isfinite(self._spread):
                raise InputError("The error's distribution in mean= needs a finite variance, to be scaled to the data.")
            self._quantiles = (self._shape.ppf(shares) - self._centre) / self._spread
            self.intercept_skewness = np.mean(self._quantiles**3) * np.linalg.norm(self._fitted.mean(axis=1))

    def span(self, units: Array, rows: Array) -> Array:
        system = self.system
        if system.dependence.independent_rows:
            products = system.sources[:, None, units] * system.instruments[:, units]
        else:
            products = system.total_products[:, :, units]
        return products.reshape(self.span_size, -1).T

    def standard_density(self, errors: Array) -> Array:
        if self._shape is None:
            return _normal_density(errors**2)
        return self._spread * self._shape.pdf(self._centre + self._spread * errors)

    def _residuals(self, points: Array, rows: Array | slice) -> Array:
        # The sources are orthonormal, so the length of the loadings is the residuals' root mean square.
        loadings = self.system.loadings(points)
        return (loadings / np.linalg.norm(loadings, axis=1, keepdims=True)) @ self.system.sources[:, rows]

    def density(self, points: Array, rows: Array) -> Array:
        return self.standard_density(self._residuals(points, rows))

    @cached_property
    def _fitted(self) -> Array:
        return np.linalg.qr(self.system.cross[:, 1:])[0].T @ self.system.instruments

    def _expected(self, frequencies: int) -> tuple[Array, Array]:
        """The cosines' expectations, and their derivatives with respect to the error's variance."""
        if frequencies not in self._expectations:
            below, at, above = cosines(np.sqrt([[0.999], [1.0], [1.001]]) * self._quantiles, frequencies).mean(axis=2).T
            self._expectations[frequencies] = at, (above - below) / 0.002
        return self._expectations[frequencies]

    def departures(self, points: Array, frequencies: int) -> Array:
        errors, (expected, slopes) = self._residuals(points, slice(None)), self._expected(frequencies)
        waves = cosines(errors, frequencies).transpose(1, 0, 2) - expected[:, None]
        products = (waves[:, :, None] * self._fitted).reshape(len(points), frequencies * self.block, -1)
        products -= np.outer(slopes, self._fitted.mean(axis=1)).reshape(-1, 1) * (errors**2 - 1)[:, None]
        return products


class DataMean(PriorMean):
    """A distribution for all of a MomentModel's data. The functions are cosines of linear combinations of them."""

    def __init__(self, system: FunctionSystem, most: int) -> None:
        self.system, self.variables = system, Variables(system.model, most)
        self.directions = self.variables.directions()
        self.block = len(self.directions)
        self._at_data: dict[int, Array] = {}

    @abstractmethod
    def density_at(self, points: Array, scores: Array) -> Array:
        """(m, len(scores)): the density of the standardised variables."""

    @abstractmethod
    def _expected(self, points: Array, frequencies: int) -> Array:
        """(m, frequencies × block)."""

    @abstractmethod
    def _masses(self, theta: Array, frequencies: int) -> tuple[Array, Array]:
        """f₀θ as standardised rows and their probabilities."""

    def covariances(self, theta: Array, frequencies: int) -> tuple[Array, Array]:
        """Of one row's moments and cosines: under f₀θ, and in the sample."""

        def covariance(scores: Array, masses: Array | None = None) -> Array:
            raw = self.variables.raw if masses is None else self.variables.in_data_units(scores)
            stacked = np.vstack([self._rotated_moments(theta, raw).T, self._functions(scores, frequencies)])
            return np.cov(stacked, aweights=masses, ddof=0)

        return covariance(*self._masses(theta, frequencies)), covariance(self.variables.scores)

    def _functions(self, scores: Array, frequencies: int) -> Array:
        return cosines(self.directions @ scores.T, frequencies).reshape(-1, len(scores))

    def _rotated_moments(self, theta: Array, raw: Array) -> Array:
        return self.variables.moments_at(theta, raw)[:, self.system.kept_moments] @ self.system.rotation

    def density(self, points: Array, rows: Array) -> Array:
        return self.density_at(points, self.variables.scores[rows])

    def departures(self, points: Array, frequencies: int) -> Array:
        if frequencies not in self._at_data:
            self._at_data[frequencies] = self._functions(self.variables.scores, frequencies)
        return self._at_data[frequencies] - self._expected(points, frequencies)[:, :, None]


class GaussianMean(DataMean):
    """The normal distribution that satisfies the moments with the least change to the sample's mean and covariance.

    Each moment must be a quadratic a + b'x + x'Cx in the data, so its expectation is linear in the mean and the second
    moments. The least change to those gives the mean. The least change to the covariance then meets the restriction
    exactly. For x − θ this is N(θ, s²), and for (x − θ, 2θ² − x²) it is N(θ, θ²), the paper's choice. Far from the data
    no such covariance may be positive definite, and its eigenvalues are then floored.
    """

    def __init__(self, system: FunctionSystem, theta: Array) -> None:
        super().__init__(system, most=8)
        size, scores = self.variables.size, self.variables.scores
        self._first, self._second = np.triu_indices(size)
        # These weights make the coefficients' length the Frobenius norm of C, which no rotation changes.
        self._weights = np.where(self._first == self._second, 1, np.sqrt(2))
        self._rows = np.unique(np.linspace(0, len(scores) - 1, 300).astype(int))
        monomials = self._monomials(scores[self._rows])
        if len(monomials) < 2 * monomials.shape[1] or dependent_columns(monomials):
            raise NotApplicableError("the model's data have a binary column, or too few rows")
        self.span_size = monomials.shape[1] if system.dependence.independent_rows else 0
        self._fit = np.linalg.pinv(monomials)
        self._fitting_rows = self.variables.raw[self._rows]
        values = self._rotated_moments(theta, self.variables.raw)
        errors = values - self._monomials(scores) @ self._coefficients(theta)
        if not (errors.std(axis=0) < 1e-6 * values.std(axis=0)).all():
            raise NotApplicableError("the moments are not polynomials of at most the second degree in the data")

    def span(self, units: Array, rows: Array) -> Array:
        return self._monomials(self.variables.scores[rows])

    def _monomials(self, scores: Array) -> Array:
        """1, x, and xx' − I."""
        products = scores[:, self._first] * scores[:, self._second] - (self._first == self._second)
        return np.column_stack([np.ones(len(scores)), scores, products * self._weights])

    def _coefficients(self, theta: Array) -> Array:
        return self._fit @ self._rotated_moments(theta, self._fitting_rows)

    def normal(self, points: Array) -> tuple[Array, Array, Array]:
        """The means, (m, q), and the covariances' eigenvalues and eigenvectors. NaN means where g is not finite."""
        size = self.variables.size
        coefficients = np.array([self._coefficients(theta) for theta in points]).transpose(0, 2, 1)
        broken = ~(np.abs(coefficients).max(axis=(1, 2)) < 1e100)
        coefficients[broken] = 0
        constants, slopes = coefficients[:, :, :1], coefficients[:, :, 1:]
        gram = slopes @ slopes.transpose(0, 2, 1)
        ridge = (1e-12 * np.einsum("mii->m", gram) + 1e-100)[:, None, None] * np.eye(self.system.d)
        changes = -(np.linalg.solve(gram + ridge, constants) * slopes).sum(axis=1)
        means, curvatures = changes[:, :size], slopes[:, :, size:]
        wanted = changes[:, size:] - means[:, self._first] * means[:, self._second] * self._weights
        # The wanted change in the covariances is projected on the directions that some moment depends on.
        seen = curvatures @ curvatures.transpose(0, 2, 1) + ridge
        needed = (np.linalg.solve(seen, curvatures @ wanted[:, :, None]) * curvatures).sum(axis=1) / self._weights
        covariances = np.tile(np.eye(size), (len(points), 1, 1))
        covariances[:, self._second, self._first] += needed
        variances, axes = np.linalg.eigh(covariances)
        return np.where(broken[:, None], np.nan, means), np.maximum(variances, _LEAST_VARIANCE), axes

    def density_at(self, points: Array, scores: Array) -> Array:
        means, variances, axes = self.normal(points)
        squares = (((scores - means[:, None]) @ axes) ** 2 / variances[:, None]).sum(axis=2)
        return _normal_density(squares, self.variables.size) / np.sqrt(variances.prod(axis=1))[:, None]

    def _expected(self, points: Array, frequencies: int) -> Array:
        # Each linear combination is normal, so one dimension of quadrature serves any number of variables.
        means, variances, axes = self.normal(points)
        spreads = np.sqrt(((self.directions @ axes) ** 2 * variances[:, None]).sum(axis=2))
        nodes = np.linspace(-7, 7, 41 + 12 * frequencies)
        weights = _normal_density(nodes**2)
        waves = cosines((means @ self.directions.T)[:, :, None] + spreads[:, :, None] * nodes, frequencies)
        return (waves @ weights / weights.sum()).transpose(1, 0, 2).reshape(len(points), -1)

    def _masses(self, theta: Array, frequencies: int) -> tuple[Array, Array]:
        scores, (mean, variances, axes) = self.variables.scores, (part[0] for part in self.normal(theta[None]))
        shares = scipy.stats.qmc.Sobol(self.variables.size, scramble=False).random(_SOBOL_POINTS) + 0.5 / _SOBOL_POINTS
        # Sobol's points favour their own axes. Taking those from the data keeps the columns' order and signs out of it.
        frame = np.linalg.eigh(scores.T * (scores**2).sum(axis=1) @ scores)[1]
        frame *= np.where(((scores @ frame) ** 3).sum(axis=0) < 0, -1, 1)
        root = (axes * np.sqrt(variances)) @ axes.T
        return mean + scipy.special.ndtri(shares) @ frame.T @ root, np.full(_SOBOL_POINTS, 1 / _SOBOL_POINTS)


def _quadrature(size: int) -> tuple[Array, Array]:
    """Nodes and weights for standardised variables: dense near zero, and reaching far into the tails."""
    count, reach = {1: (2001, 6.0), 2: (121, 4.0), 3: (37, 3.3)}[size]
    steps, width = np.linspace(-reach, reach, count, retstep=True)
    mesh = np.stack(np.meshgrid(*[steps] * size), axis=-1).reshape(-1, size)
    return np.sinh(mesh), (width * np.cosh(mesh)).prod(axis=1)


class OwnMean(DataMean):
    """The user's density, integrated by quadrature. A point is θ, and then a value for each of `hyperpriors`."""

    def __init__(self, system: FunctionSystem, density: Any, hyperpriors: Mapping[str, Any], theta: Array) -> None:
        super().__init__(system, most=3)
        self._density, self._hyperpriors = density, hyperpriors
        self._nodes, self._weights = _quadrature(self.variables.size)
        self._at_nodes: dict[int, Array] = {}
        middle = np.append(theta, [prior.median() for prior in hyperpriors.values()])
        if self.variables.size == 1:
            self._align_with_support(middle)
        self._check(middle)
        # A common slip is a density that has the right mean only at the central value, such as no skewness.
        for j, prior in enumerate(hyperpriors.values(), system.p):
            for quartile in prior.ppf([0.25, 0.75]):
                self._check(np.r_[middle[:j], quartile, middle[j + 1 :]])

    def _split(self, point: Array) -> tuple[Array, dict[str, float]]:
        p = self.system.p
        return point[:p].copy(), dict(zip(self._hyperpriors, point[p:], strict=True))

    def _align_with_support(self, point: Array) -> None:
        """Put a cell boundary wherever the density drops to zero, as the exponential's does. A jump costs digits."""

        def positive(scores: Array) -> Array:
            return self.density_at(point[None], scores[:, None])[0] > 0

        nodes = self._nodes[:, 0]
        edges = (nodes[1:] + nodes[:-1]) / 2
        for j in np.flatnonzero(np.diff(positive(nodes))):
            between = np.linspace(nodes[j], nodes[j + 1], 1000)
            edges[j] = between[np.diff(positive(between)).argmax()]
        self._nodes, self._weights = (edges[1:, None] + edges[:-1, None]) / 2, np.diff(edges)

    def _check(self, point: Array) -> None:
        masses = self.density_at(point[None], self._nodes)[0] * self._weights
        theta, others = self._split(point)
        where = f"At θ = {np.array2string(theta, precision=4)}"
        where += "".join(f" and {name} = {value:.4g}" for name, value in others.items())
        if not (masses >= 0).all() or abs(masses.sum() - 1) > _SLACK:
            raise InputError(
                f"{where}, the prior mean integrates to {masses.sum():.3g} and its least value is "
                f"{np.min(masses / self._weights) / self.variables.volume:.3g}. It must be a density of the data."
            )
        self.quadrature_error = max(self.quadrature_error, abs(masses.sum() - 1))
        inside, kept = masses > _NEGLIGIBLE_MASS, self.system.kept_moments
        means = masses[inside] @ self.variables.moments_at(theta, self.variables.in_data_units(self._nodes[inside]))
        spreads = self.variables.moments_at(theta, self.variables.raw).std(axis=0)
        failing = ~(np.abs(means[kept]) <= _SLACK * spreads[kept])
        if failing.any():
            names = listed(np.array(self.system.moment_names)[failing])
            raise InputError(f"{where}, the prior mean does not satisfy the moment {names}. It must, at every θ.")

    def density_at(self, points: Array, scores: Array) -> Array:
        data = self.variables.as_data(self.variables.in_data_units(scores))
        with np.errstate(all="ignore"):
            rows = [np.ravel(self._density(theta, data, **others)) for theta, others in map(self._split, points)]
            values = np.array(rows, dtype=float)
        if values.shape[1] != len(scores):
            raise InputError(
                f"mean(theta, data) must return one density a row, not {values.shape[1]} for {len(scores)}."
            )
        return values * self.variables.volume

    def _expected(self, points: Array, frequencies: int) -> Array:
        if frequencies not in self._at_nodes:
            self._at_nodes[frequencies] = self._functions(self._nodes, frequencies)
        masses = self.density_at(points, self._nodes) * self._weights
        if self._hyperpriors:
            # A prior may reach values that give no density, such as a negative width. The samplers count the NaNs.
            masses[(masses < 0).any(axis=1) | (np.abs(masses.sum(axis=1) - 1) > _SLACK)] = np.nan
        return masses @ self._at_nodes[frequencies].T / masses.sum(axis=1, keepdims=True)

    def _best_fitting(self, theta: Array, frequencies: int) -> Array:
        """θ, followed by hyperparameters that bring the cosines' expectations near their sample means."""
        if not self._hyperpriors:
            return theta
        # Sobol's first point is a corner, and the second is the medians, which are known to give a density.
        shares = scipy.stats.qmc.Sobol(len(self._hyperpriors), scramble=False).random(_HYPERPARAMETER_POINTS + 1)[1:]
        values = [prior.ppf(column) for prior, column in zip(self._hyperpriors.values(), shares.T, strict=True)]
        points = np.column_stack([np.tile(theta, (len(shares), 1)), *values])
        gaps = self._functions(self.variables.scores, frequencies).mean(axis=1) - self._expected(points, frequencies)
        return points[np.nanargmin((gaps**2).sum(axis=1))]

    def _masses(self, theta: Array, frequencies: int) -> tuple[Array, Array]:
        masses = self.density_at(self._best_fitting(theta, frequencies)[None], self._nodes)[0] * self._weights
        inside = masses > _NEGLIGIBLE_MASS
        return self._nodes[inside], masses[inside]


def prior_mean(system: MomentSystem, process: GaussianProcess, theta: Array) -> PriorMean:
    """The process's f₀θ, checked at `theta`."""
    mean, hyperpriors = process.mean, process.hyperpriors or {}
    if isinstance(system, LinearSystem):
        if callable(mean):
            raise InputError("For a Regression, mean= is the error's distribution, such as stats.laplace().")
        return ErrorMean(system, mean)
    assert isinstance(system, FunctionSystem)
    if not isinstance(mean, str) and not callable(mean):
        raise InputError("For a MomentModel, mean= is a function mean(theta, data) that returns each row's density.")
    try:
        return GaussianMean(system, theta) if isinstance(mean, str) else OwnMean(system, mean, hyperpriors, theta)
    except NotApplicableError as error:
        which = "The restricted Gaussian" if isinstance(mean, str) else "This density"
        raise NotApplicableError(f"{which} cannot be the prior mean: {error}.") from error
