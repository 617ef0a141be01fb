"""Control-function tests: equations (18) and (19) of de Luna and Johansson (2001)."""

from dataclasses import replace

import numpy as np
from scipy import special

from methodkit._machinery.results import HypothesisTest
from methodkit._methods.chow.sample import sample_of
from methodkit._methods.chow.scores import first_stage_residual, is_binary, suspect_values
from methodkit._methods.chow.wald import wald
from methodkit._models.arrays import dependent_columns, sum_by_unit
from methodkit._models.errors import NotApplicableError, check_choice, listed
from methodkit._models.options import suggests_options
from methodkit._models.regression import Regression, choose_suspect, require_regression

_TERMS = {"residual": "first-stage residual", "product": "first-stage residual times the suspect"}
_FEW_UNITS = 50


@suggests_options
def control_function_test(
    model: Regression,
    term: str = "residual",
    family: str = "gaussian",
    *,
    suspect: str | None = None,
    first_stage: str = "linear",
    trials: int | str | None = None,
) -> HypothesisTest:
    """Test exogeneity by adding the first-stage residual η to the model, and testing its coefficient.

    The mean is h(x'β + w'γ + ρη) for ``term="residual"``, and h(x'β + w'γ + ρηx) for ``term="product"``. With one
    suspect the statistic is the sandwich t-ratio of ρ, compared with a standard normal. With several, each gets a term
    and the statistic is their joint Wald statistic. Under ρ = 0, estimating η does not change the variance.

    Parameters
    ----------
    family, trials
        The quasi-likelihood, as in `quasi_likelihood`.
    suspect
        Add a term for this suspect alone. The others are then taken as exogenous.
    first_stage
        ``"log"`` takes the residual from a regression of the suspect's logarithm.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> round(mk.control_function_test(model).statistic, 2)
    1.61
    """
    model = require_regression(model, "The control-function test", instruments=True)
    check_choice("term", term, _TERMS)
    sample = sample_of(model, family, trials)
    suspects = model.suspects if suspect is None else (choose_suspect(model, suspect),)
    added = np.column_stack(
        [
            first_stage_residual(model, name, first_stage) * (suspect_values(model, name) if term == "product" else 1)
            for name in suspects
        ]
    )
    p = len(model.names)
    redundant = [j - p for j in dependent_columns(np.hstack([sample.regressors, added]))]
    if len(redundant) == len(suspects):
        raise NotApplicableError(
            f"The {_TERMS[term]} adds nothing to the regressors: the instruments do not move {listed(suspects)}."
        )
    kept = [j for j in range(len(suspects)) if j not in redundant]
    names = model.names + tuple(f"the residual of {suspects[j]}" for j in kept)
    fit = replace(sample, regressors=np.hstack([sample.regressors, added[:, kept]]), names=names).fit()
    if np.abs(fit.slopes).max() < 1e-11 * np.abs(sample.y).max():
        raise NotApplicableError(f"With the {_TERMS[term]} added the fit is perfect, which leaves no error to test by.")
    statistic, df = wald(fit.params[p:], sum_by_unit(fit.influence[:, p:], model._units)), len(kept)

    notes, warnings = list(model.notes), []
    if redundant:
        notes.append(f"The term for {listed(suspects[j] for j in redundant)} repeats the others and is left out.")
    if family != "gaussian" and any(is_binary(suspect_values(model, name)) for name in suspects):
        notes.append("The first stage is linear although a suspect is binary. The test stays valid but may lose power.")
    if model.n_units < _FEW_UNITS:
        warnings.append(f"With only {model.n_units} independent units, the test rejects too often.")
    return HypothesisTest(
        method=f"Control-function test, {sample.label}",
        null=f"{listed(suspects)} {'is' if len(suspects) == 1 else 'are'} exogenous, given valid instruments: the "
        f"{_TERMS[term]} has no effect.",
        statistic=float(np.copysign(np.sqrt(statistic), fit.params[p])) if df == 1 else statistic,
        distribution="N(0, 1)" if df == 1 else f"chi2({df})",
        df=df,
        pvalue=float(special.chdtrc(df, statistic)),
        warnings=tuple(warnings),
        notes=tuple(notes),
    )
