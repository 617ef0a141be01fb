"""The ETEL posterior, and the point that maximises the ETEL."""

from collections.abc import Sequence

import numpy as np

from methodkit._machinery.cautions import misfit_warnings, weak_identification_warnings
from methodkit._machinery.fitting import Settings, fit_posterior
from methodkit._machinery.gmm import efficient_at
from methodkit._machinery.peak import posterior_mode
from methodkit._machinery.posterior import Posterior
from methodkit._machinery.prior import LocationScaleT, ProductPrior
from methodkit._machinery.prior_plan import PriorPlan
from methodkit._machinery.problem import Problem, Target
from methodkit._machinery.recipes import PriorSpec
from methodkit._machinery.results import Estimate, labelled
from methodkit._methods.etel.likelihood import Likelihood
from methodkit._models.base import Model
from methodkit._models.errors import ConvergenceError, as_names, listed
from methodkit._models.options import suggests_options
from methodkit._models.seeds import Seed, generator


def etel_target(problem: Problem, prior: ProductPrior) -> Target:
    likelihood = Likelihood(problem.system)
    return Target(
        problem, prior, likelihood.log_ratio, likelihood.bulk_log_ratio, likelihood.gradient, likelihood.constant
    )


class Family:
    """Models on the same moments that differ in which they free, up to all of `free`, with their priors."""

    def __init__(self, model: Model, free: tuple[str, ...], prior: PriorSpec, settings: Settings, seed: Seed) -> None:
        self.settings, self.rng = settings, generator(seed)
        self.plan = PriorPlan(model, prior, self.rng, etel_target, free)

    def fit(self, free: tuple[str, ...]) -> Posterior:
        target = etel_target(self.plan.problem(free), self.plan.prior(free))
        title = f"ETEL posterior with {listed(free)} freed" if free else "ETEL posterior with every moment imposed"
        colour = "extended" if free else "base"
        return fit_posterior(target, self.settings, self.rng, title=title, colour=colour, notes=self.plan.notes)


@suggests_options
def etel_posterior(
    model: Model,
    free: str | Sequence[str] = (),
    prior: PriorSpec = None,
    draws: int = 10_000,
    burn_in: int = 1_000,
    seed: Seed = 0,
    *,
    method: str = "mcmc",
    sampler: str = "auto",
) -> Posterior:
    """The posterior π(ψ | data) ∝ π(ψ) L(ψ), where L is the exponentially tilted empirical likelihood.

    Parameters
    ----------
    free
        Names of moments to set equal to new parameters, called ``v[name]``, instead of zero. With none, every
        regressor is taken as exogenous: the base model. ``free=model.suspects`` gives the extended model.
    prior
        None for `priors.Default`, another recipe from `methodkit.priors`, or a mapping from parameter names to frozen
        scipy.stats distributions, which is laid over the default.
    method
        "mcmc", or "laplace" for the quick normal approximation at the mode. Where that would miss part of the
        posterior, importance sampling takes its place.
    sampler
        "tailored" is the one-block Metropolis-Hastings sampler of Chib, Shin and Simoni, with a Student-t proposal at
        the mode. "auto" uses it unless a search finds mass beyond its reach, and then fits a "mixture" proposal.
        "random_walk" is tuned random-walk Metropolis. The search runs whichever is chosen, and sets `reliable`.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> posterior = mk.etel_posterior(model, free="school")
    >>> posterior.draws.median().round(2)[["school", "experience"]].to_dict()
    {'school': 0.09, 'experience': 0.02}
    """
    free = as_names(free)
    return Family(model, free, prior, Settings(method, sampler, draws, burn_in), seed).fit(free)


@suggests_options
def etel_estimate(model: Model, *, free: str | Sequence[str] = ()) -> Estimate:
    """Schennach's (2007) estimate, the point that maximises the ETEL.

    Its covariance is (G'Ω⁻¹G)⁻¹ / n, which assumes that the imposed moments hold. `free` is as in `etel_posterior`.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> float(mk.etel_estimate(model).params["school"].round(3))
    0.106
    """
    problem = Problem(model, as_names(free))
    system, gmm = problem.system, problem.gmm
    # So wide that it is flat to the last digit of the estimate.
    flat = {
        name: LocationScaleT(*pair) for name, *pair in zip(system.names, gmm.point, 1e8 * gmm.std_errors, strict=True)
    }
    mode = posterior_mode(etel_target(problem, ProductPrior(flat)))
    if not mode.regular or np.abs((mode.point - gmm.point) / gmm.std_errors).max() > 1e5:
        raise ConvergenceError("The ETEL has no clear maximum near the GMM estimate. The instruments may be weak.")
    return Estimate(
        method="ETEL estimate",
        **labelled(system.names, mode.point, efficient_at(system, mode.point).cov),
        nobs=model.nobs,
        warnings=weak_identification_warnings(system) + misfit_warnings(problem),
        notes=model.notes,
    )
