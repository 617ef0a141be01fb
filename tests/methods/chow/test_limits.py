"""When a half is too thin, and which verdict the strategy draws from each set of p-values."""

from types import SimpleNamespace

import numpy as np
import pytest

import methodkit as mk
from methodkit._methods.chow import strategy
from tests.made_up import codes, notice


@pytest.mark.parametrize(
    ("count", "options", "expected"),
    [
        (238, {}, ["thin_half"]),
        (240, {}, []),
        (78, {"coefficients": "x"}, ["thin_half"]),
        (80, {"coefficients": "x"}, []),
        (80, {"robust": False}, ["not_robust"]),
    ],
)
def test_a_half_needs_forty_units_for_each_coefficient_compared(rows, count, options, expected):
    assert codes(mk.sorted_chow_test(mk.Regression("gaussian ~ w + [x]", rows[:count]), **options).warnings) == expected


@pytest.mark.parametrize(("count", "expected"), [(98, ["thin_half"]), (100, [])])
def test_a_half_needs_ten_rows_for_each_coefficient_fitted(rows, count, expected):
    model = mk.Regression("gaussian ~ w + z + z2 + [x]", rows[:count])
    assert codes(mk.sorted_chow_test(model, coefficients="x").warnings) == expected


@pytest.mark.parametrize(("lower", "upper", "thin"), [(4, 20, True), (20, 4, True), (6, 6, False)])
def test_a_dummy_needs_five_rows_in_each_half(rows, lower, upper, thin):
    rows["rare"] = 1 * rows["x"].rank().isin([*range(150, 150 + lower), *range(450, 450 + upper)])
    found = mk.sorted_chow_test(mk.Regression("gaussian ~ rare + [x]", rows)).warnings
    assert [(each.code, each.figures["names"]) for each in found] == [("thin_coefficient", ("rare",))] * thin


@pytest.mark.parametrize(
    ("suspect", "options", "pvalues", "verdict"),
    [
        ("treated ~ z", {}, {"propensity": 0.049}, "rejected"),
        ("treated ~ z", {}, {"propensity": 0.051}, "not rejected"),
        ("x ~ z", {"level": 0.9}, {"regressor": 0.09}, "rejected"),
        ("x ~ z", {}, {"regressor": 0.06, "residual": 0.04}, "rejected"),
        ("x ~ z", {}, {"regressor": 0.06, "residual": 0.06}, "not rejected"),
        ("x ~ z", {}, {"regressor": 0.06, "residual": np.nan}, "inconclusive"),
        ("x", {}, {"regressor": 0.06}, "inconclusive"),
        ("x ~ z", {"assume_nonlinear": True}, {"regressor": 0.06}, "not rejected"),
        ("x", {"family": "probit"}, {"regressor": 0.04, "varying": 0.04}, "rejected"),
        ("x", {"family": "probit"}, {"regressor": 0.04, "varying": 0.06}, "inconclusive"),
        ("x", {"family": "probit"}, {"regressor": 0.04, "varying": np.nan}, "rejected"),
    ],
)
def test_the_strategy_runs_just_these_steps_and_keeps_their_warnings(
    rows, monkeypatch, suspect, options, pvalues, verdict
):
    """A step with a p-value of NaN fails."""
    left = dict(pvalues)

    def step(model, score, random_coefficient=False, **_):
        if np.isnan(pvalue := left.pop("varying" if random_coefficient else score)):
            raise mk.ConvergenceError("No fit.")
        return SimpleNamespace(pvalue=pvalue, notes=(), warnings=(notice("not_robust"),))

    monkeypatch.setattr(strategy, "sorted_chow_test", step)
    found = mk.sorted_chow_strategy(mk.Regression(f"probit ~ [{suspect}]", rows), **options)
    expected = {"second_step_failed" if np.isnan(each) else "not_robust" for each in pvalues.values()}
    assert (found.verdict, left, set(codes(found.warnings))) == (verdict, {}, expected)
    if pvalues.get("residual", np.nan) > 0:
        assert ("residual rejects exogeneity" in found.conclusion) == (verdict == "rejected")
        assert found.notes == ("Two chances to reject can raise the false-alarm rate to 0.1.",)


def test_a_coefficient_that_only_one_half_can_measure_is_not_called_thin(rows):
    rows["low"] = 1 * (rows["x"].rank() <= 3)
    for formula in "gaussian ~ low + [x ~ z]", "gaussian ~ low + [I(-x) ~ z]":
        test = mk.sorted_chow_test(mk.Regression(formula, rows))
        assert (test.df, test.warnings) == (2, ())


@pytest.mark.parametrize(
    ("suspect", "term", "expected"),
    [("treated", "interaction", ["binary_interaction"]), ("treated", "residual", []), ("x", "interaction", [])],
)
def test_only_the_interaction_with_a_binary_suspect_is_warned_of(rows, suspect, term, expected):
    assert (
        codes(mk.control_function_test(mk.Regression(f"gaussian ~ [{suspect} ~ z]", rows), term).warnings) == expected
    )


def test_in_the_interaction_test_a_weight_is_as_many_copies_in_one_cluster(rows):
    copies = rows.loc[rows.index.repeat(rows["trials"])].reset_index()
    weighted, copied = (
        mk.control_function_test(
            mk.Regression("gaussian ~ [x + x2 ~ z + z2]", data, **options), "interaction", suspect="x2"
        )
        for data, options in [(rows, {"weights": "trials"}), (copies, {"clusters": "index"})]
    )
    assert (weighted.statistic, weighted.df) == (pytest.approx(copied.statistic), 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_control_functions_statistic_has_the_sign_of_the_confounding(rows, sign):
    rows["y"] = 5 + rows["x"] + sign * (rows["x"] - rows["z"] / 2) + rows["w"]
    assert sign * mk.control_function_test(mk.Regression("y ~ [x ~ z]", rows)).statistic > 3


@pytest.mark.parametrize(
    ("suspect", "family", "noted"),
    [("treated", "probit", True), ("treated", "gaussian", False), ("x", "probit", False)],
)
def test_a_linear_first_stage_is_noted_only_for_a_binary_suspect_in_a_nonlinear_model(rows, suspect, family, noted):
    found = mk.control_function_test(mk.Regression(f"{family} ~ [{suspect} ~ z]", rows), family=family)
    assert any("first stage is linear" in note for note in found.notes) == noted


def test_the_chow_test_refuses_a_perfect_fit_and_the_hessian_under_weights(rows):
    with pytest.raises(mk.NotApplicableError, match="fits both halves perfectly"):
        mk.sorted_chow_test(mk.Regression("y ~ [x]", rows.assign(y=(rows["x"] - rows["x"].median()).abs())))
    with pytest.raises(mk.NotApplicableError, match="robust=False"):
        mk.sorted_chow_test(mk.Regression("gaussian ~ [x]", rows, weights="trials"), robust=False)
