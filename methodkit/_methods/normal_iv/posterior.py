"""The posterior of the normal model, in the data's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array
from methodkit._base.errors import NotApplicableError, number_of
from methodkit._base.limits import check_count
from methodkit._base.options import suggests_options
from methodkit._base.seeds import Seed, generator
from methodkit._inference.results.draws import Draws
from methodkit._inference.results.modes import mode_warnings
from methodkit._inference.results.notices import is_grave
from methodkit._methods.normal_iv.checks import chain_warnings, model_warnings
from methodkit._methods.normal_iv.cross_products import CrossProducts, inverse
from methodkit._methods.normal_iv.gibbs import sample
from methodkit._methods.normal_iv.prior import Prior, State, checked_prior, correlation_name
from methodkit._models.base import require_regression
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression

_SHORTEST_CHAIN, _MOST_CHAINS = 50, 1000
_WEIGHTS_NOTE = (
    "The weights are read as precisions: each row's errors have a variance inversely proportional to its weight."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NormalIV(Draws):
    """The posterior of the model with normal errors, as `normal_iv` returns it.

    Attributes
    ----------
    draws
        The coefficients of the outcome's equation; "corr[x]", the correlation of its error with the first-stage error
        of the suspect x; and "sd[y]" and "sd[x]", those errors' standard deviations.
    first_stage
        The matching draws of the first stage's coefficients, with a column for each pair of suspect and regressor.
    prior
        The distributions that were given, by name.

    Notes
    -----
    In the model y = xβ + wγ + ε and x = zΠ + wΔ + u, `draws` has β and γ, and `first_stage` has Δ and Π.

    References
    ----------
    Rossi, P. E., Allenby, G. M. and McCulloch, R. (2005). Bayesian Statistics and Marketing. Wiley.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> list(mk.normal_iv(model, draws=400).draws)[-3:]
    ['corr[educ]', 'sd[educ]', 'sd[lwage]']
    """

    first_stage: pd.DataFrame
    prior: Mapping[str, Any]
    _view: PreparedRegression
    _error_roots: Array

    @property
    def reliable(self) -> bool:
        """False when the chains failed their checks, or the series trend. The first warning then says which."""
        return not any(is_grave(warning) or warning.code == "trending" for warning in self.warnings)

    def simulate(self, seed: Seed = 0) -> pd.DataFrame:
        """A new outcome and new suspects for the same controls and instruments, from the posterior predictive.

        Each call takes one draw of the parameters at random. The columns compare with `model.y` and `model.x`: like
        those, they are multiplied by the square roots of any weights, and are net of any absorbed effects.

        Examples
        --------
        The real log wages are more skewed than any of a hundred simulated samples:

        >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
        >>> fit = mk.normal_iv(model)
        >>> skewness = [fit.simulate(seed)["lwage"].skew() for seed in range(100)]
        >>> bool(stats.skew(model.y) < min(skewness))
        True
        """
        view, rng = self._view, generator(seed)
        draw = int(rng.integers(len(self._error_roots)))
        errors = rng.standard_normal((view.nobs, len(view.suspects) + 1)) @ self._error_roots[draw]
        errors = np.column_stack([view.net_of_effects(column) for column in errors.T])
        x = view.exogenous @ self.first_stage.to_numpy()[draw].reshape(len(view.suspects), -1).T + errors[:, :-1]
        y = np.hstack([x, view.w]) @ self.draws.to_numpy()[draw, : len(view.names)] + errors[:, -1]
        return pd.DataFrame(np.column_stack([y, x]), view.data.index, [view.outcome, *view.suspects])

    def _sentences(self) -> tuple[str, ...]:
        return tuple(
            "The errors of '{}' and '{}' have a correlation of {:z.2f} (central 95%: {:z.2f} to {:z.2f}).".format(
                self._view.outcome, name, *self.draws[correlation_name(name)].quantile([0.5, 0.025, 0.975])
            )
            for name in self._view.suspects
        )


def _error_roots(state: State, data: CrossProducts) -> Array:
    """For each draw, R such that R'R is the covariance of the suspects' errors and, last, the outcome's."""
    count, k = state.beta.shape
    roots = np.zeros((count, k + 1, k + 1))
    roots[:, :k, :k] = state.root @ data.x_units
    roots[:, :, k] = np.column_stack([state.shared, state.tau]) * data.y_unit
    return roots


