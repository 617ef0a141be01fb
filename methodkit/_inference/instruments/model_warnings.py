"""Warnings about what the data can show under a model, as opposed to how well a result was computed."""

from scipy import special

from methodkit._inference.instruments.anderson_rubin import anderson_rubin_pieces
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.instruments.leverage import instrument_leverage
from methodkit._inference.instruments.reduced_form import reduced_form
from methodkit._inference.instruments.row_checks import row_warnings
from methodkit._inference.instruments.strength import effective_strength, strength
from methodkit._inference.results.notices import Notice, Notices
from methodkit._models.prepared import Prepared, PreparedRegression, once_per_view
from methodkit._models.system import MomentSystem

_LONG_TAILS = 0.05
_MISFIT_LEVEL = 0.01
_FEW_UNITS = 50
# Above this, the 95% Anderson-Rubin set usually covers under 93%. The table `race_robust_set` shows it.
_LARGEST_DISTORTION = 0.06
# With fewer, the ETEL's 95% intervals cover under 90%, as `python -m benchmarks small_samples` shows.
_UNITS_PER_MOMENT = 15


def weak_instrument_warnings(model: Prepared | None) -> Notices:
    """A warning for each suspect whose first-stage F is below `weak_threshold`. Quick when there is none."""
    if not isinstance(model, PreparedRegression) or not model.instruments:
        return ()
    return _weak_suspects(model)


@once_per_view
def _weak_suspects(model: PreparedRegression) -> Notices:
    form, warnings = reduced_form(model), []
    for j, name in enumerate(model.suspects):
        robust = strength(form, j)
        f_statistic, threshold = (robust.f_statistic, robust.threshold) if robust.weak else effective_strength(form, j)
        # Leverage can raise the robust F far above its threshold. The effective F inverts nothing, so it stays low.
        if robust.weak or (f_statistic < threshold and narrow_set_warnings(model)):
            warnings.append(
                Notice(
                    "weak_instruments",
                    suspect=name,
                    f_statistic=f_statistic,
                    threshold=threshold,
                    conditional=len(model.suspects) > 1,
                    intervals=anderson_rubin_pieces(form, j),
                    set_holds=not narrow_set_warnings(model),
                    effective=not robust.weak,
                )
            )
    return tuple(warnings)


def _instrumented(system: MomentSystem) -> PreparedRegression | None:
    """The regression with only the instruments that the system imposes, if some suspect is identified by them."""
    model, binding = system.model, set(system.moment_names) - set(system.free)
    if not isinstance(model, PreparedRegression) or set(model.suspects) <= binding:
        return None
    used = tuple(name for name in model.instruments if name in binding)
    return model.with_instruments(used) if len(used) >= len(model.suspects) else model


def weak_identification_warnings(system: MomentSystem) -> Notices:
    return weak_instrument_warnings(_instrumented(system))


def tail_warnings(system: MomentSystem, missed_share: float) -> Notices:
    """For a regression that relies on its instruments: whether they are too weak to rule out far values."""
    model = _instrumented(system)
    if weak := weak_instrument_warnings(model):
        return (Notice("prior_tails", sets=(), sets_hold=weak[0].figures["set_holds"]), *weak)
    if model is None or missed_share <= _LONG_TAILS:
        return ()
    form = reduced_form(model)
    sets = [(name, anderson_rubin_pieces(form, j)) for j, name in enumerate(model.suspects)]
    return (Notice("prior_tails", sets=sets, sets_hold=not narrow_set_warnings(model)),)


def misfit_warnings(problem: Problem) -> Notices:
    """Whether the over-identifying conditions are plainly false."""
    return misfit_warning(problem.gmm.j_statistic, problem.system.d - problem.system.k)


def misfit_warning(statistic: float, df: int) -> Notices:
    if df == 0 or special.chdtrc(df, statistic) > _MISFIT_LEVEL:
        return ()
    return (Notice("moments_rejected", statistic=statistic, df=df),)


def narrow_set_warnings(model: Prepared) -> Notices:
    """Whether the instruments' leverage makes the Anderson-Rubin set, and those that build on it, too narrow."""
    if not isinstance(model, PreparedRegression) or not model.instruments:
        return ()
    leverage = instrument_leverage(model)
    if leverage.distortion <= _LARGEST_DISTORTION:
        return ()
    if leverage.is_due_to_one:
        name, effective = leverage.thinnest, leverage.effective_units
        return (Notice("set_rests_on_few", instrument=name, effective=effective, units=model.unit_word),)
    return (Notice("set_too_narrow", instruments=len(model.instruments), rows=model.nobs),)


def few_units_warnings(model: Prepared) -> Notices:
    return (Notice("few_units", count=model.n_units, units=model.unit_word),) if model.n_units < _FEW_UNITS else ()


def sample_warnings(model: Prepared) -> Notices:
    """What makes any estimate or robust standard error of this model doubtful."""
    numbers = tuple(Notice("absorbed_as_number", name=name, count=count) for name, count in model.absorbed_as_numbers)
    return few_units_warnings(model) + row_warnings(model) + numbers


def small_sample_warnings(system: MomentSystem) -> Notices:
    if system.n >= _UNITS_PER_MOMENT * system.d:
        return ()
    units = system.model.unit_word
    return (Notice("few_units_per_moment", count=system.n, units=units, moments=system.d, wanted=_UNITS_PER_MOMENT),)
