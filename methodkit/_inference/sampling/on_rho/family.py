"""Posteriors of one regression under the prior on ρ, which differ in the moments that they free."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array, triangular_factor
from methodkit._base.errors import InputError, check_choice
from methodkit._inference.instruments.bias_scale import impossible_effect_warnings
from methodkit._inference.instruments.gmm import hansens_j
from methodkit._inference.instruments.model_warnings import few_units_warnings, misfit_warning, weak_instrument_warnings
from methodkit._inference.instruments.row_checks import row_warnings
from methodkit._inference.priors.beliefs import RhoBeliefs, mass_between
from methodkit._inference.priors.product_density import LocationScaleT, ProductPrior
from methodkit._inference.priors.rho_density import RhoPrior
from methodkit._inference.priors.rho_marginals import Marginals
from methodkit._inference.results.draws import disagreement
from methodkit._inference.results.modes import mode_warnings
from methodkit._inference.results.notices import Notice, Notices, has_code, is_grave
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.sampling.evidence import Evidence, evidence_table
from methodkit._inference.sampling.newton import Mode, find_mode
from methodkit._inference.sampling.on_rho.controls import Controls
from methodkit._inference.sampling.on_rho.other_beliefs import conflict_warnings
from methodkit._inference.sampling.on_rho.quadrature import by_quadrature, suits_quadrature
from methodkit._inference.sampling.on_rho.safeguards import safeguards_for
from methodkit._inference.sampling.on_rho.simulation import Simulation, from_earlier_pilot
from methodkit._inference.sampling.on_rho.solution import RhoFit, Solution
from methodkit._inference.sampling.on_rho.target import RhoTarget
from methodkit._inference.sampling.runs import Settings
from methodkit._models.partialling import partial_out, partialling_notes
from methodkit._models.prepared import PreparedRegression
from methodkit._models.system import LinearSystem, checked_moments

_NOTABLE_CUT = 0.01
_FAR = 4


class RhoFamily:
    """No model frees more than `free`, and all leave out the instruments in `drop`.

    An instrument that the user has a belief about is freed in every model, unless it is among the `tested`.
    """

    def __init__(
        self,
        model: PreparedRegression,
        beliefs: RhoBeliefs,
        free: tuple[str, ...],
        *,
        drop: tuple[str, ...] = (),
        tested: tuple[str, ...] = (),
    ) -> None:
        free, self.drop = checked_moments(model, free, drop)
        self.model, self.beliefs = model, beliefs
        for name in beliefs.named:
            check_choice("suspect or instrument in the belief about ρ", name, model.suspects + model.instruments + free)
        self.doubted = tuple(n for n in model.instruments if n in beliefs.named and n not in (*tested, *self.drop))
        self.partialled = partial_out(model, keep=free)
        self.safeguards = safeguards_for(self.partialled, self.drop)

    def target(self, free: tuple[str, ...]) -> RhoTarget:
        """With the GMM criterion as its likelihood."""
        residual, free = self.partialled.residual, tuple(dict.fromkeys(free + self.doubted))
        prior = RhoPrior(residual, free, self.beliefs)
        return RhoTarget(LinearSystem(residual, free, self.drop), prior, self.safeguards)

    def fit(
        self,
        target: RhoTarget,
        settings: Settings,
        rng: np.random.Generator,
        *,
        named: Callable[[Array], tuple[str, str]],
        colour: str,
        constant: float = 0.0,
        shows_v: bool = True,
    ) -> Posterior:
        """`named` gives the result's title and the name of its likelihood, from the mode."""
        system, solution = target.system, _solved(target, settings, rng)
        mode = _mode(target, solution, search=not settings.brief)
        title, likelihood = named(mode.point)
        known, peak, cov, draws = system.names, mode.point, mode.root @ mode.root.T, [*solution.points.T]
        if not settings.brief:
            controls = self.controls(target, mode.point)
            known, (peak, cov) = known + self.partialled.removed, controls.extended(mode.point, mode.root)
            draws += [*controls.draws(solution.points, rng).T]
        shown = self.model.names + (system.names[system.p :] if shows_v else ())
        names = pd.Index([name for name in shown if name in known])
        order = [known.index(name) for name in names]
        laplace = {"laplace": Evidence(mode.log_mass, np.nan)} if mode.regular else {}
        integrated = self.controls_log_prior(target) + len(self.partialled.removed) * np.log(2 * np.pi) / 2
        rows = row_warnings(self.model)
        table = pd.DataFrame(np.array([draws[j] for j in order]).T, columns=names, copy=False)
        checks = self._refusal() + solution.warnings + disagreement(table, settings.chains)
        reliable = not any(map(is_grave, checks)) and not has_code(rows, "trending")
        warnings = self._model_warnings(system, brief=settings.brief)
        if system.free:
            warnings += conflict_warnings(solution.profile, target.prior.beliefs[0], system.free[0])
        if reliable:
            warnings += mode_warnings(dict(zip(system.names[: system.p], solution.points.T, strict=False)))
        warnings += checks + rows
        if self.model.dependence.partition is None:
            warnings += few_units_warnings(self.model)
        if system.d < system.k:
            warnings += impossible_effect_warnings(self.model, dict(zip(system.names, solution.points.T, strict=True)))
        focus = system.names if shows_v else system.names[: system.p]
        distances = np.abs(solution.points - mode.point) / mode.std_devs
        return Posterior(
            method=title,
            draws=table,
            chains=settings.chains,
            rho=pd.DataFrame(target.prior.correlations(solution.points[:, system.p :]), columns=list(system.free)),
            nobs=self.model.nobs,
            mode=pd.Series(peak[order], names),
            mode_cov=pd.DataFrame(cov[np.ix_(order, order)], names, names),
            marginal_likelihoods=evidence_table(solution.evidence | laplace, constant + integrated),
            prior=Marginals(self._coefficient_prior, target.prior, shows_v),
            likelihood=likelihood,
            sampler=solution.sampler,
            acceptance_rate=solution.acceptance_rate,
            _log_weights=solution.log_weights,
            missed_share=float((distances[:, : system.p] > _FAR).any(axis=1).mean()),
            reliable=reliable,
            warnings=warnings,
            notes=self.model.notes + partialling_notes(self.model) + self._notes(target.prior),
            _focus=focus,
            _colour=colour,
            _rho_fit=RhoFit(self.beliefs, system.names[: system.p], target.prior, solution),
        )

    def controls(self, target: RhoTarget, centre: Array) -> Controls:
        return Controls(
            self.partialled, target.system, centre, self.safeguards.widening / self.safeguards.residual_share
        )

    def controls_log_prior(self, target: RhoTarget) -> float:
        """The log prior density of the controls' u, which is flat wherever their likelihood is not zero."""
        return len(self.partialled.removed) * float(target.offset_prior.logpdf(np.zeros(1))[0])

    @cached_property
    def _coefficient_prior(self) -> ProductPrior:
        base = self.target(())
        fit = base.given(np.zeros((1, len(base.system.free))))
        point = np.append(fit.centres, fit.values)
        root = np.vstack([fit.roots[0], np.zeros((fit.values.size, base.system.p))])
        centres, cov = self.controls(base, point).extended(point, root)
        scales = base.offset_prior.scale * np.sqrt(np.diag(cov))
        parts = dict(
            zip(base.system.names + self.partialled.removed, map(LocationScaleT, centres, scales), strict=True)
        )
        return ProductPrior({name: parts[name] for name in self.model.names})

    def _refusal(self) -> Notices:
        if self.safeguards.can_weigh_instruments:
            return ()
        return (Notice("too_few_units", effective_units=self.safeguards.effective_units),)

    def _model_warnings(self, system: LinearSystem, *, brief: bool) -> Notices:
        model, overidentifying = self.model, system.d - system.k
        if overidentifying < 0:
            return (Notice("belief_only", freed=system.free),)
        used = tuple(name for name in model.instruments if name not in system.free + self.drop)
        is_instrumented = set(system.free) & set(model.suspects) and len(used) >= len(model.suspects)
        warnings = weak_instrument_warnings(model.with_instruments(used)) if is_instrumented and not brief else ()
        if not overidentifying:
            return warnings
        try:
            statistic = self.safeguards.residual_share * model.inflation * hansens_j(system)
        except InputError:
            # GMM has no estimate when an instrument is exactly unrelated to its suspect. The posterior needs none.
            return warnings
        return warnings + misfit_warning(statistic, overidentifying)

    def _notes(self, prior: RhoPrior) -> tuple[str, ...]:
        notes = []
        if self.safeguards.signal_share < 1:
            notes.append(
                f"Part of the instruments' fit is chance, so their evidence counts at "
                f"{self.safeguards.signal_share:.0%} of its face value."
            )
        for name, belief in zip(prior.free, prior.beliefs, strict=True):
            if (cut := 1 - mass_between(belief, -np.ones(1), np.ones(1))[0]) > _NOTABLE_CUT:
                notes.append(f"{cut:.0%} of the belief about '{name}' lay outside -1 to 1, and was cut off.")
        return tuple(notes)


