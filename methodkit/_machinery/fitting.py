"""From a target density to a posterior: survey it, choose a sampler that reaches it, and say what is in doubt."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from methodkit._machinery.adaptation import adapted, ridge_mixture
from methodkit._machinery.cautions import misfit_warnings, small_sample_warnings, tail_warnings
from methodkit._machinery.checks import LEAST_EFFICIENCY, Run, cautions_about, doubts_about
from methodkit._machinery.evidence import Evidence, chib_jeliazkov, importance_sampling
from methodkit._machinery.posterior import Posterior
from methodkit._machinery.problem import Target
from methodkit._machinery.proposals import Mixture, tailored
from methodkit._machinery.samplers import Chain, WeightedSample, independence_chain, propose, random_walk_chain
from methodkit._machinery.survey import Survey, survey
from methodkit._models.arrays import cholesky_of
from methodkit._models.errors import ConvergenceError, InputError, check_choice
from methodkit._models.limits import check_count

# The quick method accepts this much missed mass, which moves its log marginal likelihood by about as much.
_LAPLACE_MISSED_SHARE = 0.03
_IMPORTANCE_DRAWS = 3000


@dataclass(frozen=True)
class Settings:
    method: str = "mcmc"
    sampler: str = "auto"
    draws: int = 10_000
    burn_in: int = 1_000

    def __post_init__(self) -> None:
        check_choice("method", self.method, ("mcmc", "laplace"))
        check_choice("sampler", self.sampler, ("auto", "tailored", "mixture", "random_walk"))
        if self.method == "laplace" and self.sampler != "auto":
            raise InputError("method='laplace' runs no chain, so it takes no sampler.")
        check_count("draws", self.draws, 100)
        check_count("burn_in", self.burn_in, 0)


@dataclass(frozen=True)
class _Runner:
    target: Target
    found: Survey
    settings: Settings
    rng: np.random.Generator

    def _propose(self, proposal: Mixture, count: int, used: int) -> WeightedSample:
        sample = propose(self.target, proposal, self.found.mode, count, self.rng)
        if sample.log_weights[-used:].max() == -np.inf:
            raise ConvergenceError(
                "The posterior density is zero at every proposed draw. The region where the moment conditions can "
                "hold and the prior is positive is too thin to sample."
            )
        return sample

    def _independence(self, name: str, proposal: Mixture) -> Run:
        draws, burn_in = self.settings.draws, self.settings.burn_in
        sample = self._propose(proposal, burn_in + draws, draws)
        chain = independence_chain(sample, self.found.mode, burn_in, self.rng)
        assert chain.log_weights is not None
        evidence = {
            "chib_jeliazkov": chib_jeliazkov(sample, chain.log_weights),
            "importance": importance_sampling(sample),
        }
        return Run(name, chain, sample, evidence)

    def tailored(self) -> Run:
        return self._independence("tailored", tailored(self.found.mode))

    def mixture(self) -> Run:
        return self._independence("mixture", adapted(self.target, ridge_mixture(self.found), self.rng))

    def random_walk(self) -> Run:
        chain = random_walk_chain(self.target, self.found.mode, self.settings.draws, self.settings.burn_in, self.rng)
        sample = self._propose(tailored(self.found.mode), _IMPORTANCE_DRAWS, _IMPORTANCE_DRAWS)
        return Run("random_walk", chain, sample, {"importance": importance_sampling(sample)})

    def laplace(self) -> Run:
        mode, draws = self.found.mode, self.settings.draws
        if mode.regular and self.found.missed_share < _LAPLACE_MISSED_SHARE:
            points = mode.point + self.rng.standard_normal((draws, len(mode.point))) @ cholesky_of(mode.root).T
            # A normal curve that spills over a bound of the prior is no approximation to the posterior.
            lower, upper = self.target.prior.bounds()
            inside = ((points > lower) & (points < upper)).all(axis=1)
            if inside.mean() > 1 - _LAPLACE_MISSED_SHARE / 3:
                points[~inside] = points[inside][: (~inside).sum()]
                return Run("laplace", Chain(points, np.nan))
        proposal = ridge_mixture(self.found)
        for quick in True, False:
            proposal = adapted(self.target, proposal, self.rng, quick)
            sample = self._propose(proposal, _IMPORTANCE_DRAWS, _IMPORTANCE_DRAWS)
            if sample.efficiency >= LEAST_EFFICIENCY:
                break
        # Repeats stay side by side, so that the effective sample size sees them.
        chosen = np.sort(self.rng.choice(_IMPORTANCE_DRAWS, draws, p=special.softmax(sample.log_weights)))
        return Run(
            "importance", Chain(sample.points[chosen], np.nan), sample, {"importance": importance_sampling(sample)}
        )

    def run(self, plain: str) -> Run:
        if self.settings.method == "laplace":
            return self.laplace()
        if self.settings.sampler != "auto":
            return getattr(self, self.settings.sampler)()
        if self.found.hard:
            return self.mixture()
        first = getattr(self, plain)()
        if not first.weights_are_uneven:
            return first
        second = self.mixture()
        # With many parameters there can be too few draws to learn a better proposal from.
        return first if second.weights_are_uneven and second.efficiency < first.efficiency else second


def fit_posterior(
    target: Target,
    settings: Settings,
    rng: np.random.Generator,
    *,
    title: str,
    colour: str,
    notes: tuple[str, ...] = (),
    plain: str = "tailored",
) -> Posterior:
    """`plain` is the sampler that "auto" uses on a posterior that is not hard."""
    system = target.problem.system
    found = survey(target)
    run = _Runner(target, found, settings, rng).run(plain)

    doubts = doubts_about(run, found, target.failures)
    warnings: tuple[str, ...] = (f"Do not rely on this posterior: {'; and '.join(doubts)}.",) if doubts else ()
    warnings += tail_warnings(system, found.missed_share) + misfit_warnings(target.problem)
    warnings += small_sample_warnings(system) + cautions_about(run, target.failures)
    if run.sampler in ("mixture", "importance") and settings.sampler != "mixture":
        notes += ("The posterior is not close to one normal curve, so a mixture proposal was fitted to it.",)

    names = pd.Index(system.names)
    evidence = run.evidence | {"laplace": Evidence(found.mode.log_mass, np.nan)} if found.mode.regular else run.evidence
    return Posterior(
        method=title,
        draws=pd.DataFrame(run.chain.points, columns=names),
        nobs=system.model.nobs,
        mode=pd.Series(found.mode.point, names),
        mode_cov=pd.DataFrame(found.mode.root @ found.mode.root.T, names, names),
        marginal_likelihoods=pd.DataFrame(
            np.add(list(evidence.values()), [target.constant, 0]), list(evidence), Evidence._fields
        ),
        prior=target.prior,
        sampler=run.sampler,
        acceptance_rate=run.chain.acceptance_rate,
        pareto_k=np.nan if run.sample is None else run.sample.pareto_k,
        missed_share=found.missed_share,
        reliable=not doubts,
        warnings=warnings,
        notes=notes,
        _focus=system.focus + system.names[system.p :],
        _colour=colour,
    )
