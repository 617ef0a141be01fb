import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats

import methodkit as mk
from methodkit._methods.ridge.path import _ratio_interval
from methodkit._models.base import prepared

TWO = "y ~ w + [a + b]"


def two_suspects(n, seed=0):
    """True coefficients a = 1, b = -2, Intercept = 1, w = 1. OLS is off by exactly 0.5 and -0.2 in the limit."""
    w, first, second, noise = np.random.default_rng(seed).normal(size=(4, n))
    net_a, net_b = first, 0.6 * first + 0.8 * second
    a, b = 1 + w + net_a, -w + net_b
    error = 0.5 * net_a - 0.2 * net_b + noise
    return pd.DataFrame({"y": 1 + w + a - 2 * b + error, "a": a, "b": b, "w": w, "group": np.arange(n) // 3})


def net_gram(model):
    net = sm.OLS(model.x, model.w).fit().resid
    return net.T @ net


@pytest.fixture(scope="module")
def model():
    return mk.Regression(TWO, two_suspects(300))


def test_zero_tolerance_is_ols_with_robust_errors(mroz):
    peer = sm.OLS(mroz.y, np.hstack([mroz.x, mroz.w])).fit(cov_type="HC0")
    assert_allclose(mk.ridge_estimate(mroz, 0).params, peer.params)
    assert_allclose(mk.ridge_estimate(mroz, 0).std_errors, peer.bse)


@pytest.mark.parametrize("lam", [(0.5, 2.0), (-0.4, 0.3), (-3.0, 0.0)])
def test_moment_form_solves_the_moment_equations(model, lam):
    params = mk.ridge_estimate(model, lam).params.to_numpy()
    residuals = model.y - np.hstack([model.x, model.w]) @ params
    assert_allclose(model.w.T @ residuals, 0, atol=1e-8)
    assert_allclose(np.linalg.solve(net_gram(model), model.x.T @ residuals), lam * params[:2], atol=1e-10)


def test_penalty_form_minimises_the_penalised_squares(model):
    lam, gram, columns = np.array([0.2, 1.5]), net_gram(model), np.hstack([model.x, model.w])
    found = optimize.minimize(
        lambda t: ((model.y - columns @ t) ** 2).sum() + t[:2] @ gram @ (lam * t[:2]), np.zeros(4)
    )
    penalised = mk.ridge_estimate(model, lam, form="penalty")
    assert_allclose(penalised.params, found.x, atol=1e-5)
    assert np.abs(penalised.params - mk.ridge_estimate(model, lam).params).max() > 0.05
    assert "does not undo" in penalised.warnings[0]


@pytest.mark.parametrize("lam", [-0.5, 0.7])
@pytest.mark.parametrize("formula", ["y ~ w + b + [a]", TWO, "y ~ 0 + [a]"])
def test_forms_agree_for_one_suspect_or_a_common_tolerance(formula, lam):
    model = mk.Regression(formula, two_suspects(300), clusters="group")
    moments, penalty = mk.ridge_estimate(model, lam), mk.ridge_estimate(model, lam, form="penalty")
    assert_allclose(penalty.params, moments.params)
    assert_allclose(penalty.cov, moments.cov)
    assert penalty.warnings == ()


@pytest.mark.parametrize("form", ["moments", "penalty"])
def test_bias_limit_is_where_a_large_sample_lands(form):
    estimate = mk.ridge_estimate(mk.Regression(TWO, two_suspects(100_000)), {"b": 0.6, "a": 0.0}, form=form)
    errors = estimate.params - [1, -2, 1, 1]
    assert errors.abs().min() > 0.05
    assert_allclose(errors, estimate.bias_limit([1, -2], [0.5, -0.2]), atol=0.015)


def test_the_right_tolerances_leave_no_bias_in_any_coefficient(model):
    assert_allclose(mk.ridge_estimate(model, [0.5, 0.1]).bias_limit([1, -2], [0.5, -0.2]), 0, atol=1e-12)


@pytest.mark.parametrize("form", ["moments", "penalty"])
def test_standard_errors_match_the_jackknife(form):
    model = mk.Regression(TWO, two_suspects(450), clusters="group")
    parts = [prepared(model).subset(np.arange(150) != left_out) for left_out in range(150)]
    estimates = np.array([mk.ridge_estimate(part, [2, 0.5], form=form).params for part in parts])
    assert_allclose(mk.ridge_estimate(model, [2, 0.5], form=form).std_errors, 149**0.5 * estimates.std(0), rtol=0.05)


@pytest.mark.parametrize("form", ["moments", "penalty"])
def test_units_and_an_uncentred_year_do_not_matter(form):
    data = two_suspects(300).assign(t=np.arange(300) % 20)
    plain = mk.ridge_estimate(mk.Regression("y ~ w + t + I(t**2) + [a + b]", data), [1, 0.2], form=form)
    moved = mk.Regression("y ~ w + t + I(t**2) + [a + b]", data.assign(a=data.a * 1e6, t=data.t + 2000))
    table = mk.ridge_estimate(moved, [1, 0.2], form=form).summary().loc[["a", "b", "w"]]
    assert_allclose(table.mul([1e6, 1, 1], axis=0), plain.summary().loc[["a", "b", "w"]], rtol=1e-6)


def test_identified_set_is_the_range_of_the_estimates(model):
    grid = [mk.ridge_estimate(model, [a, b]) for a in np.linspace(-0.3, 1, 4) for b in np.linspace(0, 2, 4)]
    params = pd.DataFrame([estimate.params for estimate in grid])
    found = mk.ridge_path(model).identified_set([-0.3, 0], [1, 2])
    assert_allclose(found["lower"], params.min())
    assert_allclose(found["upper"], params.max())
    assert_allclose(found["outer_upper"], np.max([estimate.interval()["upper"] for estimate in grid], axis=0))


def test_infinite_tolerance_omits_the_suspects(model):
    found = mk.ridge_path(model).identified_set(np.inf, np.inf)
    assert_allclose(found["lower"], [0, 0, *sm.OLS(model.y, model.w).fit().params], atol=1e-12)


def test_implied_lambda_reproduces_two_stage_least_squares(mroz):
    implied = mk.ridge_path(mroz).implied_lambda().loc["educ"]
    assert mk.ridge_estimate(mroz, implied["lam"]).params["educ"] == pytest.approx(0.0613966, abs=1e-7)
    assert (implied["lower"], implied["upper"]) == (-np.inf, np.inf)


def test_implied_lambda_interval_matches_the_bootstrap(wages):
    rng, ratios = np.random.default_rng(0), []
    regressors, exogenous = np.hstack([wages.x, wages.w]), np.hstack([wages.z, wages.w])
    for rows in rng.integers(wages.nobs, size=(1500, wages.nobs)):
        fitted = exogenous[rows] @ np.linalg.lstsq(exogenous[rows], regressors[rows])[0]
        ols, tsls = (np.linalg.lstsq(columns, wages.y[rows])[0][0] for columns in (regressors[rows], fitted))
        ratios.append(ols / tsls - 1)
    implied = mk.ridge_path(wages).implied_lambda(level=0.9).iloc[0]
    assert_allclose(implied[["lower", "upper"]], np.quantile(ratios, [0.05, 0.95]), atol=0.02)


def test_weak_instruments_put_the_implied_lambda_in_doubt(wages):
    data = wages.data.assign(noise=np.random.default_rng(0).normal(size=wages.nobs))
    assert "weak" in mk.ridge_path(mk.Regression("wage ~ [school ~ noise]", data)).warnings[0]
    assert mk.ridge_path(wages).warnings == ()


def test_breakdown_is_where_the_estimate_and_its_interval_reach_the_threshold(model):
    found = mk.ridge_path(model).breakdown({"a": 0.4, "b": -3})
    assert_allclose(mk.ridge_estimate(model, found["lam"]).params[:2], [0.4, -3])
    edge = mk.ridge_estimate(model, found["lam_interval"]).interval()
    assert_allclose(edge["lower"][:2], [0.4, -3])


def test_no_tolerance_undoes_a_sign_and_none_is_needed_inside_the_interval(mroz):
    path = mk.ridge_path(mroz)
    assert path.breakdown().loc["educ", ["lam", "lam_interval"]].tolist() == [np.inf, np.inf]
    assert path.breakdown(0.1).loc["educ", ["lam_interval", "delta_interval"]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: mk.ridge_estimate(model, -1), "cancels the effect"),
        (lambda model: mk.ridge_estimate(model, -2, form="penalty"), "no minimum"),
        (lambda model: mk.ridge_estimate(model, 1, form="penalti"), "Did you mean 'penalty'"),
        (lambda model: mk.ridge_estimate(model, {"a": 1}), "no value for 'b'"),
        (lambda model: mk.ridge_estimate(model, {"a": 1, "bb": 1}), "Did you mean 'b'"),
        (lambda model: mk.ridge_estimate(model, [1, 2, 3]), "3 values"),
        (lambda model: mk.ridge_estimate(model, np.nan), "finite"),
        (lambda model: mk.ridge_estimate(model, stats.chi2(1)), "use ridge_prior"),
        (lambda model: mk.ridge_path(model).identified_set(-2, 0), "unbounded"),
        (lambda model: mk.ridge_path(model).identified_set(1, 0), "above high"),
        (lambda model: mk.ridge_path(model).implied_lambda(), "needs an instrument"),
        (lambda model: mk.ridge_path(mk.Regression("y ~ a", model.data)), "needs a suspect"),
    ],
)
def test_mistakes_are_named(model, call, message):
    with pytest.raises(mk.InputError, match=message):
        call(model)


