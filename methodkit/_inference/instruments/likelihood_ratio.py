"""The conditional likelihood ratio test of one suspect's coefficient, under any covariance of the reduced form.

The Anderson-Rubin statistic splits into K, the part along the first stage, and J, the rest (Kleibergen, 2005). Under
the null hypothesis both are independent of r, which measures the instruments' strength. Moreira's (2003) statistic is a
function of the three, so its distribution given r is known however weak the instruments are.
"""

from functools import cache

import numpy as np
from scipy import special

from methodkit._base.arrays import Array
from methodkit._inference.instruments.anderson_rubin import anderson_rubin_pieces
from methodkit._inference.instruments.inversion import accepted
from methodkit._inference.instruments.reduced_form import ReducedForm
from methodkit._inference.results.wording import Pieces

_NODES = 32
_BATCH_CELLS = 500_000
_STANDARD_ERRORS = np.array([-6, -4, -3, -2.5, -2, -1.5, -1, 0, 1, 1.5, 2, 2.5, 3, 4, 6])


def _parts(form: ReducedForm, mixes: Array) -> Array:
    """K, J and r, (3, m), for mixes of length one."""
    count = form.n_instruments
    turned = np.stack([mixes, mixes[:, ::-1] * [1, -1]], axis=1)
    pairs = (turned[:, [0, 1, 1], :, None] * turned[:, [0, 0, 1], None, :]).reshape(-1, 4)
    blocks = (pairs @ form.cov.transpose(0, 2, 1, 3).reshape(4, -1)).reshape(-1, 3, count, count)
    own, cross, other = blocks.swapaxes(0, 1)
    misfit, first_stage = (turned @ form.slopes)[..., None].swapaxes(0, 1)
    precision = np.linalg.inv(own + 1e-12 * np.einsum("mii->m", own)[:, None, None] * np.eye(count))
    weighted = precision @ misfit
    # Net of its regression on the moments (`misfit`), the first stage is independent of them, as the test needs.
    first_stage = first_stage - cross @ weighted
    whole, along = (misfit.mT @ weighted).ravel(), (first_stage.mT @ weighted).ravel()
    size = np.maximum((first_stage.mT @ precision @ first_stage).ravel(), 1e-300)
    # Its covariance is singular with few clusters, so r divides by its average variance and does not invert it.
    noise = (precision * (other - cross @ precision @ cross.mT)).sum(axis=(1, 2)) / count
    score = along**2 / size
    return np.array([score, np.maximum(whole - score, 0), size / np.maximum(noise, 1e-12)])


def as_chi_squared(score: Array, misfit: Array, strength: Array, count: int, df: int) -> tuple[Array, Array, Array]:
    """K, J and r, corrected for a covariance that is estimated on `df` degrees of freedom.

    K / (1 + J/df) and J then follow independent F distributions, and Bartlett's logarithm makes each a chi-squared.
    """
    return (
        (df - 0.5) * np.log1p(score / (df + misfit)),
        (df + (count - 1) / 2) * np.log1p(misfit / df),
        strength / (1 + (score + misfit) / df),
    )


def likelihood_ratios(form: ReducedForm, effects: Array) -> tuple[Array, Array]:
    """The statistic and r at each β."""
    mixes = form.errors_at(effects)
    mixes /= np.hypot(*mixes.T)[:, None]
    step = max(1, _BATCH_CELLS // form.n_instruments**2)
    parts = np.hstack([_parts(form, mixes[i : i + step]) for i in range(0, len(mixes), step)])
    score, misfit, strength = as_chi_squared(parts[0], parts[1], parts[2], form.n_instruments, form.denominator_df)
    gap, product = (score + misfit - strength) / 2, score * strength
    # The positive root of m² - 2 gap m - product, in the form that does not cancel.
    larger = np.abs(gap) + np.sqrt(gap**2 + product)
    return np.where(gap >= 0, larger, product / np.maximum(larger, 1e-300)), strength


@cache
def _quadrature() -> tuple[Array, Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    angles = (nodes + 1) * np.pi / 4
    return np.sin(angles) ** 2, np.cos(angles) ** 2, weights * np.cos(angles) * np.sqrt(np.pi / 8)


def conditional_pvalues(statistics: Array, strengths: Array, count: int) -> Array:
    """The statistic exceeds m when K/m + J/(m + r) > 1. This integrates the chance of that over K = m sin²(angle)."""
    sines, cosines, weights = _quadrature()
    tails = special.chdtrc(count - 1, np.outer(statistics + strengths, cosines))
    below = np.sqrt(statistics) * ((np.exp(-np.outer(statistics, sines) / 2) * tails) @ weights)
    return np.minimum(special.chdtrc(1, statistics) + below, 1)


def clr_excess(form: ReducedForm, effects: Array, level: float) -> Array:
    """Above zero where the test rejects. It keeps rising where the p-value would underflow."""
    statistics, strengths = likelihood_ratios(form, effects)
    # The critical value lies between those of one and of L degrees of freedom. Far from them, any slope will do.
    least, most = special.chdtri([1, form.n_instruments], 1 - level)
    held = np.clip(statistics, least / 2, most + 1)
    return np.log((1 - level) / conditional_pvalues(held, strengths, form.n_instruments)) + (statistics - held) / 2


def around_tsls(form: ReducedForm) -> Array:
    """Values of β within a few standard errors of 2SLS, where a narrow set is likely to lie."""
    first_stage, outcome = form.mixes.T @ form.slopes
    size = max(first_stage @ first_stage, 1e-300)
    estimate = first_stage @ outcome / size
    error = np.sqrt(first_stage @ form.cov_at(form.errors_at(estimate)) @ first_stage) / size
    return np.asarray(estimate + error * _STANDARD_ERRORS)


def clr_pieces(form: ReducedForm, level: float) -> Pieces:
    if form.n_instruments == 1:
        return anderson_rubin_pieces(form, 0, level)
    return accepted(lambda effects: clr_excess(form, effects, level), *form.ols_and_spread, around_tsls(form))
