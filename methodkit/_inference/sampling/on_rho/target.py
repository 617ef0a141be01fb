"""Prior times likelihood under the prior on ρ.

Given v, the coefficients are θ = θ̂(v) + V(v)^½ u, and each u is a wide Student-t. The prior on θ thus widens exactly as
fast as the likelihood does, so no value of ρ gains weight merely by leaving the coefficients more room.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from methodkit._base.arrays import Array
from methodkit._inference.priors.product_density import LocationScaleT
from methodkit._inference.priors.rho_density import RhoPrior
from methodkit._inference.sampling.newton import LogDensity
from methodkit._inference.sampling.on_rho.conditional import ConditionalFits
from methodkit._inference.sampling.on_rho.safeguards import Safeguards
from methodkit._models.system import LinearSystem

# The ETEL's gap from the GMM criterion is squeezed into a bound. A gap of this many times the bound comes out as the
# bound itself, to four digits, so a larger gap need not be computed exactly.
_LEVELLED_OFF = 4


@dataclass
class RhoTarget:
    """The log likelihood starts from the GMM criterion, and `log_likelihood` applies the safeguards to it.

    The ETEL sets `exact`, its log as a function of (θ, v), which replaces the criterion as far as the bound allows. It
    also takes floors, below which it may give minus infinity. The Gaussian process sets `extra`, a function of θ that
    is added.

    Called on points (u, scores of ρ), it gives the log density in those coordinates, where samplers find it easy.
    """

    system: LinearSystem
    prior: RhoPrior
    safeguards: Safeguards
    exact: Callable[[Array, Array], Array] | None = None
    extra: LogDensity | None = None
    failures: int = 0

    @property
    def is_criterion(self) -> bool:
        return self.exact is None and self.extra is None

    def criterion_only(self) -> Self:
        """A close and cheap stand-in, to find out where the likelihood is worth computing."""
        return replace(self, exact=None, extra=None)

    @property
    def offset_prior(self) -> LocationScaleT:
        return LocationScaleT(0, 2 * np.sqrt(self.system.n))

    def given(self, values: Array) -> ConditionalFits:
        if not self.system.free:
            return self._only_fit.take(np.zeros(len(values), int))
        # A chain repeats its draws.
        is_new = np.ones(len(values), bool)
        is_new[1:] = (values[1:] != values[:-1]).any(axis=1)
        fits = self._fitted(values[is_new])
        return fits if is_new.all() else fits.take(is_new.cumsum() - 1)

    def _fitted(self, values: Array) -> ConditionalFits:
        return ConditionalFits.at(self.system, values, self.prior.ols - self.prior.bias(values), self.safeguards)

    @cached_property
    def _only_fit(self) -> ConditionalFits:
        """Of a model that frees nothing, and so has no v."""
        return self._fitted(np.empty((1, 0)))

    def log_likelihood(self, fits: ConditionalFits, offsets: Array) -> Array:
        """NaN where it could not be computed."""
        heights = -(fits.misfits + (offsets**2).sum(axis=1)) / 2
        if self.exact is not None:
            heights += self.safeguards.signal_share * self.safeguards.bounded(self.etel_gaps(fits, offsets))
        if self.extra is not None:
            heights += self.extra(fits.points(offsets)[:, : self.system.p])
        # Hansen's J at each ρ (`misfits`) is the evidence on ρ. Only its signal share should count.
        by_chance = (1 - self.safeguards.signal_share) * fits.misfits / 2
        return self.safeguards.residual_share * (heights + by_chance)

    def etel_gaps(self, fits: ConditionalFits, offsets: Array) -> Array:
        """The log ETEL less the criterion's log likelihood. A tilt fails only at the edge of the convex hull."""
        assert self.exact is not None
        criterion = -(fits.misfits + (offsets**2).sum(axis=1)) / 2
        heights = self.exact(fits.points(offsets), criterion - _LEVELLED_OFF * self.safeguards.etel_bound)
        return np.where(np.isnan(heights), -np.inf, heights) - criterion

    def follows_etel(self, point: Array) -> bool:
        """Whether the likelihood at this (θ, v) is the ETEL, and not in effect the criterion."""
        if self.exact is None or not self.safeguards.etel_is_sound:
            return False
        fits = self.given(point[None, self.system.p :])
        return bool(
            abs(self.etel_gaps(fits, fits.offsets(point[None, : self.system.p]))[0]) < self.safeguards.etel_bound
        )

    def log_kernel(self, fits: ConditionalFits, offsets: Array) -> Array:
        """The likelihood times the prior on u. A point that could not be evaluated is counted, and gets no weight."""
        heights = self.log_likelihood(fits, offsets) + self.offset_prior.logpdf(offsets).sum(axis=1)
        failed = np.isnan(heights)
        self.failures += int(failed.sum())
        return np.where(failed, -np.inf, heights)

    def __call__(self, coordinates: Array) -> Array:
        offsets, scores = np.hsplit(coordinates, [self.system.p])
        rhos, heights = self.prior.from_scores(scores)
        inside = heights > -np.inf
        heights[inside] += self.log_kernel(self.given(self.prior.values(rhos[inside])), offsets[inside])
        return heights

    def bulk(self, coordinates: Array) -> Array:
        return self(coordinates)

    def points(self, coordinates: Array) -> Array:
        """(θ, v) at these (u, scores of ρ)."""
        offsets, scores = np.hsplit(coordinates, [self.system.p])
        return self.given(self.prior.values(self.prior.from_scores(scores)[0])).points(offsets)

    def parts_at(self, points: Array) -> tuple[Array, Array]:
        """The log likelihood, and the log prior density of (θ, v)."""
        thetas, values = np.hsplit(points, [self.system.p])
        fits = self.given(values)
        offsets = fits.offsets(thetas)
        log_prior = self.prior.log_density(values) + self.offset_prior.logpdf(offsets).sum(axis=1) - fits.log_volumes
        return self.log_likelihood(fits, offsets), log_prior

    def log_density(self, points: Array) -> Array:
        """Of (θ, v), not normalised."""
        heights = np.add(*self.parts_at(points))
        return np.where(np.isnan(heights), -np.inf, heights)
