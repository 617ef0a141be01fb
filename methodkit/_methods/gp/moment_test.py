"""The Bayes factor for one moment that may be false, which gets a prior variance of its own."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from methodkit._base.arrays import Array
from methodkit._base.errors import InputError, check_choice, listed
from methodkit._base.options import suggests_options
from methodkit._base.seeds import Seed
from methodkit._inference.instruments.criterion_likelihood import likelihood_criterion
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.instruments.least_squares import ols_of_tested
from methodkit._inference.instruments.moment_checks import power_warnings_by_gmm
from methodkit._inference.priors.product_density import check_distribution
from methodkit._inference.priors.specifications import IndependentPrior, PriorSpec, settled_prior
from methodkit._inference.results.model_pair import ModelPair, combined_notes, combined_warnings, verdict_of
from methodkit._inference.results.notices import has_code
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.results.verdict_texts import Subject
from methodkit._inference.sampling.runs import Settings
from methodkit._methods.gp.hyperparameters import check_hyperparameters
from methodkit._methods.gp.likelihood import Likelihood
from methodkit._methods.gp.on_rho import RhoFitter
from methodkit._methods.gp.posterior import Fitter
from methodkit._methods.gp.process import GaussianProcess, as_process
from methodkit._models.base import Model, prepared
from methodkit._models.prepared import Prepared, PreparedMoments, PreparedRegression
from methodkit._models.system import check_identified


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MomentTest(ModelPair):
    """The Bayes factor for one moment, as `gp_moment_test` returns it.

    As a `ModelPair`, it also has `conclusion`, `verdict`, `log_bayes_factor` and `probability`.

    Attributes
    ----------
    moment
        The name of the moment under test.
    base
        The posterior with that moment imposed.
    extended
        The posterior that allows it to be false.

    Notes
    -----
    The log Bayes factor is log(m_extended / m_base), where m is a model's marginal likelihood.

    References
    ----------
    Florens, J.-P. and Simoni, A. (2021). Gaussian processes and Bayesian moment estimation. Journal of Business &
    Economic Statistics, 39, 482–492.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> test = mk.gp_moment_test(model, method="laplace", draws=500)
    >>> test.moment, test.conclusion
    ('educ', 'undecided')
    """

    moment: str

    @property
    def obstacle(self) -> str | None:
        """As for any pair. When the other moments fail, this likelihood drifts to where their noise hides that."""
        return super().obstacle or (
            "moments_rejected" if has_code(self.extended.warnings, "moments_rejected") else None
        )

    def _title(self) -> str:
        return f"Gaussian-process test of the moment '{self.moment}', {self.base.nobs:,} rows"


def _variance_nodes(variance: Any) -> tuple[Array, Array]:
    """Values of κ and their log weights, dense in the prior's tails: at large n only a tiny κ fits a true moment."""
    logits = np.linspace(-30, 15, 181)
    log_weights = special.log_softmax(special.log_expit(logits) + special.log_expit(-logits))
    if variance is None:
        return special.betaincinv(2, 2, special.expit(logits)), log_weights
    if not isinstance(variance, Real):
        check_distribution("variance", variance)
        if variance.support()[0] >= 0:
            return variance.ppf(special.expit(logits)), log_weights
    elif 0 < float(variance) < np.inf:
        return np.array([variance]), np.zeros(1)
    raise InputError("variance must be a positive number, or a distribution on the positive numbers.")


def _tested(model: Prepared, moment: str | None) -> str:
    if moment is None:
        if len(model.suspects) != 1:
            raise InputError(f"Choose the moment to test with moment=, from {listed(model.moment_names)}.")
        return model.suspects[0]
    check_choice("moment", moment, model.moment_names)
    return moment


def _by_variance(
    fitter: Fitter, others: tuple[str, ...], process: GaussianProcess, variance: Any, titles: list[str]
) -> dict[str, Posterior]:
    kappas, log_weights = _variance_nodes(variance)
    without, whole = fitter.plan.problem(), Problem(fitter.plan.model, drop=others)
    imposed = Likelihood(whole, process, fitter.rng)
    widths = 1 + whole.system.n * kappas

    def with_variance(points: Array) -> Array:
        """The tested moment adds t² to the criterion. Its factor exp(−t²/2) is replaced by the average over κ."""
        values = imposed(points)
        finite = np.isfinite(values)
        with_it, without_it = (likelihood_criterion(each.system, points[finite]) for each in (whole, without))
        squares = (with_it - without_it)[:, None]
        values[finite] += np.logaddexp.reduce(log_weights + (squares - squares / widths - np.log(widths)) / 2, axis=1)
        return values

    return {
        "base": fitter.fit(whole, imposed, titles[0], "base"),
        "extended": fitter.fit(without, imposed, titles[1], "gp", with_variance),
    }


