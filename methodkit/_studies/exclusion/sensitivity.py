"""`exclusion_sensitivity`, and the result that it returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array
from methodkit._base.charts import round_values
from methodkit._base.errors import InputError, NotApplicableError, check_choice, clipped
from methodkit._base.limits import check_finite_number, check_fraction
from methodkit._base.options import suggests_options
from methodkit._inference.instruments.direct_effect import AllInstruments, DirectEffect, OneInstrument
from methodkit._inference.instruments.reduced_form import reduced_form
from methodkit._inference.instruments.set_warnings import conflict_warnings, set_warnings
from methodkit._inference.priors.product_density import as_frozen, check_distribution
from methodkit._inference.priors.specifications import Correlation, named_in
from methodkit._inference.results.base import Result
from methodkit._inference.results.verdict import Verdict
from methodkit._inference.results.verdict_texts import in_a_word
from methodkit._inference.results.wording import Pieces, describe_pieces, format_number
from methodkit._methods.classical.common import require_identified
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression
from methodkit._studies.exclusion.verdicts import Verdicts

_METHOD = "Sensitivity to the exclusion restriction"
_STEPS = 8
_LARGEST = 1e6


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ExclusionSensitivity(Result):
    """The result of `exclusion_sensitivity`. ``plot()`` draws the set and the verdict against the direct effect.

    Each verdict costs one Bayes factor test, so it is computed only when you ask for it.

    Attributes
    ----------
    suspect, level
        The suspect whose coefficient the set is for, and the set's coverage.
    instrument
        The instrument in doubt, or None if all are.
    intervals
        The confidence set under the range or prior that was given, in pieces as in an `AndersonRubinSet`. With
        neither, it is that of a valid instrument. ``value in result`` asks whether it holds a value.
    reduced_form
        The instrument's whole effect on the outcome.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("card"), mk.datasets.load("card"))
    >>> [0 in mk.exclusion_sensitivity(model, (0, most)) for most in (0.01, 0.02)]
    [False, True]
    """

    suspect: str
    instrument: str | None
    level: float
    intervals: Pieces
    reduced_form: float
    _outcome: str
    _belief: Any
    _span: tuple[float, float]
    _effect: DirectEffect
    _verdicts: Verdicts

    def breakdown(self, threshold: float = 0.0, *, share: bool = False) -> float:
        """The direct effect nearest to zero at which the confidence set holds `threshold`.

        It is in the outcome's units for each unit of the instrument, or with `share` a share of `reduced_form`. It is
        zero if the set already holds the threshold, and infinite if the other instruments rule that out.
        """
        check_finite_number("threshold", threshold)
        size = self._effect.breakdown(float(threshold))
        return size / self.reduced_form if share and 0 < abs(size) < np.inf else size

    @cached_property
    def _verdict(self) -> Verdict:
        if not isinstance(self._belief, tuple):
            return self._verdicts.at(0.0).verdict if self._belief is None else self._verdicts.under_prior(self._belief)
        sizes = self._verdicts.refined(self._sizes).tolist()
        verdicts = [self._verdicts.at(size).verdict for size in sizes]
        if len({each.conclusion for each in verdicts}) > 1:
            return Verdict(np.nan)
        return min(verdicts, key=lambda each: abs(each.log_factor))

    @property
    def log_bayes_factor(self) -> float:
        """The log Bayes factor for endogeneity. A prior on the direct effect is integrated out of both models.

        Over a range it is the one nearest to zero, or NaN if the conclusion changes along the range.
        """
        return self._verdict.log_factor

    @property
    def conclusion(self) -> str:
        """The conclusion, as in `bayes_factor_test`. Over a range it is "undecided" unless it never changes."""
        return self._verdict.conclusion

    def __contains__(self, value: float) -> bool:
        return any(lower <= value <= upper for lower, upper in self.intervals)

    @property
    def _sizes(self) -> Array:
        low, high = self._span
        if isinstance(self._belief, tuple):
            return np.unique(np.linspace(low, high, _STEPS + 1))
        return np.array(round_values(low, high, _STEPS + 4))

    def summary(self) -> pd.DataFrame:
        """For some direct effects: 2SLS, the confidence set and the verdict. The first call runs a test for each.

        `lower` and `upper` are the set's outermost ends, and NaN if it is empty.
        """
        rows = []
        for size in self._sizes.tolist():
            ends, verdict = np.ravel(self._effect.pieces(size) or [np.nan]), self._verdicts.at(size).verdict
            rows.append([self._effect.tsls(size), ends[0], ends[-1], verdict.log_factor, verdict.conclusion])
        columns = ["tsls", "lower", "upper", "log_bayes_factor", "conclusion"]
        return pd.DataFrame(rows, pd.Index(self._sizes, name="direct_effect"), columns)

    def _title(self) -> str:
        return _METHOD

    def _sentences(self) -> tuple[str, ...]:
        if self._belief is None:
            return meaning(self)
        ends = "from {} to {}".format(*(format_number(end, 3) for end in self._span))
        if isinstance(self._belief, tuple):
            given, changes = f"For a direct effect anywhere {ends}", np.isnan(self.log_bayes_factor)
            verdict = "changes along that range" if changes else f"is the same throughout: {self.conclusion}"
        else:
            given = f"Under your prior, which puts the direct effect {ends} with probability 0.99"
            verdict = f"is then: {in_a_word(self._verdict).lower()} (log Bayes factor {self.log_bayes_factor:z.1f})"
        found = f"the {100 * self.level:g}% set for '{self.suspect}' is {describe_pieces(self.intervals)}"
        return *meaning(self), f"{given}, {found}. The verdict on endogeneity {verdict}."


def meaning(result: ExclusionSensitivity) -> tuple[str, ...]:
    """What a direct effect is measured in, and the breakdown point."""
    effect, outcome = result._effect, result._outcome  # noqa: SLF001
    combined = result.instrument is None
    unit = f"one more unit of '{result.instrument}'"
    if combined:
        unit = f"a change in the instruments that predicts one more unit of '{result.suspect}'"
    name = f"{100 * result.level:g}% {'conditional likelihood ratio' if combined else 'Anderson-Rubin'} set"
    size = result.breakdown()
    if size == 0:
        found = f"The {name} holds zero even with no direct effect."
    elif np.isinf(size):
        found = f"No direct effect brings zero into the {name}, since the other instruments rule it out."
    else:
        share = f"{result.breakdown(share=True):.0%} of the reduced form"
        found = f"The {name} first holds zero at a direct effect of {format_number(size, 3)}, which is {share}."
    units = (
        f"In the reduced form, {unit} changes '{outcome}' by {format_number(result.reduced_form, 3)}. The direct "
        f"effect is the part that does not pass through '{result.suspect}'."
    )
    if effect.form.n_instruments > 1 and not combined:
        units += " The other instruments are taken as valid, and where the set is empty they reject that direct effect."
    return units, found


def parts_of(result: ExclusionSensitivity) -> tuple[DirectEffect, Verdicts, Array]:
    """What a figure needs: the confidence sets, the verdicts, and the direct effects at which to show a verdict."""
    return result._effect, result._verdicts, np.union1d(result._sizes, result._span)  # noqa: SLF001


def _checked_belief(given: Any, error: float) -> tuple[Any, tuple[float, float] | None]:
    """A range as a tuple, or a frozen distribution; and the direct effects that it spans."""
    if given is None:
        return None, None
    if hasattr(belief := as_frozen(given), "ppf"):
        check_distribution("the direct effect", belief)
        low, high = map(float, belief.ppf([0.005, 0.995]))
    elif (isinstance(given, tuple | list) and len(given) == 2) or getattr(given, "shape", None) == (2,):
        for end in given:
            check_finite_number("Each end of direct_effect", end)
        belief = low, high = float(given[0]), float(given[1])
        if low > high:
            raise InputError(f"The range of the direct effect must run upwards, not from {low:g} to {high:g}.")
    else:
        raise InputError(
            "direct_effect must be a range, such as (0, 0.01), or a prior, such as stats.norm(0, 0.01). "
            f"Got {clipped(repr(given))}."
        )
    if not max(-low, high) < _LARGEST * error:
        raise InputError(
            "The direct effect reaches a million times the reduced form's standard error. Check its units."
        )
    return belief, (low, high)


def _check_prior(prior: Any, model: PreparedRegression) -> None:
    if prior is not None and (not isinstance(prior, Correlation) or set(named_in(prior)) & set(model.instruments)):
        raise InputError(
            "prior is the belief about the suspect's endogeneity, a priors.Correlation. Give one about the instrument "
            "as direct_effect."
        )
    for name in named_in(prior) if prior else ():
        check_choice("suspect in the belief about ρ", name, model.suspects)


@suggests_options
def exclusion_sensitivity(
    model: Regression,
    direct_effect: Any = None,
    *,
    instrument: str | None = None,
    level: float = 0.95,
    prior: Correlation | None = None,
) -> ExclusionSensitivity:
    """How the effect and the verdict change if the instrument also acts on the outcome directly.

    Parameters
    ----------
    model
        A `Regression` with one suspect, and instruments.
    direct_effect
        Your belief about that effect, η, in the outcome's units for each unit of the instrument. For a range,
        ``(low, high)``, the result's `intervals` are the union of the sets, which covers at least as often as `level`.
        For a prior, a frozen scipy.stats distribution, they allow for η as for more sampling error, and cover at
        `level` on average over the prior. Without a belief, the table and the figure run as far as the reduced form on
        each side of zero.
    instrument
        Of several instruments, the one in doubt, while the others are valid. By default all have direct effects, in
        proportion to their first stages, which is the flaw that Hansen's test cannot see. Then z is the suspect's
        predicted value, the reduced form is 2SLS, and each set is that of `clr_set` less η. The verdict takes the
        predicted values as known, so it can be too sure at a large η.
    level
        The coverage of the confidence sets.
    prior
        The belief about the suspect's correlation with the error, for the verdict.

    Returns
    -------
    ExclusionSensitivity
        The confidence set and the verdict under your belief. Its `breakdown` is the η at which the set first holds
        zero.

    Raises
    ------
    InputError
        If `direct_effect` is neither a range nor a distribution, `instrument` is unknown, or `prior` is not a
        `priors.Correlation` about the suspect.
    NotApplicableError
        If the model lacks an instrument or has several suspects, or if all the instruments are in doubt and no value
        fits them all.

    Notes
    -----
    The model becomes

        y = xβ + w'γ + zη + ε

    Given η, the outcome y − zη has a valid instrument. Its `anderson_rubin_set` is the confidence set, so the
    instrument may be weak, and its `bayes_factor_test` is the verdict. With one instrument, 2SLS moves by −η/π, where π
    is the first stage, and the breakdown point is the end of the reduced form's own confidence interval.

    Under a range, the conclusion is "undecided" unless it is the same throughout. Under a prior, it comes from the two
    marginal likelihoods, each integrated over η.

    References
    ----------
    Conley, T. G., Hansen, C. B. and Rossi, P. E. (2012). Plausibly exogenous. Review of Economics and Statistics, 94,
    260–272.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("card"), mk.datasets.load("card"))
    >>> found = mk.exclusion_sensitivity(model, stats.norm(0, 0.01))
    >>> np.round(found.intervals, 3).tolist()
    [[0.023, 0.279]]
    >>> round(found.breakdown(), 4), round(found.breakdown(share=True), 2)
    (0.0125, 0.28)
    """
    view = require_identified(model, _METHOD)
    check_fraction("level", level)
    if len(view.suspects) > 1:
        raise NotApplicableError.lacking(
            _METHOD,
            "a single suspect: with more, the sets that allow for weak instruments are too wide to give a breakdown "
            "point. The posterior can still doubt an instrument, if you name it in mk.priors.Correlation.",
        )
    if instrument is not None:
        check_choice("instrument", instrument, view.instruments)
    elif len(view.instruments) == 1:
        (instrument,) = view.instruments
    _check_prior(prior, view)
    form = reduced_form(view)
    if instrument is None and conflict_warnings(form):
        raise NotApplicableError.lacking(
            _METHOD,
            "instruments that agree, and no value fits all of these: the Anderson-Rubin set is empty. Keep only those "
            "that you can defend.",
        )
    effect: DirectEffect = (
        AllInstruments(form, level)
        if instrument is None
        else OneInstrument(form, view.instruments.index(instrument), level)
    )
    error = float(effect.implied(np.zeros(1))[1][0])
    belief, span = _checked_belief(direct_effect, error)
    if belief is None:
        intervals = effect.pieces(0)
    else:
        intervals = effect.union(*belief) if isinstance(belief, tuple) else effect.under_prior(belief)
    reach = 1.3 * max(abs(effect.reduced_form), 2 * error)
    return ExclusionSensitivity(
        suspect=view.suspects[0],
        instrument=instrument,
        level=level,
        intervals=intervals,
        reduced_form=effect.reduced_form,
        warnings=set_warnings(view, intervals),
        notes=view.notes,
        _outcome=view.outcome,
        _belief=belief,
        _span=span or (-reach, reach),
        _effect=effect,
        _verdicts=Verdicts(view, effect, prior),
    )
