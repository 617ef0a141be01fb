"""The mode of a log density and its curvature, by Newton's method on batches of finite differences.

The search works in coordinates where the density is about a standard normal, so step sizes need no units.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TypeAlias

import numpy as np

from methodkit._base.arrays import Array

LogDensity: TypeAlias = Callable[[Array], Array]
Gradient: TypeAlias = Callable[[Array], Array]

_STEP = 0.01
_MOST_ROUNDS = 60
# Values need about r² points for a Hessian in r directions. Gradients need 2r, but each costs several values.
_LEAST_DIRECTIONS_FOR_GRADIENTS = 7
_STEP_LENGTHS = np.array([1, 0.5, 0.2, 0.05, 0.01, 0.001])


@dataclass(frozen=True)
class Mode:
    point: Array
    value: float
    root: Array
    """(k, r): a square root of the inverse negative Hessian, within the r directions searched."""
    regular: bool
    """Whether the gradient vanishes here and the curvature is negative. On a prior's boundary it does not."""

    @cached_property
    def std_devs(self) -> Array:
        return np.linalg.norm(self.root, axis=1)

    @cached_property
    def log_mass(self) -> float:
        """Laplace's approximation to the log of the integral, over the coordinates that were searched."""
        moving = self.root[self.std_devs > 0]
        return self.value + len(moving) / 2 * float(np.log(2 * np.pi)) + float(np.linalg.slogdet(moving)[1])


@cache
def _pairs(size: int) -> tuple[Array, ...]:
    return np.triu_indices(size, 1)


@cache
def _stencil(size: int) -> Array:
    axes = np.eye(size)
    first, second = _pairs(size)
    forward = np.vstack([axes, axes[first] + axes[second]])
    return np.vstack([forward, -forward])


def derivatives(log_density: LogDensity, point: Array, root: Array, value: float) -> tuple[Array, Array] | None:
    """Gradient and Hessian along the columns of `root`, or None if the density is zero right beside the point."""
    size = root.shape[1]
    for step in _STEP, _STEP / 30:
        values = log_density(point + step * _stencil(size) @ root.T)
        if np.isfinite(values).all():
            break
    else:
        return None
    forward, backward = values.reshape(2, -1) - value
    bends = (forward + backward) / step**2
    first, second = _pairs(size)
    hessian = np.diag(bends[:size])
    hessian[first, second] = hessian[second, first] = (bends[size:] - bends[first] - bends[second]) / 2
    return (forward - backward)[:size] / (2 * step), hessian


def _derivatives_by_gradient(gradient: Gradient, point: Array, root: Array, value: float) -> tuple[Array, Array] | None:
    steps = _STEP / 10 * root.T
    slopes = gradient(point + np.vstack([steps, -steps])) @ root
    if not np.isfinite(slopes).all():
        return None
    forward, backward = slopes.reshape(2, len(steps), -1)
    hessian = (forward - backward) / (2 * _STEP / 10)
    return slopes.mean(axis=0), (hessian + hessian.T) / 2


def find_mode(
    log_density: LogDensity, start: Array, root: Array, tolerance: float = 2e-3, *, slopes: Gradient | None = None
) -> Mode:
    """Climb from `start` along the columns of `root`, until a Newton step is under `tolerance` standard deviations.

    Of several starts, the highest is used. `slopes` is the gradient at a batch of points, if that is known.
    """
    differentiate = partial(derivatives, log_density)
    if slopes is not None and root.shape[1] >= _LEAST_DIRECTIONS_FOR_GRADIENTS:
        differentiate = partial(_derivatives_by_gradient, slopes)
    starts = np.atleast_2d(start)
    values = log_density(starts)
    point, value = starts[values.argmax()], float(values.max())
    if not np.isfinite(value) or not root.size:
        return Mode(point, value, root, not root.size)
    for _ in range(_MOST_ROUNDS):
        found = differentiate(point, root, value)
        if found is None:
            break
        gradient, hessian = found
        bends, directions = np.linalg.eigh(-hessian)
        # Flat or upward directions get a long but finite step, uphill.
        rescale = directions / np.sqrt(np.maximum(np.abs(bends), 0.04))
        root, gradient = root @ rescale, gradient @ rescale
        step, length = root @ gradient, np.linalg.norm(gradient)
        # The differences are accurate only if they were taken on about the right scale, where the curvatures are one.
        if length < tolerance and 0.04 < bends[0] <= bends[-1] < 25:
            return Mode(point + step, value + float(length**2 / 2), root, True)
        if length < tolerance and bends[0] <= 0:
            # This is a saddle point, so leave it in the direction that curves upwards.
            step = root[:, 0]
        candidates = point + np.outer(_STEP_LENGTHS, step)
        values = log_density(candidates[:1])
        if not values[0] > value:
            values = np.append(values, log_density(candidates[1:]))
        if values.max() > value:
            point, value = candidates[values.argmax()], float(values.max())
        elif length >= tolerance or bends[0] <= 0:
            return Mode(point, value, root, bool(length < 0.1 and bends[0] > 0))
    return Mode(point, value, root, False)
