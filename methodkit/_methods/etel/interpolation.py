"""Saving solves in a large batch of points, with a polynomial that is fitted to a pilot: a few of them, solved exactly.

A polynomial for the tilt only starts the other solves, so it needs no check. One for the log ETEL replaces them.
"""

from collections.abc import Callable

import numpy as np

from methodkit._base.arrays import Array, whitened
from methodkit._base.polynomials import Polynomial, term_count

LEAST_POINTS = 2500
_POINTS_PER_TERM, _MOST_TERMS = 5, 250
_LARGEST_ERROR = 0.02
_CHECKS = 300
_INNER_SHARE = 0.96


def _degree(size: int, pilot: int) -> int:
    affordable = min(_MOST_TERMS, pilot // _POINTS_PER_TERM)
    return max((degree for degree in range(5) if term_count(size, degree) <= affordable), default=0)


def pilot_size(points: Array) -> int:
    """How many of the points to solve before fitting: all of them, if there are few."""
    count, size = points.shape
    degree = _degree(size, count // 8)
    return max(100, _POINTS_PER_TERM * term_count(size, degree)) if count > 300 and degree else count


def pilot_polynomial(points: Array, values: Array) -> Polynomial:
    """Of the degree that the pilot was sized for, even if up to a sixth of its solves failed."""
    return Polynomial(points, values, _degree(points.shape[1], round(1.2 * len(points))))


def interpolated(points: Array, exact: Callable[[Array], Array]) -> Array:
    """The log ETEL of a user's smooth moments, at `points` that are in random order.

    The user's function is most of the cost of a posterior, and near the mode its log ETEL is close to a quadratic. The
    polynomial is used only out to the distance where it has proved accurate at points that it was not fitted to.
    """
    centred = points - np.median(points, axis=0)
    radii = np.linalg.norm(whitened(centred), axis=1)
    inner = np.flatnonzero(radii < np.quantile(radii, _INNER_SHARE))
    fitted, rest = np.split(inner, [pilot_size(points)])
    if len(rest) < _CHECKS:
        return exact(points)
    # Evenly spaced in their distance from the centre, so that most lie where the polynomial is worst.
    rest = rest[np.argsort(radii[rest])]
    checked = rest[np.unique(np.searchsorted(radii[rest], np.linspace(0, radii[rest[-1]], _CHECKS)))]
    values, known = np.empty(len(points)), np.zeros(len(points), bool)
    known[fitted] = known[checked] = True
    values[known] = exact(points[known])
    if np.isfinite(values[fitted]).all():
        guesses = pilot_polynomial(points[fitted], values[fitted, None])(points)[:, 0]
        wrong = checked[~(np.abs(guesses[checked] - values[checked]) < _LARGEST_ERROR)]
        trusted = ~known & (radii < radii[wrong].min(initial=radii[checked[-1]]))
        values[trusted], known = guesses[trusted], known | trusted
    values[~known] = exact(points[~known])
    return values
