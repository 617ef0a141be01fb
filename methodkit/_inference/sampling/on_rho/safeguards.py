"""Every way in which a fit under the prior on ρ departs from the plain ETEL.

Five corrections allow for a moment likelihood that overstates what a sample shows, and each changes smoothly with the
data. One refusal covers the case that they cannot mend. `race_safeguards` shows a rate that fails without each.

All depend on the model alone, and not on which moments are freed, so that any two fits of it can be compared.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from methodkit._base.arrays import Array, is_positive_definite
from methodkit._inference.instruments.error_model import error_model, kurtosis
from methodkit._inference.instruments.least_squares import basis_of
from methodkit._inference.instruments.leverage import instrument_leverage
from methodkit._inference.instruments.reduced_form import reduced_form
from methodkit._inference.instruments.strength import strength
from methodkit._inference.results.notices import Notice
from methodkit._models.partialling import Partialled
from methodkit._models.prepared import PreparedRegression
from methodkit._models.system import LinearSystem

_NO_FLOOR_FROM_DF = 100
# The ETEL counts for nothing until each moment has this many effective units, and this many degrees of freedom.
_UNITS_FOR_THE_ETEL, _DF_FOR_THE_ETEL = 10, 4
_CHANCE_FIT_IGNORED = 0.05
_LEAST_SHARE = 0.05
# A Bartlett window has this many degrees of freedom for each block of periods. For clusters it errs towards caution.
_DF_PER_UNIT = 1.5
# Under clusters the variance is multiplied by 1 + this / degrees of freedom, about as Student's t would. Time
# and two-way clusters get twice as much: memory outlasts a window, and a two-way variance is a noisy difference.
_WIDENING = 7
# For independent rows, the widening starts at 20 effective rows and stops growing at 4, where the floor takes over.
_WIDENED_ROWS = 4, 20
# This one only chooses a quicker way to integrate.
_NEARLY_NORMAL = 2000


@dataclass(frozen=True)
class Safeguards:
    residual_share: float
    """Fitting controls and effects shrinks the residuals. This share of the moments' variance is left, and it
    multiplies the log likelihood."""
    signal_share: float
    """Many instruments fit the suspect partly by chance. This share of the first stage is not chance, and it multiplies
    the evidence on ρ."""
    floor_share: float
    """A robust variance that rests on few rows can be far too small. It is kept above this share of the variance
    under the working model of the errors."""
    etel_bound: float
    """The ETEL is overconfident when few units carry a moment. Its log may differ from that of the GMM criterion by
    at most this much."""
    can_weigh_instruments: bool
    """With less than one unit for each moment, J cannot grow with the misfit. The result is then unreliable."""
    student_df: float
    """A variance from a few clusters or blocks of periods is noisy and too small. The criterion takes Student's form
    with these degrees of freedom. They are infinite if each row is its own unit."""
    widening: float
    """That form's factor on the variance of the coefficients, given v. Rows of high leverage need it too. A higher
    floor cannot take its place: unequal clusters would get needlessly wide intervals before the others covered.
    Within its bound, the ETEL takes over from it."""

    effective_units: float
    cause: tuple[str, int | str | None]
    """What most limits those units, with the count or the name that goes with it. It only words a warning."""
    working_variance: Array
    """(d, d): of the system's moments, for errors of unit variance."""
    source_variance: Array
    """(p + 1, p + 1): turns a residual's loadings into the variance of its errors."""

    def floored(self, seconds: Array, loadings: Array) -> Array:
        """The mean of g g' at some points, raised in each direction in which it lies below the floor."""
        if not self.floor_share:
            return seconds
        variances = self.floor_share * np.einsum("ma,ab,mb->m", loadings, self.source_variance, loadings)
        root = np.linalg.cholesky(self.working_variance)
        whitener = np.linalg.inv(root)
        ratios = whitener @ seconds @ whitener.T / variances[:, None, None]
        # Eigenvalues are slow to compute, so only the points below the floor get them.
        low = ~is_positive_definite(ratios - np.eye(len(root)))
        sizes, axes = np.linalg.eigh(np.nan_to_num(ratios[low]))
        lift = root @ axes * np.sqrt(np.maximum(1 - sizes, 0) * variances[low, None])[:, None, :]
        raised = seconds.copy()
        raised[low] += lift @ lift.mT
        return raised

    def bounded(self, gaps: Array) -> Array:
        """The log ETEL's departures from the criterion. Small ones stay as they are, and the rest level off."""
        sizes = np.clip(gaps / self.etel_bound, -1e6, 1e6)
        return self.etel_bound * sizes / (1 + sizes**6) ** (1 / 6)

    def in_students_form(self, misfits: Array, units: int) -> Array:
        """Hansen's J, as minus twice the log likelihood. J is not centred, so it cannot exceed the number of units."""
        if np.isinf(self.student_df):
            return misfits
        return -self.student_df * np.log1p(-np.minimum(misfits, units) / self.student_df)

    @property
    def etel_is_sound(self) -> bool:
        """Whether it may move a log Bayes factor by an amount that is worth a mention."""
        return self.etel_bound >= 1

    @property
    def is_nearly_normal(self) -> bool:
        """Whether the likelihood is so close to a normal curve that a few points fix it."""
        return self.effective_units >= _NEARLY_NORMAL

    def thin_data(self, code: str) -> Notice:
        return Notice(code, cause=self.cause[0], detail=self.cause[1], effective_units=self.effective_units)


