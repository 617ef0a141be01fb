"""The sets under a direct effect of the instruments, against refits without that effect."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._inference.instruments.direct_effect import AllInstruments, OneInstrument, _central_range, _merged
from methodkit._inference.instruments.reduced_form import reduced_form
from methodkit._models.base import prepared
from tests.made_up import uncorrelated


def model(size=0.0, instruments="a", slope=2):
    """The effect is 2, and this much of a's effect is taken off the outcome."""
    a, b, u, own = uncorrelated(4, 400)
    x = slope * (a + b / 2) + u
    data = pd.DataFrame({"y": 2 * x + u / 2 + own - size * 3 * a, "x": x, "a": 3 * a, "b": b})
    return mk.Regression(f"y ~ [x ~ {instruments}]", data)


def form(**options):
    return reduced_form(prepared(model(**options)))


@pytest.mark.parametrize("instruments", ["a", "a + b"])
def test_a_known_effect_is_a_refit_and_a_range_is_the_union_of_refits(instruments):
    assert AllInstruments(form(instruments=instruments), 0.95).weights[0] == pytest.approx(2 / 3)
    effect, refit = OneInstrument(form(instruments=instruments), 0, 0.95), model(0.02, instruments)
    assert effect.tsls(0.02) == pytest.approx(mk.tsls(refit).params["x"])
    np.testing.assert_allclose(effect.pieces(0.02), mk.anderson_rubin_set(refit).intervals)
    ends = np.array([effect.pieces(size) for size in np.linspace(-0.02, 0.03, 11)])
    np.testing.assert_allclose(effect.union(-0.02, 0.03), [[ends.min(), ends.max()]], atol=1e-3)


@pytest.mark.parametrize(("threshold", "end"), [(1.5, 0), (2.5, 1)])
def test_at_the_breakdown_the_set_just_reaches_the_threshold(threshold, end):
    for effect in OneInstrument(form(), 0, 0.95), AllInstruments(form(instruments="a + b"), 0.95):
        assert effect.pieces(effect.breakdown(threshold))[0][end] == pytest.approx(threshold)
        assert effect.breakdown(2.0) == 0
    assert OneInstrument(form(instruments="a + b"), 0, 0.95).breakdown(threshold) == np.inf


def test_at_exogeneity_the_effect_is_the_instruments_coefficient_in_least_squares():
    expected = mk.ols(mk.Regression("y ~ x + a", model().data)).params["a"]
    assert OneInstrument(form(), 0, 0.95).at_exogeneity()[0] == pytest.approx(expected)


@pytest.mark.parametrize(("kind", "per_unit"), [(OneInstrument, 1.5), (AllInstruments, 1)])
def test_with_a_strong_instrument_a_normal_prior_adds_its_variance_to_that_of_two_stage_least_squares(kind, per_unit):
    effect = OneInstrument(form(), 0, 0.9) if kind is OneInstrument else AllInstruments(form(), 0.9)
    error = np.hypot(mk.tsls(model()).std_errors["x"], 0.02 * per_unit)
    (found,) = effect.under_prior(stats.norm(0.01, 0.02))
    assert found == pytest.approx(stats.norm.interval(0.9, 2 - 0.01 * per_unit, error), abs=0.003)


def test_the_central_range_of_a_skewed_prior_plus_an_error_is_that_of_scipys_sum():
    expected = stats.exponnorm.interval(0.9, 1.5, 1, 2)
    assert _central_range(stats.expon(1, 3), 2, 0.9) == pytest.approx(expected, abs=0.005)


def test_pieces_that_overlap_are_joined():
    assert _merged([(5, 9), (0, 1), (2, 3), (6, 7), (8, 10), (2.5, 4)]) == ((0, 1), (2, 4), (5, 10))


def test_the_rays_of_a_weak_instrument_stay_unbounded_under_a_prior():
    effect = AllInstruments(form(slope=0.05), 0.95)
    for pieces in effect.pieces(0), effect.under_prior(stats.norm(0, 0.01)):
        assert (pieces[0][0], pieces[-1][1]) == (-np.inf, np.inf)
