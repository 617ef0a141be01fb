"""No result depends on units, row order, column order or a redundant instrument, beyond Monte Carlo error."""

from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import methodkit as mk

NUMERIC = ["wage", "school", "experience", "distance", "parent_school", "year"]
SEEDED = settings(max_examples=4, derandomize=True, deadline=None, database=None)


def model_of(units=(1.0,) * 6, shuffle=None, reverse=False, redundant=False, clusters=None):
    data = mk.datasets.load("wages")
    data["year"] = np.random.default_rng(0).integers(1996, 2005, len(data))
    data[NUMERIC] = data[NUMERIC] * np.array(units)
    data["both"] = data["distance"] / units[3] - 2 * data["parent_school"] / units[4]
    if shuffle is not None:
        data = data.sample(frac=1, random_state=shuffle)
    step = -1 if reverse else 1
    controls = " + ".join(["experience", "year", "I(year**2)"][::step])
    instruments = " + ".join(["distance", "parent_school", *["both"] * redundant][::step])
    return mk.Regression(f"wage ~ {controls} + [school ~ {instruments}]", data.iloc[:, ::step], clusters)


def exact_results(model, unit):
    """Numbers that no random draw enters, with the coefficient in its original units."""
    estimates = [fit(model) for fit in (mk.ols, mk.tsls, mk.gmm, mk.etel_estimate)] + [mk.ridge_estimate(model, 0.5)]
    tests = [mk.wu_hausman_test(model), mk.hansen_test(model), mk.difference_in_j_test(model)]
    tests += [mk.sorted_chow_test(model), mk.sorted_chow_test(model, "residual")]
    return [
        *(estimate.params["school"] / unit for estimate in estimates),
        *(estimate.std_errors["school"] / unit for estimate in estimates),
        *(test.statistic for test in tests),
        *np.ravel(mk.anderson_rubin_set(model).intervals) / unit,
        mk.first_stage(model).f_statistic["school"],
        mk.bayes_factor_test(model, method="laplace", draws=100).log_bayes_factor,
    ]


def random_results(model, unit):
    """Each with its Monte Carlo standard error."""
    test = mk.bayes_factor_test(model, draws=1500, burn_in=100)
    fits = [test.base, test.extended, mk.gp_posterior(model, sampler="tailored", draws=1500, burn_in=100)]
    fits.append(mk.ridge_prior(model, stats.uniform(0, 1), draws=1500))
    rows = [fit.summary().loc["school"] for fit in fits]
    means = [(row["mean"] / unit, row["sd"] / np.sqrt(row.get("ess", 1500)) / unit) for row in rows]
    return np.array([(test.log_bayes_factor, test.log_bayes_factor_se), *means]).T


@cache
def expected(results, clusters):
    return results(model_of(clusters=clusters), 1.0)


CHANGES = {
    "units": st.tuples(*[st.sampled_from([1e-6, 1e-2, 1.0, 1e3, 1e6])] * 6),
    "shuffle": st.integers(0, 1000),
    "reverse": st.booleans(),
    "redundant": st.booleans(),
}
EVERY_CHANGE = example(units=(1e6, 1e-6, 1e6, 1e-6, 1e6, 1e-6), shuffle=1, reverse=True, redundant=True)


@pytest.mark.parametrize("clusters", [None, "town"])
@SEEDED
@EVERY_CHANGE
@given(**CHANGES)
def test_exact_results_do_not_move(clusters, units, shuffle, reverse, redundant):
    found = exact_results(model_of(units, shuffle, reverse, redundant, clusters), units[0] / units[1])
    np.testing.assert_allclose(found, expected(exact_results, clusters), rtol=2e-4)


@pytest.mark.parametrize("clusters", [None, "town"])
@settings(SEEDED, max_examples=2)
@EVERY_CHANGE
@given(**CHANGES)
def test_random_results_move_within_their_error(clusters, units, shuffle, reverse, redundant):
    values, errors = random_results(model_of(units, shuffle, reverse, redundant, clusters), units[0] / units[1])
    reference, reference_errors = expected(random_results, clusters)
    np.testing.assert_array_less(np.abs(values - reference), 4 * np.hypot(errors, reference_errors))


def test_an_uncentred_year_and_its_square_lose_nothing(wages_data):
    years = np.random.default_rng(0).integers(1998, 2003, 300)
    formula = mk.datasets.formula("wages") + " + year + I(year**2)"
    raw, centred = (mk.Regression(formula, wages_data.assign(year=years - shift)) for shift in (0, 2000))
    # The last number is the log Bayes factor, whose independent priors do change with the centring, slightly.
    found, wanted = exact_results(raw, 1.0), exact_results(centred, 1.0)
    np.testing.assert_allclose(found[:-1], wanted[:-1], rtol=2e-4)
    assert found[-1] == pytest.approx(wanted[-1], abs=0.02)
