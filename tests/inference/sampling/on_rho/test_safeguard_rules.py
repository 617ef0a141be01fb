"""The size of each safeguard, on balanced data where it is known. test_safeguards.py shows why each is needed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special, stats

import methodkit as mk
from methodkit._inference.sampling.on_rho.safeguards import (
    _cause,
    _etel_bound,
    _etel_kurtosis,
    _floor_share,
    safeguards_for,
)
from methodkit._models.base import prepared
from methodkit._models.partialling import partial_out
from tests.made_up import normal_scores, uncorrelated


def safeguards(formula, columns, drop=(), **options):
    return safeguards_for(partial_out(prepared(mk.Regression(formula, pd.DataFrame(columns), **options))), drop)


def balanced(rows, carrying=None):
    """Errors of one size, and a regressor that is -1 or 1 in the carrying rows and else zero."""
    index = np.arange(rows)
    return {"y": (-1.0) ** index, "x": (-1.0) ** (index // 2) * (index < (carrying or rows)), "t": index}


def instrumented(count, rows=256):
    """Every column takes two values, and the suspect agrees with the first instrument in three rows of four."""
    y, u, v, *z = linalg.hadamard(rows)[[1, 2, 4, *range(8, 8 * count + 1, 8)]]
    return {"y": y, "x": np.sign(z[0] + u + v)} | {f"z{j}": each for j, each in enumerate(z)}


def test_the_etel_counts_from_ten_effective_units_and_is_sound_from_about_thirteen():
    found = [safeguards("y ~ [x]", balanced(100, carrying)) for carrying in (8, 12, 16)]
    assert [each.effective_units for each in found] == pytest.approx([8, 12, 16])
    assert [(each.etel_bound > 0, each.etel_is_sound) for each in found] == [
        (False, False),
        (True, False),
        (True, True),
    ]


def test_the_etel_also_needs_four_degrees_of_freedom_and_shared_shocks_halve_the_units():
    assert _etel_bound(99, 4, 0) == _etel_bound(20, 99, 1) == 0
    assert _etel_bound(99, 14, 0) == _etel_bound(40, 99, 1) == _etel_bound(20, 99, 0) == 10


def test_the_bound_keeps_small_departures_and_levels_off_large_ones():
    found = replace(safeguards("y ~ [x]", balanced(16)), etel_bound=5.0)
    np.testing.assert_allclose(found.bounded(np.array([-np.inf, -50, -2, 0.1, 50])), [-5, -5, -2, 0.1, 5], rtol=1e-3)


def test_the_kurtosis_that_counts_for_the_etel_is_the_true_one_for_normal_errors_and_rare_events_only():
    def both(values):
        return _etel_kurtosis(stats.zscore(values)), stats.kurtosis(values, fisher=False)

    np.testing.assert_allclose(*both(normal_scores(5000)), rtol=0.01)
    np.testing.assert_allclose(*both(1.0 * (np.arange(5000) < 50)), rtol=0.01)
    counted, true = both(np.exp(normal_scores(5000)))
    assert counted == pytest.approx(np.sqrt(7 * true), rel=0.1)


def test_the_floor_is_about_a_half_with_few_degrees_of_freedom_and_gone_above_a_hundred():
    few, last, none = (safeguards("y ~ [x]", balanced(200, carrying)).floor_share for carrying in (8, 100, 104))
    assert (few, none) == (pytest.approx(0.5, abs=0.03), 0)
    assert 0 < last < 0.01
    assert _floor_share(10, shared=1) == pytest.approx(0.25)


def test_the_floor_is_a_share_of_the_variance_under_equal_errors():
    columns = instrumented(1, rows=64)
    found = safeguards("I(3 * y) ~ [x ~ z0]", columns)
    floor = found.floored(np.zeros((1, 2, 2)), np.array([[0.0, 2.0]]))[0]
    seconds = found.source_variance[1, 1] * found.working_variance
    np.testing.assert_allclose(floor, 4 * found.floor_share * seconds, atol=1e-9)
    # The system scales its instruments and its errors to a variance of one.
    np.testing.assert_allclose(seconds, np.eye(2), atol=1e-9)


def test_the_floor_follows_errors_that_grow_with_the_regressor_and_kishs_design_effect_of_the_weights():
    columns = balanced(256)
    columns |= {"y": columns["y"] * (2 + columns["x"]), "n": np.where(columns["t"] % 8 < 4, 1, 25)}
    plain, weighted = (safeguards("y ~ [x]", columns, weights=weights) for weights in (None, "n"))
    ratios = [each.source_variance[1, 1] * each.working_variance.item() for each in (plain, weighted)]
    design_effect = np.mean(columns["n"] ** 2) / np.mean(columns["n"]) ** 2
    assert ratios[1] == pytest.approx(design_effect * ratios[0])
    assert ratios[0] > 2


def test_rows_are_widened_below_twenty_effective_ones_and_no_further_below_four():
    found = {count: safeguards("y ~ [x]", balanced(100, count)) for count in (4, 8, 16, 20, 24)}
    assert found[4].widening > found[8].widening > found[16].widening > 1
    assert (found[20].widening, found[24].widening) == pytest.approx((1, 1))
    assert found[8].widening == pytest.approx((stats.t.ppf(0.975, 7) / special.ndtri(0.975)) ** 2, rel=0.06)
    assert found[8].student_df == np.inf


def test_clusters_are_widened_about_as_by_students_t_and_periods_twice_as_much():
    columns = balanced(1024)
    clusters = safeguards("y ~ [x]", columns | {"g": np.arange(1024) // 64}, clusters="g")
    assert clusters.widening == pytest.approx((stats.t.ppf(0.975, 15) / special.ndtri(0.975)) ** 2, rel=0.1)
    assert clusters.student_df == pytest.approx(1.5 * 16, rel=0.02)
    assert clusters.floor_share * clusters.widening == pytest.approx(safeguards("y ~ [x]", balanced(16)).floor_share)
    periods = safeguards("y ~ [x]", columns, time="t")
    assert (periods.widening - 1) * periods.student_df == pytest.approx(
        2 * (clusters.widening - 1) * clusters.student_df
    )
    assert (clusters.etel_bound > 0, periods.etel_bound) == (True, 0)


def test_clusters_that_are_nearly_all_single_rows_are_hardly_widened():
    columns = balanced(40)
    assert safeguards("y ~ [x]", columns | {"g": np.maximum(columns["t"], 1)}, clusters="g").widening < 1.01


def test_students_form_turns_the_uncentred_statistic_into_the_log_density_of_t():
    found, t = replace(safeguards("y ~ [x]", balanced(16)), student_df=12.0), np.array([0.5, 2, 3])
    expected = -2 * (stats.t.logpdf(t, 11) - stats.t.logpdf(0, 11))
    np.testing.assert_allclose(found.in_students_form(12 * t**2 / (11 + t**2), 8), expected)
    assert found.in_students_form(np.inf, 8) == found.in_students_form(8, 8)
    assert replace(found, student_df=np.inf).in_students_form(99, 8) == 99


def test_controls_leave_the_usual_share_of_the_residuals_variance_but_at_least_a_twentieth():
    y, x, *controls = linalg.hadamard(64)[1:]
    columns = {"y": y, "x": x} | {f"w{j}": each for j, each in enumerate(controls)}
    for count, expected in (9, 54 / 63), (60, 0.05):
        formula = f"y ~ {' + '.join(f'w{j}' for j in range(count))} + [x]"
        assert safeguards(formula, columns).residual_share == pytest.approx(expected)


def test_absorbed_effects_leave_the_same_share_as_their_dummies():
    columns = balanced(64) | {"g": np.arange(64) // 4}
    absorbed, dummies = safeguards("y ~ [x]", columns, absorb="g"), safeguards("y ~ C(g) + [x]", columns)
    assert absorbed.residual_share == pytest.approx(dummies.residual_share, rel=0.02)


def test_the_chance_fit_is_ignored_up_to_a_twentieth_counts_in_full_from_a_tenth_and_leaves_a_twentieth():
    y, u, a, b, c = uncorrelated(5, 400)

    def share(chance, **options):
        columns = {"y": y, "x": u + a / np.sqrt(200 * chance), "a": a, "b": b, "c": c}
        stage = mk.first_stage(mk.Regression("y ~ [x ~ a + b + c]", pd.DataFrame(columns)))
        return safeguards("y ~ [x ~ a + b + c]", columns, **options).signal_share, 2 / 3 / stage.f_statistic["x"]

    assert (share(0.04)[0], share(2)[0], share(0.5, drop=("b", "c"))[0]) == (1, 0.05, 1)
    between, chance = share(0.075)
    assert between == pytest.approx(np.interp(chance, [0.05, 0.1], [1, 0.9]))
    assert sum(share(0.2)) == pytest.approx(1)


@pytest.mark.parametrize(("count", "divisor"), [(1, 2), (2, 3 * np.sqrt(1.5)), (7, 16)])
def test_moments_share_the_units_and_many_cost_more_than_in_proportion(count, divisor):
    columns, d = instrumented(count), count + 1
    found = safeguards(f"y ~ [x ~ {' + '.join(f'z{j}' for j in range(count))}]", columns)
    leverages = np.sum(np.linalg.qr(np.column_stack(list(columns.values())[1:]))[0] ** 2, axis=1)
    assert found.effective_units == pytest.approx(d**2 / (leverages @ leverages) / divisor)
    assert found.cause == (("few_rows", 256) if count == 1 else ("many_instruments", count))


@pytest.mark.parametrize(("count", "groups", "can"), [(3, 6, True), (3, 5.5, False), (1, 1.5, True)])
def test_weighing_instruments_takes_one_unit_for_each_moment_and_a_single_one_needs_no_weighing(count, groups, can):
    """One cluster holds about 1 / √groups of the rows, and the others one row each. Four moments need 5.7 units."""
    columns = instrumented(count) | {"g": np.maximum(np.arange(256), int(256 / np.sqrt(groups)))}
    found = safeguards(f"y ~ [x ~ {' + '.join(f'z{j}' for j in range(count))}]", columns, clusters="g")
    assert (found.effective_units >= 1, found.can_weigh_instruments) == (groups == 6, can)
    assert found.cause == ("clusters", len(set(columns["g"])))


def test_the_cause_of_thin_data_is_named():
    columns, rows = instrumented(1), np.arange(256)
    sparse = columns | {"z0": columns["x"] * np.isin(rows, range(100, 112))}
    causes = [
        safeguards("y ~ [x ~ z0]", sparse).cause,
        safeguards("y ~ [x ~ z0]", columns | {"y": columns["y"] + 50 * (rows == 9)}).cause,
        safeguards("y ~ [x ~ z0]", columns | {"x": columns["x"] * np.where(rows < 8, 30, 1)}).cause,
        safeguards("y ~ [x]", balanced(256, 28)).cause,
        safeguards("y ~ [x]", balanced(256, 36)).cause,
    ]
    assert causes == [("sparse_instrument", "z0"), *[("extreme_values", None)] * 3, ("few_rows", 256)]
    figures = safeguards("y ~ [x ~ z0]", sparse).thin_data("etel_replaced").figures
    assert (figures["cause"], figures["detail"]) == causes[0]


def test_a_likelihood_is_nearly_normal_from_two_thousand_effective_units():
    assert [safeguards("y ~ [x]", balanced(rows)).is_nearly_normal for rows in (1996, 2004)] == [False, True]


@pytest.mark.parametrize(("bound", "sound"), [(0.95, False), (1.05, True)])
def test_the_etel_is_sound_once_it_can_move_a_log_bayes_factor_by_one(bound, sound):
    found = replace(safeguards("y ~ [x]", balanced(16)), etel_bound=bound)
    assert (found.bounded(np.array([np.inf])).item() > 1, found.etel_is_sound) == (sound, sound)


@pytest.mark.parametrize(
    ("instruments", "alone", "together", "df", "cause"),
    [
        (2, 60, 45, 14, "extreme_values"),
        (2, 60, 45, 16, "many_instruments"),
        (2, 60, 61, 40, "few_rows"),
        (1, 33, 20, 20, "few_rows"),
        (1, 31, 20, 20, "sparse_instrument"),
        (1, 8.5, 8, 8, "sparse_instrument"),
        (1, 7.5, 7, 7, "extreme_values"),
        (0, 31, 20, 20, "extreme_values"),
    ],
)
def test_each_cause_has_its_limit(instruments, alone, together, df, cause):
    """Tails that cost two thirds of the units; an eighth of the 256 rows; half of the instrument's 16 rows."""
    columns = balanced(256) | {"z": balanced(256, 16)["x"]}
    model = prepared(mk.Regression("y ~ 0 + [x ~ z]", pd.DataFrame(columns)))
    assert _cause(model, instruments, alone, together, df)[0] == cause
