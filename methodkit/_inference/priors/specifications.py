"""Named ways to build a prior, and how a user's `prior=` argument becomes one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from methodkit._base.errors import InputError, NotApplicableError, check_choice
from methodkit._base.first_release import acts_as_first_release
from methodkit._base.limits import check_fraction, check_positive
from methodkit._base.options import suggests_options
from methodkit._inference.priors.beliefs import RhoBeliefs, check_belief
from methodkit._inference.priors.product_density import DEGREES_OF_FREEDOM, as_frozen, check_distribution
from methodkit._models.prepared import Prepared, PreparedRegression

BELIEF_ADVICE = ", or else a belief about its correlation with the error: prior=mk.priors.Correlation(rho=...)"


@suggests_options
@dataclass(frozen=True)
class Correlation:
    """A prior on ρ, the correlation of a suspect with the error. It is the default for a `Regression`.

    Parameters
    ----------
    rho
        Your belief: a frozen scipy.stats distribution, for each suspect; or a mapping from names of suspects and
        instruments to such distributions. By default ρ is uniform on (−1, 1), and several are uniform over the values
        that they can take together. An instrument that is named is freed: it need not be valid, and its correlation
        with the error follows the belief. With a belief, a posterior needs no valid instrument at all. `benchmark_rho`
        says what bias a ρ stands for, and makes a belief from the strength of the controls. The part of a belief
        outside (−1, 1) is cut off.

        An instrument that nearly repeats a valid one can have only a small ρ. A uniform belief about it is then too
        wide, and favours validity, so give a narrower one.

    Raises
    ------
    InputError
        If a belief is not a continuous distribution with most of its mass between −1 and 1.

    Notes
    -----
    With the controls partialled out, let σ be the suspect's standard deviation and s that of the OLS residual. Then

        v = σ s ρ / √(1 − ρ²).

    Given v, the coefficients are θ̂(v) + V(v)^½ u, where θ̂(v) and V(v) are the GMM estimate and covariance with v held
    fixed, and each u is a Student-t with 2.5 degrees of freedom and scale 2√n. So a Bayes factor is in effect the
    likelihood ratio averaged over ρ, however many controls there are. This prior is methodkit's own, and not from the
    papers.

    A freed instrument has v = σ ρ sd(ε), with its own σ and ρ. A suspect that a model does not free counts there as a
    control. A regression with no suspect and no freed moment has no ρ, and takes `Default`.

    Examples
    --------
    >>> model = mk.Regression("lwage ~ exper + expersq + [educ]", mk.datasets.load("mroz"))
    >>> upward_bias = mk.priors.Correlation(rho=stats.uniform(0, 0.3))
    >>> round(float(mk.etel_posterior(model, "educ", upward_bias).draws["educ"].median()), 2)
    0.06
    """

    rho: Any = None

    def __post_init__(self) -> None:
        if isinstance(self.rho, Mapping):
            object.__setattr__(self, "rho", dict(self.rho))
            for name, belief in self.rho.items():
                check_belief(f"ρ[{name}]", as_frozen(belief))
        elif self.rho is not None:
            check_belief("ρ", as_frozen(self.rho))


@suggests_options
@dataclass(frozen=True, kw_only=True)
class Default:
    """Independent Student-t priors with 2.5 degrees of freedom, as wide as a quarter of one observation's information.

    This is the default for a `MomentModel`. In a regression with several controls, or an instrument that is not very
    strong, it moves the posterior to where the likelihood is flat. That is unreliable; use `Correlation`.

    Parameters
    ----------
    scale, v_scale
        Multiply the scale for the coefficients, and for each v.

    Raises
    ------
    InputError
        If either is not a positive number.

    Notes
    -----
    Each is centred on a two-step GMM estimate, with scale 2√n times its standard error. The coefficients take the base
    model's estimate in every model, so that a Bayes factor is about v alone. Each v takes the estimate of the model
    that frees it. The scales do not shrink as n grows, which the test's consistency needs, and they follow the data's
    units. Since it is centred on the data, this prior is a reference for testing, and not a statement of belief.

    Here n is the model's `n_units`. Under time or two-way clusters those are few, so the coefficients take `nobs`.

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

    Parameters
    ----------
    df, loc, scale
        The degrees of freedom, the centre and the scale.

    Raises
    ------
    InputError
        If `df` or `scale` is not positive, or `loc` is not finite.

    Notes
    -----
    Each parameter is loc + scale × t, with independent t on df degrees of freedom. Results under this prior depend on
    the data's units.

    References
    ----------
    Chib, S., Shin, M. and Simoni, A. (2018). Bayesian estimation and comparison of moment condition models. Journal of
    the American Statistical Association, 113, 1656–1668.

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

    Raises
    ------
    InputError
        If `share` is not between 0 and 1, `fit` is unknown, or `spread` is not positive.

    Notes
    -----
    The prior's mean is the training estimate, and its standard deviation `spread` times that estimate's. Such a prior
    narrows as n grows, so a Bayes factor test under it is not consistent.

    References
    ----------
    Chib, S., Shin, M. and Simoni, A. (2024). Testing for endogeneity: A moment-based Bayesian approach. Federal Reserve
    Bank of Philadelphia, Working Paper 24-19.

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
PriorSpec: TypeAlias = Correlation | Recipe | str | Mapping[str, Any] | None

