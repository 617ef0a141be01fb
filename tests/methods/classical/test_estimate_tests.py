"""The p-values, residuals and Wald tests of an estimate, and the reduced form."""

import numpy as np
import pytest
from linearmodels import IV2SLS

import methodkit as mk


@pytest.fixture(scope="module")
def routes():
    data = mk.datasets.load("airfare").head(240).sample(frac=1, random_state=0)
    return data.assign(size=np.random.default_rng(0).uniform(1, 9, 240)).rename(index="row {}".format)


@pytest.fixture(scope="module")
def fit(mroz):
    return mk.tsls(mk.Regression("lwage ~ exper + I(exper**2) + C(city) + age:exper + [educ ~ motheduc]", mroz.data))


def test_against_linearmodels_with_weights_and_clusters(routes):
    formula = "lpassen ~ 1 + ldist + year + [lfare ~ concen]"
    ours = mk.tsls(mk.Regression(formula, routes, "route", weights="size"))
    model = IV2SLS.from_formula(formula, routes, weights=routes["size"])
    theirs = model.fit(cov_type="clustered", clusters=routes["route"])
    np.testing.assert_allclose(ours.pvalues, theirs.pvalues[ours.params.index], atol=1e-6)
    np.testing.assert_allclose(ours.residuals, theirs.resids, atol=1e-6)
    assert ours.residuals.index.equals(routes.index)
    test = ours.wald_test("lfare + 2 * ldist = 1, year = 0")
    wanted = theirs.wald_test(formula="lfare + 2 * ldist = 1, year = 0")
    assert (test.statistic, test.pvalue, test.df) == pytest.approx((wanted.stat, wanted.pval, 2), rel=1e-5)


@pytest.mark.parametrize(
    "method", [mk.ols, mk.tsls, mk.liml, mk.gmm, mk.reduced_form, lambda model: mk.ridge_estimate(model, 0.5)]
)
def test_residuals_with_absorbed_effects_are_those_with_dummies(routes, method):
    data = routes.assign(concen=routes["concen"].mask(np.arange(240) == 7))
    absorbed = method(mk.Regression("lpassen ~ [lfare ~ concen]", data, weights="size", absorb="route + year"))
    dummies = method(mk.Regression("lpassen ~ C(route) + C(year) + [lfare ~ concen]", data, weights="size"))
    np.testing.assert_allclose(absorbed.residuals, dummies.residuals, atol=1e-6)
    assert absorbed.residuals.index.equals(data.index.delete(7))


def test_residuals_leave_out_a_freed_moment_and_need_a_regression(mroz):
    fit = mk.etel_estimate(mroz, free="educ")
    np.testing.assert_allclose(fit.residuals, mroz.y - np.hstack([mroz.x, mroz.w]) @ fit.params.iloc[:-1])
    with pytest.raises(mk.NotApplicableError, match="MomentModel"):
        _ = mk.gmm(mk.MomentModel(lambda theta, y: y - theta, mroz.y, [1.0])).residuals


@pytest.mark.parametrize(
    ("text", "weights", "values"),
    [
        ("educ", [{"educ": 1}], [0]),
        ("educ == -1e-2", [{"educ": 1}], [-0.01]),
        ("I(exper**2) = exper / 4", [{"I(exper ** 2)": 1, "exper": -0.25}], [0]),
        ("educ = exper = .05", [{"educ": 1}, {"exper": 1}], [0.05, 0.05]),
        ("2 * (educ - exper) + educ = 1 - exper", [{"educ": 3, "exper": -1}], [1]),
        ("educ + educ = 0.1 + 0.1", [{"educ": 2}], [0.2]),
        ("-educ - (exper - 1) = 0", [{"educ": -1, "exper": -1}], [-1]),
        (["C(city)[T.1]", "`age:exper` = 0"], [{"C(city)[T.1]": 1}, {"age:exper": 1}], [0, 0]),
    ],
)
def test_restrictions_are_read_as_written(fit, text, weights, values):
    matrix = np.array([[row.get(name, 0) for name in fit.params.index] for row in weights])
    gaps = matrix @ fit.params.to_numpy() - values
    wanted = gaps @ np.linalg.solve(matrix @ fit.cov.to_numpy() @ matrix.T, gaps)
    assert fit.wald_test(text).statistic == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("edu = 0", "Did you mean 'educ'"),
        ("b0 = 0", "Unknown coefficient 'b0'"),
        ("C(city) = 0", r"Did you mean 'C\(city\)\[T.1\]'"),
        *((text, "Cannot read") for text in ("educ * exper", "educ > 0", "", "educ =", "educ / 0", "2 educ", "(educ")),
        *((text, "repeats or contradicts") for text in ("educ = 0, educ = 1", "1 = 1", "educ = educ")),
        *((given, "as text") for given in ([], [[1, 0]], {"educ": 1})),
    ],
)
def test_mistaken_restrictions(fit, text, message):
    with pytest.raises(mk.InputError, match=message):
        fit.wald_test(text)


def test_more_restrictions_than_the_clusters_can_bear(routes):
    fit = mk.ols(mk.Regression("lpassen ~ lfare + concen + ldist", routes, "year"))
    with pytest.raises(mk.NotApplicableError, match="too few clusters"):
        fit.wald_test(list(fit.params.index))


def test_the_reduced_form_is_that_of_linearmodels_and_tests_as_anderson_rubin_does(mroz):
    data = mroz.data.assign(size=mroz.data["age"])
    model = mk.Regression(mroz.formula, data, weights="size")
    ours = mk.reduced_form(model)
    formula = "lwage ~ 1 + exper + expersq + motheduc + fatheduc"
    theirs = IV2SLS.from_formula(formula, data, weights=data["size"]).fit(debiased=True)
    for name in "params", "std_errors", "pvalues":
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name)[ours.params.index])
    np.testing.assert_allclose(ours.interval(), theirs.conf_int().loc[ours.params.index])
    np.testing.assert_allclose(ours.residuals, theirs.resids, atol=1e-10)
    joint = ours.wald_test("motheduc, fatheduc")
    assert (joint.statistic, joint.pvalue) == pytest.approx((ours.f_statistic, ours.pvalue))
    assert np.abs(mk.anderson_rubin_set(model, level=1 - ours.pvalue).intervals).min() < 1e-8


def test_the_reduced_form_warns_of_a_sparse_instrument_and_is_only_in_the_full_comparison(towns):
    model = towns(3, 1, 0)
    assert [warning.code for warning in mk.reduced_form(model).warnings] == ["test_too_eager"]
    comparison = mk.compare(model, method="laplace")
    row = comparison.tests.set_index("key").loc["reduced_form"]
    assert row["pvalue"] == mk.reduced_form(model).pvalue
    assert "too small" in row["remark"]
    assert "Reduced-form F" in comparison.to_text()
    assert "Reduced-form F" not in str(comparison)


def test_with_two_suspects_the_reduced_form_is_still_that_of_the_outcome(wages_data):
    found = mk.reduced_form(mk.Regression("wage ~ [school + experience ~ distance + parent_school]", wages_data))
    plain = mk.ols(mk.Regression("wage ~ distance + parent_school", wages_data))
    np.testing.assert_allclose(found.params, plain.params[found.params.index])
    wald = plain.wald_test("distance = 0, parent_school = 0").statistic
    assert found.f_statistic == pytest.approx(wald / 2 * (1 - 3 / plain.nobs))
