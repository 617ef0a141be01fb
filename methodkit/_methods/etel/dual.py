"""The tilt τ that minimises mean exp(τ'g), by damped Newton steps on a batch of points.

At the solution the weights are q ∝ exp(τ'g), and with K = log mean exp(τ'g),

    log ETEL + n log n = n (τ'ḡ - K).

This module calls that the log ratio. Every point ends in one of three ways: solved, proved to have zero outside the
interior of the moments' convex hull (minus infinity), or not solved (NaN).
"""

import numpy as np
import scipy

from methodkit._base.arrays import Array, solve_each, whitening
from methodkit._methods.etel.kernels import Batch, RowBatch

MOST_PASSES = 200
_FIRST_FACE_CHECK = 16
_FLAT = 1e-7
_EPSILON, _LARGEST_ROUNDING = np.finfo(float).eps, 0.01
_OVERFLOWS_WHEN_SQUARED = 1e140
# A margin on a Newton step's estimated error. It is enough for tilted moments with a kurtosis of up to 36.
_ERROR_FACTOR = 3.0
_SLOWEST_SHRINKAGE = 0.3


def _dot(left: Array, right: Array) -> Array:
    return np.einsum("md,md->m", left, right)


def _separates(exponents: Array) -> bool:
    """Whether a direction has every unit on one side of a plane through zero, or on it."""
    return bool(exponents.min() < 0 and exponents.max() <= -_FLAT * exponents.min())


def solve_tilts(
    batch: Batch, n: int, starts: Array, tolerance: float, *, few_passes: bool = False
) -> tuple[Array, Array]:
    """The log ratio, to within `tolerance`, and the tilt of each point in the batch."""
    ratios, solutions = np.full(len(starts), np.nan), np.full_like(starts, np.nan)
    defined = (np.abs(batch.means) < _OVERFLOWS_WHEN_SQUARED).all(axis=1)
    ratios[~defined] = -np.inf
    active = np.flatnonzero(defined)
    tilts = starts[active]
    # The best point so far, to fall back towards. K is zero at τ = 0.
    anchors, anchor_levels = np.zeros_like(tilts), np.zeros(len(active))
    for passes in range(_FIRST_FACE_CHECK if few_passes else MOST_PASSES):
        if not len(active):
            break
        levels, gradients, seconds = batch.weighted_moments(active, tilts)
        means = batch.means[active]
        # A tilt's divergence from equal weights is -K and cannot exceed log n, so anything lower proves there is none.
        outside = levels < -np.log(n) - 1e-9
        improved = (levels <= anchor_levels + 1e-13) & ~outside
        seconds[~improved] = np.eye(starts.shape[1])

        steps = -solve_each(seconds, gradients)
        decrement = -_dot(steps, gradients)
        ahead = tilts + steps
        estimates = n * (_dot(ahead, means) - levels + decrement / 2)
        # What a Newton step leaves is of the order of its squared length, times the log ratio's slope in τ.
        slope = np.sqrt(np.maximum(np.abs(estimates) * 2 / n, np.abs(decrement)))
        error = _ERROR_FACTOR * n * np.abs(decrement) * slope * (1 + slope) ** 2
        # On a face of the hull the steps look small, but each still takes at least one off the log ratio.
        solved = (
            improved & (error < tolerance * np.maximum(1, 1e-9 * estimates**2)) & (n * np.abs(_dot(steps, means)) < 0.5)
        )
        stuck = improved & ~np.isfinite(decrement)
        if solved.any():
            # Where a few rows are astronomically large, τ'ḡ is a difference of terms that have lost all their digits.
            is_noise = n * _EPSILON * _dot(np.abs(ahead), np.abs(means)) > _LARGEST_ROUNDING * np.maximum(1, -estimates)
            stuck |= solved & (is_noise | (estimates > _LARGEST_ROUNDING))
            solved &= ~stuck
        if passes >= _FIRST_FACE_CHECK and passes % 2 == 0:
            for j in np.flatnonzero(improved & ~solved & ~stuck):
                outside[j] = _separates(batch.exponents(active[j], steps[j]))

        ratios[active[solved]], solutions[active[solved]] = estimates[solved], ahead[solved]
        ratios[active[outside]] = -np.inf
        going = ~(solved | outside | stuck)
        if not going.any():
            break
        retreat = anchors + (tilts - anchors) * (0.0 if passes == 0 else 0.3)
        anchors, anchor_levels = np.where(improved[:, None], tilts, anchors), np.where(improved, levels, anchor_levels)
        tilts = np.where(improved[:, None], ahead, retreat)
        active, tilts, anchors, anchor_levels = active[going], tilts[going], anchors[going], anchor_levels[going]
    return ratios, solutions


def solve_small_tilts(batch: RowBatch, n: int, starts: Array, seconds: Array, tolerance: float) -> Array:
    """The log ratio by steps that all use `seconds`, the curvature at τ = 0. NaN unless the steps shrink quickly."""
    ratios, active, tilts = np.full(len(starts), np.nan), np.arange(len(starts)), starts
    lengths = sizes = np.sqrt(np.abs(_dot(starts, batch.means)))
    while len(active):
        levels, gradients = batch.weighted_means(active, tilts)
        steps = -solve_each(seconds[active], gradients)
        decrement = np.abs(_dot(steps, gradients))
        shrinkage, lengths, tilts = np.sqrt(decrement) / lengths, np.sqrt(decrement), tilts + steps
        quick = shrinkage < _SLOWEST_SHRINKAGE
        # The next step would be about `shrinkage` times this one, and would move the log ratio by n × step × mean.
        solved = quick & (_ERROR_FACTOR * n * shrinkage * lengths * sizes[active] < tolerance)
        ratios[active[solved]] = n * (_dot(tilts, batch.means[active]) - levels + decrement / 2)[solved]
        going = quick & ~solved
        active, tilts, lengths = active[going], tilts[going], lengths[going]
    return ratios


def zero_is_outside(values: Array) -> bool:
    """Settle by linear programming whether zero is outside the interior of the hull of the rows of `values`."""
    lengths = np.linalg.norm(values, axis=1)
    directions = values[lengths > 0] / lengths[lengths > 0, None]
    if np.linalg.matrix_rank(directions) < values.shape[1]:
        return True
    directions = directions @ whitening(directions)
    # Look for a direction that no row opposes and some row follows.
    found = scipy.optimize.linprog(
        -directions.sum(axis=0), A_ub=-directions, b_ub=np.zeros(len(directions)), bounds=(-1, 1)
    )
    return bool(found.status == 0 and -found.fun > 1e-6)
