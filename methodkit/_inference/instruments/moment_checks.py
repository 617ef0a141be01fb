"""What can make the usual theory fail for the user's own moments. docs/calibration.md has the simulations."""

import numpy as np
import scipy

from methodkit._base.arrays import Array, effective_count, triangular_factor, whitening
from methodkit._inference.instruments.gmm import GMMFit, Problem, efficient_weight
from methodkit._inference.results.notices import Notice, Notices
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.results.verdict import STRONG_FROM, Verdict
from methodkit._models.nonlinear.probing import Probe
from methodkit._models.nonlinear.search import DERIVATIVE_STEP
from methodkit._models.prepared import PreparedMoments
from methodkit._models.system import FunctionSystem, MomentSystem, free_name

# Staiger and Stock's (1997) rule for the first-stage F.
_LEAST_STRENGTH = 10.0
# Moments with steps are differenced over this many bandwidths, so that enough rows cross a step.
_WIDENING = 2.0
# The largest jump that tied observations may cause in a mean moment, in its standard errors.
_LARGEST_JUMP = 1.0
_STRETCHES = 31
# The stored table `race_nonlinear` has the results with these limits, and with others in their place.
LEAST_EFFECTIVE_UNITS = 10.0
_LEAST_UNITS_IN_A_LONG_TAIL = 70.0
LARGEST_UNSEEN_VIOLATION = 0.175
# The squared mean absolute deviation over the mean square, which for a normal variable is 0.64. It is 0.41 for a
# product of two, such as an instrument times an error, and 0.17 for the cube of one.
_LONG_TAIL_BELOW = 0.3


def moment_warnings(system: MomentSystem, fit: GMMFit) -> Notices:
    if not isinstance(system, FunctionSystem) or fit.sensitivity is None:
        return ()
    of_start = () if system.first.is_confirmed else (Notice("start_matters"),)
    with np.errstate(all="ignore"):
        # A weakly identified estimate can lie anywhere, and the tails there say nothing about the moments.
        return of_start + (weak_identification(system, fit) or _heavy_tails(system, fit)) + _ties(system, fit)


def identification_strength(system: FunctionSystem, fit: GMMFit) -> tuple[float, str]:
    """The squared derivative of the mean moments over its own variance, in the direction where that is least.

    It is scaled to be about the first-stage F in a linear model. The name is of the parameter most affected.
    """
    theta, imposed = fit.point[: system.p], Probe(system.model, system.probe.columns)
    root = triangular_factor(fit.root[: system.p].T)
    moves = _WIDENING * system.first.secants if system.has_steps else DERIVATIVE_STEP * root
    weight = whitening(imposed(theta))
    changes = np.array([(imposed(theta + move) - imposed(theta - move)) @ weight for move in moves]).transpose(2, 0, 1)
    if not np.isfinite(changes).all():
        return np.nan, ""
    sums, noise = changes.sum(axis=2), system.dependence.centred_variances(changes).sum(axis=0)
    ratios, directions = scipy.linalg.eigh(noise, sums.T @ sums + 1e-12 * np.trace(noise) * np.eye(system.p))
    weakest = np.abs(directions[:, -1] @ moves) / fit.std_errors[: system.p]
    strength = len(changes) / (len(changes) - system.p + 1) / max(ratios[-1], 1e-300)
    return float(strength), system.names[weakest.argmax()]


def weak_identification(system: FunctionSystem, fit: GMMFit) -> Notices:
    strength, name = identification_strength(system, fit)
    if not strength < _LEAST_STRENGTH:
        return ()
    return (Notice("weak_identification", most_affected=name, strength=strength, threshold=_LEAST_STRENGTH),)


def effective_units(system: MomentSystem, fit: GMMFit) -> tuple[float, str]:
    """Of the parameter whose variance rests on the fewest: the units over the kurtosis of their influence on it."""
    assert fit.sensitivity is not None
    influences: Array = system.values(fit.point) @ fit.sensitivity.T
    counts = [effective_count((column / np.abs(column).max()) ** 2) for column in influences.T]
    return min(zip(counts, system.names, strict=True))


def _has_too_long_a_tail(values: Array) -> bool:
    """Whether a few units make up most of the moment's absolute deviations, and the sample is too small for that.

    Intervals fail in the samples that happen to lack their extreme values, and those very samples show a low kurtosis.
    Absolute deviations depend far less on the extremes, so they reveal a long tail in such samples too.
    """
    deviations = np.abs(values - np.median(values))
    # A moment that concerns only some of the units, through a dummy, is judged on those.
    limit = min(_LEAST_UNITS_IN_A_LONG_TAIL, _LONG_TAIL_BELOW * np.count_nonzero(deviations))
    return effective_count(deviations / deviations.max()) < limit


