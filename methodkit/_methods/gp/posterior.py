"""The Gaussian-process posterior of θ, and its likelihood."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from methodkit._base.arrays import Array
from methodkit._base.errors import as_names
from methodkit._base.options import suggests_options
from methodkit._base.seeds import Seed, generator
from methodkit._inference.instruments.criterion_likelihood import likelihood_criterion
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.instruments.model_warnings import misfit_warnings
from methodkit._inference.priors.product_density import ProductPrior
from methodkit._inference.priors.specifications import IndependentPrior, PriorSpec, settled_prior
from methodkit._inference.recipes.plan import PriorPlan
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.sampling.independent.fit import fit_posterior
from methodkit._inference.sampling.independent.target import Target
from methodkit._inference.sampling.newton import LogDensity
from methodkit._inference.sampling.runs import Settings
from methodkit._methods.gp.drift import revised_warnings
from methodkit._methods.gp.hyperparameters import check_hyperparameters, parameter_names, widened
from methodkit._methods.gp.likelihood import Likelihood, has_no_second_term
from methodkit._methods.gp.on_rho import RhoFitter
from methodkit._methods.gp.process import GaussianProcess, as_process
from methodkit._models.base import Model, as_points, prepared, require_regression
from methodkit._models.nonlinear.probing import started_among
from methodkit._models.prepared import Prepared, PreparedRegression
from methodkit._models.system import check_identified, checked_moments, moment_system


def dropped(model: Prepared, drop: str | Sequence[str] | None, *, needs_instruments: bool = True) -> tuple[str, ...]:
    """The moments to leave out: those named, or else the suspects'."""
    if drop is not None:
        return tuple(dict.fromkeys(as_names(drop)))
    if isinstance(model, PreparedRegression) and model.suspects and needs_instruments:
        require_regression(model, "The Gaussian-process posterior", instruments=True)
    return model.suspects


class Fitter:
    """The prior on θ for a model without the moments in `drop`, and the posteriors that share it."""

    def __init__(
        self, model: Prepared, drop: tuple[str, ...], prior: IndependentPrior, settings: Settings, seed: Seed
    ) -> None:
        self.settings, self.rng = settings, generator(seed)
        self.plan = PriorPlan(model, prior, self.rng, self._training_target, drop=drop)

    def _training_target(self, problem: Problem, prior: ProductPrior) -> Target:
        # A training sample may have fewer rows than the basis has functions, so it gets the diffuse limit.
        return Target(problem, prior, Likelihood(problem, GaussianProcess(scale=np.inf), self.rng))

    def fit(
        self,
        problem: Problem,
        likelihood: Likelihood,
        title: str,
        colour: str,
        log_likelihood: LogDensity | None = None,
    ) -> Posterior:
        """`log_likelihood` stands in for `likelihood`, which still supplies the warnings and notes."""
        searched, prior, hyperpriors = problem, self.plan.prior(), likelihood.hyperpriors
        if hyperpriors:
            searched, prior = widened(problem, hyperpriors), ProductPrior({**prior.components, **hyperpriors})
        target = Target(searched, prior, log_likelihood or likelihood)
        notes = self.plan.notes + likelihood.notes
        fitted = fit_posterior(
            target,
            self.settings,
            self.rng,
            title=title,
            colour=colour,
            notes=notes,
            plain="random_walk",
            likelihood="gp",
            may_ripple=likelihood.may_ripple,
        )
        if hyperpriors:
            others = tuple(warning for warning in fitted.warnings if warning.code != "moments_rejected")
            fitted = replace(fitted, warnings=others + misfit_warnings(problem), _focus=searched.system.names)
        return replace(fitted, warnings=revised_warnings(fitted, problem) + likelihood.warnings(fitted.mode.to_numpy()))


