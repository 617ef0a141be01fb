"""Two-way clusters and time, against linearmodels and pyfixest, and in every method."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from linearmodels import IV2SLS, IVGMM
from numpy.testing import assert_allclose

import methodkit as mk
from methodkit._frontends.cli import main
from methodkit._models.base import prepared
from methodkit._models.dependence.base import Dependence, Grouping
from methodkit._models.dependence.calendar import periods_of
from methodkit._models.dependence.clusters import Clusters, clusters_of
from methodkit._models.dependence.serial import SerialDependence
from methodkit._models.dependence.two_way import TwoWayClusters
from methodkit._studies.race.hard_designs import hard

FORMULA, JUST_IDENTIFIED = "y ~ w1 + [x ~ z1 + z2]", "y ~ w1 + [x ~ z1]"
SHARED = {"controls": 1, "instruments": 2}
PANEL = hard("panel", n=1200, dependence="two_way", groups=30, **SHARED).sample(0)
SERIES = hard("series", n=300, dependence="autoregressive", memory=0.6, **SHARED).sample(0)
BOTH = {"two-way": (PANEL, {"clusters": ["group", "period"]}), "time": (SERIES, {"time": "period"})}


def lags(model):
    return int(re.search(r"use (\d+) lag", " ".join(model.notes))[1])


def peer(kind, data, formula=FORMULA, **options):
    return kind.from_formula(formula.replace("~", "~ 1 +", 1), data, **options)


def assert_same_errors(ours, theirs, rtol=1e-8):
    assert_allclose(ours.std_errors, theirs[ours.params.index], rtol=rtol)


def test_a_star_between_clusters_is_answered_with_both_of_its_meanings():
    with pytest.raises(mk.InputError, match=r"'group:period' for a cluster of each .* 'group \+ period' to cluster"):
        mk.Regression(FORMULA, PANEL, "group*period")


def test_neighbour_sums_weigh_each_pair_of_rows_as_the_variance_does():
    data = PANEL.query("period not in (3, 9, 10)").sample(300, random_state=0).eval("group = group // 2")
    values, (group, period) = data[["y", "x"]].to_numpy(), data[["group", "period"]].to_numpy().T
    width = lags(mk.Regression(FORMULA, data, time="period")) + 1
    cases = [
        ({}, np.eye(300)),
        ({"clusters": "group"}, group[:, None] == group),
        ({"clusters": ["group", "period"]}, (group[:, None] == group) | (period[:, None] == period)),
        ({"time": "period"}, np.maximum(1 - np.abs(period[:, None] - period) / width, 0)),
    ]
    for options, pairs in cases:
        dependence = prepared(mk.Regression(FORMULA, data, **options)).dependence
        assert_allclose(dependence.neighbour_sums(values), pairs @ values, atol=1e-9)


@pytest.mark.parametrize("weights", [None, "size"])
def test_two_way_errors_are_those_of_linearmodels(weights):
    data = PANEL.assign(size=1 + PANEL["group"] % 3)
    model = mk.Regression(FORMULA, data, ["group", "period"], weights=weights)
    fit = peer(IV2SLS, data, weights=weights and data[weights]).fit(
        cov_type="clustered", clusters=data[["group", "period"]]
    )
    assert_same_errors(mk.tsls(model), fit.std_errors)
    assert_allclose(mk.tsls(model).cov.loc["x", "w1"], fit.cov.loc["x", "w1"], rtol=1e-8)


def test_a_two_way_matrix_that_is_not_positive_definite_keeps_its_positive_variances():
    formula = "y ~ C(period) + [x ~ z1]"
    ours = mk.tsls(mk.Regression(formula, PANEL, ["group", "period"]))
    theirs = peer(IV2SLS, PANEL, formula).fit(cov_type="clustered", clusters=PANEL[["group", "period"]]).cov
    assert np.linalg.eigvalsh(theirs)[0] < -1e-6 < -1e-12 < np.linalg.eigvalsh(ours.cov)[0]
    assert ours.cov.loc["x", "x"] == pytest.approx(theirs.loc["x", "x"])


def test_time_gives_the_newey_west_errors_of_linearmodels():
    model = mk.Regression(FORMULA, SERIES.sample(frac=1, random_state=0), time="period")
    assert lags(model) == 22
    assert_same_errors(mk.tsls(model), peer(IV2SLS, SERIES).fit(cov_type="kernel", bandwidth=22).std_errors)
    theirs = peer(IVGMM, SERIES, weight_type="kernel", bandwidth=22).fit(cov_type="kernel", bandwidth=22)
    assert_allclose(mk.gmm(model).params, theirs.params[list(model.names)], rtol=1e-8)
    assert mk.hansen_test(model).statistic == pytest.approx(theirs.j_stat.stat)


def test_panels_agree_with_pyfixest():
    pyfixest = pytest.importorskip("pyfixest")
    plain = pyfixest.ssc(k_adj=False, G_adj=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="pyfixest")
        two_way = pyfixest.feols("y ~ w1 | group | x ~ z1", PANEL, {"CRV1": "group + period"}, ssc=plain)
        model = mk.Regression("y ~ x + w1", PANEL, time="period")
        serial = pyfixest.feols(
            "y ~ x + w1", PANEL, "DK", {"time_id": "period", "panel_id": "group", "lag": lags(model)}, ssc=plain
        )
    assert_same_errors(mk.ols(model), serial.se())
    assert_same_errors(
        mk.tsls(mk.Regression(JUST_IDENTIFIED, PANEL, "group,period", absorb="group")), two_way.se(), 1e-6
    )


def test_a_gap_counts_as_periods_whose_moments_are_zero():
    kept = SERIES.drop([*range(40, 45), *range(100, 160)])
    model = mk.Regression("y ~ 0 + x", kept, time="period")
    fit = mk.ols(model)
    scores = (kept["x"] * (kept["y"] - fit.params["x"] * kept["x"])).to_numpy()
    kernel = np.maximum(1 - np.abs(np.subtract.outer(*[kept["period"].to_numpy()] * 2)) / (lags(model) + 1), 0)
    assert fit.std_errors["x"] == pytest.approx(np.sqrt(scores @ kernel @ scores) / (kept["x"] ** 2).sum())
    assert "2 gaps" in model.notes[0]


QUARTERS = pd.period_range("1998Q3", periods=30, freq="Q")
MONTHS = pd.period_range("1998-10", periods=30, freq="M")
DAYS = pd.bdate_range("2001-01-25", periods=30)


@pytest.mark.parametrize(
    "times",
    [
        pytest.param(times, id=str(times[0]))
        for times in [
            QUARTERS,
            QUARTERS.to_timestamp(how="end"),
            *(QUARTERS.strftime(form) for form in ("%YQ%q", "%Yq%q", "%Y-Q%q", "Q%q %Y", "%Y:%q", "%Y.%q")),
            QUARTERS.year + (QUARTERS.quarter - 1) / 4,
            QUARTERS.year * 10 + QUARTERS.quarter,
            *(MONTHS.strftime(form) for form in ("%Y-%m", "%Ym%m", "%b %Y", "%b-%y", "%m/%Y", "01/%m/%Y", "%m/01/%Y")),
            MONTHS.year * 100 + MONTHS.month,
            MONTHS.strftime("%Y.%m").astype(float),
            MONTHS.strftime("%m.%Y"),
            MONTHS.strftime("%m.%Y").astype(float),
            MONTHS.year.astype(str) + "." + MONTHS.month.astype(str),
            np.arange(110, 140) / 100,
            DAYS,
            DAYS.date,
            DAYS.tz_localize("Europe/Paris"),
            DAYS.strftime("%Y%m%d").astype(int),
            *(DAYS.strftime(form) for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d%b%Y")),
            pd.date_range("2001-12-01", periods=30, freq="W").strftime("%G-W%V"),
            pd.date_range("2001-01-01", periods=30, freq="h"),
            np.arange(1870, 2020, 5),
            np.arange(30).astype(str),
            pd.Categorical([f"wave {j}" for j in range(30)], [f"wave {j}" for j in range(30)], ordered=True),
        ]
    ],
)
def test_times_as_people_write_them(times):
    rows = np.random.default_rng(0).permutation(np.delete(np.arange(30), [7, 8]))
    periods, steps = periods_of(times[rows], "t")
    assert periods.codes.tolist() == np.argsort(np.argsort(rows)).tolist()
    assert steps.tolist() == [1] * 6 + [3] + [1] * 20


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2001", "03/04/2001"], "day or month could come first"),
        (["13/02/2001", "02/13/2001"], "day first in some"),
        (["2001Q1", "2001Q5"], "'2001Q5', which is no part of a year"),
        (["2001Q1", "2001m5"], "different lengths"),
        (["spring", "autumn"], "'spring', which cannot be read"),
        (["Jan", "Feb"], "'Jan', which cannot be read"),
        (["2001-01-01", "2001-02-30"], "'2001-02-30'"),
        ([2001.1, 2001.2, 2001.9, 2001.10, 2001.11], "both January and October"),
        ([5, 5], "only one value"),
    ],
)
def test_unclear_times_are_refused(times, message):
    with pytest.raises(mk.InputError, match=message):
        periods_of(times, "t")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clusters": ["group", "period", "x"]}, "one way or two, not 3"),
        ({"clusters": "group", "time": "period"}, "not both"),
        ({"clusters": ["group", "perod"]}, "Did you mean 'period'"),
        ({"time": "perod"}, "Did you mean 'period'"),
        ({"time": ""}, "Unknown column ''"),
        ({"weights": ""}, "Unknown column ''"),
        ({"time": ["period"]}, "name of one column"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mk.InputError, match=message):
        mk.Regression(FORMULA, PANEL, **options)


@pytest.mark.parametrize("blank", ["", [], [None]])
def test_blank_clusters_are_none(blank):
    assert mk.Regression(FORMULA, PANEL, blank).clusters is None


def test_clusters_that_come_to_one_way():
    data = PANEL.assign(region=PANEL["group"] // 2, half=PANEL["period"] // 20)
    data["pair"] = data["group"] * 2 + data["half"]
    for given, same in (["group", "region"], "region"), ("group:half", "pair"), (["group"], "group"):
        model, other = (mk.Regression(FORMULA, data, clusters) for clusters in (given, same))
        assert_allclose(model.moments(np.zeros(3)), other.moments(np.zeros(3)))
    assert "lie within the 15 clusters of 'region'" in mk.Regression(FORMULA, data, "group + region").notes[0]


@pytest.mark.parametrize("kind", BOTH)
def test_a_moment_model_agrees_with_the_regression(kind):
    data, options = BOTH[kind]
    regression = mk.Regression(JUST_IDENTIFIED, data, **options)
    columns = np.hstack([regression.x, regression.w, regression.z])

    def g(theta, _):
        return columns * (regression.y - columns[:, :3] @ theta)[:, None]

    by_value = {name: data[given].to_numpy() for name, given in options.items()}
    for given in options, by_value, *([{"clusters": ["group + period"]}] if kind == "two-way" else []):
        model = mk.MomentModel(g, data, np.zeros(3), suspects="g0", **given)
        assert_allclose(mk.gmm(model).std_errors, mk.tsls(regression).std_errors, rtol=1e-5)
    posterior = mk.etel_posterior(model, "g0", method="laplace")
    assert (posterior.likelihood, posterior.warnings[-1].code) == ("gmm", "no_independent_units")
    assert posterior.mode["theta0"] == pytest.approx(
        mk.tsls(regression).params["x"], abs=mk.tsls(regression).std_errors["x"] / 3
    )


@pytest.mark.parametrize("kind", BOTH)
def test_every_method_runs_or_says_why_not(kind):
    data, options = BOTH[kind]
    model = mk.Regression(FORMULA, data, **options)
    comparison = mk.compare(model, method="laplace")
    rows = pd.concat([comparison.estimates, comparison.tests]).set_index("key")
    unable = {"wu_hausman", "sargan", "chow_regressor", "chow_residual"}
    assert set(rows.index[rows["status"] != "ok"]) == unable
    assert rows.loc[list(unable), "remark"].str.startswith("Needs").all()
    for method in mk.etel_estimate, mk.training_splits, lambda model: mk.log_etel(model, np.zeros(3)):
        with pytest.raises(mk.NotApplicableError, match="independent of each other"):
            method(model)
    errors = mk.ols(model).std_errors
    assert_allclose(mk.quasi_likelihood(model).std_errors, errors)
    for form in "moments", "penalty":
        assert_allclose(mk.ridge_estimate(model, 0, form=form).std_errors, errors)
    assert mk.control_function_test(model).statistic ** 2 == pytest.approx(mk.wu_hausman_test(model).statistic)
    assert mk.ridge_posterior(model, 0.1).warnings[0].code == "clusters_ignored"


@pytest.mark.parametrize(("kind", "flags"), [("two-way", "--clusters group,period"), ("time", "--time period")])
def test_the_command_line_and_the_report(kind, flags, tmp_path, capsys):
    data, options = BOTH[kind]
    data.to_csv(tmp_path / "data.csv", index=False)
    report = tmp_path / "report.html"
    assert (
        main(["compare", str(tmp_path / "data.csv"), FORMULA, *flags.split(), "--json", "--report", str(report)]) == 0
    )
    record, model = json.loads(capsys.readouterr().out), mk.Regression(FORMULA, data, **options)
    assert record[flags.split()[0][2:]] == flags.split()[1]
    assert record["log_bayes_factor"] == pytest.approx(mk.bayes_factor_test(model).log_bayes_factor)
    assert {"two-way": "clustered in two ways", "time": "Newey-West, with 22 lags"}[kind] in report.read_text("utf-8")


def test_a_space_between_two_clusters_on_the_command_line_is_named(capsys):
    assert main(["compare", "data.csv", FORMULA, "--clusters", "group", "period"]) == 2
    assert "a comma between two clusters" in capsys.readouterr().err


def test_the_test_warns_of_few_periods():
    data = mk.datasets.load("airfare")
    model = mk.Regression("lpassen ~ [lfare ~ concen]", data, clusters=["route", "year"])
    assert "few_units" in [warning.code for warning in mk.bayes_factor_test(model, method="laplace").warnings]


def test_a_kind_that_gives_only_a_square_root_has_that_variance():
    class Pairs(Dependence):
        describe = method = subset = resampled = None

        def root_of_totals(self, totals):
            return totals[::2] + totals[1::2]

    scores = np.random.default_rng(0).normal(size=(10, 3))
    sums = scores.reshape(5, 2, 3).sum(axis=1)
    assert_allclose(Pairs().variance(scores), sums.T @ sums)


@pytest.mark.parametrize(("periods", "moments", "lags", "blocks"), [(100, 2, 12, 9), (100, 10, 4, 21), (9, 5, 0, 9)])
def test_blocks_are_shortened_to_leave_two_for_each_moment(periods, moments, lags, blocks):
    """The usual length is 1.3 times the root of the periods. A moving block overhangs both ends."""
    serial = SerialDependence(Grouping.of_rows(pd.RangeIndex(periods)), np.ones(periods - 1, int), moments)
    weights = serial.neighbour_sums(np.eye(periods)[:, :1]).ravel()
    np.testing.assert_allclose(weights, np.maximum(1 - np.arange(periods) / (lags + 1), 0), atol=1e-12)
    assert serial.count == blocks


@pytest.mark.parametrize("kind", ["one way", "two ways", "time"])
def test_the_variance_of_a_batch_adds_the_products_of_the_rows_that_depend_on_each_other(kind):
    rng, (first, second) = np.random.default_rng(0), np.divmod(np.arange(144), 12)
    shocks = rng.normal(size=(2, 3, 2, 12))
    scores = shocks[0][..., first] + shocks[1][..., second]
    ways = clusters_of(first, None), clusters_of(second, None)
    dependence, weights = {
        "one way": (Clusters(ways[0]), first[:, None] == first),
        "two ways": (TwoWayClusters(*ways), (first[:, None] == first) | (second[:, None] == second)),
        "time": (SerialDependence(ways[0], np.ones(11, int), 1), np.maximum(1 - abs(first[:, None] - first) / 5, 0)),
    }[kind]
    totals = dependence.totals(scores.transpose(2, 0, 1)).transpose(1, 2, 0)
    expected = scores @ weights @ scores.mT
    np.testing.assert_allclose(dependence.combined(dependence.products(totals)), expected)
