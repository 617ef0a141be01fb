"""The result of fitting a posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from methodkit._machinery.draws import Draws

_SAMPLER_WORDS = {
    "tailored": "tailored Metropolis-Hastings",
    "mixture": "Metropolis-Hastings with an adapted mixture proposal",
    "random_walk": "random-walk Metropolis",
    "laplace": "the normal approximation at the mode",
    "importance": "importance resampling from an adapted mixture",
}
_EVIDENCE_WORDS = {"chib_jeliazkov": "Chib-Jeliazkov", "importance": "importance sampling", "laplace": "Laplace"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Posterior(Draws):
    """A posterior distribution, as `draws` with a column for each parameter.

    Attributes
    ----------
    mode, mode_cov
        The joint mode, and the inverse of the negative Hessian there: the normal approximation.
    marginal_likelihoods
        The log marginal likelihood and its numerical standard error by each method that ran, the preferred one first.
    prior
        The frozen scipy.stats distribution of each parameter.
    sampler
        What made the draws: "tailored", "mixture", "random_walk", "laplace" or "importance".
    acceptance_rate, pareto_k
        The share of proposals accepted, and the tail index of their importance weights. NaN where there is none.
    missed_share
        Roughly how much of the posterior lies where a proposal tailored to the mode seldom goes.
    reliable
        False when the checks failed. The first warning then says why.
    """

    mode: pd.Series
    mode_cov: pd.DataFrame
    marginal_likelihoods: pd.DataFrame
    prior: Mapping[str, Any]
    sampler: str
    acceptance_rate: float
    pareto_k: float
    missed_share: float
    reliable: bool

    @property
    def log_marginal_likelihood(self) -> float:
        """The log of the likelihood averaged over the prior."""
        return float(self.marginal_likelihoods.iloc[0, 0])

    @property
    def log_marginal_likelihood_se(self) -> float:
        """Its numerical standard error. NaN for Laplace's method, whose error is not random."""
        return float(self.marginal_likelihoods.iloc[0, 1])

    def _sentences(self) -> tuple[str, ...]:
        accepted = "" if np.isnan(self.acceptance_rate) else f"; {self.acceptance_rate:.0%} of proposals accepted"
        error = self.log_marginal_likelihood_se
        how = _EVIDENCE_WORDS[self.marginal_likelihoods.index[0]] + (
            "" if np.isnan(error) else f", numerical error {error:.2g}"
        )
        return (
            f"Drawn by {_SAMPLER_WORDS[self.sampler]}{accepted}.",
            f"Log marginal likelihood {self.log_marginal_likelihood:.2f} ({how}).",
        )
