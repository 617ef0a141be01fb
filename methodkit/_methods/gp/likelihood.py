"""The likelihood of θ once the density has been integrated out: equation (1.2) of Florens and Simoni (2021)."""

import numpy as np

from methodkit._base.arrays import Array
from methodkit._base.errors import InputError, NotApplicableError
from methodkit._inference.instruments.criterion_likelihood import likelihood_criterion
from methodkit._inference.instruments.gmm import GMMFit, Problem, criterion
from methodkit._inference.results.notices import Notices
from methodkit._methods.gp.basis import coordinates
from methodkit._methods.gp.completions import Completion, Functions, RandomVectors, frequencies_for
from methodkit._methods.gp.means import prior_mean
from methodkit._methods.gp.process import PAPER_TRUNCATION, GaussianProcess
from methodkit._models.base import require_partition, require_plain_rows
from methodkit._models.system import MomentSystem

_NO_SHAPE = "it rests on the shape of the errors, which weighting or demeaning them changes"
_DIFFUSE = "The posterior is therefore the diffuse limit."


def has_no_second_term(system: MomentSystem, process: GaussianProcess) -> bool:
    """Whether it is plain, before any estimate is known, that the likelihood is the diffuse limit."""
    if process.scale == np.inf:
        return True
    if process.completion != "random" or not isinstance(process.mean, str) or process.truncation is not None:
        return False
    try:
        prior_mean(system, process, system.start)
    except NotApplicableError:
        return True
    return False


class Likelihood:
    """Called on m points, it gives minus half the sum of the criterion's two terms. Hyperparameters follow θ."""

    def __init__(self, problem: Problem, process: GaussianProcess, rng: np.random.Generator) -> None:
        self.system, self.hyperpriors = problem.system, process.hyperpriors or {}
        self.notes: tuple[str, ...] = ()
        self.completion: Completion | None = None
        self.may_ripple = process.completion == "functions" and not isinstance(process.mean, str)
        if process.scale < np.inf and process.completion != "functions" and self.system.dependence.partition is None:
            self.notes += (f"The rows fall into no independent units for a density to describe. {_DIFFUSE}",)
        elif process.scale < np.inf and process.completion == "functions":
            self.completion = self._functions(process, problem.gmm)
        elif process.scale < np.inf:
            self.completion = self._random_vectors(process, problem.gmm.point, rng)

    def _functions(self, process: GaussianProcess, gmm: GMMFit) -> Completion:
        require_partition(self.system.model, "completion='functions'")
        require_plain_rows(self.system.model, "completion='functions'", _NO_SHAPE)
        mean = prior_mean(self.system, process, gmm.point)
        return Functions(self.system, process, mean, frequencies_for(self.system, process.truncation, mean), gmm)

    def _random_vectors(self, process: GaussianProcess, theta: Array, rng: np.random.Generator) -> Completion | None:
        system = self.system
        last = process.truncation or min(PAPER_TRUNCATION, system.n - 1)
        if last >= system.n:
            raise InputError(f"The truncation must be below the number of units, {system.n}, not {last}.")
        if last <= system.d:
            self.notes += (f"The {system.d} moments fill the basis up to its truncation at {last}. {_DIFFUSE}",)
            return None
        try:
            mean = prior_mean(system, process, theta)
        except NotApplicableError as error:
            if not isinstance(process.mean, str):
                raise
            # Step 5 of Algorithm 1 allows this prior mean for any model, and it makes the second term zero.
            self.notes += (f"{error} One orthogonal to the random vectors takes its place. {_DIFFUSE}",)
            return None
        return RandomVectors(system, process, mean, last - system.d, rng)

    def _both_terms(self, points: Array, completion: Completion) -> Array:
        system = self.system
        if not completion.needs_moments:
            first = criterion(system, points)
            return np.where(np.isinf(first), np.inf, first + completion.term(points, None))
        moments = system.batch(points)
        first = (coordinates(moments @ moments.transpose(0, 2, 1), moments.sum(axis=2)) ** 2).sum(axis=1)
        first /= system.model.inflation
        return np.where(np.isnan(first), np.inf, first + completion.term(points, moments))

    def __call__(self, points: Array) -> Array:
        if self.completion is None:
            return -likelihood_criterion(self.system, points) / 2
        step = self.completion.batch_size
        # Far from the data the user's functions may overflow. The samplers count the NaNs that result.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            parts = [self._both_terms(points[i : i + step], self.completion) for i in range(0, len(points), step)]
        return -np.concatenate([np.empty(0), *parts]) / 2

    def second_term(self, points: Array) -> Array:
        """Minus half of that term alone."""
        completion = self.completion
        assert completion is not None
        parts = [points[i : i + completion.batch_size] for i in range(0, len(points), completion.batch_size)]
        terms = [completion.term(part, self.system.batch(part) if completion.needs_moments else None) for part in parts]
        return -np.concatenate([np.empty(0), *terms]) / 2

    def warnings(self, mode: Array) -> Notices:
        return () if self.completion is None else self.completion.warnings(mode)
