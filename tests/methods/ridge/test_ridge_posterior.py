import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

import methodkit as mk


@pytest.fixture(scope="module")
def small():
    x, other, noise = np.random.default_rng(0).normal(size=(3, 15))
    return pd.DataFrame({"x": x, "other": x + other, "y": 0.8 * x + noise})


@pytest.mark.parametrize("variance", [1, 0.5])
def test_the_printed_model_matches_quadrature(small, variance):
    beta, other, lam = np.ix_(np.linspace(-2, 3, 80), np.linspace(-2, 2, 80), np.linspace(0.01, 25, 250))
    squares = sum((y - x * beta - w * other) ** 2 for x, w, y in small.to_numpy())
    loss = (squares + lam * (beta**2 + other**2)) / variance
    weights = special.softmax(np.log(lam) + stats.gamma(2).logpdf(lam) - loss / 2)
    model = mk.Regression("y ~ 0 + [x + other]", small)
    posterior = mk.ridge_posterior(model, stats.gamma(2), draws=50_000, error_variance=variance, scaled=False)
    for draws, grid in (posterior.draws["x"], beta), (posterior.draws["other"], other), (posterior.lam, lam):
        mean = (weights * grid).sum()
        spread = np.sqrt((weights * (grid - mean) ** 2).sum())
        assert draws.mean() == pytest.approx(mean, abs=0.02 * spread)
        assert draws.std() == pytest.approx(spread, rel=0.02)


def test_unknown_variance_and_a_control_match_quadrature(small):
    x, y = small["x"].to_numpy(), small["y"].to_numpy()
    beta, intercept, lam = np.ix_(np.linspace(-2, 3, 90), np.linspace(-2.5, 2.5, 90), np.linspace(0.005, 1.995, 200))
    loss = sum((b - a * beta - intercept) ** 2 for a, b in zip(x, y, strict=True)) + lam * 15 * x.var() * beta**2
    weights = special.softmax(np.log(lam) / 2 - (15 + 1) / 2 * np.log(loss))
    posterior = mk.ridge_posterior(mk.Regression("y ~ [x]", small), stats.uniform(0, 2), draws=50_000)
    for draws, grid in (posterior.draws["x"], beta), (posterior.draws["Intercept"], intercept), (posterior.lam, lam):
        mean = (weights * grid).sum()
        assert draws.mean() == pytest.approx(mean, abs=0.008)
        assert draws.std() == pytest.approx(np.sqrt((weights * (grid - mean) ** 2).sum()), rel=0.02)


def test_a_fixed_tolerance_centres_on_the_ridge_estimate(mroz):
    draws = mk.ridge_posterior(mroz, 1.5).draws
    assert_allclose((draws.mean() - mk.ridge_estimate(mroz, 1.5).params) / draws.std(), 0, atol=0.04)


def test_zero_tolerance_has_the_classical_errors_of_ols(mroz):
    peer = sm.OLS(mroz.y, np.hstack([mroz.x, mroz.w])).fit()
    assert_allclose(mk.ridge_posterior(mroz, 0).draws.std(), peer.bse, rtol=0.03)


def test_a_clear_effect_pushes_the_tolerance_far_into_the_tail_of_its_prior():
    x, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    model, prior = mk.Regression("y ~ 0 + [x]", pd.DataFrame({"x": x, "y": x + noise})), stats.lognorm(0.5)
    lam = np.linspace(1e-4, 0.01, 2000)
    share = lam / (1 + lam)
    weights = special.softmax(prior.logpdf(lam) + np.log(share) / 2 - share * (x @ model.y) ** 2 / (x @ x) / 2)
    assert prior.cdf(weights @ lam) < 1e-25
    assert mk.ridge_posterior(model, prior, error_variance=1).lam.mean() == pytest.approx(weights @ lam, rel=0.01)


def test_clusters_get_a_warning_and_a_negative_precision_an_error(airfare):
    assert "treats the rows as independent" in mk.ridge_posterior(airfare, 1, draws=100).warnings[0]
    with pytest.raises(mk.InputError, match="cannot be negative"):
        mk.ridge_posterior(airfare, stats.norm(1, 1))


def test_a_discrete_prior_is_updated_by_bayes_rule_unless_it_can_be_flat(small):
    model, values = mk.Regression("y ~ 0 + [x]", small), np.array([1, 2, 3])
    x = model.x[:, 0]
    evidence = [stats.multivariate_normal(cov=np.eye(15) + np.outer(x, x) / (x @ x) / v).pdf(model.y) for v in values]
    draws = mk.ridge_posterior(model, stats.randint(1, 4), draws=50_000, error_variance=1).lam
    assert_allclose(draws.value_counts(normalize=True).sort_index(), evidence / np.sum(evidence), atol=0.01)
    with pytest.raises(mk.InputError, match="positive probability"):
        mk.ridge_posterior(model, stats.poisson(1))


def test_absorbed_effects_cost_the_degrees_of_freedom_that_their_dummies_do(wages_data):
    data = wages_data[:40].assign(pair=np.arange(40) // 2)
    models = mk.Regression("wage ~ [school]", data, absorb="pair"), mk.Regression("wage ~ C(pair) + [school]", data)
    absorbed, dummies = (mk.ridge_posterior(model, 0, draws=2000) for model in models)
    assert absorbed.draws["school"].std() == pytest.approx(dummies.draws["school"].std(), rel=0.08)
    assert absorbed.warnings == ()
