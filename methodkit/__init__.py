"""Bayesian methods for endogenous regressors, and one call that compares them."""

from importlib import import_module
from typing import Any

from methodkit._methods.chow import *
from methodkit._methods.classical import *
from methodkit._methods.etel import *
from methodkit._methods.gp import *
from methodkit._methods.ridge import *
from methodkit._models.errors import ConvergenceError, InputError, MethodkitError, NotApplicableError
from methodkit._models.moment_model import MomentModel
from methodkit._models.regression import Regression

__version__ = "0.1.0"

_NAMESPACES = ("datasets", "designs", "plots", "priors", "replications", "theory", "widgets")
_LATE = ("_models.tables", "_studies.montecarlo", "_studies.compare")


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        return import_module(f"methodkit.{name}")
    for place in () if name.startswith("_") else _LATE:
        try:
            return getattr(import_module(f"methodkit.{place}"), name)
        except (AttributeError, ModuleNotFoundError):
            continue
    raise AttributeError(f"module 'methodkit' has no attribute '{name}'")


__all__ = [name for name in dir() if name[0] != "_" and name not in ("Any", "import_module")]
