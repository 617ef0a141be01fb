"""The ETEL posterior, and the point that maximises the ETEL."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from methodkit._base.errors import ConvergenceError, as_names
from methodkit._base.options import suggests_options
from methodkit._base.seeds import Seed
from methodkit._inference.instruments.gmm import Problem, efficient_at
from methodkit._inference.instruments.least_squares import residuals_at
from methodkit._inference.instruments.model_warnings import misfit_warnings, weak_identification_warnings
from methodkit._inference.instruments.moment_checks import moment_warnings
from methodkit._inference.priors.product_density import ProductPrior, student_ts
from methodkit._inference.priors.specifications import BELIEF_ADVICE, PriorSpec, unused_beliefs
from methodkit._inference.results.base import Estimate, labelled
from methodkit._inference.results.notices import Notice
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.sampling.independent.mode_search import posterior_mode
from methodkit._inference.sampling.runs import Settings
from methodkit._methods.etel.families import etel_target, family_for
from methodkit._models.base import Model, prepared
from methodkit._models.partialling import partialled_if_needed
from methodkit._models.system import check_identified, checked_moments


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
    chains: int = 1,
) -> Posterior:
    """The posterior of the coefficients under the exponentially tilted empirical likelihood (ETEL).

    Parameters
    ----------
    model
        A `Regression` or a `MomentModel`.
    free
        Names of moments to set equal to new parameters, called ``v[name]``, instead of zero. With none, every regressor
        is taken as exogenous: the base model. ``free=model.suspects`` gives the extended model. With no instrument, a
        belief about ρ frees the suspects that it is about, unless some are named here.
    prior
        A recipe from `methodkit.priors`, or a mapping from parameter names to frozen scipy.stats distributions, which
        is laid over `priors.Default`. The names "correlation", "default", "student_t", "training" and
        "training_posterior" stand for those recipes.

        The default is `priors.Correlation` for a `Regression`, and `priors.Default` for a `MomentModel`. Under the
        first, the controls are partialled out of the likelihood, and the ETEL is held the closer to the GMM criterion,
        the fewer units carry the moments. Two-way clusters and time always take that criterion, in Student's form. For
        a `MomentModel` it then has the weight of two-step GMM, unless identification is weak. The result's
        `likelihood` says which of the two it is in effect.
    draws, burn_in
        How many draws each chain keeps, and how many it discards first.
    seed
        A whole number or a NumPy generator, which fixes the draws.
    method
        "mcmc", or "laplace" for the quick normal approximation at the mode. Where that would miss part of the
        posterior, importance sampling takes its place. Under `priors.Correlation` with one suspect both use quadrature,
        and "laplace" only skips its check.
    sampler
        "tailored" is the one-block Metropolis-Hastings sampler of Chib, Shin and Simoni, with a Student-t proposal at
        the mode. "mixture" fits a proposal to the whole posterior, and "random_walk" is tuned random-walk Metropolis.
        "auto" chooses: quadrature or the mixture under `priors.Correlation`, and otherwise the tailored sampler, unless
        a search finds mass beyond its reach. A sampler that misses part of the posterior is not `reliable`.
    chains
        How many chains to run, each of `draws` draws and from its own start. With several, the summary has R-hat.
        Quadrature needs no chain, and makes that many independent samples.

    Returns
    -------
    Posterior
        The draws, the mode and the marginal likelihood. Check its `reliable` and `warnings`.

    Raises
    ------
    InputError
        If an option is invalid, or names a moment or a parameter that the model lacks.
    NotApplicableError
        If the moments that are not freed do not identify the coefficients, and no belief about ρ does.
    ConvergenceError
        If no weights satisfy the moments at any point that was tried.

    Notes
    -----
    With ψ the coefficients and the freed values v, and q_i(ψ) the weights of `log_etel`,

        π(ψ | data) ∝ π(ψ) ∏ q_i(ψ).

    Under `priors.Correlation` the controls' coefficients are drawn afterwards, from their normal distribution given the
    rest.

    References
    ----------
    Schennach, S. M. (2005). Bayesian exponentially tilted empirical likelihood. Biometrika, 92, 31–46.

    Chib, S., Shin, M. and Simoni, A. (2018). Bayesian estimation and comparison of moment condition models. Journal of
    the American Statistical Association, 113, 1656–1668.

    Chib, S., Shin, M. and Simoni, A. (2024). Testing for endogeneity: A moment-based Bayesian approach. Federal Reserve
    Bank of Philadelphia, Working Paper 24-19.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> posterior = mk.etel_posterior(model, free="school")
    >>> posterior.draws.median().round(2)[["school", "experience"]].to_dict()
    {'school': 0.09, 'experience': 0.02}
    """
    view = prepared(model)
    free = checked_moments(view, free, ())[0]
    if prior is None:
        check_identified(view, free, advice=BELIEF_ADVICE)
    if not free and view.moment_names == view.names:
        free = unused_beliefs(view, prior, free)
    posterior = family_for(view, free, prior, Settings(method, sampler, draws, burn_in, chains), seed).fit(free)
    if unused := unused_beliefs(view, prior, free):
        return replace(posterior, warnings=(Notice("belief_unused", names=unused), *posterior.warnings))
    return posterior


@suggests_options
def etel_estimate(model: Model, *, free: str | Sequence[str] = ()) -> Estimate:
    """The point that maximises the ETEL, with its large-sample covariance.

    Parameters
    ----------
    model
        A `Regression` or a `MomentModel`.
    free
        Moments to set equal to new parameters instead of zero, as in `etel_posterior`.

    Returns
    -------
    Estimate
        The coefficients, followed by any freed values v.

    Raises
    ------
    NotApplicableError
        If the imposed moments do not identify the coefficients, or the model has two-way clusters or time.
    ConvergenceError
        If the ETEL has no clear maximum near the GMM estimate, as under weak instruments.

    Notes
    -----
    The estimate maximises Σ log q_i(θ). With G the moments' mean derivative and Ω their covariance, its covariance is
    (G'Ω⁻¹G)⁻¹ / n, which assumes that the imposed moments hold.

    References
    ----------
    Schennach, S. M. (2007). Point estimation with exponentially tilted empirical likelihood. The Annals of Statistics,
    35, 634–672.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> float(mk.etel_estimate(model).params["school"].round(3))
    0.106
    """
    view = prepared(model)
    problem = Problem(partialled_if_needed(view, as_names(free)), as_names(free))
    system, gmm = problem.system, problem.gmm
    # So wide that it is flat to the last digit of the estimate.
    flat = student_ts(system.names, gmm.point, 1e8 * gmm.std_errors)
    mode = posterior_mode(etel_target(problem, ProductPrior(flat)))
    if not mode.regular or np.abs((mode.point - gmm.point) / gmm.std_errors).max() > 1e5:
        raise ConvergenceError("The ETEL has no clear maximum near the GMM estimate. The instruments may be weak.")
    return Estimate(
        method="ETEL estimate",
        **labelled(system.names, mode.point, efficient_at(system, mode.point).cov),
        nobs=view.nobs,
        warnings=weak_identification_warnings(system) + misfit_warnings(problem) + moment_warnings(system, gmm),
        notes=system.model.notes,
        _residuals=residuals_at(system.model, mode.point),
    )
