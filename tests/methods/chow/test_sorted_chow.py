import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats

import methodkit as mk

FAMILIES = ["gaussian", "poisson", "probit"]


def interacted_wald(reference, family, y, common, upper, own=(), groups=None):
    """The Wald test of the interactions in one pooled fit, which is the Chow test by another road."""
    common = np.asarray(common, dtype=float)
    fit = reference(family, y, np.column_stack([common * np.asarray(upper)[:, None], common, *own]), groups)
    p = common.shape[1]
    return fit.params[:p] @ np.linalg.solve(fit.cov_params()[:p, :p], fit.params[:p])


@pytest.mark.parametrize("clusters", [None, "group"])
@pytest.mark.parametrize("score", ["regressor", "residual", "product", "z2"])
@pytest.mark.parametrize("family", FAMILIES)
def test_statistic_matches_statsmodels(rows, reference, family, score, clusters):
    rows["one"] = 1
    residual = reference("gaussian", rows["x"], rows[["one", "w", "z"]]).resid
    values = {"regressor": rows["x"], "residual": residual, "product": residual * rows["x"], "z2": rows["z2"]}[score]
    upper = values > np.median(values)
    expected = interacted_wald(reference, family, rows[family], rows[["x", "one", "w"]], upper, (), rows.get(clusters))
    test = mk.sorted_chow_test(mk.Regression(f"{family} ~ w + [x ~ z]", rows, clusters), score, family)
    assert (test.statistic, test.df, test.sizes) == (pytest.approx(expected), 3, (301, 300))
    assert test.pvalue == pytest.approx(stats.chi2.sf(expected, 3))
    assert bool(test.warnings) == (clusters is not None)  # 120 clusters are few for three coefficients.


def test_propensity_score(rows, reference):
    rows["one"] = 1
    chance = reference("probit", rows["treated"], rows[["one", "w", "z"]]).predict()
    columns = rows[["treated", "one", "w"]]
    expected = interacted_wald(reference, "gaussian", rows["gaussian"], columns, chance > np.median(chance))
    model = mk.Regression("gaussian ~ w + [treated ~ z]", rows)
    assert mk.sorted_chow_test(model, "propensity").statistic == pytest.approx(expected)
    with pytest.raises(mk.NotApplicableError, match="score='propensity'"):
        mk.sorted_chow_test(model)


def test_hessian_version(rows):
    model = mk.Regression("poisson ~ w + [x]", rows)
    columns, upper = np.hstack([model.x, model.w]), model.x[:, 0] > np.median(model.x)
    low, high = (sm.Poisson(model.y[side], columns[side]).fit(disp=False) for side in (~upper, upper))
    gap = high.params - low.params
    test = mk.sorted_chow_test(model, family="poisson", robust=False)
    assert test.statistic == pytest.approx(gap @ np.linalg.solve(low.cov_params() + high.cov_params(), gap))
    assert "rejects far too often" in test.warnings[0]


def test_cut_points(rows):
    model = mk.Regression("gaussian ~ w + [x]", rows.iloc[:600])
    by_share = mk.sorted_chow_test(model, share=0.3)
    assert by_share.sizes == (180, 420)
    assert mk.sorted_chow_test(model, threshold=by_share.threshold).statistic == by_share.statistic


