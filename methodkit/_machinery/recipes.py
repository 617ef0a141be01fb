"""Named ways to build a prior, and how a user's `prior=` argument becomes one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from methodkit._machinery.prior import DEGREES_OF_FREEDOM, check_distribution
from methodkit._models.errors import InputError, check_choice
from methodkit._models.limits import check_fraction, check_positive
from methodkit._models.options import suggests_options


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


Recipe: TypeAlias = Default | StudentT | TrainingSample
PriorSpec: TypeAlias = Recipe | str | Mapping[str, Any] | None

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