def _heavy_tails(system: FunctionSystem, fit: GMMFit) -> Notices:
    count, name = effective_units(system, fit)
    # With more moments than parameters, the efficient weights play a noisy one down, unless it is freed.
    fitted_exactly = system.moment_names if system.d == system.k else system.free
    columns = [system.model.moment_names.index(moment) for moment in fitted_exactly]
    values = system.model.moments(fit.point[: system.p])[:, columns]
    if not (count < LEAST_EFFECTIVE_UNITS or any(map(_has_too_long_a_tail, values.T))):
        return ()
    return (Notice("heavy_tails", most_affected=name, effective=count, count=system.n, units=system.model.unit_word),)


def _ties(system: FunctionSystem, fit: GMMFit) -> Notices:
    """Tied observations cross a step together, and can move the mean moments by more than their standard error."""
    if not system.has_steps:
        return ()
    theta, kept = fit.point[: system.p], Probe(system.model, system.kept_moments)
    weight = system.rotation @ efficient_weight(system, fit.point).T / np.sqrt(system.n)
    jumps = []
    for move in system.first.secants:
        # Among many small steps the search for a jump can lose a large one, so it starts in the steepest stretch.
        points = np.linspace(theta - move, theta + move, _STRETCHES + 1)
        changes = np.diff([kept(point).sum(axis=0) @ weight for point in points], axis=0)
        steepest = np.nan_to_num(np.linalg.norm(changes, axis=1)).argmax()
        jumps.append(kept.jump(points[steepest], points[steepest + 1]))
    largest = max((np.linalg.norm(jump.sum(axis=0) @ weight) for jump in jumps if jump is not None), default=0)
    return (Notice("ties", jump=largest),) if largest > _LARGEST_JUMP else ()


def _standardised(model: PreparedMoments, theta: Array, moment: str, values: Array) -> Array:
    """Values of a freed moment's mean v, in that moment's standard deviations at θ."""
    with np.errstate(all="ignore"):
        spread = model.by_row(theta)[:, model.moment_names.index(moment)].std()
    # Under clustering v is the mean of a cluster's total, and the spread is that of a row.
    return values * model.n_units / model.nobs / spread


def standardised_interval(model: PreparedMoments, extended: Posterior, moment: str) -> Array:
    """The 95% interval for a freed moment's mean, in that moment's standard deviations."""
    theta, interval = extended.mode[list(model.names)], extended.interval().loc[free_name(moment)]
    return _standardised(model, theta.to_numpy(), moment, interval.to_numpy())


def lacks_power(verdict: Verdict, lower: float, upper: float, limit: float = LARGEST_UNSEEN_VIOLATION) -> bool:
    """Whether the verdict says more than the standardised interval for the moment's mean can support.

    A wide prior favours a moment that the data cannot confirm, or even speak against: Lindley's paradox. So a verdict
    for the moment must also pass an equivalence test. A violation beyond the limit passes it in at most about 2.5% of
    samples.

    An interval wider than the limit cannot tell that violation from none. Any other verdict then needs strong evidence,
    or the only true moments to escape the warning would be those whose estimates chance has thrown furthest.
    """
    if verdict.conclusion == "exogenous":
        return not -limit <= lower < 0 < upper <= limit
    return not verdict.obstacle and verdict.log_factor < STRONG_FROM and upper - lower > limit


def _low_power(verdict: Verdict, moment: str, lower: float, upper: float) -> Notices:
    if not lacks_power(verdict, lower, upper):
        return ()
    return (Notice("low_power", name=moment, violation=float(max(-lower, upper))),)


def power_warnings(model: PreparedMoments, verdict: Verdict, extended: Posterior, tested: tuple[str, ...]) -> Notices:
    """From the posterior that frees the tested moments."""
    return tuple(
        each for name in tested for each in _low_power(verdict, name, *standardised_interval(model, extended, name))
    )


def power_warnings_by_gmm(model: PreparedMoments, verdict: Verdict, tested: str, drop: tuple[str, ...]) -> Notices:
    """The same for a test that has no draws of v."""
    fit = Problem(model, (tested,), drop).gmm
    interval = fit.point[-1] + scipy.special.ndtri([0.025, 0.975]) * fit.std_errors[-1]
    return _low_power(verdict, tested, *_standardised(model, fit.point[:-1], tested, interval))
