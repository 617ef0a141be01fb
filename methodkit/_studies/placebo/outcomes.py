"""Simulated outcomes for a regression, with errors that are as hard as its own."""

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array
from methodkit._inference.instruments.error_model import error_model, kurtosis
from methodkit._inference.instruments.least_squares import first_stage_fit, ols_fit
from methodkit._models.partialling import partial_out
from methodkit._models.prepared import PreparedRegression

_DF_PER_STRATUM, _MOST_STRATA = 10, 8
# The first-stage error must leave room for an error of the outcome's own.
_MOST_SHARED = 0.95
# A Monte Carlo test at 5%, of whether resampling can reproduce the data's variance. See `race_placebo`.
_TRIALS, _LEVEL = 99, 0.05


class Outcomes:
    """Each is the OLS fit plus errors drawn from the residuals, so the true coefficients are the OLS estimates.

    Resampling keeps the errors' shape, and can put a rare event where the data had none. But it loses any tie between
    errors and instruments that the strata miss, and then overstates the power. The wild bootstrap keeps such a tie.
    """

    def __init__(self, model: PreparedRegression) -> None:
        self._model, fit, net = model, ols_fit(model), partial_out(model).residual
        self.truth = dict(zip(model.suspects, fit.params.tolist(), strict=False))
        self._fitted, self._spread = model.y - fit.residuals, fit.residuals.std()
        explained = first_stage_fit(net.x[:, 0], net)
        self._scales = _scales(model, explained)
        self._errors = fit.residuals / self._scales
        self._errors -= self._errors.mean()
        unexplained = net.x[:, 0] - explained
        self._confounder = unexplained / unexplained.std()
        self._unexplained_share = float(np.linalg.norm(unexplained) / np.linalg.norm(net.x[:, 0]))
        # The last axis is the first stage's fit net of the suspects. The verdict turns on its product with the errors.
        self._axes = np.linalg.qr(np.column_stack([net.x, explained]))[0]
        self._residuals = self._net_of_axes(fit.residuals)
        self.is_wild = self._resampling_falls_short()

    @property
    def largest_rho(self) -> float:
        """A valid instrument is unrelated to the error, so only the rest of the suspect can be correlated with it."""
        return _MOST_SHARED * self._unexplained_share

    def __call__(self, rng: np.random.Generator, rho: float) -> pd.DataFrame:
        """`rho` is the correlation of the first suspect with the error."""
        own, shared = self._wild(rng) if self.is_wild else self._resampled(rng), rho / self._unexplained_share
        errors = np.sqrt(1 - shared**2) * own / own.std() + shared * self._confounder
        return pd.DataFrame({"outcome": self._fitted + self._spread * errors})

    def _resampled(self, rng: np.random.Generator) -> Array:
        return self._model.net_of_effects(self._scales * self._model.dependence.resampled(self._errors, rng))

    def _wild(self, rng: np.random.Generator) -> Array:
        model = self._model
        return model.net_of_effects(model.dependence.with_random_signs(self._residuals, self._axes[:, -1], rng))

    def _resampling_falls_short(self) -> bool:
        """The seed is fixed, so that the choice depends on the data alone."""
        rng, observed = np.random.default_rng(0), self._variance(self._residuals)
        as_large = sum(self._variance(self._resampled(rng)) >= observed for _ in range(_TRIALS))
        return (1 + as_large) / (1 + _TRIALS) <= _LEVEL

    def _variance(self, errors: Array) -> float:
        """The robust variance of the errors' product with the last axis, if they had unit size."""
        rest = self._net_of_axes(errors)
        return self._model.dependence.variance(self._axes[:, -1:] * rest[:, None]).item() / max(rest.var(), 1e-300)

    def _net_of_axes(self, errors: Array) -> Array:
        return errors - self._axes @ (self._axes.T @ errors)


def _scales(model: PreparedRegression, explained: Array) -> Array:
    """The errors' size follows the weights and the first stage's fit, as finely as the data can show it.

    A rare outcome gets one stratum. With more, a stratum that had no event by chance would never get one.
    """
    errors = error_model(model)
    kurtoses = kurtosis(errors.errors), kurtosis(errors.unit_errors)
    df = errors.concentration(explained[:, None]).degrees_of_freedom(*kurtoses) if explained.any() else 0
    count = int(np.clip(df // _DF_PER_STRATUM, 1, _MOST_STRATA))
    scales = errors.scales
    for index in [explained] if model.weights is None else [model.weights, explained / np.sqrt(model.weights)]:
        strata = np.searchsorted(np.quantile(index, np.arange(1, count) / count), index)
        squares = (errors.errors * errors.scales / scales) ** 2
        variances = np.bincount(strata, squares) / np.maximum(np.bincount(strata), 1)
        scales = scales * np.sqrt(np.maximum(variances, 1e-6))[strata]
    return scales
