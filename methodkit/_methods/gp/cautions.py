"""Warnings that follow from the shape of the continuously updated criterion, which levels off far from the data."""

from copy import copy

import numpy as np

from methodkit._machinery.cautions import misfit_warnings, tail_warnings, weak_identification_warnings
from methodkit._machinery.gmm import criterion
from methodkit._machinery.posterior import Posterior
from methodkit._machinery.problem import Problem
from methodkit._models.columns import Design
from methodkit._models.regression import Regression
from methodkit._models.system import MomentSystem, moment_system

# In standard errors of two-step GMM.
_DRIFT = 4


def _drift_warnings(fitted: Posterior, problem: Problem) -> tuple[str, ...]:
    system, gmm = problem.system, problem.gmm
    gaps = (np.abs(fitted.mode - gmm.point) / gmm.std_errors)[list(system.focus or system.names)]
    at_mode, at_gmm = criterion(system, np.array([fitted.mode, gmm.point]))
    if not misfit_warnings(problem) or gaps.max() < _DRIFT or at_mode >= at_gmm:
        return ()
    name = str(gaps.idxmax())
    return (
        f"The mode of '{name}' is {fitted.mode[name]:.3g}, far from the two-step GMM estimate of "
        f"{gmm.point[system.names.index(name)]:.3g}. When the moment conditions cannot all hold, this likelihood "
        "favours values that inflate their variance and so hide the misfit. Do not read it as an estimate.",
    )


def _without_dropped_instruments(system: MomentSystem) -> MomentSystem:
    """The same moments, of a model that has only the instruments in use, so that their strength is what is judged."""
    model, used = system.model, system.moment_names
    if not isinstance(model, Regression) or set(model.instruments) <= set(used):
        return system
    instruments = {name: column for name, column in zip(model.instruments, model.z.T, strict=True) if name in used}
    if len(instruments) < len(model.suspects):
        return system
    columns = [dict(zip(*pair, strict=True)) for pair in ((model.suspects, model.x.T), (model.controls, model.w.T))]
    reduced = copy(model)
    reduced._adopt(Design({model.outcome: model.y}, columns[0], columns[1], instruments), model.data)
    return moment_system(reduced, drop=[name for name in reduced.moment_names if name not in used])


def revised_warnings(fitted: Posterior, problem: Problem) -> tuple[str, ...]:
    """The sampler's warnings, with those on long tails put down to their real cause."""
    general = tail_warnings(problem.system, fitted.missed_share)
    rest = tuple(text for text in fitted.warnings if text not in general)
    system, drift = _without_dropped_instruments(problem.system), _drift_warnings(fitted, problem)
    # With strong instruments, it is the drift that lengthens the tails.
    tails = () if drift and not weak_identification_warnings(system) else tail_warnings(system, fitted.missed_share)
    first = 0 if fitted.reliable else 1
    return rest[:first] + drift + tails + rest[first:]
