"""The ρ that an omitted cause could bring about, if it were as strong as a control (Cinelli and Hazlett, 2020)."""

from dataclasses import dataclass
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import special

from methodkit._base.arrays import Array, unit_columns
from methodkit._base.errors import InputError, NotApplicableError, check_choice, listed
from methodkit._base.options import suggests_options
from methodkit._inference.instruments.bias_scale import BiasScale, bias_scale, directions
from methodkit._inference.instruments.least_squares import ols_fit
from methodkit._inference.instruments.model_warnings import sample_warnings
from methodkit._inference.priors.specifications import Correlation
from methodkit._inference.results.base import Result
from methodkit._inference.results.notices import Notice
from methodkit._inference.results.wording import format_number
from methodkit._methods.ridge.control_groups import TOGETHER, Groups, computed_from, control_groups
from methodkit._models.base import choose_suspect, require_regression
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression

_SIGNS = {"either": (-1, 1), "positive": (0, 1), "negative": (-1, 0)}
_CHANCE = 0.05
_ROUNDING = 1e-24
"""A share of a sum of squares that is zero but for rounding."""


def _strengths(model: PreparedRegression, suspect: str, groups: Groups) -> Array:
    """(2, groups): R² / (1 − R²) of each group with the suspect, and with the outcome, given the other regressors."""
    rows, errors = directions(model), ols_fit(model).residuals
    outcome = model.y @ model.regressors @ rows / np.linalg.norm(errors)
    units = unit_columns(rows.T)[0]
    own, found = units[:, model.names.index(suspect)], np.empty((2, len(groups)))
    for j, columns in enumerate(groups.values()):
        span = np.linalg.qr(units[:, [model.names.index(name) for name in columns]])[0]
        inside = own @ span
        found[:, j] = inside @ inside / np.sum((own - span @ inside) ** 2), np.sum((outcome @ span) ** 2)
    return np.where(found > _ROUNDING, found, 0.0)


def _faint(model: PreparedRegression, groups: Groups, strengths: Array) -> tuple[str, ...]:
    """Those whose link with the suspect, or with the outcome, could be chance even if the rows were independent."""
    counts, freedom = np.array(list(map(len, groups.values()))), model.nobs - len(model.names) - (model.absorbed or 0)
    pvalues = special.fdtrc(counts, freedom, strengths.min(axis=0) * freedom / counts)
    return tuple(label for label, pvalue in zip(groups, pvalues, strict=True) if pvalue > _CHANCE)


def _omitted_cause(strengths: Array, k: Array) -> tuple[Array, Array, Array]:
    """The bounds on its partial R² with the suspect and with the outcome, and on |ρ|."""
    with_suspect = np.minimum(k * strengths[0], 1)
    # The cause is uncorrelated with the benchmark, but not once the suspect, which both move, is held fixed.
    share = strengths[0] / (1 + strengths[0])
    overlap = np.minimum(with_suspect * share / np.maximum(1 - k * share, _ROUNDING), 1)
    with_outcome = np.minimum(
        (np.sqrt(k) + np.sqrt(overlap)) ** 2 * strengths[1] / np.maximum(1 - overlap, _ROUNDING), 1
    )
    with_outcome = np.where(with_suspect < 1, with_outcome, 1)
    both = with_suspect * with_outcome
    return with_suspect, with_outcome, np.sqrt(both / (1 - with_suspect + both))


