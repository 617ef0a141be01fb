"""`placebo`, and its result."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from methodkit._base.errors import ConvergenceError, InputError, NotApplicableError, number_of
from methodkit._base.limits import check_count
from methodkit._base.options import suggests_options
from methodkit._base.seeds import Seed, generator
from methodkit._inference.instruments.row_checks import row_warnings
from methodkit._inference.priors.specifications import PriorSpec
from methodkit._inference.results.base import Result
from methodkit._inference.results.draw_statistics import shortest_interval
from methodkit._inference.results.notices import Notice, Notices
from methodkit._inference.results.verdict_texts import OBSTACLES
from methodkit._methods.etel.bayes_factor import quick_test
from methodkit._models.base import prepared, require_regression
from methodkit._models.designs.design import Design, check_between
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression, as_model
from methodkit._studies.montecarlo.plan import Plan
from methodkit._studies.montecarlo.runner import run_plan
from methodkit._studies.placebo.outcomes import Outcomes

MOST_FALSE_ALARMS, LEAST_COVERAGE = 0.07, 0.9
_LEVEL = 0.95


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Placebo(Result):
    """The result of `placebo`: how the Bayes factor test did on simulated outcomes.

    Attributes
    ----------
    samples
        The number of outcomes with no endogeneity.
    false_alarms
        The share of those that were called endogenous.
    coverage
        The share in which the 95% interval held the true effect, averaged over the suspects.
    declined
        The share that got no verdict.
    power
        The share that were called endogenous in half as many further samples, with endogeneity.
    suspect
        The suspect that was endogenous in those, which is the first.
    rho
        Its correlation with the error.
    false_alarms_se
        The simulation error of `false_alarms`.
    coverage_se
        The simulation error of `coverage`.
    power_se
        The simulation error of `power`.
    declined_se
        The simulation error of `declined`.

    Notes
    -----
    Of m samples, a share with k cases has the error √(p (1 - p) / m), where p = (k + 1) / (m + 2).

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> list(mk.placebo(model, samples=10).summary().index)
    ['false_alarms', 'coverage', 'power', 'declined']
    """

    samples: int
    suspect: str
    rho: float
    false_alarms: float
    false_alarms_se: float
    coverage: float
    coverage_se: float
    power: float
    power_se: float
    declined: float
    declined_se: float

    def summary(self) -> pd.DataFrame:
        """Each share, with its simulation error."""
        names = ["false_alarms", "coverage", "power", "declined"]
        shares, errors = ([getattr(self, name + ending) for name in names] for ending in ("", "_se"))
        return pd.DataFrame({"share": shares, "std_error": errors}, names)

    def _title(self) -> str:
        return "Placebo test on simulated outcomes"

    def _sentences(self) -> tuple[str, ...]:
        return (in_words(self),)


def in_words(check: Placebo) -> str:
    def share(name: str) -> str:
        return f"{getattr(check, name):.0%} (±{max(100 * getattr(check, name + '_se'), 1):.0f})"

    declined = f" It gave no verdict in {check.declined:.0%}." if check.declined >= 0.05 else ""
    return (
        f"On {check.samples:,} simulated outcomes with no endogeneity, the test raised {share('false_alarms')} false "
        f"alarms, and its 95% interval covered {share('coverage')}.{declined} It found a correlation of "
        f"{check.rho:.2g} in {share('power')}."
    )


@suggests_options
def placebo(
    model: Regression,
    samples: int = 200,
    seed: Seed = 0,
    *,
    rho: float = 0.5,
    prior: PriorSpec = None,
    ignore_dependence: bool = False,
    progress: bool | Callable[[str], object] = False,
) -> Placebo:
    """How often `bayes_factor_test` is right on your own regressors, instruments, weights and dependence.

    It cannot show an invalid instrument, a wrong equation, or dependence that the model does not declare.

    Parameters
    ----------
    model
        A `Regression` with instruments.
    samples
        How many outcomes to simulate with no endogeneity. Half as many more measure the power.
    seed
        A whole number or a NumPy generator, which fixes the draws.
    rho
        The correlation of the first suspect with the error at which to measure power. It is lowered, with a note, if
        valid instruments as strong as yours leave no room for it.
    prior
        As in `bayes_factor_test`. Any other than `priors.Correlation` is far slower, as are several suspects.
    ignore_dependence
        True draws errors with the model's clusters or time, but tests as if the rows were independent. That shows what
        leaving them out would cost.
    progress
        True shows a bar on standard error. A function is called with a line such as "Placebo 40 of 300".

    Returns
    -------
    Placebo
        The rates, each with its simulation error. It warns if false alarms are above 7%, or coverage below 90%, by more
        than two of those errors.

    Raises
    ------
    InputError
        If an option is invalid, or `ignore_dependence` is set for independent rows.
    NotApplicableError
        If the model has no instrument, or its rows trend or are copies, so that the test gives no verdict.
    ConvergenceError
        If the test fails on many of the outcomes.

    Notes
    -----
    Only the outcome is simulated, as the OLS fit plus resampled residuals. They are resampled by row, by cluster or in
    blocks of periods, as the model says, and their size follows the weights and the instruments. So a rare outcome
    stays rare, and a persistent one persistent. If that makes the estimate clearly less noisy than yours, as when the
    largest errors fall where the instruments have most leverage, each residual instead stays in its row and takes a
    random sign. A note then names this wild bootstrap. For the power, the first suspect's first-stage residual is mixed
    into the errors. The check is methodkit's own, and not from the papers.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> check = mk.placebo(model, samples=20)
    >>> check.false_alarms <= 0.1, check.coverage >= 0.8, check.power
    (True, True, 1.0)
    """
    model = as_model(model)
    view = require_regression(model, "The placebo", instruments=True)
    check_count("samples", samples, 10, 100_000)
    check_between("rho", rho, -1, 1)
    for warning in row_warnings(view):
        if warning.code in OBSTACLES:
            raise NotApplicableError(f"There is no verdict for a placebo to check, since {OBSTACLES[warning.code]}.")
    tested = _as_independent(model) if ignore_dependence else view
    # One test on the real data raises any mistake in the prior, which would otherwise count as failed samples.
    quick_test(tested, prior)
    outcomes, counts = Outcomes(view), (int(samples), (int(samples) + 1) // 2)
    size, done = float(np.clip(rho, -outcomes.largest_rho, outcomes.largest_rho)), count(1)

    def scored(sample: PreparedRegression, seed: int) -> dict[str, float]:
        if callable(progress):
            progress(f"Placebo {next(done)} of {sum(counts)}")
        test = quick_test(sample, prior, seed)
        draws, covered = test.extended.draws, []
        for name, truth in outcomes.truth.items():
            lower, upper = shortest_interval(draws[name].to_numpy(), _LEVEL)
            covered.append(lower <= truth <= upper)
        alarm = test.conclusion == "endogenous"
        return {"alarm": alarm, "covered": float(np.mean(covered)), "declined": bool(test.obstacle)}

    def with_outcome(drawn: pd.DataFrame) -> Any:
        return tested.with_outcome(drawn["outcome"].to_numpy())

    designs = tuple(
        Design(name, outcomes, with_outcome, settings={"rho": each}) for name, each in (("null", 0), ("power", size))
    )
    plan = Plan(designs, {"test": scored}, counts[0], int(generator(seed).integers(2**31 - 1)))
    study = run_plan(plan, progress=progress is True, label="Placebo", counts=counts)
    if len(study.failures) > counts[1] / 2:
        raise ConvergenceError(f"The test failed on many placebos, the first with {study.failures['error'].iloc[0]}")
    values = study.records.groupby(["design", "quantity"])["value"]
    found: dict[str, Any] = {}
    for name, cell in _SHARES.items():
        found[name], found[f"{name}_se"] = _share(values.get_group(cell))
    notes = list(view.notes)
    if size != rho:
        notes.append(f"The instruments explain too much of the suspect for ρ = {rho:g}, so power is at {size:.2g}.")
    if outcomes.is_wild:
        notes.append(
            "The errors come from a wild bootstrap, since resampling them would make the test look too precise."
        )
    if ignore_dependence:
        notes.append("The errors were drawn with the model's dependence, and tested as if rows were independent.")
    if len(study.failures):
        notes.append(f"The rates leave out {number_of(len(study.failures), 'placebo')} on which the test failed.")
    return Placebo(
        samples=counts[0],
        suspect=view.suspects[0],
        rho=size,
        warnings=_shortfall(found["false_alarms"], found["coverage"], counts[0]),
        notes=tuple(notes),
        **found,
    )


_SHARES = {
    "false_alarms": ("null", "alarm"),
    "coverage": ("null", "covered"),
    "declined": ("null", "declined"),
    "power": ("power", "alarm"),
}


def _share(values: pd.Series) -> tuple[float, float]:
    """The error adds one case of each kind, so that a share of 0 or 1 does not pass for certain."""
    adjusted = (values.sum() + 1) / (len(values) + 2)
    return float(values.mean()), float(np.sqrt(adjusted * (1 - adjusted) / len(values)))


def _shortfall(false_alarms: float, coverage: float, samples: int) -> Notices:
    def margin(share: float) -> float:
        return float(2 * np.sqrt(share * (1 - share) / samples))

    too_many_alarms = false_alarms > MOST_FALSE_ALARMS + margin(MOST_FALSE_ALARMS)
    if too_many_alarms or coverage < LEAST_COVERAGE - margin(LEAST_COVERAGE):
        return (Notice("placebo_failed", false_alarms=false_alarms, coverage=coverage),)
    return ()


def _as_independent(model: Regression) -> PreparedRegression:
    if prepared(model).dependence.independent_rows:
        raise InputError("ignore_dependence needs dependent rows, as with clusters or time, and these are independent.")
    return require_regression(Regression(model.formula, model.data, weights=model.weights, absorb=model.absorb), "")