def safeguards_for(partialled: Partialled, drop: tuple[str, ...] = ()) -> Safeguards:
    key, memory = (Safeguards, drop), partialled.residual.memory
    if key not in memory:
        memory[key] = _safeguards(partialled, LinearSystem(partialled.residual, (), drop), drop)
    return memory[key]


def override_safeguards(partialled: Partialled, **changes: Any) -> None:
    """For a view that has not been fitted yet, so that a simulation can show what a safeguard is for."""
    partialled.residual.memory[Safeguards, ()] = replace(safeguards_for(partialled), **changes)


def _safeguards(partialled: Partialled, system: LinearSystem, drop: tuple[str, ...]) -> Safeguards:
    model, errors = system.model, error_model(partialled.whole)
    # A verdict sets each regressor's moment against that of its fitted value, so those are the variances that count.
    instruments = model.named([name for name in model.instruments if name not in drop])
    fitted = instruments @ np.linalg.lstsq(instruments.T @ instruments, instruments.T @ model.regressors)[0]
    columns = [column[:, None] for column in (*model.regressors.T, *fitted.T) if column.any()]
    singles, joint = list(map(errors.concentration, columns)), errors.concentration(system.instruments.T)

    def df_alone(*kurtoses: float) -> float:
        """The degrees of freedom of the worst of those variances."""
        return min(each.degrees_of_freedom(*kurtoses) for each in singles)

    def df_together(*kurtoses: float) -> float:
        """For each of the d moments, when they share the units. The tilt's error grows faster than d."""
        return joint.degrees_of_freedom(*kurtoses) / (system.d * np.sqrt(max(system.d / 2, 1)))

    # With the kurtosis of normal errors, the degrees of freedom count effective units.
    units_alone, units_together, levels = df_alone(), df_together(), (errors.errors, errors.unit_errors)
    kurtoses = list(map(_etel_kurtosis, levels))
    units, etel_df = min(units_alone, units_together), min(df_alone(*kurtoses), df_together(*kurtoses))
    has_units = model.dependence.partition is not None
    student_df = _DF_PER_UNIT / (1 / system.n - 1 / model.nobs) if system.n < model.nobs else np.inf
    index = fitted[:, 0] if instruments.size else model.regressors[:, 0]
    index = index if model.weights is None else index / np.sqrt(model.weights)
    floor_share = _floor_share(df_alone(*map(kurtosis, levels)), errors.shared)
    if model.dependence.independent_rows:
        rows = np.clip(errors.effective_rows(model.regressors, index), *_WIDENED_ROWS)
        widening = 1 + _WIDENING * float(1 / rows - 1 / _WIDENED_ROWS[1])
    elif has_units:
        widening = 1 + _WIDENING / student_df
        # The floor is lowered by the same factor, since both in full give clusters needlessly wide intervals.
        floor_share /= widening
    else:
        widening = 1 + 2 * _WIDENING / student_df
    sources = system.sources / errors.scales
    return Safeguards(
        residual_share=_residual_share(partialled, system, errors.shared) / model.inflation,
        signal_share=_signal_share(partialled.whole, drop),
        floor_share=floor_share,
        etel_bound=_etel_bound(units, etel_df, errors.shared) if has_units else 0.0,
        can_weigh_instruments=bool(units >= 1 or instruments.shape[1] <= len(model.suspects)),
        student_df=student_df,
        widening=widening,
        effective_units=float(etel_df),
        cause=_cause(model, instruments.shape[1], units_alone, units_together, etel_df),
        working_variance=errors.variance(system.instruments.T, index) / system.n,
        source_variance=sources @ sources.T / model.nobs,
    )


