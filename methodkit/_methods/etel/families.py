"""The ETEL posteriors of models that share their moments and their prior, and differ in the moments that they free."""

from dataclasses import replace
from functools import cached_property

from methodkit._base.arrays import Array
from methodkit._base.errors import ZeroLikelihoodError, listed
from methodkit._base.seeds import Seed, generator
from methodkit._inference.instruments.criterion_likelihood import likelihood_criterion
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.instruments.moment_checks import weak_identification
from methodkit._inference.priors.beliefs import RhoBeliefs
from methodkit._inference.priors.product_density import ProductPrior
from methodkit._inference.priors.specifications import IndependentPrior, PriorSpec, settled_prior
from methodkit._inference.recipes.plan import PriorPlan
from methodkit._inference.results.notices import Notice, Notices
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.sampling.independent.fit import fit_posterior
from methodkit._inference.sampling.independent.target import Target
from methodkit._inference.sampling.newton import LogDensity
from methodkit._inference.sampling.on_rho.family import RhoFamily
from methodkit._inference.sampling.on_rho.safeguards import safeguards_for
from methodkit._inference.sampling.on_rho.target import RhoTarget
from methodkit._inference.sampling.runs import Settings
from methodkit._methods.etel.likelihood import Likelihood, log_ceiling
from methodkit._models.partialling import partial_out
from methodkit._models.prepared import Prepared, PreparedRegression
from methodkit._models.system import FunctionSystem


def family_for(
    model: Prepared,
    largest: tuple[str, ...],
    prior: PriorSpec,
    settings: Settings,
    seed: Seed,
    tested: tuple[str, ...] = (),
) -> "CorrelationFamily | IndependentFamily":
    """The models that free at most the moments in `largest`, under the kind of prior that the user means."""
    settled = settled_prior(model, prior, largest)
    if isinstance(settled, IndependentPrior):
        return IndependentFamily(model, largest, settled, settings, seed)
    assert isinstance(model, PreparedRegression)
    return CorrelationFamily(model, largest, settled, settings, seed, tested)


class CorrelationFamily:
    """Under the prior on ρ. The controls are partialled out, and the safeguards apply."""

    def __init__(
        self,
        model: PreparedRegression,
        largest: tuple[str, ...],
        beliefs: RhoBeliefs,
        settings: Settings,
        seed: Seed,
        tested: tuple[str, ...],
    ) -> None:
        self.settings, self.rng = settings, generator(seed)
        self._on_rho = RhoFamily(model, beliefs, largest, tested=tested)

    def fit(self, free: tuple[str, ...]) -> Posterior:
        target = etel_on_rho(self._on_rho, free)

        def named(mode: Array) -> tuple[str, str]:
            likelihood = "etel" if target.follows_etel(mode) else "gmm"
            return _title(likelihood, target.system.free), likelihood

        fitted = self._on_rho.fit(
            target, self.settings, self.rng, named=named, colour=_colour(free), constant=log_ceiling(target.system.n)
        )
        # This warning says to report the GMM criterion's results, which would be bad advice for an unreliable fit.
        if fitted.likelihood == "etel" or not fitted.reliable:
            return fitted
        return replace(fitted, warnings=(*fitted.warnings, _why_not_etel(target)))


class IndependentFamily:
    """Under independent priors, with the whole model's ETEL as the papers have it."""

    def __init__(
        self, model: Prepared, largest: tuple[str, ...], prior: IndependentPrior, settings: Settings, seed: Seed
    ) -> None:
        self.settings, self.rng, self._largest = settings, generator(seed), largest
        self.plan = PriorPlan(model, prior, self.rng, etel_target, largest)
        self._overconfidence = _overconfidence_warnings(self.plan.model)

    @cached_property
    def _is_two_step(self) -> bool:
        """Whether the criterion's variance is held at the GMM estimate, in every model of the family.

        If it is updated, a θ at which a few rows' moments explode fits as well as the truth. That cannot happen to
        linear moments, and under weak identification the estimate is no guide. See `race_dependent_moments`.
        """
        widest = self.plan.problem(self._largest)
        return isinstance(widest.system, FunctionSystem) and not weak_identification(widest.system, widest.gmm)

    def fit(self, free: tuple[str, ...]) -> Posterior:
        problem, prior = self.plan.problem(free), self.plan.prior(free)

        def fitted(target: Target, likelihood: str, warnings: Notices) -> Posterior:
            title, notes = _title(likelihood, free), self.plan.notes
            found = fit_posterior(
                target, self.settings, self.rng, title=title, colour=_colour(free), notes=notes, likelihood=likelihood
            )
            return replace(found, warnings=found.warnings + warnings)

        if problem.system.dependence.partition is None:
            return fitted(
                _criterion_target(problem, prior, self._is_two_step), "gmm", (Notice("no_independent_units"),)
            )
        try:
            return fitted(etel_target(problem, prior), "etel", self._overconfidence)
        except ZeroLikelihoodError:
            # A zero ETEL is evidence for a model that frees more moments, if there is one. The GMM criterion then
            # gives that evidence a finite size.
            if len(free) == len(self._largest):
                raise
        return fitted(_criterion_target(problem, prior), "gmm", (Notice("etel_zero", freed=free),))


def etel_target(problem: Problem, prior: ProductPrior) -> Target:
    likelihood, share = Likelihood(problem.system), 1 / problem.system.model.inflation

    def counted(function: LogDensity) -> LogDensity:
        return function if share == 1 else lambda points: share * function(points)

    parts = likelihood.log_ratio, likelihood.bulk_log_ratio, likelihood.gradient
    height, bulk, gradient = map(counted, parts)
    far = counted(likelihood.surveyed_log_ratio) if isinstance(problem.system, FunctionSystem) else None
    return Target(problem, prior, height, bulk, gradient, likelihood.constant, far)


def _criterion_target(problem: Problem, prior: ProductPrior, two_step: bool = False) -> Target:
    system = problem.system
    variance = system.dependence.centred_variances(system.batch(problem.gmm.point[None])) if two_step else None
    return Target(
        problem,
        prior,
        lambda points: -likelihood_criterion(system, points, variance) / 2,
        constant=log_ceiling(system.n),
    )


def _overconfidence_warnings(model: Prepared) -> Notices:
    """For the independent priors, which keep the ETEL whatever the data."""
    if not isinstance(model, PreparedRegression) or not model.suspects:
        return ()
    safeguards = safeguards_for(partial_out(model))
    return () if safeguards.etel_is_sound else (safeguards.thin_data("etel_overconfident"),)


def _colour(free: tuple[str, ...]) -> str:
    return "extended" if free else "base"


def _title(likelihood: str, free: tuple[str, ...]) -> str:
    freed = f"{listed(free)} freed" if free else "every moment imposed"
    return f"{'ETEL' if likelihood == 'etel' else 'GMM-criterion'} posterior with {freed}"


def _why_not_etel(target: RhoTarget) -> Notice:
    if target.system.dependence.partition is None:
        return Notice("no_independent_units")
    if not target.safeguards.etel_is_sound:
        return target.safeguards.thin_data("etel_replaced")
    return Notice("etel_bounded", freed=target.system.free, bound=target.safeguards.etel_bound)


def etel_on_rho(family: RhoFamily, free: tuple[str, ...]) -> RhoTarget:
    target = family.target(free)
    if not family.safeguards.etel_bound:
        return target
    return replace(target, exact=Likelihood(target.system).log_ratio_above)
