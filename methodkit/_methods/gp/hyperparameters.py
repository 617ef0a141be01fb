"""Parameters of the prior mean that the moments do not involve: Remark 2.2 of Florens and Simoni (2021).

They follow θ in every point, and are sampled with it. They move only the means E₀φⱼ and no variance, so the criterion
needs no further term.
"""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
import scipy

from methodkit._base.errors import InputError, NotApplicableError, listed
from methodkit._inference.instruments.gmm import GMMFit, Problem
from methodkit._inference.priors.product_density import ProductPrior
from methodkit._methods.gp.process import GaussianProcess
from methodkit._models.prepared import Prepared, PreparedRegression


def check_hyperparameters(model: Prepared, process: GaussianProcess) -> None:
    names = tuple(process.hyperpriors or ())
    if names and isinstance(model, PreparedRegression):
        raise NotApplicableError(
            "hyperpriors= needs a MomentModel, whose prior mean is a function that can take them. "
            "A Regression's is one fixed shape for the error."
        )
    if shared := [name for name in names if name in model.names]:
        raise InputError(f"The model already has a parameter {listed(shared)}. Rename it in hyperpriors=.")


def parameter_names(model: Prepared, process: GaussianProcess) -> tuple[str, ...]:
    """The model's parameters, and then the prior mean's."""
    check_hyperparameters(model, process)
    return model.names + tuple(process.hyperpriors or ())


def widened(problem: Problem, hyperpriors: Mapping[str, Any]) -> Problem:
    """The problem as the search for the mode needs it, with the hyperparameters as further coordinates.

    No moment changes with them, so their priors' centres and widths stand in for GMM's estimates and errors. They use
    up no moment either, so Hansen's J must be judged on the original problem.
    """
    centres, widths = ProductPrior(dict(hyperpriors)).centres_and_widths()
    wider, system, gmm = copy(problem), copy(problem.system), problem.gmm
    system.names = system.focus = system.names + tuple(hyperpriors)
    system.k, system.start = len(system.names), np.append(system.start, centres)
    system.shift = np.zeros((len(centres), system.d))
    wider.system = system
    wider.gmm = GMMFit(np.append(gmm.point, centres), scipy.linalg.block_diag(gmm.root, np.diag(widths)), 0.0)
    return wider
