"""Find a posterior's mode, then look for mass that a normal curve at that mode would miss.

The search walks along each suspect's coefficient, out to where the prior ends. On each slice GMM places the other
parameters, which is cheap. Slices that might matter then get a Laplace approximation of their own. A weak instrument
shows up as a long shoulder or a second mode, which no acceptance rate would reveal.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from methodkit._machinery.gmm import criterion
from methodkit._machinery.modes import Mode, find_mode
from methodkit._machinery.problem import Target
from methodkit._machinery.proposals import TAILORED_DF
from methodkit._models.arrays import Array, solve_each
from methodkit._models.errors import ConvergenceError

MISSED_SHARE_LIMIT = 0.005

_GROWTH = 1.35
# Log masses below the mode's. GMM only approximates the likelihood, so its cut is far the more generous.
_HOPELESS_BY_GMM = 100.0
_WORTH_REFINING = 10.0


@dataclass(frozen=True)
class Slice:
    """The posterior with coefficient `axis` held fixed, standing for a cell of `width` around that value."""

    axis: int
    width: float
    mode: Mode

    @property
    def log_mass(self) -> float:
        return self.mode.log_mass + float(np.log(self.width))


@dataclass(frozen=True)
class Survey:
    mode: Mode
    ridges: list[list[Slice]]
    other_modes: list[Mode]
    missed_share: float
    """Roughly, the share of the posterior that the tailored proposal would seldom or never visit."""

    @property
    def hard(self) -> bool:
        return self.missed_share > MISSED_SHARE_LIMIT or not self.mode.regular


def _with_prior(target: Target, root: Array) -> Array:
    """A covariance root narrowed by the prior's widths, for priors that say more than the data."""
    widths = target.prior.centres_and_widths()[1]
    stacked = np.vstack([np.eye(root.shape[1]), root / widths[:, None]])
    return root @ np.linalg.inv(np.linalg.qr(stacked, mode="r"))