def _floor_share(df: float, shared: float) -> float:
    """With few degrees of freedom it is about a half. It is less where errors share shocks, which the residuals' share
    allows for already: otherwise unequal clusters get intervals that are needlessly wide."""
    return float(max(0, 1 / (1 + shared) + 1 / df - df / _NO_FLOOR_FROM_DF) / 2)


def _etel_bound(units: float, df: float, shared: float) -> float:
    """It grows without limit: in a large sample a false model's ETEL is far from the criterion, and no less sound.

    A few dozen clusters say little about the tails of the shocks that their rows share. So they count for less as
    their errors are more correlated, down to a half. The cells of `race_studies` with 50 clusters need it.
    """
    excess = max(0, min(units / (1 + shared) - _UNITS_FOR_THE_ETEL, df - _DF_FOR_THE_ETEL))
    return float(excess**2 / _UNITS_FOR_THE_ETEL)


def _etel_kurtosis(errors: Array) -> float:
    """The ETEL copes with a long tail better than with a rare event, which leaves the other residuals near zero.

    So the kurtosis is averaged with a figure from the mean absolute error, which is about 3 for normal errors, 7 for
    log-normal ones, and the kurtosis itself for a rare event.
    """
    return float(np.sqrt(kurtosis(errors) * max(3 + 4 * (np.abs(errors).mean() ** -2 - np.pi / 2), 3)))


def _cause(
    model: PreparedRegression, instruments: int, units_alone: float, units_together: float, df: float
) -> tuple[str, int | str | None]:
    if not model.dependence.independent_rows:
        return "clusters", model.n_units
    if df < min(units_alone, units_together) / 3:
        return "extreme_values", None
    if instruments > 1 and units_together < units_alone:
        return "many_instruments", instruments
    if units_alone > model.nobs / 8:
        return "few_rows", model.nobs
    if model.weights is None and instruments and instrument_leverage(model).effective_units < 2 * units_alone:
        return "sparse_instrument", instrument_leverage(model).thinnest
    return "extreme_values", None


def _residual_share(partialled: Partialled, system: LinearSystem, shared: float) -> float:
    """The mean of a robust variance over what it would be with an intercept alone, for errors of this correlation.

    For independent rows of equal leverage it is (n − p)/(n − 1), with p controls. Controls that vary slowly, or between
    clusters, take up much more of the shocks that rows share.
    """
    dependence, basis, rows = system.dependence, partialled.basis, len(partialled.basis)
    columns = basis_of(system.model, system.model.instruments or system.model.names)

    if dependence.independent_rows or not basis.size:
        fitted = np.einsum("ij,ij->i", basis, basis) @ np.einsum("ij,ij->i", columns, columns)
        return float(np.clip((1 - fitted / (rows * columns.size)) / (1 - 1 / system.n), _LEAST_SHARE, 1))

    def times_covariance(values: Array) -> Array:
        return (1 - shared) * values + shared * dependence.neighbour_sums(values)

    def lost_to(controls: Array) -> float:
        # If H is the hat matrix and Ω the errors' covariance, that of the residuals is Ω − ΩH − HΩ + HΩH.
        spread = times_covariance(controls)
        taken = (2 * spread - controls @ (controls.T @ spread) / rows) / rows
        return sum(np.sum(each * taken * dependence.neighbour_sums(each * controls)) for each in columns.T[:, :, None])

    # Under two-way clusters Ω need not be positive definite, but each row's own error is always there.
    whole = max(np.sum(columns * times_covariance(columns)), (1 - shared) * columns.size, 1e-9)
    share = (1 - lost_to(basis) / whole) / (1 - lost_to(np.ones((rows, 1))) / whole)
    return float(np.clip(share, _LEAST_SHARE, 1))


def _signal_share(model: PreparedRegression, drop: tuple[str, ...]) -> float:
    """Each instrument beyond the needed ones adds about one to the first stage's Wald statistic by chance."""
    used = tuple(name for name in model.instruments if name not in drop)
    if not 0 < len(model.suspects) < len(used):
        return 1.0
    form = reduced_form(model.with_instruments(used))
    stages = [strength(form, j) for j in range(len(model.suspects))]
    chance = max((stage.df - 1) / max(stage.df * stage.f_statistic, 1e-9) for stage in stages)
    # The correction is phased in, so that a few strong instruments keep the likelihood as published.
    return float(np.clip(1 - min(chance, 2 * (chance - _CHANCE_FIT_IGNORED)), _LEAST_SHARE, 1))
