"""The Anderson-Rubin confidence set, whose coverage does not depend on the instruments' strength.

It holds each β for which the instruments do not significantly predict y - x'β.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy

from methodkit._base.arrays import Array
from methodkit._inference.instruments.reduced_form import ReducedForm
from methodkit._inference.results.wording import Pieces

_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 61)


def anderson_rubin_pieces(form: ReducedForm, suspect: int, level: float = 0.95) -> Pieces:
    """The set for one suspect's coefficient. With several suspects, the joint set's shadow on that axis."""
    critical = form.critical(level)
    return _only_suspect(form, critical) if len(form.mixes) == 2 else _projection(form, suspect, critical)


def _accepted(edges: Array, excess: Callable[[float], float], centre: float, scale: float) -> Pieces:
    """The stretches between the edges where `excess` is negative. A position t means β = centre + scale t."""
    pieces: list[tuple[float, float]] = []
    for start, end in pairwise([-np.inf, *np.sort(edges), np.inf]):
        if excess(np.tan((np.arctan(start) + np.arctan(end)) / 2)) <= 0:
            lower = pieces.pop()[0] if pieces and pieces[-1][1] == start else start
            pieces.append((lower, end))
    return tuple((float(centre + scale * lower), float(centre + scale * upper)) for lower, upper in pieces)


def _only_suspect(form: ReducedForm, critical: float) -> Pieces:
    """Exact: the statistic π'Σ⁻¹π equals c where cΣ - ππ' is singular, a quadratic eigenvalue problem in β."""
    sign = np.sign(np.diag(form.mixes).prod())
    terms = critical * form.cov - np.multiply.outer(form.slopes, form.slopes)
    terms /= np.abs(terms).max()
    square, linear, constant = terms[0, :, 0], -sign * (terms[0, :, 1] + terms[1, :, 0]), terms[1, :, 1]
    one, zero = np.eye(form.n_instruments), np.zeros_like(square)
    roots = scipy.linalg.eigvals(np.block([[zero, one], [-constant, -linear]]), np.block([[one, zero], [zero, square]]))
    return _accepted(
        roots[np.isfinite(roots) & (roots.imag == 0)].real,
        lambda t: float(form.wald(np.array([-sign * t, 1]))) - critical,
        *form.ols_and_spread,
    )


def _least_wald(form: ReducedForm, spans: Array) -> Array:
    """The smallest statistic over the mixes in each of m subspaces, given by orthonormal columns, (m, k + 1, k).

    The search starts from each axis of the homoskedastic problem, whose answer is the least of them.
    """
    slopes = spans.transpose(0, 2, 1) @ form.slopes
    starts = spans @ np.linalg.eigh(slopes @ slopes.transpose(0, 2, 1))[1][:, :, :2]
    mixes, spans = starts.transpose(0, 2, 1).reshape(-1, spans.shape[1]), np.repeat(spans, 2, axis=0)
    values, reach = form.wald(mixes), np.ones(len(mixes))
    moving = np.arange(len(mixes))
    for _ in range(100):
        mix, span = mixes[moving], spans[moving]
        precision = np.linalg.inv(form.cov_at(mix))
        weighted = np.einsum("mij,mj->mi", precision, mix @ form.slopes)
        # Kleibergen's Jacobian: the reduced form's slopes, less their regression on the moments at this point.
        derivative = span.transpose(0, 2, 1) @ (form.slopes - np.einsum("aibj,mb,mj->mai", form.cov, mix, weighted))
        curvature = derivative @ precision @ derivative.transpose(0, 2, 1)
        step = (span @ np.linalg.pinv(curvature, 1e-10, hermitian=True) @ derivative @ weighted[..., None])[..., 0]
        trial = mix - reach[moving, None] * step / np.maximum(1, np.linalg.norm(step, axis=1, keepdims=True))
        trial /= np.linalg.norm(trial, axis=1, keepdims=True)
        gain = values[moving] - form.wald(trial)
        better = gain > 0
        mixes[moving[better]] = trial[better]
        values[moving[better]] -= gain[better]
        reach[moving] = np.where(better, np.minimum(1, 2 * reach[moving]), reach[moving] / 4)
        moving = moving[np.abs(gain) > 1e-7 * (1 + values[moving])]
        if not len(moving):
            break
    return values.reshape(-1, 2).min(axis=1)


def _projection(form: ReducedForm, suspect: int, critical: float) -> Pieces:
    """Scan the whole line, infinity included, as an angle about the 2SLS estimate, and refine each crossing."""
    suspects, outcome = form.mixes[:, :-1], form.mixes[:, -1]
    lengths = np.linalg.norm(suspects, axis=0)
    solver = np.linalg.pinv(form.slopes.T @ suspects / lengths) / lengths[:, None]
    estimate = solver @ (outcome @ form.slopes)
    residual = outcome - suspects @ estimate
    scale = float(np.sqrt(critical * solver[suspect] @ form.cov_at(residual) @ solver[suspect]))
    others = np.delete(suspects, suspect, axis=1)

    def excesses(angles: Array) -> Array:
        mixes = np.outer(np.cos(angles), residual) - np.outer(np.sin(angles), scale * suspects[:, suspect])
        spans = np.concatenate([np.broadcast_to(others, (len(angles), *others.shape)), mixes[..., None]], axis=2)
        return _least_wald(form, np.linalg.qr(spans)[0]) - critical

    def excess(angle: float) -> float:
        return float(excesses(np.array([angle]))[0])

    angles, scanned = _ANGLES, excesses(_ANGLES)
    if scanned.min() > 0:  # a sliver may still lie between two of the angles
        around = angles[scanned.argmin()] + np.array([-1, 1]) * (angles[1] - angles[0])
        angles = np.sort([*angles, scipy.optimize.minimize_scalar(excess, bounds=around.clip(*angles[[0, -1]])).x])
        scanned = excesses(angles)
    crossings = np.flatnonzero(np.diff(scanned > 0))
    edges = np.tan([scipy.optimize.brentq(excess, angles[i], angles[i + 1], xtol=1e-7) for i in crossings])
    return _accepted(edges, lambda t: excess(np.arctan(t)), estimate[suspect], scale)