def _coefficients(state: State, data: CrossProducts, roots: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Of the outcome's equation, and of the first stage. The controls were integrated out, and are drawn here."""
    (count, k), p, effects = state.beta.shape, data.controls, data.effects(state.beta)
    on_controls = data.factor[:p, -k - 1 :] + rng.standard_normal((count, p, k + 1)) @ roots
    to_exogenous = inverse(data.factor[: -k - 1, : -k - 1])
    controls = (on_controls[..., k] - effects @ data.factor[:p, -k - 1 : -1].T) @ to_exogenous[:p, :p].T
    first_stage = np.concatenate([on_controls[..., :k], state.pi @ data.x_units], axis=1).mT @ to_exogenous.T
    return np.hstack([effects, controls]), first_stage.reshape(count, -1)


@suggests_options
def normal_iv(
    model: Regression, *, prior: Mapping[str, Any] | None = None, chains: int = 4, draws: int = 4000, seed: Seed = 0
) -> NormalIV:
    """Bayesian instrumental variables with jointly normal errors, by Gibbs sampling.

    Parameters
    ----------
    model
        A `Regression` with instruments and independent rows.
    prior
        Frozen scipy.stats distributions by name: for a suspect's coefficient, as in ``{"x": stats.norm(0, 1)}``, and
        for the correlation of its error with the outcome's, as in ``{"corr[x]": stats.uniform(0, 1)}``. Each density
        multiplies the default. A prior on a coefficient that is not normal makes the sampler several times slower.
    chains
        How many to run. They start apart, and R-hat says whether they have come to agree.
    draws
        The number in all, rounded up so that the chains are equally long. Each chain first discards a quarter as many
        as it keeps.
    seed
        An integer or a NumPy generator. The same seed gives the same draws.

    Returns
    -------
    NormalIV
        The draws of the coefficients, of the first stage, and of the errors' correlations and sizes.

    Raises
    ------
    InputError
        If the prior names another kind of parameter, or asks for correlations that cannot hold together.
    NotApplicableError
        If the model has no instrument, or has clusters or time.

    Notes
    -----
    The model is

        y = xβ + wγ + ε,   x = zΠ + wΔ + u,

    where (ε, u) is normal with one covariance in every row, and rows are independent. The suspects are endogenous if ε
    and u are correlated. "corr[x]" is that correlation. The ρ of the other posteriors is the correlation of ε with all
    of x, and is smaller in size.

    Unequal variances can make the intervals too narrow. Weights are read as precisions, so sampling weights can raise
    the warning `unequal_variances`.

    The default prior is methodkit's own, and does not depend on the data's units. It is flat on β, γ and Δ, and on the
    logarithms of the errors' scales. The correlations of ε with u are uniform. With L instruments for k suspects, Π has
    the density det(Π'z'zΠ)^((k − L)/2), with z net of the controls. That is flat on the first stage's strength, where a
    flat prior on Π would expect many instruments to be strong, and pull β towards OLS.

    References
    ----------
    Rossi, P. E., Allenby, G. M. and McCulloch, R. (2005). Bayesian Statistics and Marketing. Wiley.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> fit = mk.normal_iv(model)
    >>> round(float(fit.draws["educ"].median()), 2), bool(fit.summary()["r_hat"].max() < 1.01)
    (0.06, True)
    """
    view = require_regression(model, "Normal IV", instruments=True)
    if not view.dependence.independent_rows:
        raise NotApplicableError.lacking(
            "Normal IV",
            "independent rows, since its likelihood has no place for their dependence. etel_posterior allows for it.",
        )
    check_count("chains", chains, 1, _MOST_CHAINS)
    check_count(f"With {number_of(chains, 'chain')}, draws", draws, _SHORTEST_CHAIN * chains)
    given, rng, data = checked_prior(view, prior), generator(seed), CrossProducts.of(view)
    length = -(-draws // chains)
    state = sample(Prior.of(view, data, given), chains, length, length // 4, rng)

    roots = _error_roots(state, data)
    coefficients, first_stage = _coefficients(state, data, roots, rng)
    correlations = tuple(map(correlation_name, view.suspects))
    table = pd.DataFrame(
        np.hstack([coefficients, state.correlations(data), np.linalg.norm(roots, axis=1)]),
        columns=[*view.names, *correlations, *(f"sd[{name}]" for name in (*view.suspects, view.outcome))],
    )
    effects = table[list(view.suspects)]
    return NormalIV(
        method="Normal IV",
        draws=table,
        nobs=view.nobs,
        chains=chains,
        first_stage=pd.DataFrame(
            first_stage, columns=pd.MultiIndex.from_product([view.suspects, view.controls + view.instruments])
        ),
        prior=given,
        _view=view,
        _error_roots=roots,
        _focus=view.suspects + correlations,
        _colour="iv",
        warnings=(
            *chain_warnings(table[[*view.suspects, *correlations]], chains),
            *model_warnings(view, effects.median().to_numpy()),
            *mode_warnings({name: effects[name].to_numpy() for name in view.suspects}),
        ),
        notes=view.notes if view.weights is None else (*view.notes, _WEIGHTS_NOTE),
    )
