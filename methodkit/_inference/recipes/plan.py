"""The independent priors of the models in one comparison, as densities."""

from typing import Any

import numpy as np

from methodkit._base.errors import check_choice
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.priors.product_density import LocationScaleT, ProductPrior, student_ts
from methodkit._inference.priors.specifications import Default, IndependentPrior, StudentT, TrainingSample
from methodkit._inference.recipes.training import TargetFor, Training, split
from methodkit._models.partialling import partialled_if_needed
from methodkit._models.prepared import Prepared
from methodkit._models.system import free_name


def _around_gmm(problem: Problem, multiple: float) -> dict[str, Any]:
    return student_ts(problem.system.names, problem.gmm.point, multiple * problem.gmm.std_errors)


class PriorPlan:
    """The priors of all the models in one comparison, and the data that are left to fit them on.

    Each of those models frees some of the moments in `free`, and all leave out those in `drop`. `target_for` gives the
    method's posterior density, for the recipe that trains on a posterior.
    """

    def __init__(
        self,
        model: Prepared,
        prior: IndependentPrior,
        rng: np.random.Generator,
        target_for: TargetFor,
        free: tuple[str, ...] = (),
        drop: tuple[str, ...] = (),
    ) -> None:
        self.model = partialled_if_needed(model, free + drop)
        self._own, self._free, self._drop, self._notes = prior.own, free, drop, self.model.notes
        self._problems: dict[tuple[str, ...], Problem] = {}
        self._source: Default | StudentT | Training
        if isinstance(prior.recipe, TrainingSample):
            units = self.model.n_units
            sample, self.model = split(self.model, prior.recipe.share, rng)
            self._source = Training(sample, prior.recipe, drop, target_for, rng)
            self._notes += (f"{sample.n_units:,} of {units:,} units trained the prior and are not in the likelihood.",)
        else:
            self._source = prior.recipe
        for name in prior.own:
            check_choice("parameter in the prior", name, self.model.names + tuple(map(free_name, free)))

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes + (self._source.notes if isinstance(self._source, Training) else ())

    def problem(self, free: tuple[str, ...] = ()) -> Problem:
        """The model with these moments freed, set up only once."""
        if free not in self._problems:
            self._problems[free] = Problem(self.model, free, self._drop)
        return self._problems[free]

    def prior(self, free: tuple[str, ...] = ()) -> ProductPrior:
        names = self.problem(free).system.names
        components = self._own if set(names) <= set(self._own) else self._from_recipe(free) | self._own
        return ProductPrior({name: components[name] for name in names})

    def _from_recipe(self, free: tuple[str, ...]) -> dict[str, Any]:
        source = self._source
        if isinstance(source, Training):
            return source.components(free)
        if isinstance(source, StudentT):
            return dict.fromkeys(self.problem(free).system.names, LocationScaleT(source.loc, source.scale, source.df))
        # A v must have the same prior in every model. It comes from the model that frees them all, if that one is
        # identified, and otherwise from this one.
        overidentifying = len(self.model.moment_names) - len(self._drop) - len(self.model.names)
        base, largest = self.problem(), self.problem(self._free if len(self._free) <= overidentifying else free)
        units = base.system.n
        # A dozen blocks of periods would give a prior so narrow that it holds the coefficients near the base model's.
        count = self.model.nobs if base.system.dependence.partition is None else units
        of_v, of_coefficients = 2 * np.sqrt(units) * source.v_scale, 2 * np.sqrt(count) * source.scale
        return _around_gmm(largest, of_v) | _around_gmm(base, of_coefficients)
