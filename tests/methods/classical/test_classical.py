"""What has no counterpart in linearmodels, checked by hand; and the warnings and refusals."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import methodkit as mk
from tests.made_up import uncorrelated

IV_METHODS = [mk.tsls, mk.gmm, mk.wu_hausman_test, mk.difference_in_j_test, mk.first_stage, mk.moment_selection]


def simulated(seed, slopes, n=200, flaw=0.0):
    rng = np.random.default_rng(seed)
    z, u = rng.normal(size=(n, len(slopes))), rng.normal(size=n)
    x = z @ slopes + u
    data = pd.DataFrame(z).add_prefix("z")
    formula = f"y ~ [x ~ {' + '.join(data)}]"
    y = x + flaw * z[:, 0] + (0.8 * u + 0.6 * rng.normal(size=n)) * (1 + np.abs(z[:, 0]) / 2)
    return mk.Regression(formula, data.assign(x=x, y=y))


def two_suspects(seed, second, n=500):
    rng = np.random.default_rng(seed)
    z, u = rng.normal(size=(n, 3)), rng.normal(size=(n, 3))
    a, b = z @ [1, 1, 0] + u[:, 0], z @ second + u[:, 1]
    data = pd.DataFrame(z).add_prefix("z").assign(a=a, b=b, y=a - b + u.sum(axis=1))
    return mk.Regression("y ~ [a + b ~ z0 + z1 + z2]", data)


def anderson_rubin_pvalue(model, beta):
    columns = np.hstack([model.z, model.w])
    fit = sm.OLS(model.y - model.x @ np.atleast_1d(beta), columns).fit(cov_type="HC1")
    return float(fit.f_test(np.eye(columns.shape[1])[: model.z.shape[1]]).pvalue)


def test_anderson_rubin_set_inverts_the_regression_test_in_all_its_shapes():
    models = [simulated(seed, slopes) for seed in range(6) for slopes in ([0.1], [0.15, 0.1, 0])]
    shapes = set()
    for model in [*models, simulated(0, [1, 1], flaw=2)]:
        found = mk.anderson_rubin_set(model, level=0.9)
        ends = np.ravel(found.intervals)
        shapes.add(tuple(np.isfinite(ends)))
        for end in ends[np.isfinite(ends)]:
            assert anderson_rubin_pvalue(model, end) == pytest.approx(0.1)
        for beta in 1 + np.tan(np.linspace(-1.57, 1.57, 9)):
            assert (beta in found) == (anderson_rubin_pvalue(model, beta) > 0.1)
        assert found.bounded == (mk.first_stage(model).pvalue.item() < 0.1)
        assert bool(found.warnings) == (not found.bounded or not found.intervals)
        assert "90% set for 'x' is" in str(found)
    assert shapes == {(), (True, True), (False, False), (False, True, True, False)}


def test_with_two_suspects_the_set_is_the_shadow_of_the_joint_one():
    model = two_suspects(0, [1, 0, 0.5])
    ((lower, upper),) = mk.anderson_rubin_set(model, suspect="a").intervals
    for end in lower, upper:
        best = optimize.minimize_scalar(lambda b, a=end: -anderson_rubin_pvalue(model, [a, b]), bounds=(-1.5, -0.5))
        assert -best.fun == pytest.approx(0.05, abs=1e-4)


def test_instruments_that_cannot_tell_two_suspects_apart_are_weak():
    model = two_suspects(0, [1, 1, 0])
    alone = mk.Regression("y ~ [a ~ z0 + z1 + z2]", model.data)
    assert mk.first_stage(alone).f_statistic.item() > 100
    assert mk.first_stage(model).weak.all()
    assert not mk.anderson_rubin_set(model, suspect="b").bounded
    assert ["'a' are weak" in text for text in mk.tsls(model).warnings] == [True, False]


def test_conditional_f_is_sanderson_and_windmeijers_when_variances_are_equal():
    model = two_suspects(1, [1, 0.9, 0], n=20_000)
    rest = mk.tsls(mk.Regression("a ~ [b ~ z0 + z1 + z2]", model.data)).params["b"]
    plain = sm.OLS(model.x @ [1, -rest], np.hstack([model.w, model.z])).fit()
    assert mk.first_stage(model).f_statistic["a"] == pytest.approx(plain.fvalue * 3 / 2, rel=0.05)


def test_difference_in_j_by_hand(mroz):
    regressors, every = np.hstack([mroz.x, mroz.w]), np.hstack([mroz.x, mroz.w, mroz.z])
    residuals = sm.OLS(mroz.y, regressors).fit().resid

    def j(columns):
        root = np.linalg.cholesky(columns.T * residuals**2 @ columns)
        left, right = np.linalg.solve(root, columns.T @ regressors), np.linalg.solve(root, columns.T @ mroz.y)
        return np.linalg.lstsq(left, right)[1].item()

    assert mk.difference_in_j_test(mroz).statistic == pytest.approx(j(every) - j(every[:, 1:]))
    assert mk.difference_in_j_test(mroz, free="fatheduc").statistic == pytest.approx(mk.hansen_test(mroz).statistic)


def test_moment_selection_finds_the_invalid_instrument():
    model = simulated(0, [1, 1, 1], n=1000, flaw=0.5)
    result = mk.moment_selection(model, free=model.instruments)
    assert result.chosen["bic"] == ("z0",)
    penalties = np.array([np.log(1000), 2, 2.01 * np.log(np.log(1000))])
    expected = mk.hansen_test(model).statistic - 2 * penalties
    np.testing.assert_allclose(result.criteria.loc["(none)", ["bic", "aic", "hqic"]], expected)
    assert "GMM-BIC frees 'z0'" in str(result)


def test_freeing_the_suspect_is_leaving_its_moment_out(mroz):
    freed, default = mk.gmm(mroz, free="educ"), mk.gmm(mroz)
    pd.testing.assert_frame_equal(freed.summary().drop("v[educ]"), default.summary())


def test_a_moment_model_agrees_with_the_same_regression(mroz):
    general = mk.MomentModel(
        lambda theta, _: mroz.moments(theta), None, np.zeros(4), moment_names=mroz.moment_names, suspects="educ"
    )
    np.testing.assert_allclose(mk.gmm(general, method="iterated").params, mk.gmm(mroz, method="iterated").params, 1e-5)
    assert mk.difference_in_j_test(general).statistic == pytest.approx(mk.difference_in_j_test(mroz).statistic, 0.2)
    with pytest.raises(mk.NotApplicableError, match="needs a Regression"):
        mk.ols(general)


@pytest.mark.parametrize("method", IV_METHODS)
def test_weak_instruments_are_flagged_and_strong_ones_are_not(method, card, mroz):
    for model in card, simulated(0, [0.0]):
        assert "are weak" in method(model).warnings[0]
        assert "Anderson-Rubin" in method(model).warnings[0]
    assert method(mroz).warnings == ()


def test_other_warnings(card, blp, airfare):
    assert mk.ols(card).warnings == mk.gmm(card, free=()).warnings == ()
    assert "reject this model's moment" in mk.gmm(blp).warnings[0]
    assert mk.sargan_test(airfare).warnings[0].code == "clusters_ignored"
    assert "only 20 clusters" in mk.ols(mk.Regression("y ~ price", blp.data, clusters="market")).warnings[0]


@pytest.mark.parametrize("method", [*IV_METHODS, mk.sargan_test, mk.hansen_test, mk.anderson_rubin_set])
def test_no_instrument_is_refused(method, wages_data):
    with pytest.raises(mk.NotApplicableError, match="needs an instrument for 'school'"):
        method(mk.Regression("wage ~ [school]", wages_data))


def test_other_refusals(card):
    for method in mk.sargan_test, mk.hansen_test:
        with pytest.raises(mk.NotApplicableError, match="just as many"):
            method(card)
    with pytest.raises(mk.InputError, match="Did you mean 'iterated'"):
        mk.gmm(card, method="iterate")
    data = pd.DataFrame({"x": [1, 1, 2, 2] * 5, "z": [0, 1] * 10, "y": np.sin(np.arange(20))})
    orthogonal = mk.Regression("y ~ [x ~ z]", data)
    with pytest.raises(mk.NotApplicableError, match="exactly uncorrelated with 'x'"):
        mk.tsls(orthogonal)
    assert not mk.anderson_rubin_set(orthogonal).bounded


def test_units_origin_and_order_do_not_matter(wages_data):
    def numbers(model, scale):
        tests = mk.wu_hausman_test, mk.sargan_test, mk.hansen_test, mk.difference_in_j_test
        slopes = [fit(model).params["school"] for fit in (mk.ols, mk.tsls, mk.gmm)]
        slopes += mk.anderson_rubin_set(model).intervals[0]
        return [*(test(model).statistic for test in tests), *mk.first_stage(model).f_statistic, *scale * np.r_[slopes]]

    formula = "wage ~ experience + I(experience**2) + [school ~ {}]"
    changed = wages_data.sample(frac=1, random_state=0).eval("experience = experience + 2000")
    changed = changed.assign(school=changed.school * 1e6, distance=changed.distance * 1e-6)
    np.testing.assert_allclose(
        numbers(mk.Regression(formula.format("parent_school + distance"), changed), 1e6),
        numbers(mk.Regression(formula.format("distance + parent_school"), wages_data), 1),
        rtol=1e-5,
    )


@pytest.mark.parametrize(("count", "rounded"), [(1, 23.11), (2, 19.29), (10, 14.53)])
def test_the_threshold_is_a_noncentral_chi_squared_quantile(count, rounded):
    threshold = mk.first_stage(simulated(0, np.ones(count))).threshold
    assert threshold == pytest.approx(rounded, abs=0.005)
    assert stats.ncx2.sf(count * threshold, count, 10 * count) == pytest.approx(0.05)


def test_the_first_stage_gives_its_coefficients_and_the_effective_f():
    model = mk.designs.study("unequal_variances", instruments=3, strength=10).model(0)
    stage = mk.first_stage(model)
    expected = sm.OLS(model.x[:, 0], np.hstack([model.z, model.w])).fit(cov_type="HC1")
    np.testing.assert_allclose([stage.params["x"], stage.std_errors["x"]], [expected.params[:3], expected.bse[:3]])
    net = sm.OLS(model.z, model.w).fit().resid
    gram, slopes, cov = net.T @ net, expected.params[:3], expected.cov_params()[:3, :3]
    assert stage.effective_f == pytest.approx(slopes @ gram @ slopes / np.trace(cov @ gram))
    assert stats.ncx2.ppf(0.95, 3, 30) / 3 < stage.effective_threshold < stats.ncx2.ppf(0.95, 1, 10)


def test_absorbed_effects_cost_the_degrees_of_freedom_that_their_dummies_do(wages_data):
    data, right = wages_data[:60].assign(group=np.arange(60) // 6), "[school ~ parent_school + distance]"
    absorbed, dummies = (
        mk.Regression(f"wage ~ {right}", data, absorb="group"),
        mk.Regression(f"wage ~ C(group) + {right}", data),
    )
    assert mk.wu_hausman_test(absorbed, robust=False).pvalue == pytest.approx(
        mk.wu_hausman_test(dummies, robust=False).pvalue
    )
    assert mk.liml(absorbed, fuller=4).params["school"] == pytest.approx(mk.liml(dummies, fuller=4).params["school"])
    assert mk.sargan_test(absorbed).statistic / 50 == pytest.approx(mk.sargan_test(dummies).statistic / 60)
    assert "clusters_ignored" not in [warning.code for warning in mk.sargan_test(absorbed).warnings]


def test_two_suspects_that_the_instruments_move_alike_are_refused_but_have_a_projected_set():
    a, b, u, v, own = uncorrelated(5, 60)
    model = mk.Regression("y ~ [x + x2 ~ a + b]", pd.DataFrame({"y": u + own, "x": a + u, "x2": a + v, "a": a, "b": b}))
    with pytest.raises(mk.NotApplicableError, match="some combination of 'x' and 'x2'"):
        mk.tsls(model)
    assert any("several suspects" in note for note in mk.anderson_rubin_set(model, suspect="x").notes)
