"""Efficient GMM on a moment system. Priors, starting values and the classical estimator all rest on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from methodkit._base.arrays import Array, dependent_columns, solve_each, triangular_factor, unit_columns
from methodkit._base.errors import ConvergenceError, InputError, check_choice, listed
from methodkit._base.random_search import random_search
from methodkit._models.prepared import Prepared
from methodkit._models.system import FunctionSystem, LinearSystem, MomentSystem, moment_system

GMM_METHODS = ("two_step", "iterated", "cue")


@dataclass(frozen=True)
class GMMFit:
    point: Array
    root: Array
    """A square root of the covariance, which stays accurate where the covariance itself is nearly singular."""
    j_statistic: float
    sensitivity: Array | None = None
    """(k, d): how the estimate moves with the mean of the moments."""

    @property
    def cov(self) -> Array:
        return self.root @ self.root.T

    @property
    def std_errors(self) -> Array:
        return np.linalg.norm(self.root, axis=1)


def criterion(system: MomentSystem, points: Array) -> Array:
    """The continuously updated criterion n ḡ'Ω⁻¹ḡ at m points, Ω not centred. Infinite where it is undefined."""
    values = np.empty(len(points))
    step = max(1, 500_000 // system.d**2)
    for first in range(0, len(points), step):
        means, seconds = system.averages(points[first : first + step])
        with np.errstate(over="ignore", invalid="ignore"):
            found = system.information * (means * solve_each(seconds, means)).sum(axis=1)
        values[first : first + step] = np.where(np.isfinite(seconds).all(axis=(1, 2)), found, np.inf)
    return np.where(np.isnan(values), np.inf, values)


def _mean(system: MomentSystem, point: Array) -> Array:
    return system.averages(point[None])[0][0]


def efficient_weight(system: MomentSystem, point: Array) -> Array:
    """C with C'C = Ω⁻¹ at the point."""
    second = system.averages(point[None])[1][0]
    if not np.isfinite(second).all():
        raise ConvergenceError("The moments are not finite at the GMM estimate. Try another start.")
    sizes, directions = np.linalg.eigh(second)
    if sizes[0] <= 1e-13 * sizes[-1]:
        flat = np.abs(system.rotation @ directions[:, 0]) / np.linalg.norm(system.rotation, axis=1)
        involved = [name for name, share in zip(system.moment_names, flat, strict=True) if share > 0.05 * flat.max()]
        raise InputError(
            f"The moment of {listed(involved)} does not vary across units at the estimate. That happens when a "
            "column is non-zero in only one cluster, or when moments repeat each other."
        )
    return directions.T / np.sqrt(sizes)[:, None]


def _pseudo_inverse(system: MomentSystem, jacobian: Array) -> Array:
    if not np.isfinite(jacobian).all():
        raise ConvergenceError("The moments cannot be differentiated at the GMM estimate. Try another start.")
    for j, parts in dependent_columns(jacobian).items():
        raise InputError(
            f"The moments do not identify {listed(system.names[i] for i in [*parts, j])}: their derivative is "
            "singular. An instrument may be exactly unrelated to its suspect, or a moment flat in a parameter."
        )
    scaled, lengths = unit_columns(jacobian)
    basis, triangle = np.linalg.qr(scaled)
    return np.linalg.solve(triangle, basis.T) / lengths[:, None]


def minimise(system: MomentSystem, weight_root: Array, start: Array) -> Array:
    """The point where |C ḡ| is least, for C = `weight_root`. One Newton step finds it if the moments are linear."""
    inverse = _pseudo_inverse(system, weight_root @ system.jacobians(start[None])[0])
    newton = start - inverse @ (weight_root @ _mean(system, start))
    if isinstance(system, LinearSystem):
        return newton
    root = triangular_factor(inverse.T).T / np.sqrt(system.n)
    if system.has_steps:
        return _lowest(
            lambda points: ((system.averages(points)[0] @ weight_root.T) ** 2).sum(axis=1), newton, start, root
        )
    with np.errstate(all="ignore"):
        found = scipy.optimize.least_squares(
            lambda step: weight_root @ _mean(system, start + root @ step),
            np.zeros(system.k),
            jac=lambda step: np.nan_to_num(weight_root @ system.jacobians((start + root @ step)[None])[0] @ root),
            ftol=1e-13,
            xtol=1e-10,
            gtol=None,
            max_nfev=500,
        )
    if not found.success:
        raise ConvergenceError("The search for the GMM estimate did not settle. Try another start.")
    return start + root @ found.x


def _lowest(misfits: Callable[[Array], Array], guess: Array, fallback: Array, root: Array) -> Array:
    """For moments with steps: a random search from the better of two starts."""
    starts = np.array([guess, fallback])
    return random_search(lambda points: -misfits(points), starts[np.nanargmin(misfits(starts))], root)[0]


def _with_covariance(system: MomentSystem, point: Array, weight_root: Array) -> GMMFit:
    """The sandwich form, since the weight was estimated at an earlier point."""
    sensitivity = _pseudo_inverse(system, weight_root @ system.jacobians(point[None])[0]) @ weight_root
    spread = sensitivity @ np.linalg.inv(efficient_weight(system, point)) / np.sqrt(system.information)
    return GMMFit(point, triangular_factor(spread.T).T, _misfit(system, point, weight_root), sensitivity)


def _misfit(system: MomentSystem, point: Array, weight_root: Array) -> float:
    return float(system.information * np.sum((weight_root @ _mean(system, point)) ** 2))


def hansens_j(system: MomentSystem) -> float:
    """That of two-step GMM, without the cost of its covariance."""
    first = first_step(system)
    weight_root = efficient_weight(system, first)
    return _misfit(system, minimise(system, weight_root, first), weight_root)


def sandwich_covariance(system: MomentSystem, fit: GMMFit) -> Array:
    """As for least squares. It differs from `fit.cov` only where the weight took a more cautious variance."""
    assert fit.sensitivity is not None
    root = system.dependence.root_of_totals(system.values(fit.point) @ fit.sensitivity.T)
    return root.T @ root / (system.n * system.information)


def _iterate(system: MomentSystem, fit: GMMFit) -> GMMFit:
    # With steps the estimate can go on hopping between neighbouring cells.
    tolerance = 0.5 if system.has_steps else 1e-7
    for _ in range(1000):
        weight_root = efficient_weight(system, fit.point)
        previous, fit = fit, _with_covariance(system, minimise(system, weight_root, fit.point), weight_root)
        if (np.abs(fit.point - previous.point) < tolerance * fit.std_errors).all():
            return fit
    raise ConvergenceError("Iterated GMM did not settle in 1,000 rounds. The moments may be badly misspecified.")


def _update_continuously(system: MomentSystem, fit: GMMFit) -> GMMFit:
    if system.has_steps:
        return efficient_at(system, random_search(lambda points: -criterion(system, points), fit.point, fit.root)[0])
    found = scipy.optimize.minimize(
        lambda step: criterion(system, (fit.point + fit.root @ step)[None])[0], np.zeros(system.k), jac="3-point"
    )
    if np.abs(found.jac).max() > 1e-3 or np.abs(found.x).max() > 1e4:
        raise ConvergenceError("The continuously updated criterion has no minimum in reach. Instruments may be weak.")
    return efficient_at(system, fit.point + fit.root @ found.x)


def efficient_at(system: MomentSystem, point: Array) -> GMMFit:
    """The covariance (G'Ω⁻¹G)⁻¹ / n and the J statistic, with everything evaluated at one point."""
    return _with_covariance(system, point, efficient_weight(system, point))


def first_step(system: MomentSystem) -> Array:
    """GMM with equal weights on the rotated moments, which for a regression is 2SLS."""
    if isinstance(system, FunctionSystem) and system.d == system.k and not system.first.fits:
        cause = (
            "Moments with steps have no solution where many observations are tied, as counts are. Break the ties, for "
            "example by adding uniform noise to the outcome."
            if system.has_steps
            else "The moments may have no solution in these data."
        )
        raise ConvergenceError(
            f"No θ was found at which the moments average zero, from the start {system.model.start.tolist()} or from "
            f"others around it. Try a start nearer to the values that you expect. {cause}"
        )
    return minimise(system, np.eye(system.d), system.start)


def fit_gmm(system: MomentSystem, method: str = "two_step") -> GMMFit:
    check_choice("GMM method", method, GMM_METHODS)
    first = first_step(system)
    weight_root = efficient_weight(system, first)
    fit = _with_covariance(system, minimise(system, weight_root, first), weight_root)
    if method == "two_step":
        return fit
    return _iterate(system, fit) if method == "iterated" else _update_continuously(system, fit)


class Problem:
    """A model's moment system, with the GMM fit that both the default prior and the mode search start from."""

    def __init__(self, model: Prepared, free: tuple[str, ...] = (), drop: tuple[str, ...] = ()) -> None:
        self.system = moment_system(model, free, drop)

    @cached_property
    def gmm(self) -> GMMFit:
        return fit_gmm(self.system)