_NAMED: dict[str, Recipe] = {
    "default": Default(),
    "student_t": StudentT(),
    "training": TrainingSample(),
    "training_posterior": TrainingSample(share=0.1, fit="posterior"),
}


@dataclass(frozen=True)
class IndependentPrior:
    """A recipe, and the user's own distributions to lay over it."""

    recipe: Recipe = field(default_factory=Default)
    own: dict[str, Any] = field(default_factory=dict)


def settled_prior(model: Prepared, prior: PriorSpec, free: tuple[str, ...]) -> RhoBeliefs | IndependentPrior:
    """What the user's `prior` means for models that free at most these moments. Each method asks once, as it starts."""
    on_rho = correlation_prior(model, prior, free)
    return independent_prior(prior) if on_rho is None else _beliefs_of(on_rho)


def named_in(prior: Correlation) -> tuple[str, ...]:
    return tuple(prior.rho) if isinstance(prior.rho, dict) else ()


def _beliefs_of(prior: Correlation) -> RhoBeliefs:
    if isinstance(prior.rho, dict):
        return RhoBeliefs(named={name: as_frozen(belief) for name, belief in prior.rho.items()})
    return RhoBeliefs() if prior.rho is None else RhoBeliefs(of_regressors=as_frozen(prior.rho))


def belief_about(prior: Correlation, name: str) -> Any:
    return _beliefs_of(prior).about(name)


def unused_beliefs(model: Prepared, prior: PriorSpec, free: tuple[str, ...]) -> tuple[str, ...]:
    """The suspects that the user has a belief about, though a model that frees these moments takes their ρ as zero."""
    if not isinstance(model, PreparedRegression) or not isinstance(prior, Correlation) or prior.rho is None:
        return ()
    if isinstance(prior.rho, dict):
        return tuple(name for name in model.suspects if name in prior.rho and name not in free)
    return () if set(free) & set(model.names) else model.suspects


def for_base_model(model: Prepared, prior: PriorSpec) -> PriorSpec:
    """Without the beliefs about the suspects. Those about instruments hold in every model."""
    if not isinstance(prior, Correlation) or not unused_beliefs(model, prior, ()):
        return prior
    return Correlation({name: prior.rho[name] for name in named_in(prior) if name not in model.suspects} or None)


def correlation_prior(model: Prepared, prior: PriorSpec, free: tuple[str, ...]) -> Correlation | None:
    """The prior on ρ, if that is what `prior` means for a model that frees at most these moments."""
    if not _asks_for_correlation(prior) and prior is not None:
        return None
    if not isinstance(model, PreparedRegression):
        if prior is None:
            return None
        raise NotApplicableError("priors.Correlation needs a Regression, since ρ is a correlation with its error.")
    if isinstance(prior, Correlation) and prior.rho is not None and not (model.suspects or free):
        raise InputError("A belief about ρ needs a suspect. Put it in square brackets: 'y ~ w + [x]'.")
    # With no suspect there is no ρ, and the two priors are equally flat.
    if not (model.suspects or free) or (prior is None and acts_as_first_release()):
        return None
    return prior if isinstance(prior, Correlation) else Correlation()


def _asks_for_correlation(prior: PriorSpec) -> bool:
    return isinstance(prior, Correlation) or (isinstance(prior, str) and prior == "correlation")


def independent_prior(prior: PriorSpec) -> IndependentPrior:
    """What `prior` means where it is not the prior on ρ."""
    if prior is None or _asks_for_correlation(prior):
        return IndependentPrior()
    if isinstance(prior, str):
        check_choice("prior", prior, [*_NAMED, "correlation"])
        return IndependentPrior(_NAMED[prior])
    if isinstance(prior, Recipe):
        return IndependentPrior(prior)
    if not isinstance(prior, Mapping):
        raise InputError(
            "prior must map parameter names to scipy.stats distributions, as in {'x': stats.norm(0, 1)}, or be a "
            f"recipe from methodkit.priors or the name of one. Got {prior!r}."
        )
    own = {name: as_frozen(distribution) for name, distribution in prior.items()}
    for name, distribution in own.items():
        check_distribution(name, distribution)
    return IndependentPrior(own=own)