@pytest.mark.parametrize("score", ["regressor", "residual", "product"])
def test_ties_stay_together_in_any_row_order(score):
    data = mk.datasets.load("card")
    first, *others = (
        mk.sorted_chow_test(
            mk.Regression("lwage ~ black + [educ ~ nearc4]", data.sample(frac=1, random_state=s)), score
        )
        for s in range(3)
    )
    assert first.sizes[0] != first.sizes[1]
    assert [(other.sizes, other.statistic) for other in others] == 2 * [(first.sizes, pytest.approx(first.statistic))]


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize(
    ("family", "options"),
    [("gaussian", {"score": "product"}), ("poisson", {}), ("probit", {"random_coefficient": True})],
)
def test_units_and_column_order_do_not_matter(rows, family, options, factor):
    rows["age"] = rows["group"] % 9 - 4
    plain = mk.Regression(f"{family} ~ w + age + I(age**2) + [x ~ z]", rows)
    rows = rows.assign(x=rows["x"] * factor, w=rows["w"] / factor, year=rows["age"] + 2000)
    rows[["gaussian", "poisson"]] *= factor
    awkward = mk.Regression(f"{family} ~ I(year**2) + year + w + [x ~ z]", rows)
    first, second = (mk.sorted_chow_test(model, family=family, **options) for model in (plain, awkward))
    assert (second.statistic, second.df) == (pytest.approx(first.statistic, rel=1e-5), 5)


@pytest.mark.parametrize("coding", ["rich", "I(1 - rich)"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_dummy_constant_in_one_half_is_left_out_however_it_is_coded(rows, reference, family, coding):
    upper = rows["x"] > rows["x"].median()
    rows = rows.assign(one=1, rich=1 * (upper & (rows["z2"] > 0)))
    expected = interacted_wald(reference, family, rows[family], rows[["x", "one", "w"]], upper, [rows["rich"]])
    test = mk.sorted_chow_test(mk.Regression(f"{family} ~ w + {coding} + [x]", rows), family=family)
    assert (test.statistic, test.df) == (pytest.approx(expected), 3)
    assert np.isnan(test.estimates.loc[coding, "lower"])
    assert any(f"'{coding}'" in note for note in test.notes)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_dummy_with_one_row_in_a_half_is_as_if_that_row_were_gone(rows, family):
    rows["rare"] = 1 * ((rows["x"] > 1) & (rows["z2"] > 0))
    lonely = rows["x"].idxmin()
    rows.loc[lonely, "rare"] = 1
    kept, gone = (
        mk.sorted_chow_test(mk.Regression(f"{family} ~ w + rare + [x]", data), family=family, threshold=1)
        for data in (rows, rows.drop(lonely))
    )
    assert (kept.statistic, kept.df) == (pytest.approx(gone.statistic), 3)


def test_a_dummy_for_one_cluster_is_not_compared(rows):
    rows["own"] = 1 * (rows["group"] == 0)
    rows.loc[:19, ["own", "group"]] = 1, 0
    test = mk.sorted_chow_test(mk.Regression("gaussian ~ w + own + [x]", rows, "group"))
    assert test.df == 3
    assert test.estimates["difference"].isna().to_dict() == {"x": False, "Intercept": False, "w": False, "own": True}


def test_thin_evidence_carries_a_warning(rows):
    assert "only 30 rows" in mk.sorted_chow_test(mk.Regression("gaussian ~ w + [x]", rows.iloc[:60])).warnings[0]
    rows["rare"] = 1 * rows["x"].rank().isin([1, 2, 3, 500, 501, 502])
    assert "'rare' rests on" in mk.sorted_chow_test(mk.Regression("gaussian ~ w + rare + [x]", rows)).warnings[0]


def test_separation_in_one_half_names_the_half_and_the_column(rows):
    rows["d"] = 1 * (rows["z2"] > 1)
    rows.loc[(rows["d"] == 1) & (rows["x"] > rows["x"].median()), "probit"] = 1
    with pytest.raises(mk.ConvergenceError, match=r"upper half.*by 'd' "):
        mk.sorted_chow_test(mk.Regression("probit ~ w + d + [x]", rows), family="probit")


def test_several_suspects(rows):
    model = mk.Regression("gaussian ~ w + [x + x2 ~ z + z2]", rows)
    with pytest.raises(mk.InputError, match="suspect="):
        mk.sorted_chow_test(model)
    alone = mk.sorted_chow_test(mk.Regression("gaussian ~ w + x + [x2]", rows))
    assert mk.sorted_chow_test(model, suspect="x2").statistic == pytest.approx(alone.statistic)


def test_only_sorting_on_the_regressor_carries_the_note_on_normality(wages):
    assert "jointly normal" in repr(mk.sorted_chow_test(wages))
    assert "jointly normal" in repr(mk.sorted_chow_test(wages, "school"))
    assert "jointly normal" not in repr(mk.sorted_chow_test(wages, "residual"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"score": "residuals"}, "Did you mean 'residual'"),
        ({"score": "residual"}, "needs an instrument"),
        ({"score": "gaussian"}, "sorts on the outcome"),
        ({"score": "gappy"}, "missing or infinite in 2"),
        ({"score": "text"}, "must hold numbers"),
        ({"score": "one"}, "the same in all"),
        ({"score": np.arange(3)}, "a column's name"),
        ({"share": 1.5}, "between 0 and 1"),
        ({"share": 0.004}, "too few independent units in the lower half"),
        ({"threshold": 99}, "does not divide"),
        ({"share": 0.5, "threshold": 1}, "not both"),
        ({"first_stage": "logs"}, "Did you mean 'log'"),
    ],
)
def test_bad_options(rows, options, message):
    rows = rows.assign(one=1, text="a", gappy=pd.array([None, None, *range(599)], dtype="Int64"))
    with pytest.raises(mk.InputError, match=message):
        mk.sorted_chow_test(mk.Regression("gaussian ~ w + [x]", rows), **options)


