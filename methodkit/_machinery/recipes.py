"""Named ways to build a prior, and how a user's `prior=` argument becomes one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from methodkit._machinery.gmm import GMMFit, first_step
from methodkit._machinery.prior import DEGREES_OF_FREEDOM, LocationScaleT, ProductPrior, check_distribution
from methodkit._machinery.problem import Problem
from methodkit._models.arrays import Array
from methodkit._models.base import Model, check_model
from methodkit._models.errors import InputError, MethodkitError, check_choice
from methodkit._models.limits import check_fraction, check_positive
from methodkit._models.options import suggests_options
from methodkit._models.regression import Regression
from methodkit._models.system import MomentSystem, free_name

# A Student-t with 2.5 degrees of freedom has a standard deviation of √5 times its scale.
_SD_PER_SCALE = float(np.sqrt(DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2)))


@suggests_options
@dataclass(frozen=True, kw_only=True)
class Default:
    """Independent Student-t priors with 2.5 degrees of freedom, as wide as a quarter of one observation's information.

    Each is centred on a two-step GMM estimate, with scale 2√n times its standard error. The coefficients take the
    base model's estimate in every model, so that a Bayes factor is about v alone. Each v takes the estimate of the
    model that frees it. The scales do not shrink as n grows, which the test's consistency needs, and they follow the
    data's units.

    Parameters
    ----------
    scale, v_scale
        Multiply the scale for the coefficients, and for each v.

    Examples
    --------
    >>> mk.priors.Default(v_scale=10)
    Default(scale=1.0, v_scale=10)
    """

    scale: float = 1.0
    v_scale: float = 1.0

    def __post_init__(self) -> None:
        check_positive("scale", self.scale)
        check_positive("v_scale", self.v_scale)


@suggests_options
@dataclass(frozen=True, kw_only=True)
class StudentT:
    """The same Student-t for every parameter. The defaults are those of Chib, Shin and Simoni (2018).

    Results under it depend on the data's units.

    Examples
    --------
    >>> mk.priors.StudentT()
    StudentT(df=2.5, loc=0.0, scale=5.0)
    """

    df: float = DEGREES_OF_FREEDOM
    loc: float = 0.0
    scale: float = 5.0

    def __post_init__(self) -> None:
        check_positive("df", self.df)
        check_positive("scale", self.scale)
        if not np.isfinite(self.loc):
            raise InputError(f"loc must be finite, not {self.loc!r}.")


@suggests_options
@dataclass(frozen=True, kw_only=True)
class TrainingSample:
    """Student-t priors with 2.5 degrees of freedom, learnt from a random share of the units.

    Those units are then left out of the likelihood. Clusters are kept whole, and the fit's `seed` draws the split.
    The prior's mean is the training estimate, and its standard deviation `spread` times that estimate's. Such a prior
    narrows as n grows, so a Bayes factor test under it is not consistent.

    Parameters
    ----------
    share
        The share of units to train on.
    fit
        ``"gmm"`` fits each model by GMM, as Chib, Shin and Simoni (2024) do for car prices with a share of 0.15.
        ``"posterior"`` uses the base model's posterior under Student-t priors at the 2SLS estimate with a standard
        deviation of 10, as they do for airfares with a share of 0.1; v then takes the extended model's.
    spread
        The multiple of the training standard deviation.

    Examples
    --------
    >>> mk.priors.TrainingSample(share=0.1, fit="posterior")
    TrainingSample(share=0.1, fit='posterior', spread=2.0)
    """

    share: float = 0.15
    fit: str = "gmm"
    spread: float = 2.0

    def __post_init__(self) -> None:
        check_fraction("share", self.share)
        check_choice("training fit", self.fit, ("gmm", "posterior"))
        check_positive("spread", self.spread)


class SplitError(InputError):
    """This training split cannot be used, though another might."""


Recipe: TypeAlias = Default | StudentT | TrainingSample
PriorSpec: TypeAlias = Recipe | str | Mapping[str, Any] | None
Sampler: TypeAlias = Callable[[Problem, ProductPrior], Array]

_NAMED: dict[str, Recipe] = {
    "default": Default(),
    "student_t": StudentT(),
    "training": TrainingSample(),
    "training_posterior": TrainingSample(share=0.1, fit="posterior"),
}


def as_recipe(prior: PriorSpec) -> tuple[Recipe, dict[str, Any]]:
    """A recipe, and the user's own distributions to lay over it."""
    if prior is None:
        return Default(), {}
    if isinstance(prior, str):
        check_choice("prior", prior, _NAMED)
        return _NAMED[prior], {}
    if isinstance(prior, Recipe):
        return prior, {}
    if not isinstance(prior, Mapping):
        raise InputError(
            "prior must map parameter names to scipy.stats distributions, as in {'x': stats.norm(0, 1)}, or be a "
            f"recipe from methodkit.priors or the name of one. Got {prior!r}."
        )
    for name, distribution in prior.items():
        check_distribution(name, distribution)
    return Default(), dict(prior)


