"""Least squares and two-stage least squares on arrays, with a sandwich covariance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array, projector, read_only, whitened, whitening
from methodkit._models.prepared import Prepared, PreparedRegression, once_per_view


@dataclass(frozen=True)
class LinearFit:
    params: Array
    residuals: Array
    influence: Array
    """(rows, p): each row's contribution to the estimation error, from which the model gives a covariance."""


@once_per_view
def basis_of(model: PreparedRegression, names: tuple[str, ...]) -> Array:
    return whitened(model.named(names))


@once_per_view
def _on_exogenous(model: PreparedRegression) -> Callable[[Array], Array]:
    return projector(basis_of(model, model.controls + model.instruments))


def first_stage_fit(values: Array, model: PreparedRegression) -> Array:
    """The projection on the model's controls and instruments."""
    return _on_exogenous(model)(values)


@once_per_view
def ols_fit(model: PreparedRegression) -> LinearFit:
    return linear_fit(model.y, model.regressors)


@once_per_view
def tsls_fit(model: PreparedRegression) -> LinearFit:
    return linear_fit(model.y, model.regressors, first_stage_fit(model.regressors, model))


def linear_fit(y: Array, regressors: Array, projected: Array | None = None) -> LinearFit:
    """OLS, or 2SLS given the regressors as `projected` on the instruments."""
    projected = regressors if projected is None else projected
    whitener = whitening(projected)
    basis = (whitener.T @ projected.T).T
    bread = whitener @ np.linalg.inv(basis.T @ basis)
    params = bread @ (basis.T @ y)
    residuals = y - regressors @ params
    basis *= residuals[:, None]
    return LinearFit(read_only(params), read_only(residuals), (bread @ basis.T).T)


def in_own_units(model: PreparedRegression, residuals: Array) -> pd.Series:
    """Residuals of the view's rows, without their weights and under the data's labels."""
    plain = residuals if model.weights is None else residuals / np.sqrt(model.weights)
    return pd.Series(plain, model.data.index, name="residual")


def residuals_at(model: Prepared, point: Array) -> pd.Series | None:
    """For an `Estimate` whose parameters begin with the model's coefficients. Only a regression has residuals."""
    if not isinstance(model, PreparedRegression):
        return None
    return in_own_units(model, model.y - model.regressors @ point[: len(model.names)])


def ols_of_tested(model: Prepared, tested: tuple[str, ...]) -> dict[str, float]:
    if not isinstance(model, PreparedRegression):
        return {}
    estimates = dict(zip(model.names, ols_fit(model).params.tolist(), strict=True))
    return {name: estimates[name] for name in tested if name in estimates}