def _gmm_descent(target: Target, points: Array, basis: Array, rounds: int) -> tuple[Array, Array]:
    """Iterated GMM from each point, within the columns of `basis`: the points, and the precisions in that basis."""
    system = target.problem.system
    centres, widths = target.prior.centres_and_widths()
    # The prior enters as a broad normal. It only has to keep the far slices finite.
    pull = basis / (10 * widths[:, None])
    precisions = np.empty((len(points), basis.shape[1], basis.shape[1]))
    step = max(1, 500_000 // system.d**2)
    points = points.copy()
    with np.errstate(all="ignore"):
        for first in range(0, len(points) if basis.size else 0, step):
            part = points[first : first + step]
            for _ in range(rounds):
                means, seconds = system.averages(part)
                slopes = system.jacobians(part) @ basis
                broken = ~(np.isfinite(seconds).all(axis=(1, 2)) & np.isfinite(slopes).all(axis=(1, 2)))
                seconds[broken], slopes[broken], means[broken] = np.eye(system.d), 0, 0
                seconds += 1e-12 * np.trace(seconds, axis1=1, axis2=2)[:, None, None] * np.eye(system.d) + 1e-300
                weighted = system.n * np.linalg.solve(seconds, slopes)
                precision = slopes.transpose(0, 2, 1) @ weighted + pull.T @ pull
                gradient = np.einsum("md,mdr->mr", means, weighted) + ((part - centres) / (10 * widths)) @ pull
                part -= np.nan_to_num(solve_each(precision, gradient)) @ basis.T
            precisions[first : first + step] = precision
    return points, precisions


def _root_of(basis: Array, precision: Array) -> Array:
    sizes, directions = np.linalg.eigh(precision)
    return basis @ directions / np.sqrt(np.maximum(sizes, 1e-14 * sizes.max(initial=0)))


def _inside_prior(target: Target, points: Array, root: Array) -> Array:
    lower, upper = target.prior.bounds()
    margin = np.minimum(0.5 * np.linalg.norm(root, axis=1), (upper - lower) / 4)
    return np.where((points > lower) & (points < upper), points, np.clip(points, lower + margin, upper - margin))


def _feasible_start(target: Target, root: Array) -> Array:
    gmm = target.problem.gmm
    centres = target.prior.centres_and_widths()[0]
    # Under a tight prior the mode is near the normal-normal compromise, and far from GMM.
    pull = root.T @ ((centres - gmm.point) / target.prior.centres_and_widths()[1] ** 2)
    starts = _inside_prior(target, np.array([gmm.point, gmm.point + root @ pull]), root)
    values = target(starts)
    if values.max() == -np.inf:
        # A fixed scatter, so that the mode does not depend on the seed.
        scatter = np.random.default_rng(0).standard_normal((400, len(centres))) * np.geomspace(0.3, 30, 400)[:, None]
        starts = _inside_prior(target, np.vstack([centres, starts[0] + scatter @ gmm.root.T]), root)
        values = target(starts)
    if values.max() == -np.inf:
        raise ConvergenceError(
            f"The likelihood is zero at all {len(starts)} points tried where the prior is positive: no weighting of "
            "the observations satisfies the moment conditions there. The conditions may contradict each other, the "
            "sample may be too small for them, or the prior may exclude every value that fits."
        )
    return starts[values.argmax()]


def _grid(target: Target, mode: Mode, axis: int) -> tuple[Array, Array]:
    """Cell centres and widths: one standard deviation apart near the mode, then ever wider."""
    centre, width = target.prior.centre_and_width(target.problem.system.names[axis])
    middle, spread = mode.point[axis], mode.std_devs[axis]
    reach = max(30.0, min((30 * width + abs(centre - middle)) / spread, 1e9))
    steps = np.append([0.5, 1.5], 2.5 * _GROWTH ** np.arange(np.log(reach / 2.5) / np.log(_GROWTH) + 1))
    lower, upper = target.prior.bounds()
    edges = np.unique(np.clip(middle + spread * np.append(-steps, steps), lower[axis], upper[axis]))
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def _holding(root: Array, axis: int) -> tuple[Array, Array]:
    """From a covariance root: how all parameters move with one unit of `axis`, and their root with it held fixed."""
    turn = np.linalg.qr(root[axis][:, None], mode="complete")[0]
    turned = root @ turn
    held = turned[:, 1:].copy()
    held[axis] = 0
    return turned[:, 0] / turned[axis, 0], held


def _missed_log_mass(mode: Mode, piece: Slice) -> float:
    """The slice's mass, if it is over four times what the tailored proposal puts in that cell."""
    spread = mode.std_devs[piece.axis]
    distance = abs(piece.mode.point[piece.axis] - mode.point[piece.axis]) / spread
    half = piece.width / spread / 2
    proposed = special.stdtr(TAILORED_DF, half - distance) - special.stdtr(TAILORED_DF, -half - distance)
    share = piece.log_mass - mode.log_mass
    return share if share > np.log(4 * proposed + 1e-300) else -np.inf


class _Walk:
    """The slices along one coefficient, first as GMM places them."""

    def __init__(self, target: Target, mode: Mode, axis: int) -> None:
        self.target, self.mode = target, mode
        system = target.problem.system
        values, widths = _grid(target, mode, axis)
        slope, held = _holding(mode.root, axis)
        straight = mode.point + np.outer(values - mode.point[axis], slope)
        points, precisions = _gmm_descent(target, straight, held, rounds=3)
        points = _inside_prior(target, points, held)
        misfit = criterion(system, np.vstack([mode.point, points])) / 2
        excess = misfit[1:] - misfit[0] + target.prior.log_density(mode.point[None]) - target.prior.log_density(points)
        misfit = misfit[1:]
        dips = np.flatnonzero((misfit[1:-1] < misfit[:-2]) & (misfit[1:-1] < misfit[2:])) + 1
        self.dips = points[[j for j in dips if abs(values[j] - mode.point[axis]) > 3 * mode.std_devs[axis]]]

        hopeful = np.flatnonzero(excess < _HOPELESS_BY_GMM)
        # Where the moments are misspecified, the straight line from the mode can beat GMM.
        heights = target(np.vstack([points[hopeful], straight[hopeful]])).reshape(2, -1)
        self.slices = [
            Slice(
                axis,
                widths[j],
                Mode((points, straight)[pair.argmax()][j], pair.max(), _root_of(held, precisions[j]), False),
            )
            for j, pair in zip(hopeful, heights.T, strict=True)
            if pair.max() > -np.inf
        ]
        self.slices = [replace(s, mode=replace(s.mode, root=_with_prior(target, s.mode.root))) for s in self.slices]

    def missed_share(self) -> float:
        missed = np.logaddexp.reduce([-np.inf, *(_missed_log_mass(self.mode, piece) for piece in self.slices)])
        return float(special.expit(missed))

    def refine(self) -> None:
        """Drop the slices that cannot matter, and climb to the true top of each of the others."""
        floor = max([self.mode.log_mass, *(piece.log_mass for piece in self.slices)]) - _WORTH_REFINING
        kept = [piece for piece in self.slices if piece.log_mass > floor]
        tops = [find_mode(self.target, piece.mode.point, piece.mode.root, tolerance=0.2) for piece in kept]
        self.slices = [replace(piece, mode=top) for piece, top in zip(kept, tops, strict=True)]


def _other_modes(target: Target, mode: Mode, dips: Array) -> list[Mode]:
    """Separate peaks, which can be too sharp for the slices to see, found from the dips in the GMM criterion."""
    if not len(dips):
        return []
    points, precisions = _gmm_descent(target, dips, mode.root, rounds=8)
    misfit = criterion(target.problem.system, np.vstack([mode.point, points])) / 2
    found = [mode]

    def is_new(point: Array) -> bool:
        return all((np.abs(point - known.point) > 2 * known.std_devs).any() for known in found)

    for point, precision, excess in zip(points, precisions, misfit[1:] - misfit[0], strict=True):
        if excess < _HOPELESS_BY_GMM and is_new(point):
            guess = Mode(point, float(target(point[None])[0]), _root_of(mode.root, precision), False)
            if guess.log_mass > mode.log_mass - _WORTH_REFINING:
                peak = find_mode(target, guess.point, guess.root)
                if peak.regular and is_new(peak.point):
                    found.append(peak)
    return found[1:]


def posterior_mode(target: Target) -> Mode:
    root = _with_prior(target, target.problem.gmm.root)
    return find_mode(target, _feasible_start(target, root), root)


def survey(target: Target) -> Survey:
    system = target.problem.system
    mode = posterior_mode(target)
    for restarts_left in 2, 1, 0:
        walks = [_Walk(target, mode, system.names.index(name)) for name in system.focus]
        for walk in walks:
            # Unrefined slices understate their mass, hence the lower bar.
            if walk.missed_share() > MISSED_SHARE_LIMIT / 10 or not mode.regular:
                walk.refine()
        others = _other_modes(target, mode, np.vstack([np.empty((0, system.k)), *(walk.dips for walk in walks)]))
        highest = max([mode, *others, *(piece.mode for walk in walks for piece in walk.slices)], key=lambda m: m.value)
        if highest.value < mode.value + 0.05 or not restarts_left:
            break
        mode = find_mode(target, highest.point, mode.root)
    in_other_modes = special.expit(np.logaddexp.reduce([-np.inf, *(peak.log_mass - mode.log_mass for peak in others)]))
    missed = max([float(in_other_modes), *(walk.missed_share() for walk in walks)])
    return Survey(mode, [walk.slices for walk in walks], others, missed)
