import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from benchmarks import placebo as benchmark
from methodkit._methods.etel.bayes_factor import quick_test
from methodkit._models.base import prepared
from methodkit._models.partialling import partial_out
from methodkit._studies.compare.comparison import content_of
from methodkit._studies.compare.report.page import page
from methodkit._studies.placebo import check
from methodkit._studies.placebo.outcomes import Outcomes
from methodkit._studies.race import placebo_power
from methodkit._studies.race.hard_designs import NAMED, hard

DEPENDENT = {
    "time": hard("time", n=300, dependence="autoregressive", memory=0.8),
    "clusters": hard("clusters", n=900, dependence="clusters", groups=30),
    "two-way": hard("two-way", n=900, dependence="two_way", groups=30),
}


def drawn_errors(model, rho=0.0, count=40):
    view, rng = prepared(model), np.random.default_rng(0)
    outcomes, fitted = Outcomes(view), view.regressors @ mk.ols(model).params.to_numpy()
    return np.array([outcomes(rng, rho)["outcome"] - fitted for _ in range(count)])


@pytest.mark.parametrize("kind", DEPENDENT)
def test_it_exposes_dependence_that_is_withheld_from_the_test(kind):
    model = DEPENDENT[kind].model(0)
    honest, withheld = (mk.placebo(model, 30, ignore_dependence=ignored) for ignored in (False, True))
    assert not honest.warnings
    assert [warning.code for warning in withheld.warnings] == ["placebo_failed"]
    assert withheld.false_alarms > honest.false_alarms


def test_a_rare_outcome_stays_rare_and_moves_to_other_rows():
    model = hard("rare", **NAMED[0][1]).model(0)
    events = drawn_errors(model) > 0.5
    assert events.mean() == pytest.approx(model.y.mean(), rel=0.15)
    assert 0.15 < (events[:, model.z[:, 0] == 1].sum(axis=1) == 0).mean() < 0.65


def test_a_persistent_outcome_stays_persistent():
    errors = drawn_errors(DEPENDENT["time"].model(0))
    assert np.corrcoef(errors[:, 1:].ravel(), errors[:, :-1].ravel())[0, 1] == pytest.approx(0.78, abs=0.08)


def test_the_errors_size_follows_the_instrument_and_the_weights():
    model = hard("unequal", n=2000, spread=0.5).model(0)
    errors, high = drawn_errors(model), model.z[:, 0] > 0
    assert errors[:, high].std() / errors[:, ~high].std() == pytest.approx(
        model.y[high].std() / model.y[~high].std(), rel=0.15
    )
    data = hard("weights", n=2000, weight_spread=1.0).sample(0)
    heavy = data["weight"] > 1
    for outcome in "y", "I(y / weight**0.5)":
        model = mk.Regression(f"{outcome} ~ [x ~ z1]", data, weights="weight")
        ratios = [each[..., heavy].std() / each[..., ~heavy].std() for each in (drawn_errors(model), model.y)]
        assert ratios[0] == pytest.approx(ratios[1], rel=0.15)


def spread_over_standard_error(model):
    """Of 2SLS over the drawn errors, against its robust standard error on the data. For one suspect."""
    view = prepared(model)
    net = partial_out(view).residual
    fitted = net.z @ np.linalg.lstsq(net.z, net.x[:, 0])[0]
    estimates = drawn_errors(model, count=300) @ fitted / (fitted @ net.x[:, 0])
    return estimates.std() / mk.tsls(model).std_errors[view.suspects[0]]


@pytest.mark.parametrize("kind", placebo_power.KINDS)
def test_the_estimate_is_as_noisy_on_the_placebos_as_on_the_data(kind):
    ratios = [spread_over_standard_error(placebo_power.design(kind).model(seed)) for seed in range(3)]
    assert np.mean(ratios) == pytest.approx(1, abs=0.2)