def _solved(target: RhoTarget, settings: Settings, rng: np.random.Generator) -> Solution:
    """By quadrature where that is possible and accurate, and else by simulation. A named sampler redraws either."""
    named = settings.sampler != "auto"
    found = None
    if suits_quadrature(target):
        found = by_quadrature(
            target, settings.draws * settings.chains, rng, check=settings.method == "mcmc" and not named
        )
        if found is not None and not named:
            return found
    elif earlier := from_earlier_pilot(target, settings, rng):
        return earlier
    target.failures = 0
    simulation = Simulation(target)
    if found is None:
        found = simulation.solve(settings, rng)
    return simulation.redrawn(found, settings, rng) if named else found


def _mode(target: RhoTarget, solution: Solution, *, search: bool) -> Mode:
    """Of (θ, v). Where the belief cuts it off, the covariance is that of the bulk of the posterior."""
    points = solution.fixed_draws
    gaps = np.abs(points - np.median(points, axis=0))
    distances = (gaps / np.maximum(np.median(gaps, axis=0), 1e-300)).max(axis=1)
    bulk = points[distances <= np.quantile(distances, 0.9)]
    root = triangular_factor(bulk - bulk.mean(axis=0)).T / np.sqrt(len(bulk))
    if not search:
        return Mode(bulk.mean(axis=0), np.nan, root, False)
    starts = np.vstack([bulk.mean(axis=0), bulk[: 0 if target.safeguards.is_nearly_normal else 8]])
    mode = find_mode(target.log_density, starts, root, 0.1)
    return mode if mode.regular else replace(mode, root=root)