@suggests_options
def gp_posterior(
    model: Model,
    prior: PriorSpec = None,
    seed: Seed = 0,
    *,
    process: GaussianProcess | None = None,
    drop: str | Sequence[str] | None = None,
    draws: int = 10_000,
    burn_in: int = 1_000,
    method: str = "mcmc",
    sampler: str = "auto",
    chains: int = 1,
) -> Posterior:
    """The posterior of θ under a Gaussian-process prior on the density of the data.

    Parameters
    ----------
    model
        A `Regression` or a `MomentModel`.
    prior
        The prior on θ, as in `etel_posterior`. Under `priors.Correlation`, the default for a `Regression`, the
        suspects' moments serve only to define ρ, and the result's `rho` has its draws.
    seed
        An integer or a NumPy generator. The same seed gives the same draws.
    process
        The prior on the density, by default ``GaussianProcess()``. Its hyperparameters, if any, are drawn with θ.
    drop
        The moments to leave out, by default the suspects'. A regression then rests on its controls and instruments.
        ``drop=()`` takes every regressor as exogenous.
    draws, burn_in
        How many draws each chain keeps, and how many it discards first.
    method, sampler, chains
        As in `etel_posterior`, except that under an independent prior "auto" starts from the paper's sampler, tuned
        random-walk Metropolis. "tailored" gives more effective draws a second when the posterior is close to normal.

    Returns
    -------
    Posterior
        Its `mode` is the MAP estimate, and its `interval` the HPD interval.

    Raises
    ------
    InputError
        If an option is invalid, or the process's prior mean is not a density that satisfies the moments.
    NotApplicableError
        If the moments that are kept do not identify θ, or the process does not suit the model's data.
    ConvergenceError
        If the search for an estimate fails.

    Notes
    -----
    With the prior π, and ℓ as in `gp_log_likelihood`,

        π(θ | data) ∝ π(θ) exp(ℓ(θ)).

    The likelihood levels off far from its peak, so the prior on θ must be proper, and under a weak instrument its width
    matters. The likelihood is also high wherever a few rows dwarf the rest, so moments that grow exponentially need a
    prior that rules out absurd slopes.

    Two-way clusters and time leave no independent units, so there the process takes its diffuse limit. The criterion
    then has Student's form, as in `gp_log_likelihood`.

    The marginal likelihood leaves out constants that depend on the moments and on the process, so it cannot compare
    those. `gp_moment_test` does.

    References
    ----------
    Florens, J.-P. and Simoni, A. (2021). Gaussian processes and Bayesian moment estimation. Journal of Business &
    Economic Statistics, 39, 482–492.

    Chernozhukov, V. and Hong, H. (2003). An MCMC approach to classical estimation. Journal of Econometrics, 115,
    293–346.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("wages"), mk.datasets.load("wages"))
    >>> float(mk.gp_posterior(model, draws=2000).mode["school"].round(2))
    0.09
    """
    view = prepared(model)
    process, settings = as_process(process), Settings(method, sampler, draws, burn_in, chains)
    check_hyperparameters(view, process)
    title = "Gaussian-process posterior" + (", diffuse limit" if process.scale == np.inf else "")
    unused = checked_moments(view, (), dropped(view, drop, needs_instruments=False))[1]
    settled = settled_prior(view, prior, unused)
    if isinstance(settled, IndependentPrior) or prior is None:
        check_identified(view, dropped(view, drop))
    if not isinstance(settled, IndependentPrior):
        assert isinstance(view, PreparedRegression)
        on_rho = RhoFitter(view, unused, settled, process, settings, seed)
        return on_rho.fit(on_rho.free, title, "gp")
    fitter = Fitter(view, unused, settled, settings, seed)
    problem = fitter.plan.problem()
    return fitter.fit(problem, Likelihood(problem, process, fitter.rng), title, "gp")


@suggests_options
def gp_log_likelihood(
    model: Model,
    theta: ArrayLike,
    *,
    process: GaussianProcess | None = None,
    drop: str | Sequence[str] | None = None,
    seed: Seed = 0,
) -> float | Array:
    """The Gaussian process's log likelihood of θ, up to a constant, with the density integrated out.

    Parameters
    ----------
    model
        A `Regression` or a `MomentModel`.
    theta
        One point, of shape (p,), or several, of shape (m, p). The order is that of `model.names`, followed by the
        process's hyperparameters, if any.
    process, drop
        As in `gp_posterior`.
    seed
        It draws the random vectors that complete the basis.

    Returns
    -------
    float or ndarray
        A value for each point. It is minus infinity where the moments are not finite. Under ``completion="functions"``
        it is NaN where the hyperparameters give no density.

    Raises
    ------
    InputError
        If `theta` has the wrong shape, or the prior mean is not a density that satisfies the moments.
    NotApplicableError
        If the moments that are kept do not identify θ, or the process does not suit the model's data.

    Notes
    -----
    This is equation (1.2) of the paper:

        ℓ(θ) = −(n/2) [ḡ'Ω⁻¹ḡ + Σ (φ̄ⱼ − E₀φⱼ)² / (1 + nκⱼ)].

    Here ḡ, Ω and φ̄ⱼ are the sample means of g, gg' and φⱼ at θ, E₀ is the expectation under the prior mean f₀θ, and j
    runs from d + 1 to J. The first term is the criterion of continuously updated GMM. The second vanishes as the
    process's scale or n grows.

    Two-way clusters and time, which the paper does not treat, give ℓ(θ) = −(n/2) log(1 + ḡ'Ω⁻¹ḡ) instead. There n is
    the model's `n_units`, and Ω is centred and allows for the dependence.

    References
    ----------
    Florens, J.-P. and Simoni, A. (2021). Gaussian processes and Bayesian moment estimation. Journal of Business &
    Economic Statistics, 39, 482–492.

    Examples
    --------
    >>> model = mk.MomentModel(lambda theta, x: x - theta[0], np.array([-1.0, 0, 1, 2, 3]), [1.0])
    >>> round(mk.gp_log_likelihood(model, [0.0], process=mk.GaussianProcess(scale=np.inf)), 4)
    -0.8333
    """
    view = prepared(model)
    left_out, process = dropped(view, drop), as_process(process)
    points = as_points(theta, parameter_names(view, process))
    batch = np.atleast_2d(points)
    system = moment_system(started_among(view, batch), drop=left_out, search=False)
    if has_no_second_term(system, process):
        values = -likelihood_criterion(system, batch) / 2
    else:
        # As in the posterior, the likelihood's second term is set up at the GMM estimate.
        values = Likelihood(Problem(view, drop=left_out), process, generator(seed))(batch)
    return values if points.ndim == 2 else float(values[0])
