"""Warnings that follow from the shape of the continuously updated criterion, which levels off far from the data."""

import numpy as np

from methodkit._inference.instruments.gmm import Problem, criterion
from methodkit._inference.instruments.model_warnings import (
    misfit_warnings,
)
from methodkit._inference.results.notices import Notice, Notices, has_code
from methodkit._inference.results.posterior import Posterior

# In standard errors of two-step GMM.
_DRIFT = 4


def _drift_warnings(fitted: Posterior, problem: Problem) -> Notices:
    system, gmm = problem.system, problem.gmm
    mode = fitted.mode[list(system.names)]
    gaps = (np.abs(mode - gmm.point) / gmm.std_errors)[list(system.focus or system.names)]
    at_mode, at_gmm = criterion(system, np.array([mode, gmm.point]))
    if not misfit_warnings(problem) or gaps.max() < _DRIFT or at_mode >= at_gmm:
        return ()
    name = str(gaps.idxmax())
    return (Notice("mode_drifted", parameter=name, mode=mode[name], gmm=gmm.point[system.names.index(name)]),)


def revised_warnings(fitted: Posterior, problem: Problem) -> Notices:
    """The sampler's warnings, with those on long tails put down to their real cause."""
    warnings, drift = fitted.warnings, _drift_warnings(fitted, problem)
    # With strong instruments, it is the drift that lengthens the tails.
    if drift and not has_code(warnings, "weak_instruments"):
        warnings = tuple(warning for warning in warnings if warning.code != "prior_tails")
    return drift + warnings