@suggests_options
def gp_moment_test(
    model: Model,
    moment: str | None = None,
    *,
    variance: Any = None,
    prior: PriorSpec = None,
    process: GaussianProcess | None = None,
    draws: int = 10_000,
    burn_in: int = 1_000,
    method: str = "mcmc",
    sampler: str = "auto",
    seed: Seed = 0,
    chains: int = 1,
) -> MomentTest:
    """Test one moment condition, given the others, by a Bayes factor under the Gaussian-process prior.

    Parameters
    ----------
    model
        A `Regression` or a `MomentModel`.
    moment
        By default the only suspect's, which tests its exogeneity. Name an instrument to test that. The moments of other
        suspects are left out of both models.
    variance
        The prior on κ, the variance of the standardised moment's true value: a positive number or a frozen scipy.stats
        distribution. Otherwise the paper's Beta(2, 2). A wider prior favours the base model.
    prior, process, draws, burn_in, method, sampler, seed, chains
        As in `gp_posterior`.

    Returns
    -------
    MomentTest
        Its `conclusion` is "endogenous" if the moment is found false, and otherwise "exogenous" or "undecided".

    Raises
    ------
    InputError
        If no moment is named and there is not exactly one suspect, or if both `variance` and `priors.Correlation` are
        given.
    NotApplicableError
        If the other moments do not identify θ.
    ConvergenceError
        If the search for an estimate fails.

    Notes
    -----
    For a `Regression`, the extended model by default frees the moment under `priors.Correlation`. With a `variance`,
    another `prior` or a `MomentModel`, the test follows section 5.3 of the paper.

    The tested moment is then orthonormalised last. Let t(θ) be √n times its sample mean. In the base model its
    eigenvalue κ is zero, and it adds a factor exp(−t²/2) to the likelihood. In the extended model κ has a prior, and
    the factor is the average of

        (1 + nκ)^(−1/2) exp(−t² / (2 (1 + nκ))).

    The models share the prior on θ, and the second term of `gp_log_likelihood`.

    References
    ----------
    Florens, J.-P. and Simoni, A. (2021). Gaussian processes and Bayesian moment estimation. Journal of Business &
    Economic Statistics, 39, 482–492.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> mk.gp_moment_test(model, "fatheduc", method="laplace").log_bayes_factor < 0
    True
    """
    view = prepared(model)
    moment, process = _tested(view, moment), as_process(process)
    check_hyperparameters(view, process)
    return moment_test_of(
        view, moment, variance, prior, process, Settings(method, sampler, draws, burn_in, chains), seed
    )


def moment_test_of(
    view: Prepared,
    moment: str,
    variance: Any,
    prior: PriorSpec,
    process: GaussianProcess,
    settings: Settings,
    seed: Seed,
) -> MomentTest:
    others = tuple(name for name in view.suspects if name != moment)
    titles = [f"Gaussian-process posterior with '{moment}' {state}" for state in ("imposed", "in doubt")]
    settled = IndependentPrior() if prior is None and variance is not None else settled_prior(view, prior, (moment,))
    if isinstance(settled, IndependentPrior):
        fits = _by_variance(Fitter(view, (*others, moment), settled, settings, seed), others, process, variance, titles)
    elif variance is not None:
        raise InputError("variance= and priors.Correlation are two priors on the same moment. Give only one.")
    else:
        assert isinstance(view, PreparedRegression)
        check_identified(view, (*others, moment))
        on_rho = RhoFitter(view, (*others, moment), settled, process, settings, seed, tested=(moment,))
        fits = {"base": on_rho.fit(others, titles[0], "base"), "extended": on_rho.fit(on_rho.free, titles[1], "gp")}
    test = MomentTest(
        moment=moment,
        _ols=ols_of_tested(view, (moment,)),
        base=fits["base"],
        extended=fits["extended"],
        _subject=Subject.of(view, (moment,)),
        warnings=combined_warnings(fits, trusted="extended"),
        notes=combined_notes(fits),
    )
    if isinstance(view, PreparedMoments):
        return replace(test, warnings=test.warnings + power_warnings_by_gmm(view, verdict_of(test), moment, others))
    return test