def test_the_figure_shows_each_difference_in_standard_errors(blp):
    test = mk.sorted_chow_test(blp)
    (axes,) = test.plot().axes
    expected = test.estimates["difference"] / test.estimates["difference_se"]
    np.testing.assert_allclose(axes.lines[-1].get_xdata(), expected)
    assert [text.get_text() for text in axes.texts] == ["not measured in both halves"]


def test_with_a_random_coefficient_it_has_the_sandwich_of_all_three_fits_stacked():
    model = mk.designs.sorting(n=1500, omega=0, kind="coefficient", family="probit").model(seed=0)
    x, sign = model.x, 2 * model.y[:, None] - 1
    test = mk.sorted_chow_test(model, family="probit", random_coefficient=True)

    def scores(slope, intercept, variance):
        spread = np.sqrt(1 + variance * x**2)
        index = (slope * x + intercept) / spread
        mills = sign * np.exp(-(index**2) / 2) / special.ndtr(sign * index)
        return mills / spread * np.hstack([x, x**0, -index * x**2 / spread / 2])

    def stacked(at):
        halves = [scores(*at[j : j + 2], at[6])[:, :2] * ((x > test.threshold) == bool(j)) for j in (0, 2)]
        return np.hstack([*halves, scores(*at[4:])])

    whole = mk.quasi_likelihood(model, family="probit", random_coefficient=True).params
    point = np.concatenate([test.estimates["lower"], test.estimates["upper"], whole])
    np.testing.assert_allclose(stacked(point).mean(axis=0), 0, atol=1e-6)
    influence = np.linalg.solve(optimize.approx_fprime(point, lambda at: stacked(at).sum(axis=0)), stacked(point).T)
    gap, root = point[2:4] - point[:2], influence[2:4] - influence[:2]
    assert test.statistic == pytest.approx(gap @ np.linalg.solve(root @ root.T, gap), rel=1e-4)
    np.testing.assert_allclose(test.estimates["difference"], gap)


def test_the_hessian_version_of_least_squares_has_each_halfs_classical_errors(rows):
    model = mk.Regression("I(5 * gaussian) ~ w + [x]", rows)
    columns, upper = np.hstack([model.x, model.w]), model.x[:, 0] > np.median(model.x)
    found = mk.sorted_chow_test(model, robust=False).estimates["upper_se"]
    np.testing.assert_allclose(found, sm.OLS(model.y[upper], columns[upper]).fit().bse, rtol=0.01)
