"""Each warning of the ridge methods, on both sides of its limit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from tests.made_up import codes, uncorrelated


def model(formula="y ~ [x]", in_y=1.0, in_x=1.0):
    u, v, w, own = uncorrelated(4, 103)
    return mk.Regression(formula, pd.DataFrame({"y": u + in_y * w + own, "x": u + in_x * w, "x2": u + v, "w": w}))


def warned(lam=None, **options):
    return [
        (each.code, each.figures.get("missing")) for each in mk.ridge_prior(model(), lam, draws=100, **options).warnings
    ]


@pytest.mark.parametrize(("power", "missing"), [(1, "mean"), (1.1, "variance"), (2, "variance"), (2.1, None)])
def test_the_estimator_has_the_moments_below_the_power_at_which_the_prior_vanishes_at_minus_one(power, missing):
    assert warned(stats.powerlaw(power, -1, 2)) == ([("lambda_near_minus_one", missing)] if missing else [])


@pytest.mark.parametrize(
    ("below", "expected"),
    [(1e-11, []), (0.0009, ["lambda_near_minus_one"]), (0.0011, ["lambda_near_minus_one", "sign_reversed"])],
)
def test_a_reversed_sign_is_named_from_a_chance_of_one_in_a_thousand(below, expected):
    assert [code for code, _ in warned(stats.norm(0, 1 / stats.norm.isf(below)))] == expected


@pytest.mark.parametrize(("lam", "expected"), [(-1.1, ["sign_reversed"]), (-0.9, [])])
def test_a_known_tolerance_reverses_the_sign_below_minus_one(lam, expected):
    assert [code for code, _ in warned(lam)] == codes(mk.ridge_estimate(model(), lam).warnings) == expected


@pytest.mark.parametrize(("delta", "expected"), [(stats.t(2), ["delta_without_variance"]), (stats.t(3), []), (1, [])])
def test_a_bias_needs_a_variance(delta, expected):
    assert [code for code, _ in warned(delta=delta)] == expected


@pytest.mark.parametrize(("second", "expected"), [(0.5, []), (0.51, ["penalty_biased"])])
def test_the_penalty_is_biased_if_correlated_suspects_have_different_tolerances(second, expected):
    found = mk.ridge_estimate(model("y ~ [x + x2]"), {"x": 0.5, "x2": second}, form="penalty")
    assert codes(found.warnings) == expected


@pytest.mark.parametrize(("pvalue", "expected"), [(0.045, []), (0.055, ["faint_benchmark"])])
def test_a_benchmark_is_faint_if_its_tie_to_the_suspect_could_be_chance(pvalue, expected):
    found = mk.benchmark_rho(model("y ~ w + [x]", in_y=3, in_x=stats.t.isf(pvalue / 2, 100) / 10))
    assert codes(found.warnings) == expected


@pytest.mark.parametrize(("pvalue", "expected"), [(0.045, []), (0.055, ["faint_benchmark"])])
def test_a_group_of_benchmarks_is_judged_by_its_f_test(pvalue, expected):
    u, first, second, own = uncorrelated(4, 104)
    x = u + first * np.sqrt(stats.f.isf(pvalue, 2, 100) * 2 / 100)
    data = pd.DataFrame({"y": 3 * first + own, "x": x, "a": first, "b": second})
    assert codes(mk.benchmark_rho(mk.Regression("y ~ a + b + [x]", data), {"both": ["a", "b"]}).warnings) == expected


@pytest.mark.parametrize(("delta", "expected"), [(1.2, []), (-0.8, ["impossible_effect"])])
def test_a_bias_may_not_put_the_effect_of_one_dummy_on_another_beyond_one(delta, expected):
    """OLS is 0.5."""
    data = pd.DataFrame({"y": np.tile([0, 0, 0, 1, 1, 1, 1, 0], 100), "x": np.tile(np.arange(8) // 4, 100)})
    assert codes(mk.ridge_prior(mk.Regression("y ~ [x]", data), delta=delta, draws=100).warnings) == expected


@pytest.mark.parametrize(("pvalue", "expected"), [(0.045, []), (0.055, ["faint_benchmark"])])
def test_absorbed_effects_cost_a_benchmarks_test_their_degrees_of_freedom(pvalue, expected):
    """Each pair of rows is a group, which leaves 52 rows' worth for two coefficients."""
    u, w, own = (np.kron(column, [1, -1]) for column in uncorrelated(3, 52))
    x = u + w * stats.t.isf(pvalue / 2, 50) / 50**0.5
    data = pd.DataFrame({"y": 3 * w + own, "x": x, "w": w, "pair": np.arange(104) // 2})
    assert codes(mk.benchmark_rho(mk.Regression("y ~ w + [x]", data, absorb="pair")).warnings) == expected


@pytest.mark.parametrize(("k", "noted"), [(3.9, False), (4.1, True)])
def test_a_note_says_when_the_cause_could_explain_all_of_the_suspect(k, noted):
    """The control explains a quarter as much of x as is left unexplained."""
    found = mk.benchmark_rho(model("y ~ w + [x]", in_x=0.5), k=k)
    assert any("Where ρ is 1" in note for note in found.notes) == noted


@pytest.mark.parametrize(("low", "noted"), [(-1.5, True), (-0.5, False)])
def test_a_note_says_when_the_prior_spans_minus_one_with_next_to_no_mass_there(low, noted):
    found = mk.ridge_prior(model(), stats.truncnorm((low - 1) / 0.1, 5, 1, 0.1), draws=100)
    assert any("spans λ = -1" in note for note in found.notes) == noted
