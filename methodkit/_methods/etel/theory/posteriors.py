"""A fitted posterior held against the theory: its distance from normality, and the parts of its marginal likelihood."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from methodkit._machinery.posterior import Posterior
from methodkit._methods.etel.likelihood import Likelihood
from methodkit._methods.etel.theory.limits import NormalLimit
from methodkit._models.arrays import Array
from methodkit._models.base import Model, as_points, check_model
from methodkit._models.errors import ConvergenceError, InputError, listed
from methodkit._models.limits import check_count
from methodkit._models.options import suggests_options
from methodkit._models.seeds import Seed, generator
from methodkit._models.system import free_name, moment_system


def _log_prior(posterior: Posterior, points: Array) -> Array:
    return np.sum([posterior.prior[name].logpdf(points[:, j]) for j, name in enumerate(posterior.mode.index)], axis=0)


def _normal_root(cov: pd.DataFrame) -> tuple[Array, float]:
    """The Cholesky factor, and the log of the normal density at its centre."""
    root = np.linalg.cholesky(cov.to_numpy())
    return root, -float(np.log(np.sqrt(2 * np.pi) * np.diag(root)).sum())


def _likelihood_of(model: Model, posterior: Posterior) -> Likelihood:
    """The likelihood behind the posterior, once it is seen to reproduce the posterior's own Laplace value."""
    check_model(model)
    if not isinstance(posterior, Posterior):
        raise InputError(f"Expected a posterior from etel_posterior, not a {type(posterior).__name__}.")
    names, mode = tuple(posterior.mode.index), posterior.mode.to_numpy()[None]
    freed = {free_name(moment): moment for moment in model.moment_names}
    likelihood = Likelihood(moment_system(model, [freed[name] for name in names if name in freed]))
    if likelihood.system.names == names:
        height = likelihood.log_ratio(mode)[0] + likelihood.constant + _log_prior(posterior, mode)[0]
        laplace = posterior.marginal_likelihoods.loc["laplace"].iloc[0]
        if abs(height - _normal_root(posterior.mode_cov)[1] - laplace) < 0.05:
            return likelihood
    raise InputError(
        "This is not an ETEL posterior of this model on all its rows and moments. A training-sample prior, for one, "
        "leaves rows out."
    )


@suggests_options
def distance_to_limit(
    model: Model, posterior: Posterior, limit: NormalLimit, *, draws: int = 4_000, seed: Seed = 0
) -> float:
    """The total variation distance: the most that the posterior and its normal limit differ on any event's probability.

    With p and φ their joint densities, it is the mean of max(0, 1 - p/φ) over draws from φ. Its Monte Carlo error is
    below 0.5/√draws, plus that of the log marginal likelihood, which normalises p.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> posterior = mk.etel_posterior(model, free=["school"], draws=2000)
    >>> mk.theory.distance_to_limit(model, posterior, mk.theory.normal_limit(model, "extended"), draws=500) < 0.2
    True
    """
    likelihood = _likelihood_of(model, posterior)
    check_count("draws", draws, 100)
    if not isinstance(limit, NormalLimit):
        raise InputError(f"Expected a limit from normal_limit, not a {type(limit).__name__}.")
    names = likelihood.system.names
    if tuple(limit.centre.index) != names:
        raise InputError(f"The posterior is of {listed(names)}, but the limit is of {listed(limit.centre.index)}.")
    if posterior.sampler == "laplace":
        raise InputError("This posterior is itself a normal approximation. Sample it, to measure how good that is.")
    root, log_height = _normal_root(limit.cov)
    noise = generator(seed).standard_normal((draws, len(names)))
    points = limit.centre.to_numpy() + noise @ root.T
    log_posterior = likelihood.bulk_log_ratio(points) + likelihood.constant + _log_prior(posterior, points)
    if np.isnan(log_posterior).mean() > 0.01:
        raise ConvergenceError("The likelihood could not be computed at more than 1% of the limit's draws.")
    log_ratios = log_posterior - posterior.log_marginal_likelihood - log_height + (noise**2).sum(axis=1) / 2
    return float(np.nanmean(1 - np.exp(np.minimum(log_ratios, 0))))


@suggests_options
def split_marginal_likelihood(model: Model, posterior: Posterior, *, at: ArrayLike | None = None) -> pd.Series:
    """The log marginal likelihood as `fit` + `prior` + `ordinate` + `penalty` = `total`.

    At the point `at`, by default the mode, these are the log ETEL, the log prior density, minus the log posterior
    density of the local parameter h = √n(θ - at) at zero, and -(k/2) log n for k parameters: (4.1) and (4.2) of Chib,
    Shin and Simoni (2024). The ordinate is the one that the posterior's own marginal likelihood implies. It and the
    prior stay bounded as n grows, so the fit and the penalty decide a comparison.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> parts = mk.theory.split_marginal_likelihood(model, mk.etel_posterior(model, draws=1000))
    >>> list(parts.index), bool(np.isclose(parts["penalty"], -1.5 * np.log(model.nobs)))
    (['fit', 'prior', 'ordinate', 'penalty', 'total'], True)
    """
    likelihood = _likelihood_of(model, posterior)
    system = likelihood.system
    point = np.atleast_2d(as_points(posterior.mode if at is None else at, system.names))
    if len(point) > 1:
        raise InputError(f"at must be one point, not {len(point)}.")
    fit, prior = likelihood.log_ratio(point)[0] + likelihood.constant, _log_prior(posterior, point)[0]
    if not np.isfinite(fit + prior):
        raise InputError(
            "The posterior density is zero at this point, or cannot be computed. Choose one nearer the mode."
        )
    penalty, total = -system.k / 2 * np.log(system.n), posterior.log_marginal_likelihood
    ordinate = total - fit - prior - penalty
    return pd.Series({"fit": fit, "prior": prior, "ordinate": ordinate, "penalty": penalty, "total": total})