def test_wild_errors_keep_the_variance_of_clusters_that_are_nearly_nested():
    rng, region = np.random.default_rng(0), np.arange(1500) // 30
    z, shocks = rng.standard_normal((2, 50))[:, region]
    u, own = rng.standard_normal((2, 1500))
    data = pd.DataFrame({"y": own + z * shocks, "x": z + u, "z": z, "region": region, "town": np.arange(1500) // 5})
    data.loc[::97, "town"] = 0
    model = mk.Regression("y ~ [x ~ z]", data, clusters=["town", "region"])
    assert Outcomes(prepared(model)).is_wild
    assert spread_over_standard_error(model) == pytest.approx(1, abs=0.2)


def test_the_airfares_need_the_wild_bootstrap_and_a_note_names_it(wages):
    data = mk.datasets.load("airfare")
    airfare = mk.Regression("lpassen ~ [lfare ~ concen]", data, clusters="route", absorb="route + year")
    assert spread_over_standard_error(airfare) == pytest.approx(1, abs=0.2)
    assert ["wild bootstrap" in str(mk.placebo(model, 10)) for model in (airfare, wages)] == [True, False]


def test_wild_errors_take_no_pattern_from_the_datas_own_endogeneity():
    data = placebo_power.design("a slope for each cluster").sample(0)
    models = (mk.Regression(f"I(y + {size} * z1) ~ [x ~ z1]", data, clusters="group") for size in (0, 3))
    plain, shifted = (drawn_errors(model, count=1) for model in models)
    np.testing.assert_allclose(shifted / shifted.std(), plain / plain.std(), atol=1e-9)


def test_sound_errors_are_resampled_in_all_but_one_sample_in_twenty():
    design = mk.designs.study(n=100, controls=10)
    assert 2 <= sum(Outcomes(prepared(design.model(seed))).is_wild for seed in range(150)) <= 15


def test_confounding_has_the_stated_size_and_leaves_the_instrument_valid():
    model = mk.designs.study("fixed_effects", n=2000, strength=200, controls=0).model(0)
    errors = drawn_errors(model, 0.4)
    for column, expected in (model.x, 0.4), (model.z, 0):
        assert np.corrcoef(column[:, 0], errors)[0, 1:].mean() == pytest.approx(expected, abs=0.015)
    assert np.abs(errors.reshape(40, -1, 2).sum(axis=2)).max() < 1e-9


@pytest.mark.parametrize("name", ["wages", "airfare", "mroz"])
def test_it_reruns_the_same_test(request, name):
    model = request.getfixturevalue(name)
    quick, whole = quick_test(prepared(model), None), mk.bayes_factor_test(model)
    assert (quick.log_bayes_factor, quick.conclusion) == (whole.log_bayes_factor, whole.conclusion)
    assert stats.ks_2samp(*(test.extended.draws.iloc[:, 0] for test in (quick, whole))).statistic < 0.04


def test_the_seed_the_progress_and_a_correlation_that_is_too_large():
    model, lines = mk.designs.study(n=100, strength=400).model(0), []
    first = mk.placebo(model, 10, 3, rho=0.9, progress=lines.append)
    assert first.summary().equals(mk.placebo(model, 10, 3, rho=0.9).summary())
    assert (lines[0], lines[-1]) == ("Placebo 1 of 15", "Placebo 15 of 15")
    assert (first.rho < 0.5, first.power, first.power_se > 0) == (True, 1, True)
    assert "so power is at" in first.notes[-1]


def test_what_it_cannot_check(wages, wages_data):
    for model, options, message in [
        (mk.designs.skewness(n=50).model(0), {}, "needs a Regression"),
        (mk.Regression("wage ~ [school]", wages_data), {}, "needs an instrument"),
        (hard("walk", n=200, dependence="autoregressive", memory=1.0).model(0), {}, "trend or wander"),
        (wages, {"samples": 3}, "samples must be"),
        (wages, {"rho": 2}, "rho must be"),
        (wages, {"prior": "flat"}, "Unknown prior"),
        (wages, {"ignore_dependence": True}, "these are independent"),
    ]:
        with pytest.raises(mk.InputError, match=message):
            mk.placebo(model, **options)


@pytest.mark.parametrize("ignored", [False, True])
def test_a_comparison_shows_it_and_a_failure_is_the_main_caveat(monkeypatch, ignored):
    placebo = check.placebo
    monkeypatch.setattr(check, "placebo", lambda model, **given: placebo(model, 20, ignore_dependence=ignored, **given))
    comparison = mk.compare(DEPENDENT["clusters"].model(0), methods="bayes_factor", placebo=True)
    record = json.loads(comparison.to_json())
    assert record["placebo"]["coverage"] == comparison.results["placebo"].coverage
    assert (record["answer"]["caveat_code"] == "placebo_failed") == ignored
    assert "On 20 simulated outcomes" in " ".join(str(comparison).split())
    assert all(text in page(content_of(comparison)) for text in ("<h2>The placebo</h2>", "placebo=True"))


def test_errors_keep_their_size_within_strata_and_have_no_mean_even_without_an_intercept():
    z = np.where(np.arange(400) < 300, -1, 2)
    errors = (-1.0) ** np.arange(400) * np.where(z > 0, 3, 1)
    data = pd.DataFrame({"y": errors + 0.1, "x": z + np.cos(np.arange(400) // 2) / 9, "z": z})
    drawn = drawn_errors(mk.Regression("y ~ 0 + [x ~ z]", data))
    np.testing.assert_allclose(np.abs(drawn).mean(axis=0), np.abs(errors), rtol=0.07)
    assert drawn.mean() == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(("rows", "count"), [(16, 1), (36, 3), (400, 8)])
def test_the_strata_have_ten_effective_rows_each_and_are_at_most_eight(rows, count):
    place = np.linspace(-1, 1, rows // 2).repeat(2)
    z = np.sign(place) + place / 99
    data = pd.DataFrame({"y": (-1.0) ** np.arange(rows) * (9 + place), "x": z + np.cos(9 * place) / 9, "z": z})
    assert len(set(Outcomes(prepared(mk.Regression("y ~ [x ~ z]", data)))._scales)) == count


def test_confounding_leaves_the_errors_size_as_it_was():
    model = mk.designs.study(n=2000, strength=200).model(0)
    assert drawn_errors(model, 0.7).std() == pytest.approx(mk.ols(model).residuals.std(), rel=0.01)


def test_under_weights_the_errors_size_follows_the_instrument_and_not_its_weighted_value():
    data = hard("weights", n=4000, weight_spread=0.5).sample(0)
    far = data["z1"].abs() > 1.15
    model = mk.Regression("y ~ [x ~ z1]", data.assign(y=data["y"] * (1 + 2 * far)), weights="weight")
    errors = drawn_errors(model, count=10) / np.sqrt(data["weight"].to_numpy())
    assert errors[:, far].std() / errors[:, ~far].std() == pytest.approx(3, rel=0.15)


def test_the_benchmark_needs_no_outside_file_for_cards_study(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("STUDIES", str(tmp_path))
    monkeypatch.setattr(mk, "placebo", lambda model, samples: check.placebo(model, 10))
    benchmark.run()
    assert "| Card | undecided" in capsys.readouterr().out
