"""Data, results and warnings made to order, so that a rule can be tested at its limits without a fit."""

import inspect

import numpy as np
import pandas as pd
from scipy import special

import methodkit as mk
from methodkit._inference.priors.specifications import settled_prior
from methodkit._inference.results.model_pair import ModelPair
from methodkit._inference.results.verdict_texts import Subject
from methodkit._inference.results.warning_texts import CAUTIONS, GRAVE
from methodkit._inference.sampling.on_rho.family import RhoFamily
from methodkit._models.base import prepared
from methodkit.results import Notice, Posterior

_FIGURES = {"name": "x", "freed": ["x"], "cause": "few_rows", "rhos": (), "limits": (0, 1), "biases": (0, 1)}


def normal_scores(count):
    """A sample from the standard normal distribution with no sampling error."""
    return special.ndtri((np.arange(count) + 0.5) / count)


def uncorrelated(count, rows):
    """Simulated columns with a mean of exactly zero, a mean square of one, and no correlation."""
    draws = np.random.default_rng(0).normal(size=(rows, count))
    return np.linalg.qr(draws - draws.mean(axis=0))[0].T * np.sqrt(rows)


def codes(warnings):
    return [warning.code for warning in warnings]


def notice(code, **figures):
    names = inspect.signature((GRAVE | CAUTIONS)[code]).parameters
    return Notice(code, **({name: _FIGURES.get(name, 1) for name in names} | figures))


def posterior(*warnings, centre=0.0, spread=1.0, evidence=0.0, error=0.0, **fields):
    """A normal posterior of 'x'. Each warning is a notice or a code."""
    notices = tuple(each if isinstance(each, Notice) else notice(each) for each in warnings)
    defaults = {
        "draws": pd.DataFrame({"x": centre + spread * normal_scores(1000)}),
        "marginal_likelihoods": pd.DataFrame([[evidence, error]]),
        "reliable": not set(codes(notices)) & {*GRAVE, "trending"},
    }
    unused = dict.fromkeys(
        ["method", "nobs", "mode", "mode_cov", "prior", "sampler", "acceptance_rate", "missed_share"]
    )
    return Posterior(warnings=notices, **(unused | defaults | fields))


def pair(log_factor, base=(), extended=(), own=(), ols=0.0, **fields):
    """A test of 'x', from each model's warnings and its own. The `fields` are those of the extended model."""
    return ModelPair(
        base=posterior(*base, evidence=-10),
        extended=posterior(*extended, evidence=log_factor - 10, **fields),
        warnings=tuple(map(notice, own)),
        _subject=Subject(("x",), "regressor"),
        _ols={"x": ols},
    )


def rho_target(slope=1.0, free=("x",), belief=None):
    """The GMM criterion of 200 rows under the prior on ρ. The effect is 2, and OLS is a little above it."""
    z, u, own = uncorrelated(3, 200)
    data = pd.DataFrame({"y": 2 * slope * z + 2.2 * u + own, "x": slope * z + u, "z": z})
    model = prepared(mk.Regression("y ~ [x ~ z]", data))
    return RhoFamily(model, settled_prior(model, mk.priors.Correlation(belief), free), free).target(free)


def on_a_grid(target):
    """Its log marginal likelihood, and the mean and standard deviation of (θ, v), by the rectangle rule."""
    axes = [np.arange(-8, 16, 0.6), np.arange(-4, 4, 0.04)][: target.system.k]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    heights, points = target(grid), target.points(grid)
    weights = special.softmax(heights)
    log_total = special.logsumexp(heights) + np.log([axis[1] - axis[0] for axis in axes]).sum()
    return log_total, weights @ points, np.sqrt(weights @ (points - weights @ points) ** 2)