@pytest.mark.parametrize("bottom", [-3.0, 2.3, 2.1])
def test_fiellers_interval_ends_where_the_linear_hypothesis_is_just_rejected(bottom):
    cov = np.array([[0.7, 0.2], [0.2, 0.81]])
    ends = _ratio_interval(1.5 / 10, bottom / 10, cov / 100, 2.5)
    if abs(bottom) / 0.9 < 2.5:
        assert ends == (-np.inf, np.inf)
    else:
        assert ends[0] < 1.5 / bottom < ends[1]
        assert [abs(1.5 - end * bottom) / np.sqrt([1, -end] @ cov @ [1, -end]) for end in ends] == pytest.approx(
            [2.5] * 2
        )


def test_the_identified_set_of_one_tolerance_has_that_estimates_interval(wages):
    found = mk.ridge_path(wages).identified_set(0.5, 0.5)[["outer_lower", "outer_upper"]]
    np.testing.assert_allclose(found, mk.ridge_estimate(wages, 0.5).interval())


@pytest.mark.parametrize(("low", "high"), [(-1.2, -0.9), (-1, 0), (-3, -1)])
def test_the_identified_set_is_refused_for_any_range_that_holds_minus_one(wages, low, high):
    with pytest.raises(mk.InputError, match="unbounded"):
        mk.ridge_path(wages).identified_set(low, high)
    assert np.isfinite(mk.ridge_path(wages).identified_set(-3, -1.1)).all(axis=None)