def _student_ts(names: tuple[str, ...], locations: Array, scales: Array) -> dict[str, Any]:
    return {name: LocationScaleT(*pair) for name, *pair in zip(names, locations, scales, strict=True)}


def _around(system: MomentSystem, fit: GMMFit, multiple: float) -> dict[str, Any]:
    return _student_ts(system.names, fit.point, multiple * fit.std_errors)


def _canonical_order(model: Model) -> Array:
    """The units in an order set by their contents, so that a seed's split does not depend on the order of rows."""
    if not isinstance(model, Regression):
        return np.lexsort(model.moments(model.start).T)  # type: ignore[attr-defined]
    keys = [model.y, *(model._columns[:, j] for j in np.argsort(model.moment_names))]
    rows = np.lexsort(keys[::-1])
    if model._units is None:
        return rows
    return np.argsort(np.unique(model._units[rows], return_index=True)[1])


class PriorPlan:
    """The priors of all the models in one comparison, and the data that are left to fit them on.

    Each of those models frees some of the moments in `free`, and all leave out those in `drop`. `sample` draws from a
    posterior, for the recipe that trains on one.
    """

    def __init__(
        self,
        model: Model,
        prior: PriorSpec,
        rng: np.random.Generator,
        sample: Sampler,
        free: tuple[str, ...] = (),
        drop: tuple[str, ...] = (),
    ) -> None:
        check_model(model)
        self.recipe, self._own = as_recipe(prior)
        self.model = model
        self.notes = model.notes
        self._sample = sample
        self._free, self._drop = free, drop
        self._problems: dict[tuple[bool, tuple[str, ...]], Problem] = {}
        self._trained: dict[tuple[str, ...], dict[str, Any]] = {}
        if isinstance(self.recipe, TrainingSample):
            self._split(self.recipe.share, rng)
        for name in self._own:
            check_choice("parameter in the prior", name, model.names + tuple(map(free_name, free)))

    def _split(self, share: float, rng: np.random.Generator) -> None:
        whole = self.model
        count = round(share * whole.n_units)
        chosen = np.zeros(whole.n_units, bool)
        chosen[rng.permutation(_canonical_order(whole))[:count]] = True
        parts = []
        for name, keep in ("training", chosen), ("remaining", ~chosen):
            try:
                parts.append(whole._subset(keep))
            except InputError as error:
                raise SplitError(f"In the {name} sample of {keep.sum()} units: {error} Try another share.") from error
        self._training, self.model = parts
        if self._training.moment_names != whole.moment_names or self.model.moment_names != whole.moment_names:
            raise SplitError("An instrument becomes redundant in one part of the training split. Try another share.")
        self.notes += (f"{count:,} of {whole.n_units:,} units trained the prior and are not in the likelihood.",)

    def problem(self, free: tuple[str, ...] = (), *, training: bool = False) -> Problem:
        """The model with these moments freed, set up only once."""
        if (training, free) not in self._problems:
            self._problems[training, free] = Problem(self._training if training else self.model, free, self._drop)
        return self._problems[training, free]

    def prior(self, free: tuple[str, ...] = ()) -> ProductPrior:
        names = self.problem(free).system.names
        components = self._own if set(names) <= set(self._own) else self._from_recipe(free) | self._own
        return ProductPrior({name: components[name] for name in names})

    def _from_recipe(self, free: tuple[str, ...]) -> dict[str, Any]:
        # Every model gives a v the same prior, that of the model which frees all, if that one is identified.
        spare = len(self.model.moment_names) - len(self._drop) - len(self.model.names)
        recipe, base, largest = (
            self.recipe,
            self.problem(),
            self.problem(self._free if len(self._free) <= spare else free),
        )
        if isinstance(recipe, StudentT):
            return dict.fromkeys(largest.system.names, LocationScaleT(recipe.loc, recipe.scale, recipe.df))
        if isinstance(recipe, Default):
            width = 2 * np.sqrt(base.system.n)
            of_v = _around(largest.system, largest.gmm, width * recipe.v_scale)
            return of_v | _around(base.system, base.gmm, width * recipe.scale)
        own = self._train(recipe, free)
        return own if recipe.fit == "gmm" else own | self._train(recipe, ())

    def _train(self, recipe: TrainingSample, free: tuple[str, ...]) -> dict[str, Any]:
        if free not in self._trained:
            problem = self.problem(free, training=True)
            system, multiple = problem.system, recipe.spread / _SD_PER_SCALE
            try:
                if recipe.fit == "gmm":
                    self._trained[free] = _around(system, problem.gmm, multiple)
                else:
                    vague = _student_ts(system.names, first_step(system), np.full(system.k, 10 / _SD_PER_SCALE))
                    draws = self._sample(problem, ProductPrior(vague))
                    self._trained[free] = _student_ts(system.names, draws.mean(axis=0), multiple * draws.std(axis=0))
            except MethodkitError as error:
                raise SplitError(f"In the training sample of {system.n} units: {error}") from error
        return self._trained[free]
