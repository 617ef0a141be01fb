"""How the log Bayes factor depends on the width of the prior on v."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

from methodkit._machinery.diagnostics import effective_size, weight_efficiency
from methodkit._machinery.posterior import Posterior
from methodkit._machinery.prior import ProductPrior
from methodkit._machinery.results import Result
from methodkit._methods.etel.hypotheses import Hypotheses
from methodkit._models.errors import InputError
from methodkit._models.system import free_name

_LEAST_EFFECTIVE_DRAWS = 50
_WIDEST_LOG_SCALE = 600.0


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PriorSensitivity(Result):
    """The `log_bayes_factors` by scale, where scale 1 is the prior that was used.

    `flip_scale` is the scale nearest to 1 at which the log Bayes factor changes sign, or None if there is none within
    reach of the draws. `effective_draws` says how many independent draws each value rests on.
    """

    log_bayes_factors: pd.Series
    effective_draws: pd.Series
    flip_scale: float | None

    def summary(self) -> pd.DataFrame:
        """The curve, with the effective number of draws behind each point."""
        return pd.DataFrame(
            {"log_bayes_factor": self.log_bayes_factors, "effective_draws": self.effective_draws.round()}
        )

    def _title(self) -> str:
        return "Log Bayes factor by the scale of the prior on v"

    def _sentences(self) -> tuple[str, ...]:
        if self.flip_scale is None:
            return ("The verdict does not flip at any scale that the draws can speak for.",)
        return (f"The verdict flips when the prior on v is {self.flip_scale:.3g} times as wide as the one used.",)


class _Reweighting:
    """The extended posterior's draws of v, reweighted to a prior stretched about its median."""

    def __init__(self, extended: Posterior, names: tuple[str, ...]) -> None:
        assert isinstance(extended.prior, ProductPrior)
        self.prior = extended.prior.restricted(names)
        self.draws = extended.draws[list(names)].to_numpy()
        self.centres = self.prior.centres_and_widths()[0]
        self.log_prior = self.prior.log_density(self.draws)
        self.independent = min(effective_size(column) for column in self.draws.T)
        lower, upper = self.prior.bounds()
        room = np.minimum(self.draws.min(axis=0) - lower, upper - self.draws.max(axis=0))
        self.cut_off = bool((room < 0.25 * self.draws.std(axis=0)).any())
        self.at = cache(self._at)

    def _at(self, log_scale: float) -> tuple[float, float]:
        """The change in the log marginal likelihood, and the effective number of draws behind it."""
        if self.cut_off and log_scale > 0:
            # A wider prior would reach values at which the posterior has no draws.
            return np.nan, 0.0
        shrunk = self.centres + (self.draws - self.centres) * np.exp(-log_scale)
        log_ratios = self.prior.log_density(shrunk) - len(self.centres) * log_scale - self.log_prior
        effective = weight_efficiency(log_ratios) * self.independent
        if effective < _LEAST_EFFECTIVE_DRAWS and log_scale != 0:
            return np.nan, effective
        return float(special.logsumexp(log_ratios) - np.log(len(log_ratios))), effective


def _flip_scale(reweighting: _Reweighting, log_bayes_factor: float) -> float | None:
    def curve(log_scale: float) -> float:
        return log_bayes_factor + reweighting.at(log_scale)[0]

    flips = []
    for steps in np.geomspace(0.25, _WIDEST_LOG_SCALE, 24), -0.25 * np.arange(1, 60):
        previous = 0.0
        for step in steps:
            if np.isnan(curve(step)):
                break
            if curve(step) * log_bayes_factor <= 0:
                flips.append(optimize.brentq(curve, previous, step, xtol=1e-6))
                break
            previous = step
    return float(np.exp(min(flips, key=abs))) if flips else None


def prior_sensitivity(
    extended: Posterior,
    log_bayes_factor: float,
    hypotheses: Hypotheses,
    scales: ArrayLike | None,
    warnings: tuple[str, ...],
) -> PriorSensitivity:
    wanted = 10 ** np.linspace(-2, 3, 21) if scales is None else np.atleast_1d(scales)
    if (
        wanted.dtype.kind not in "iuf"
        or wanted.ndim > 1
        or not (np.isfinite(wanted) & (wanted > 0)).all()
        or not len(wanted)
    ):
        raise InputError(f"scales must be one or more positive, finite numbers, not {scales!r}.")
    reweighting = _Reweighting(extended, tuple(map(free_name, hypotheses.tested)))
    changes, effective = np.array([reweighting.at(float(np.log(scale))) for scale in wanted]).T
    kept = ~np.isnan(changes)
    index = pd.Index(wanted[kept], name="scale")
    notes: tuple[str, ...] = ()
    if not kept.all():
        left_out = ", ".join(f"{scale:.3g}" for scale in wanted[~kept])
        notes = (
            f"Left out the scales {left_out}, for which too few draws count. Refit with such a prior to see them.",
        )
    return PriorSensitivity(
        log_bayes_factors=pd.Series(log_bayes_factor + changes[kept], index),
        effective_draws=pd.Series(effective[kept], index),
        flip_scale=_flip_scale(reweighting, log_bayes_factor),
        warnings=warnings,
        notes=notes,
    )
