import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import methodkit as mk


@pytest.fixture(scope="module")
def two():
    return mk.Regression("lwage ~ age + [educ + exper]", mk.datasets.load("mroz"))


def test_a_number_leaves_only_sampling_error(mroz):
    draws, estimate = mk.ridge_prior(mroz, 2, draws=40_000).draws, mk.ridge_estimate(mroz, 2)
    assert_allclose((draws.mean() - estimate.params) / estimate.std_errors, 0, atol=0.02)
    assert_allclose(draws.std(), estimate.std_errors, rtol=0.015)


def test_distribution_matches_quadrature(mroz):
    ols, prior = mk.ridge_estimate(mroz, 0), stats.chi2(1)
    centre, spread = ols.params["educ"], ols.std_errors["educ"]
    scales = 1 + prior.ppf((np.arange(2000) + 0.5) / 2000)
    result = mk.ridge_prior(mroz, prior, draws=40_000)

    def cdf(value):
        return stats.norm.cdf(np.multiply.outer(value, scales), centre, spread).mean(axis=-1)

    shares = np.linspace(0.02, 0.98, 25)
    assert_allclose(cdf(result.draws["educ"].quantile(shares).to_numpy()), shares, atol=0.01)
    summary, grid = result.summary().loc["educ"], np.linspace(0, 0.2, 401)
    assert summary["mean"] == pytest.approx(0.6557 * centre, rel=0.01)
    assert summary["mode"] == pytest.approx(grid[np.gradient(cdf(grid)).argmax()], abs=0.005)
    assert cdf(summary["upper"]) - cdf(summary["lower"]) == pytest.approx(0.95, abs=0.005)


def test_a_normal_prior_on_the_bias_adds_its_variance(mroz):
    ols = mk.ridge_estimate(mroz, 0)
    exact = stats.norm(ols.params["educ"] - 0.05, np.hypot(ols.std_errors["educ"], 0.03))
    assert stats.kstest(mk.ridge_prior(mroz, delta=stats.norm(0.05, 0.03)).draws["educ"], exact.cdf).statistic < 0.02


def test_suspects_share_one_tolerance_unless_each_has_its_own(two):
    prior = stats.uniform(0, 5)
    shared, separate = (mk.ridge_prior(two, lam).draws for lam in (prior, {"educ": prior, "exper": prior}))
    assert shared["educ"].corr(shared["exper"]) > 0.7
    assert abs(separate["educ"].corr(separate["exper"])) < 0.05


@pytest.mark.parametrize(
    ("prior", "moments"),
    [
        (stats.norm(0, 1), 0),
        (stats.uniform(-1, 2), 0),
        (stats.gamma(1.5, loc=-1), 1),
        (stats.gamma(3, loc=-1), 2),
        (stats.lognorm(0.5, loc=-1), 2),
        (stats.poisson(1), 2),
        (stats.rv_histogram(([1, 2], [0, 1, 2])), 2),
    ],
)
def test_moments_that_do_not_exist_are_not_reported(mroz, prior, moments):
    result = mk.ridge_prior(mroz, prior, draws=500)
    assert result.summary()[["mean", "sd"]].notna().sum(axis=1).tolist() == [moments] * 4
    assert any("λ = -1" in warning for warning in result.warnings) == (moments < 2)


def test_negligible_density_at_minus_one_is_only_a_note(mroz):
    result = mk.ridge_prior(mroz, stats.norm(0.5, 0.1))
    assert result.warnings == ()
    assert "spans λ = -1" in result.notes[-1]


def test_a_cauchy_bias_has_no_mean(mroz):
    assert mk.ridge_prior(mroz, delta=stats.cauchy(0, 0.01)).summary()["mean"].isna().all()


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="needs scipy 1.15")
def test_new_style_distributions(mroz):
    for method in mk.ridge_prior, mk.ridge_posterior:
        new, old = (method(mroz, prior).draws["educ"] for prior in (stats.Uniform(a=0, b=2), stats.uniform(0, 2)))
        assert stats.ks_2samp(new, old).statistic < 0.03


@pytest.mark.parametrize("method", [mk.ridge_prior, mk.ridge_posterior])
def test_draws_follow_the_seed_and_not_the_units_or_row_order(two, method):
    data = two.data.sample(frac=1, random_state=1)
    moved = mk.Regression(two.formula, data.assign(educ=data["educ"] * 1e6))
    draws = method(two, stats.chi2(1), 3).draws
    assert_allclose(method(moved, stats.chi2(1), 3).draws["educ"] * 1e6, draws["educ"], atol=1e-8)
    assert not np.allclose(method(two, stats.chi2(1), 4).draws, draws)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lam": -1}, "cancels the effect"),
        ({"lam": stats.randint(-1, 2)}, "positive probability"),
        ({"lam": stats.chi2}, "Give it its parameters"),
        ({"lam": stats.norm(0, -1)}, "invalid parameters"),
        ({"lam": stats.norm([0, 1], 1)}, "array of distributions"),
        ({"lam": "chi2"}, "frozen scipy.stats"),
        ({}, "either lam"),
        ({"lam": 1, "delta": 1}, "either lam"),
        ({"lam": 1, "draws": 0}, "draws must be"),
    ],
)
def test_mistakes_are_named(mroz, options, message):
    with pytest.raises(mk.InputError, match=message):
        mk.ridge_prior(mroz, **options)
