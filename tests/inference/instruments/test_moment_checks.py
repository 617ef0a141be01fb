"""The limits of the warnings about a user's moments, on data whose figures are known in closed form."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._inference.instruments import moment_checks
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.results.verdict import Verdict
from methodkit._models.base import prepared
from methodkit._models.system import free_name
from tests.made_up import codes, normal_scores, posterior

SIGNS = (-1.0) ** np.arange(1000)


def problem(g, data, start=(0.0,), free=()):
    return Problem(prepared(mk.MomentModel(g, data, start)), free)


def warnings_of(fitted):
    return moment_checks.moment_warnings(fitted.system, fitted.gmm)


def first_is_centred(theta, data):
    return data - theta[0] * (np.arange(data.shape[1]) == 0)


def few_large(count, rows, rest=1e-5):
    return SIGNS[:rows] * np.where(np.arange(rows) < count, 1, rest)


@pytest.mark.parametrize(("f_statistic", "warned"), [(9.9, True), (10.1, False)])
def test_identification_is_weak_below_a_first_stage_f_of_ten(f_statistic, warned):
    z, u = SIGNS[:200], np.repeat(SIGNS[:100], 2)
    x = np.sqrt(f_statistic / 200) * z + u
    found = warnings_of(problem(lambda theta, y: z * (y - theta[0] * x), 3 * x + u))
    assert codes(found) == (["weak_identification"] if warned else [])
    for warning in found:
        assert (warning.figures["strength"], warning.figures["threshold"]) == pytest.approx((f_statistic, 10))


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_of_several_parameters_the_weakest_is_named_with_about_its_conditional_f(noise, unit):
    *z, u, v, w, own = noise(8, 600)
    x, z = np.column_stack([z[0] + u, unit * (0.15 * z[1] + v), z[2] + w]), np.column_stack(z)
    fitted = problem(lambda theta, y: z * (y - x @ theta)[:, None], own, dict.fromkeys("abc", 0.0))
    (warning,) = warnings_of(fitted)
    assert warning.figures["most_affected"] == "b"
    assert warning.figures["strength"] == pytest.approx(600 * 0.15**2 / (4 - 2), rel=0.1)


@pytest.mark.parametrize(("slope", "expected"), [(0.1, ["weak_identification"]), (2, [])])
def test_moments_with_steps_are_judged_over_a_range_that_many_rows_cross(noise, slope, expected):
    z, u, own = noise(3, 300)
    x = 1e3 * (slope * z + u)
    assert codes(warnings_of(problem(lambda theta, y: z * ((y <= theta[0] * x) - 0.5), own))) == expected


def test_a_first_estimate_that_other_starts_do_not_confirm_is_doubted():
    fitted = problem(first_is_centred, SIGNS[:, None])
    assert warnings_of(fitted) == ()
    fitted.system.first = replace(fitted.system.first, is_confirmed=False)
    assert codes(warnings_of(fitted)) == ["start_matters"]


@pytest.mark.parametrize(("count", "warned"), [(10, True), (12, False)])
def test_a_variance_must_rest_on_ten_units_counted_as_the_rows_over_the_kurtosis(count, warned):
    values = few_large(count, 100, rest=0) * np.where(np.arange(100) < 2, 1.3, 1)
    found = warnings_of(problem(first_is_centred, values[:, None]))
    expected = [100 / stats.kurtosis(values, fisher=False)] if warned else []
    assert [each.figures["effective"] for each in found] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("count", "rows", "rest", "warned"),
    [
        (68, 1000, 1e-5, True),
        (72, 1000, 1e-5, False),
        (28, 100, 1e-5, True),
        (32, 100, 1e-5, False),
        (28, 100, 0, False),
    ],
)
def test_a_tail_is_too_long_if_under_70_units_and_under_30_percent_make_the_deviations(count, rows, rest, warned):
    found = warnings_of(problem(first_is_centred, 9 + few_large(count, rows, rest)[:, None]))
    assert codes(found) == (["heavy_tails"] if warned else [])


@pytest.mark.parametrize(("shift", "free", "expected"), [(0, (), []), (0, ("g1",), []), (9, ("g2",), ["heavy_tails"])])
def test_with_moments_to_spare_only_the_tail_of_a_freed_one_counts(noise, shift, free, expected):
    data = np.column_stack([*noise(2, 200), shift + few_large(40, 200)])
    assert codes(warnings_of(problem(first_is_centred, data, free=free))) == expected


def test_a_medians_strength_is_the_squared_t_ratio_of_the_share_of_rows_within_two_bandwidths():
    """A bandwidth is 1.5 n^(1/6) standard errors, and that of a normal median is √(π / 2n)."""
    values = np.random.default_rng(0).permutation(normal_scores(400))
    fitted = problem(lambda theta, x: (x <= theta[0]) - 0.5, 5 + values)
    near = np.abs(values) < 2 * 1.5 * 400 ** (1 / 6) * np.sqrt(np.pi / 800)
    strength, _ = moment_checks.identification_strength(fitted.system, fitted.gmm)
    assert strength == pytest.approx(stats.ttest_1samp(1.0 * near, 0).statistic ** 2, rel=0.05)


@pytest.mark.parametrize(("copies", "warned"), [(9, False), (11, True)])
def test_ties_everywhere_may_move_the_moments_by_one_standard_error(copies, warned):
    values = np.random.default_rng(0).permutation(normal_scores(40).repeat(copies))
    assert codes(warnings_of(problem(lambda theta, x: (x <= theta[0]) - 0.5, 5 + values))) == ["ties"] * warned


@pytest.mark.parametrize(("tied", "warned"), [(2, False), (12, True)])
def test_one_tie_at_the_estimate_is_found(tied, warned):
    """The sum of this moment over 400 rows has a standard error of 10."""
    values = normal_scores(400)
    values[200 - tied // 2 : 200 + tied // 2] = 0
    shuffled = 5 + np.random.default_rng(0).permutation(values)
    found = warnings_of(problem(lambda theta, x: (x <= theta[0]) - 0.5, shuffled))
    assert [(each.code, each.figures["jump"]) for each in found] == ([("ties", pytest.approx(1.2))] if warned else [])


@pytest.mark.parametrize("first", [750, 770, 789, 800, 815])
def test_one_tie_among_many_small_steps_is_found(first):
    """Here the standard error is 20."""
    values = normal_scores(1600)
    values[first : first + 22] = values[first + 11]
    shuffled = 5 + np.random.default_rng(0).permutation(values)
    (found,) = warnings_of(problem(lambda theta, x: (x <= theta[0]) - 0.5, shuffled))
    assert (found.code, found.figures["jump"]) == ("ties", pytest.approx(1.1))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("units", "mean", "warned"), [(400, 0.07, False), (400, 0.085, True), (1600, 0.055, True)])
def test_a_cleared_moment_needs_an_interval_that_holds_zero_and_stays_within_0175(noise, side, units, mean, warned):
    """Each cluster is two copies of a row, and the moment's standard deviation is 5."""
    data = np.repeat(noise(3, units).T * [1, 5, 2] + np.array([3, 5 * side * mean, 4]), 2, axis=0)
    start, clusters = pd.Series({"a": 3.0, "b": 4.0}), np.arange(2 * units) // 2
    model = prepared(mk.MomentModel(lambda t, data: data - [t[0], 0, t[1]], data, dict(start), clusters=clusters))
    draws = pd.DataFrame({free_name("g1"): 2 * 5 * (side * mean + normal_scores(4000) / np.sqrt(units))})
    extended, cleared = posterior(draws=draws, mode=start), Verdict(-2.0)
    by_draws = moment_checks.power_warnings(model, cleared, extended, ("g1",))
    for found in by_draws, moment_checks.power_warnings_by_gmm(model, cleared, "g1", ()):
        assert codes(found) == (["low_power"] if warned else [])
        for warning in found:
            assert warning.figures["violation"] == pytest.approx(mean + 1.96 / np.sqrt(units), rel=0.005)


def test_a_regression_gets_none_of_these_warnings(view, noise):
    assert warnings_of(Problem(view("y ~ x", {"y": few_large(4, 100), "x": noise(1, 100)[0]}))) == ()


def test_any_other_verdict_needs_strong_evidence_or_an_interval_narrower_than_0175():
    assert moment_checks.lacks_power(Verdict(2.9), 0.1, 0.28)
    assert not moment_checks.lacks_power(Verdict(2.9), 0.1, 0.27)
    assert not moment_checks.lacks_power(Verdict(3.0), 0.1, 0.28)
    assert not moment_checks.lacks_power(Verdict(0.0, "plateau"), 0.1, 0.28)
