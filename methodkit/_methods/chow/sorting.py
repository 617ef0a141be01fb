"""The sorted Chow test of de Luna and Johansson (2001)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from scipy import special

from methodkit._base.arrays import Array, whitening
from methodkit._base.errors import InputError, NotApplicableError, as_names, check_choice, listed
from methodkit._base.options import suggests_options
from methodkit._inference.instruments.wald import wald
from methodkit._inference.results.base import HypothesisTest
from methodkit._inference.results.notices import Notice, Notices
from methodkit._inference.results.wording import format_number, p_phrase
from methodkit._methods.chow.families import GAUSSIAN
from methodkit._methods.chow.halves import Half, common_contrasts, fit_half, measurable
from methodkit._methods.chow.random_coefficient import AT_ZERO, RandomCoefficient, fit_random_coefficient
from methodkit._methods.chow.sample import sample_of, unweighted_view
from methodkit._methods.chow.scores import FIRST_STAGES, SCORES, column_score, cut_point, suspect_score
from methodkit._models.base import choose_suspect, require_partition, require_plain_rows
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression

NO_POWER = (
    "Sorting on the regressor has no power when the data are jointly normal, or whenever the error's mean is linear in "
    "the regressors, so a large p-value does not show exogeneity."
)
OTHER_CAUSES = "A wrong functional form, or an effect that differs between units, can also make the halves differ."
_SIDES = ("lower", "upper")
# In each half, for each coefficient that is compared, and for each that is fitted. With fewer, the test rejects too
# often, as `python -m benchmarks small_samples` shows.
_UNITS_PER_COEFFICIENT, _ROWS_PER_FITTED = 40, 10
_LEAST_EFFECTIVE_UNITS = 5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SortedChowTest(HypothesisTest):
    """The result of `sorted_chow_test`: a `HypothesisTest`, with what each half gave.

    Attributes
    ----------
    threshold
        The lower half has the rows whose score is at most this.
    sizes
        The number of rows in the lower half and in the upper.
    estimates
        A row for each coefficient, with the two halves' estimates, their difference, and standard errors. What a half
        cannot measure is NaN.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> list(mk.sorted_chow_test(model, "residual").estimates)
    ['lower', 'lower_se', 'upper', 'upper_se', 'difference', 'difference_se']
    """

    threshold: float
    sizes: tuple[int, int]
    estimates: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """The coefficients in each half."""
        return self.estimates

    def _sentences(self) -> tuple[str, ...]:
        return (
            *super()._sentences(),
            f"W = {format_number(self.statistic)} against {self.distribution}, {p_phrase(self.pvalue)}. The lower half "
            f"has {self.sizes[0]:,} rows, with scores up to {format_number(self.threshold)}; the upper has "
            f"{self.sizes[1]:,}.",
        )


@suggests_options
def sorted_chow_test(
    model: Regression,
    score: str = "regressor",
    family: str = "gaussian",
    *,
    suspect: str | None = None,
    share: float | None = None,
    threshold: float | None = None,
    first_stage: str = "linear",
    trials: int | str | None = None,
    random_coefficient: bool = False,
    robust: bool = True,
    coefficients: str | Sequence[str] | None = None,
) -> SortedChowTest:
    """Test exogeneity by sorting the rows, fitting each half, and comparing the coefficients.

    A wrong functional form makes the test reject too.

    Parameters
    ----------
    model
        A `Regression`.
    score
        ``"regressor"`` sorts on the suspect and needs no instrument, but has no power when the data are jointly
        normal. With an instrument: ``"residual"``, from the first stage; ``"product"``, that residual times the
        suspect, for an effect that varies with the suspect; or ``"propensity"``, from a probit, for a binary suspect.
        Any other name is a column of the data, which must not depend on the outcome's error under exogeneity.
    family, trials
        The quasi-likelihood, as in `quasi_likelihood`.
    suspect
        The suspect to sort on, if there are several.
    share, threshold
        Where to cut: after this share of the rows (one half by default), or at this score. Tied rows stay together.
    first_stage
        ``"log"`` takes the residual from a regression of the suspect's logarithm.
    random_coefficient
        For the probit, allow the suspect an independent normal coefficient. Its variance is estimated once, from all
        rows, and V allows for that.
    robust
        False takes V from the inverse Hessians, which is right only if the whole distribution is. It takes no weights.
    coefficients
        The names of those to compare, such as the suspect's alone; by default all. Each irrelevant control costs the
        full test some power. The suspect's slope alone sees a curve, but not a step or an S between the halves.

    Returns
    -------
    SortedChowTest
        The test, with the size and the coefficients of each half.

    Raises
    ------
    InputError
        If `score` is unknown or sorts on the outcome, or `threshold` does not divide the rows.
    NotApplicableError
        If the score needs an instrument that the model lacks, a half has too few rows, or the model has absorbed
        effects, two-way clusters or time.
    ConvergenceError
        If a fit has no maximum, as when a column predicts some outcomes perfectly.

    Notes
    -----
    With the coefficients θ₁ and θ₂ of the two halves, the statistic is

        W = (θ₁ − θ₂)' V⁻¹ (θ₁ − θ₂)

    It is chi-squared when the model's mean is right in both halves. V is the sum of the two sandwich covariances, less
    the covariance that clusters with rows on both sides create. Coefficients that a half cannot measure are left out,
    with a note.

    References
    ----------
    de Luna, X. and Johansson, P. (2001). Testing exogeneity under distributional misspecification. Institute for Labour
    Market Policy Evaluation (IFAU), Uppsala, Working Paper 2001:9.

    Chow, G. C. (1960). Tests of equality between sets of coefficients in two linear regressions. Econometrica, 28,
    591–605.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> test = mk.sorted_chow_test(model, score="residual")
    >>> test.df, test.sizes
    (4, (214, 214))
    """
    if not isinstance(score, str):
        raise InputError(f"score must be {listed(SCORES)} or a column's name, not a {type(score).__name__}.")
    needs_suspect = score in SCORES or random_coefficient or suspect is not None
    view = unweighted_view(model, "The sorted Chow test", suspects=needs_suspect)
    units = require_partition(view, "The sorted Chow test")
    clusters = None if view.dependence.independent_rows else units
    check_choice("first_stage", first_stage, FIRST_STAGES)
    if not robust:
        require_plain_rows(view, "robust=False", "the Hessians then no longer give the variance")
    sample = sample_of(view, family, trials)
    suspect = choose_suspect(view, suspect) if needs_suspect else ""
    if score in SCORES:
        values, label = suspect_score(view, score, suspect, first_stage), SCORES[score].format(suspect)
    else:
        values, label = column_score(view, score), f"'{score}'"
    threshold = cut_point(values, share, threshold, label)
    sides = np.flatnonzero(values <= threshold), np.flatnonzero(values > threshold)

    varying = fit_random_coefficient(sample, suspect) if random_coefficient else None
    sample = sample if varying is None else varying.rescaled
    whitener = whitening(sample.regressors)
    halves = [
        fit_half(sample, whitener, rows, clusters, f"the {side} half") for side, rows in zip(_SIDES, sides, strict=True)
    ]
    if sample.family is GAUSSIAN and max(half.fit.dispersion for half in halves) < 1e-22 * np.mean(view.y**2):
        raise NotApplicableError("The model fits both halves perfectly, which leaves no error to test against.")
    roots = _sandwich_roots(view, halves, varying) if robust else _hessian_roots(halves)
    measured = np.array([measurable(half, whitener) for half in halves])
    in_both = dict(zip(view.names, measured[0] & measured[1], strict=True))
    compared = view.names if coefficients is None else _compared(coefficients, in_both)
    places = [view.names.index(name) for name in compared]
    contrasts = common_contrasts(halves, whitener) if coefficients is None else np.eye(len(view.names))[:, places]
    statistic = wald((halves[1].fit.params - halves[0].fit.params) @ contrasts, roots[2] @ contrasts)
    df, tested = contrasts.shape[1], [name for name in compared if in_both[name]]

    notes = [*view.notes, *_omissions(compared, measured[:, places], df)]
    if score in SCORES and score in view.data.columns:
        notes.append(f"score='{score}' means {label}. To sort on the column called '{score}', rename it.")
    if varying is not None:
        variance = f"The random coefficient's variance, {varying.variance:.3g}, is common to the halves."
        notes.append(variance if varying.variance else AT_ZERO)
    notes += [NO_POWER, OTHER_CAUSES] if score == "regressor" or score in view.suspects else [OTHER_CAUSES]
    subject = "the coefficients are"
    if coefficients is not None:
        subject = f"the coefficients of {listed(compared)} are" if df > 1 else f"the coefficient of '{compared[0]}' is"
    return SortedChowTest(
        method=f"Sorted Chow test, {sample.label}{' with a random coefficient' if varying else ''}",
        null=f"{subject} the same for low and high values of {label}.",
        statistic=statistic,
        distribution=f"chi2({df})",
        df=df,
        pvalue=float(special.chdtrc(df, statistic)),
        threshold=threshold,
        sizes=(len(sides[0]), len(sides[1])),
        estimates=_side_by_side(view.names, halves, roots, measured),
        warnings=_thin_halves(view, halves, tested, df) if robust else (Notice("not_robust"),),
        notes=tuple(notes),
    )


def _compared(coefficients: str | Sequence[str], in_both: dict[str, bool]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(as_names(coefficients)))
    if not names:
        raise InputError("coefficients is empty. Name some, such as the suspect, or leave it out to compare all.")
    for name in names:
        check_choice("coefficient", name, in_both)
    if unmeasured := [name for name in names if not in_both[name]]:
        raise NotApplicableError(
            f"The coefficient of {listed(unmeasured)} cannot be measured in both halves, as when its column is "
            "constant in one. Compare other coefficients, or sort on another score."
        )
    return names


def _sandwich_roots(model: PreparedRegression, halves: list[Half], varying: RandomCoefficient | None) -> list[Array]:
    """Square roots of the covariances of the lower estimate, the upper one and their difference, a row for a unit."""
    roots = []
    for half in halves:
        influence = np.zeros((model.nobs, len(model.names)))
        influence[half.rows] = half.fit.influence
        if varying is not None and varying.variance:
            influence += np.outer(varying.influence, varying.params_derivative(half.fit, half.rows))
        roots.append(model.dependence.totals(influence))
    # Subtracting within each cluster first is what allows for clusters that straddle the cut.
    return [*roots, roots[1] - roots[0]]


def _hessian_roots(halves: list[Half]) -> list[Array]:
    """Square roots of the same three covariances, from the Hessians. A common variance is taken as known."""
    roots = [half.fit.root.T * np.sqrt(half.fit.dispersion) for half in halves]
    return [*roots, np.vstack(roots)]


def _side_by_side(names: tuple[str, ...], halves: list[Half], roots: list[Array], measured: Array) -> pd.DataFrame:
    lower, upper = np.where(measured, [half.fit.params for half in halves], np.nan)
    table = {}
    for name, params, root in zip((*_SIDES, "difference"), (lower, upper, upper - lower), roots, strict=True):
        table[name] = params
        table[f"{name}_se"] = np.where(np.isnan(params), np.nan, np.linalg.norm(root, axis=0))
    return pd.DataFrame(table, index=list(names))


def _omissions(names: tuple[str, ...], measured: Array, df: int) -> list[str]:
    notes = [
        f"The {side} half cannot measure {listed(compress(names, ~known))}: a column is constant or "
        "collinear there, or rests on one row or cluster."
        for side, known in zip(_SIDES, measured, strict=True)
        if not known.all()
    ]
    if df < len(names):
        notes.append(f"The test compares the {df} combinations of {len(names)} coefficients that both can measure.")
    return notes


def _thin_halves(model: PreparedRegression, halves: list[Half], tested: list[str], df: int) -> Notices:
    units, fewest = model.unit_word, min(half.n_units for half in halves)
    if fewest < _UNITS_PER_COEFFICIENT * df:
        return (Notice("thin_half", count=fewest, units=units, coefficients=df, wanted=_UNITS_PER_COEFFICIENT),)
    rows, fitted = min(len(half.rows) for half in halves), len(model.names)
    if rows < _ROWS_PER_FITTED * fitted:
        return (Notice("thin_half", count=rows, units="rows", coefficients=fitted, wanted=_ROWS_PER_FITTED),)
    effective_units = np.minimum(halves[0].effective_units, halves[1].effective_units)
    thin = [name for name in tested if effective_units[model.names.index(name)] < _LEAST_EFFECTIVE_UNITS]
    return (Notice("thin_coefficient", names=thin, units=units, wanted=_LEAST_EFFECTIVE_UNITS),) if thin else ()
