import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import methodkit as mk

FAMILIES = ["gaussian", "poisson", "probit"]


@pytest.mark.parametrize("clusters", [None, "group"])
@pytest.mark.parametrize("family", FAMILIES)
def test_fits_match_statsmodels(rows, reference, family, clusters):
    model = mk.Regression(f"{family} ~ w + [x]", rows, clusters)
    ours = mk.quasi_likelihood(model, family=family)
    theirs = reference(family, model.y, np.hstack([model.x, model.w]), rows.get(clusters))
    assert_allclose(ours.params, theirs.params, rtol=1e-7)
    assert_allclose(ours.cov, theirs.cov_params(), rtol=1e-6)


def test_binomial_probit_is_a_probit_on_single_trials_clustered_by_row(rows, reference):
    ours = mk.quasi_likelihood(mk.Regression("successes ~ w + [x]", rows), family="probit", trials="trials")
    single = rows.assign(one=1).loc[rows.index.repeat(rows["trials"])]
    success = 1.0 * (single.groupby(level=0).cumcount() < single["successes"])
    theirs = reference("probit", success, single[["x", "one", "w"]], single.index)
    assert_allclose(ours.params, theirs.params, rtol=1e-7)
    assert_allclose(ours.cov, theirs.cov_params(), rtol=1e-6)


def test_random_coefficient_matches_a_general_optimiser_and_numerical_derivatives():
    model = mk.designs.sorting(n=1500, omega=0, kind="coefficient", family="probit").model(seed=0)
    x, sign = model.x[:, 0], 2 * model.y - 1

    def by_row(theta):
        return stats.norm.logcdf(sign * (theta[0] * x + theta[1]) / np.sqrt(1 + theta[2] * x**2))

    ours = mk.quasi_likelihood(model, family="probit", random_coefficient=True)
    best = optimize.minimize(lambda theta: -by_row(theta).sum(), [1, -1, 1], method="Nelder-Mead", tol=1e-7).x
    influence = approx_fprime(best, by_row, centered=True) @ np.linalg.inv(approx_hess(best, lambda t: by_row(t).sum()))
    assert list(ours.params.index) == ["x", "Intercept", "var(x)"]
    assert_allclose(ours.params, best, rtol=1e-4)
    assert_allclose(ours.cov, influence.T @ influence, rtol=1e-3)


def test_a_variance_at_zero_gives_the_plain_probit_and_says_so():
    model = mk.Regression("inlf ~ age + kidslt6 + [educ]", mk.datasets.load("mroz"))
    fit = mk.quasi_likelihood(model, family="probit", random_coefficient=True)
    assert_allclose(fit.params, [*mk.quasi_likelihood(model, family="probit").params, 0])
    assert "lower limit" in fit.notes[-1]


def test_an_unbounded_variance_is_an_error(rows):
    rows["x"] = np.exp(rows["x"])
    rows["y"] = stats.norm.cdf(0.2 + 0.3 * rows["w"] / rows["x"])
    with pytest.raises(mk.ConvergenceError, match="from infinity"):
        mk.quasi_likelihood(mk.Regression("y ~ w + [x]", rows), family="probit", random_coefficient=True)


def test_poisson_recovers_from_steps_that_overshoot(rows):
    rows["y"] = np.random.default_rng(1).poisson(np.exp(4 * rows["w"] - 3))
    model = mk.Regression("y ~ w", rows)
    theirs = sm.GLM(model.y, model.w, sm.families.Poisson()).fit()
    assert_allclose(mk.quasi_likelihood(model, family="poisson").params, theirs.params, rtol=1e-6)


@pytest.mark.parametrize("family", ["poisson", "probit"])
def test_separation_names_the_column(rows, family):
    rows["never"] = (rows[family] == 0) & (rows.index < 40)
    with pytest.raises(mk.ConvergenceError, match=r"predicted perfectly by 'never[^']*' \(separation"):
        mk.quasi_likelihood(mk.Regression(f"{family} ~ w + never + [x]", rows), family=family)


def test_complete_separation(rows):
    rows["y"] = 1 * (rows["w"] > 0)
    with pytest.raises(mk.ConvergenceError, match=r"'w'.*separation"):
        mk.quasi_likelihood(mk.Regression("y ~ w + [x]", rows), family="probit")


@pytest.mark.parametrize(
    ("outcome", "options", "message"),
    [
        ("gaussian", {"family": "poison"}, "Did you mean 'poisson'"),
        ("gaussian", {"family": "poisson"}, "0 or more"),
        ("successes", {"family": "probit"}, "give trials="),
        ("successes", {"family": "probit", "trials": 3}, "to the number of trials"),
        ("successes", {"family": "probit", "trials": 0}, "whole number"),
        ("successes", {"family": "probit", "trials": "trails"}, "Did you mean 'trials'"),
        ("successes", {"family": "probit", "trials": "w"}, "must be positive"),
        ("successes", {"family": "poisson", "trials": 30}, "belongs to family='probit'"),
        ("gaussian", {"random_coefficient": True}, "belongs to family='probit'"),
        ("gaussian", {"suspect": "w"}, "Unknown suspect"),
    ],
)
def test_bad_options(rows, outcome, options, message):
    with pytest.raises(mk.InputError, match=message):
        mk.quasi_likelihood(mk.Regression(f"{outcome} ~ w + [x]", rows), **options)
