"""A working model of the errors, in which they have one shape and a size that follows the weights and instruments.

A robust variance learns each row's error from that row alone. This model pools all rows, so it still knows how large
an error can be where few rows carry a moment.
"""

from dataclasses import dataclass

import numpy as np

from methodkit._base.arrays import Array, effective_count, whitened
from methodkit._inference.instruments.least_squares import ols_fit
from methodkit._models.dependence.base import Dependence
from methodkit._models.prepared import PreparedRegression, once_per_view


@dataclass(frozen=True)
class Concentration:
    """The sum of the squared shares that the units, and the rows, have in a variance."""

    by_unit: float
    by_row: float
    shock_share: float

    def degrees_of_freedom(self, of_rows: float = 3, of_units: float = 3) -> float:
        """Satterthwaite's, for its robust estimate, from the kurtosis of the rows' errors and of the units'.

        With normal errors they count the units that carry it.
        """
        excess = max((of_rows - 3) * self.by_row, (of_units - 3) * self.shock_share * self.by_unit, 0)
        return 1 / (self.by_unit + excess / 2)


@dataclass(frozen=True)
class ErrorModel:
    dependence: Dependence
    scales: Array
    """Each row's standard deviation, up to a common factor, as far as it follows the weights."""
    errors: Array
    """The OLS residuals over their scales, with a mean square of one."""
    shared: float
    """The correlation of two errors that may depend on each other, on average."""
    unit_errors: Array
    """Each row's error added up with those that it may depend on, with a mean square of one. An event that strikes a
    whole cluster, or lasts for many periods, is as rare here as it really is."""
    shock_share: float
    """The share of the variance of those sums that comes from what the rows share."""

    def variance(self, columns: Array, index: Array) -> Array:
        """The variance of Σ column × error, for errors of unit variance.

        If the errors' size clearly follows the `index`, the rows where they are larger get a larger variance.
        """
        slope, growth = self._growth(index)
        # A sample often misses the largest errors of those rows, so the variance is also raised, to at most double.
        variances = np.maximum(growth / growth.mean(), 1) * min(1 + 2 * abs(slope), 2)
        scaled = columns * (self.scales * np.sqrt(variances))[:, None]
        own = scaled.T @ scaled
        return own + self.shared * (self.dependence.variance(scaled) - own) if self.shared else own

    def effective_rows(self, columns: Array, index: Array) -> float:
        """How many rows carry the variance of such a sum, for the column where they are fewest."""
        shares = np.square(columns * self.scales[:, None]) * self._growth(index)[1][:, None]
        return min(map(effective_count, shares.T))

    def _growth(self, index: Array) -> tuple[float, Array]:
        index = np.arcsinh(index / max(index.std(), 1e-300))
        slope = _shrunk_slope(index, self.errors**2)
        return slope, np.exp(slope * index)

    def concentration(self, columns: Array) -> Concentration:
        """How unevenly the units and the rows share the variance of those sums, with the columns uncorrelated."""
        scaled = columns * self.scales[:, None]
        scaled = whitened(scaled)
        own = np.einsum("ij,ij->i", scaled, scaled)
        by_row = own @ own / own.sum() ** 2
        by_unit = max(by_row, 1 / self.dependence.count)
        for groups in () if self.dependence.independent_rows else self.dependence.groupings:
            shares = (1 - self.shared) * groups.sums(own) + self.shared * (groups.sums(scaled) ** 2).sum(axis=1)
            by_unit = max(by_unit, shares @ shares / shares.sum() ** 2)
        return Concentration(float(by_unit), float(by_row), self.shock_share)


@once_per_view
def error_model(model: PreparedRegression) -> ErrorModel:
    residuals = ols_fit(model).residuals
    scales = np.ones(model.nobs) if model.weights is None else _scales(model, model.weights, residuals)
    errors = residuals / scales
    errors /= np.sqrt(np.mean(errors**2))
    shared = _shared(model.dependence, errors)
    return ErrorModel(model.dependence, scales, errors, shared, *_by_unit(model.dependence, errors, shared))


def _by_unit(dependence: Dependence, errors: Array, shared: float) -> tuple[Array, float]:
    if not shared:
        return errors, 0.0
    sums, counts = dependence.neighbour_sums(np.column_stack([errors, np.ones(len(errors))])).T
    inflations = 1 + shared * (counts - 1)
    sums = sums / np.sqrt(counts * inflations)
    return sums / np.sqrt(np.mean(sums**2)), float(np.mean(shared * counts / inflations))


def kurtosis(errors: Array) -> float:
    """Of errors with a mean square of one."""
    return float(np.mean(np.square(errors**2)))


def _shrunk_slope(index: Array, squares: Array) -> float:
    """The slope of the log of squared errors on the index, moved two standard errors towards zero."""
    logs, index = np.log(squares + 1e-2 * squares.mean()), index - index.mean()
    spread = max(index @ index, 1e-12)
    slope = index @ logs / spread
    return float(np.sign(slope) * max(abs(slope) - 2 * logs.std() / np.sqrt(spread), 0))


def _scales(model: PreparedRegression, weights: Array, residuals: Array) -> Array:
    """An error's variance is its weight to a power: 0 for sampling weights, and -1 for precision weights.

    The view's rows are already multiplied by the weights' roots. A heavy row draws the fit to itself, so the power
    comes from each row's residual with that row left out.
    """
    basis = whitened(model.regressors)
    leverages = np.einsum("ij,ij->i", basis, basis) / model.nobs
    power = _shrunk_slope(np.log(weights), residuals**2 / weights / np.maximum(1 - leverages, 1e-6) ** 2)
    return weights ** ((1 + np.clip(power, -1, 0)) / 2)


def _shared(dependence: Dependence, errors: Array) -> float:
    """The correlation within groups. Each counts alike, since the fit takes up most of a very large one's shock."""
    if dependence.independent_rows:
        return 0.0
    groups = dependence.groupings[0]
    parts = np.column_stack([errors, np.ones(len(errors))]) / groups.sizes[groups.codes, None]
    covariance, pairs = (dependence.variance(part[:, None]).item() - part @ part for part in parts.T)
    return float(np.clip(covariance / pairs, 0, 1)) if pairs > 1e-9 else 0.0
