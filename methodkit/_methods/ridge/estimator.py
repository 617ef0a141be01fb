"""The ridge estimator for known tolerances, from moment equations or from a penalty."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array, unit_columns
from methodkit._base.errors import InputError, check_choice
from methodkit._base.options import suggests_options
from methodkit._inference.instruments.least_squares import residuals_at
from methodkit._inference.results.base import Estimate, labelled
from methodkit._inference.results.notices import Notice
from methodkit._methods.ridge.beliefs import check_regular, describe, is_shared, numbers
from methodkit._methods.ridge.ols_inputs import net_of_controls, ols_inputs, on_controls, without_bias
from methodkit._models.base import require_regression
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RidgeEstimate(Estimate):
    """An estimate that is consistent if the λs are right, as `ridge_estimate` returns it.

    Attributes
    ----------
    params, cov
        The coefficients and their covariance, which takes the λs as known.
    lam
        The λ of each suspect.

    Notes
    -----
    With one suspect, the estimate and its standard error are those of OLS divided by 1 + λ.

    References
    ----------
    Montes-Rojas, G. and Galvao, A. F. (2014). Bayesian endogeneity bias modeling. Economics Letters, 122, 36–39.

    Examples
    --------
    >>> model = mk.Regression("lwage ~ exper + expersq + [educ]", mk.datasets.load("mroz"))
    >>> fit = mk.ridge_estimate(model, 1.0)
    >>> round(float(fit.bias_limit(beta=0.1, delta=0.02)["educ"]), 2)
    -0.04
    """

    lam: pd.Series
    _shrinkage: Array
    _overlap: Array

    def bias_limit(self, beta: Any, delta: Any) -> pd.Series:
        """Each coefficient's large-sample bias, if the λs are wrong.

        Parameters
        ----------
        beta, delta
            The suspects' true effects, and the bias of OLS: a number, or one for each suspect.

        Returns
        -------
        Series
            The bias of each coefficient.

        Notes
        -----
        For the suspects it is b = (I + Λ)⁻¹(δ - Λβ), and for the controls -(w'w)⁻¹w'x b. Both vanish when δ = Λβ.
        """
        suspects = tuple(self.lam.index)
        truth, ols_bias = numbers("beta", beta, suspects), numbers("delta", delta, suspects)
        error = self._shrinkage @ (truth + ols_bias) - truth
        return pd.Series(without_bias(np.zeros(len(self.params)), self._overlap, -error), self.params.index)


def _penalised(model: PreparedRegression, tolerances: Array, overlap: Array) -> tuple[Array, Array, Array]:
    """The minimiser of |y - xβ - wγ|² + β'SΛβ, its covariance, and the matrix that takes the OLS slopes to it."""
    outcome, suspects = net_of_controls(model)
    suspects, lengths = unit_columns(suspects)
    gram = suspects.T @ suspects
    curvature = gram * (1 + (tolerances[:, None] + tolerances) / 2)
    if np.linalg.eigvalsh(curvature)[0] <= 0:
        raise InputError(
            "The penalised sum of squares has no minimum: a λ is below -1, or correlated suspects have very unequal "
            "λs. Use form='moments'."
        )
    slopes = np.linalg.solve(curvature, suspects.T @ outcome)
    fitted = suspects @ slopes
    scores = suspects * (outcome - fitted - suspects @ (tolerances * slopes) / 2)[:, None]
    scores -= suspects * tolerances * fitted[:, None] / 2
    slope_errors = np.linalg.solve(curvature, scores.T).T / lengths
    slopes = slopes / lengths
    rest = on_controls(model, model.y - model.x @ slopes)
    errors = np.hstack([slope_errors, rest.influence - slope_errors @ overlap])
    shrinkage = np.linalg.solve(curvature, gram) * lengths / lengths[:, None]
    return np.concatenate([slopes, rest.params]), model.covariance(errors), shrinkage


@suggests_options
def ridge_estimate(model: Regression, lam: Any, *, form: str = "moments") -> RidgeEstimate:
    """The coefficients, given that the bias of OLS for each suspect is λ times its true effect.

    Parameters
    ----------
    model
        A `Regression` with at least one suspect. Its instruments, if any, are not used.
    lam
        A number other than -1, or one for each suspect in a mapping or a list.
    form
        "moments", or "penalty" to minimise ε'ε + β'SΛβ. They agree for one suspect, a common λ, or suspects that
        are uncorrelated net of the controls. Otherwise only the moment form undoes the bias.

    Returns
    -------
    RidgeEstimate
        Its `bias_limit` says what a wrong λ costs.

    Raises
    ------
    InputError
        If a λ is -1, or the penalised sum of squares has no minimum.
    NotApplicableError
        If the model is not a `Regression` with a suspect.

    Notes
    -----
    Let S be x'x net of the controls w, and Λ the diagonal matrix of the λs. The moment equations w'ε = 0 and S⁻¹x'ε =
    Λβ give

        β = (I + Λ)⁻¹ β_OLS.

    References
    ----------
    Montes-Rojas, G. and Galvao, A. F. (2014). Bayesian endogeneity bias modeling. Economics Letters, 122, 36–39.

    Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: Biased estimation for nonorthogonal problems.
    Technometrics, 12, 55–67.

    Examples
    --------
    >>> model = mk.Regression("lwage ~ exper + expersq + [educ]", mk.datasets.load("mroz"))
    >>> [round(float(mk.ridge_estimate(model, lam).params["educ"]), 4) for lam in (0, 1, -0.5)]
    [0.1075, 0.0537, 0.215]
    """
    view = require_regression(model, "The ridge estimator")
    check_choice("form", form, ("moments", "penalty"))
    tolerances = numbers("lam", lam, view.suspects)
    for tolerance in tolerances:
        check_regular(tolerance)
    inputs = ols_inputs(view)
    warnings = []
    if form == "moments":
        params, cov = inputs.shrunk(1 / (1 + tolerances))
        shrinkage = np.diag(1 / (1 + tolerances))
    else:
        params, cov, shrinkage = _penalised(view, tolerances, inputs.overlap)
        # A slope of exactly zero has no relative error, so rounding is measured against the standard errors.
        rounding = 1e-9 * np.sqrt(np.diag(cov))[: len(tolerances)]
        if not np.allclose(params[: len(tolerances)] * (1 + tolerances), inputs.slopes, rtol=1e-6, atol=rounding):
            warnings.append(Notice("penalty_biased"))
    if (tolerances < -1).any():
        warnings.append(Notice("sign_reversed", probability=1.0))
    return RidgeEstimate(
        method=f"Ridge estimate with {describe('λ', list(tolerances), view.suspects, is_shared(lam))}",
        **labelled(view.names, params, cov),
        nobs=view.nobs,
        lam=pd.Series(tolerances, view.suspects),
        _residuals=residuals_at(view, params),
        _shrinkage=shrinkage,
        _overlap=inputs.overlap,
        warnings=tuple(warnings),
        notes=view.notes,
    )