def _multiples(k: Any) -> Array:
    values = [k] if isinstance(k, str) or not np.iterable(k) else list(k)
    if not values or not all(isinstance(v, Real) and not isinstance(v, bool) and 0 < float(v) < np.inf for v in values):
        raise InputError(f"k must be a positive number, or a list of them, not {k!r}.")
    return np.unique(np.array(values, dtype=float))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RhoBenchmarks(Result):
    """How far an omitted cause could correlate a suspect with the error, as `benchmark_rho` returns it.

    Attributes
    ----------
    suspect
        The suspect's name.

    Notes
    -----
    A cause with partial R² of a with the suspect and b with the outcome gives ρ² ≤ ab / (1 − a + ab).

    References
    ----------
    Cinelli, C. and Hazlett, C. (2020). Making sense of sensitivity: Extending omitted variable bias. Journal of the
    Royal Statistical Society, Series B, 82, 39–67.

    Examples
    --------
    >>> model = mk.Regression("lwage ~ C(age) + black + smsa + south + [educ]", mk.datasets.load("card"))
    >>> benchmarks = mk.benchmark_rho(model, "black", k=[1, 2])
    >>> benchmarks.suspect, benchmarks.summary().index.tolist()
    ('educ', [('black', 1.0), ('black', 2.0)])
    """

    suspect: str
    _model: PreparedRegression
    _scale: BiasScale
    _labels: tuple[str, ...]
    _strengths: Array
    _k: Array
    _faint: tuple[str, ...]

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each benchmark and multiple k.

        `r2_suspect` and `r2_outcome` are the most that the omitted cause could explain of what is left of each. `rho`
        and `bias` are then the most, in either direction. `lower` and `upper` are the outermost ends of the effect's
        confidence intervals under such a ρ. They take the benchmark's strength as known.
        """
        with_suspect, with_outcome, rho = map(np.ravel, _omitted_cause(self._strengths[..., None], self._k))
        lowers, uppers = self._scale.interval([rho, -rho], level)
        table = {"r2_suspect": with_suspect, "r2_outcome": with_outcome, "rho": rho, "bias": self._scale.bias(rho)}
        index = pd.MultiIndex.from_product([self._labels, self._k], names=["benchmark", "k"])
        return pd.DataFrame(table | {"lower": lowers.min(axis=0), "upper": uppers.max(axis=0)}, index)

    def breakdown(self, threshold: float = 0.0, *, level: float = 0.95) -> float:
        """The ρ nearest to zero at which the effect's confidence interval holds `threshold`. Zero if that of OLS does.

        The interval allows for the sampling error of OLS and of s / σ, under the model's clusters or time.
        """
        if not isinstance(threshold, Real) or not np.isfinite(threshold):
            raise InputError(f"threshold must be a finite number, not {threshold!r}.")
        return self._scale.breakdown(float(threshold), level)

    def breakdown_k(self, threshold: float = 0.0, *, level: float = 0.95) -> pd.Series:
        """For each benchmark, how many times as strong an omitted cause must be to reach the `breakdown`."""
        target, moves = abs(self.breakdown(threshold, level=level)), self._strengths[0] > 0
        strengths = self._strengths[:, moves]
        # At k = 1 / strength the bound on ρ is one. Below that, bisect on the logarithm.
        log_k, step = -np.log(strengths[0]), 64.0
        for _ in range(40):
            still_reaches = _omitted_cause(strengths, np.exp(log_k - step))[2] >= target
            log_k = np.where(still_reaches, log_k - step, log_k)
            step /= 2
        found = np.full(len(moves), np.inf)
        found[moves] = np.exp(log_k)
        return pd.Series(found if target else 0.0, pd.Index(self._labels, name="benchmark"), name="k")

    def prior(self, benchmark: str | None = None, k: float | None = None, *, sign: str = "either") -> Correlation:
        """The belief that ρ is uniform within one benchmark's bound.

        Parameters
        ----------
        benchmark, k
            The row of the table. Either can be left out if the table has only one.
        sign
            "either"; "positive" if OLS is too high, if anything; or "negative" if it is too low.

        Returns
        -------
        priors.Correlation
            For `etel_posterior`, `gp_posterior` or `compare`.

        Raises
        ------
        InputError
            If the row is not clear, or its bound is 0 or 1.
        NotApplicableError
            If the model has several suspects, or no control.
        """
        low, high = self._range(benchmark, k, sign)
        return Correlation(scipy.stats.uniform(low, high - low))

    def delta(self, benchmark: str | None = None, k: float | None = None, *, sign: str = "either") -> Any:
        """A uniform distribution over the biases that `prior` allows, for `delta` in `ridge_prior` or `compare`."""
        low, high = self._scale.bias(self._range(benchmark, k, sign)).tolist()
        return scipy.stats.uniform(low, high - low)

    def _range(self, benchmark: str | None, k: float | None, sign: str) -> list[float]:
        if len(self._model.suspects) > 1:
            raise NotApplicableError(
                f"These bounds take the suspects other than '{self.suspect}' as exogenous, so they give no belief for "
                "this model. Write the others as controls."
            )
        if not self._labels:
            raise NotApplicableError("The model has no control to serve as a benchmark.")
        if benchmark is None and len(self._labels) > 1:
            raise InputError(f"Name the benchmark that the omitted cause may resemble: {listed(self._labels)}.")
        benchmark, multiples = (
            self._labels[0] if benchmark is None else benchmark,
            self._k if k is None else _multiples(k),
        )
        check_choice("benchmark", benchmark, self._labels)
        check_choice("sign", sign, _SIGNS)
        if len(multiples) > 1:
            raise InputError("A belief takes one multiple of the benchmark. Choose it, as in k=2.")
        (rho,) = _omitted_cause(self._strengths[:, self._labels.index(benchmark)], multiples)[2].tolist()
        if not 0 < rho < 1:
            why = "could bring about any bias. Lower k, or" if rho else "would bring about no bias. For a belief,"
            raise InputError(f"A cause {as_strong(multiples[0], benchmark)} {why} choose another benchmark.")
        return [end * rho for end in _SIGNS[sign]]

    def _title(self) -> str:
        return f"Benchmarks for ρ, the correlation of '{self.suspect}' with the error, {self._model.nobs:,} rows"

    def _sentences(self) -> tuple[str, ...]:
        rho = self.breakdown()
        said = f"OLS gives {format_number(self._scale.ols)}. Its 95% interval " + (
            f"first holds zero at ρ = {rho:.2g}." if rho else "already holds zero."
        )
        if not self._labels:
            return (said,)
        if rho and len(multiples := self.breakdown_k().drop(list(self._faint))):
            said += f" An omitted cause {as_strong(multiples.min(), multiples.idxmin())} could do that."
        return (
            said,
            "Each row bounds an omitted cause that is k times as strong as the benchmark. The data cannot tell how "
            "strong it is, so argue for a row.",
        )

    def __repr__(self) -> str:
        return super().__repr__() if self._labels else super().__repr__().replace(self.summary().to_string() + "\n", "")


def as_strong(k: float, benchmark: object) -> str:
    """To follow "a cause"."""
    rounded = float(f"{k:.2g}")
    times = "" if rounded == 1 else f"{rounded:,.10g} times "
    return f"{times}as strong as {benchmark if benchmark in TOGETHER else listed([benchmark])}"


def faint_ones(benchmarks: RhoBenchmarks) -> tuple[str, ...]:
    return benchmarks._faint  # noqa: SLF001


def scale_of(benchmarks: RhoBenchmarks) -> BiasScale:
    return benchmarks._scale  # noqa: SLF001


@suggests_options
def benchmark_rho(model: Regression, controls: Any = None, k: Any = 1, *, suspect: str | None = None) -> RhoBenchmarks:
    """How large ρ could be, if an omitted cause were k times as strong as a control. Needs no instrument.

    Parameters
    ----------
    model
        A `Regression` with a suspect.
    controls
        A name, a list of names, or a mapping from labels to groups, as in ``{"past pay": ["pay74", "pay75"]}``. A
        variable's name covers every column computed from it, such as its square or its dummies. Group controls that
        measure one thing, since each looks weak beside the others. By default, each variable and "all the controls".
        An absorbed effect cannot be a benchmark.
    k
        A positive number, or a list of them.
    suspect
        The suspect, if there are several. The others then count as exogenous, and the result has no `prior`.

    Returns
    -------
    RhoBenchmarks
        It has `breakdown`, `breakdown_k` and `plot`, and turns a row into a belief with `prior` and `delta`.

    Raises
    ------
    InputError
        If a name is not that of a control, `k` is not positive, or there are several suspects and none is named.
    NotApplicableError
        If the model is not a `Regression` with a suspect.

    Notes
    -----
    Strength is a pair of partial R², given the other controls: with the suspect, and with the outcome when the suspect
    is held fixed too. Only the part of the cause that no control predicts counts. Cinelli and Hazlett turn k into
    bounds a and b on the cause's pair given every control. Then

        ρ² ≤ ab / (1 − a + ab),

    and the bias of OLS is (s / σ) ρ / √(1 − ρ²), with s and σ as in `priors.Correlation`. All is weighted, and net of
    absorbed effects.

    The bounds take a benchmark's strength as known. They cover omitted causes, and not reverse causation or errors of
    measurement. A control that was computed from the suspect is no benchmark. There is a warning if the data show it to
    be a power of the suspect, or its product or linear combination with one other column.

    References
    ----------
    Cinelli, C. and Hazlett, C. (2020). Making sense of sensitivity: Extending omitted variable bias. Journal of the
    Royal Statistical Society, Series B, 82, 39–67.

    Examples
    --------
    Does schooling raise the wages of men of one age, although their ability is unmeasured? Say that ability matters
    no more than race and place together, and can only make OLS too high.

    >>> model = mk.Regression("lwage ~ C(age) + black + smsa + south + [educ]", mk.datasets.load("card"))
    >>> benchmarks = mk.benchmark_rho(model, {"race and place": ["black", "smsa", "south"]})
    >>> benchmarks.summary()[["rho", "bias", "lower"]].round(3).to_dict("records")
    [{'rho': 0.157, 'bias': 0.024, 'lower': 0.005}]
    >>> posterior = mk.etel_posterior(model, "educ", benchmarks.prior(sign="positive"))
    >>> posterior.summary().loc["educ", ["median", "lower", "upper"]].round(2).tolist()
    [0.02, 0.01, 0.04]

    Then a year of school adds 1% to 4%. The margin is thin: were ability a fifth stronger, it might add nothing.

    >>> round(benchmarks.breakdown(), 2), benchmarks.breakdown_k().round(1).tolist()
    (0.19, [1.2])
    """
    view = require_regression(model, "Benchmarking ρ")
    name, multiples = choose_suspect(view, suspect), _multiples(k)
    groups = control_groups(model, view, controls)
    strengths = _strengths(view, name, groups)
    order = np.arange(len(groups))
    if controls is None:
        order = np.argsort(-_omitted_cause(strengths, np.ones(1))[2], kind="stable")
    labels, scale = tuple(np.array(list(groups), dtype=object)[order]), bias_scale(view, name)
    faint = _faint(view, groups, strengths)
    warnings = sample_warnings(view)
    # The default table lists every control, so it needs this warning only if none of them is strong enough.
    if faint and (controls is not None or len(faint) == len(groups)):
        warnings += (Notice("faint_benchmark", names=faint),)
    if derived := computed_from(name, model, view).intersection(chain(*groups.values())):
        warnings += (Notice("benchmark_from_suspect", names=tuple(sorted(derived)), suspect=name),)
    notes = list(view.notes)
    if not groups:
        notes.append("The model has no control to serve as a benchmark.")
    if unbounded := [label for label, size in zip(groups, strengths[0], strict=True) if size * multiples[-1] >= 1]:
        notes.append(
            f"Where ρ is 1, as for {listed(unbounded, 3)}, the cause could explain all that is left of '{name}'."
        )
    if others := [other for other in view.suspects if other != name]:
        notes.append(f"These bounds take {listed(others)} as exogenous.")
    if np.isfinite(scale.limits).all():
        notes.append("The outcome takes two values, so intervals stop at {:.3g} and {:.3g}.".format(*scale.limits))
    return RhoBenchmarks(
        suspect=name,
        _model=view,
        _scale=scale,
        _labels=labels,
        _strengths=strengths[:, order],
        _k=multiples,
        _faint=faint,
        warnings=warnings,
        notes=tuple(notes),
    )
