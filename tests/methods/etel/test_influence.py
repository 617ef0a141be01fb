"""Which unit is left out to see whether it decides a verdict, and when it is said to."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize

import methodkit as mk
from methodkit._methods.etel.influence import deciding_unit_warnings
from methodkit._models.base import prepared
from methodkit._studies.race.hard_designs import hard
from methodkit._studies.race.warning_rates import deciding_unit


def sample(statistic, outlier, size=1):
    """1024 like units, which give about this Wu-Hausman statistic. Then the outcome of unit 5 is moved."""
    (z, u, own), unit = linalg.hadamard(1024)[[1, 2, 4]], np.arange(1024)
    y = np.sqrt(2 * statistic / 1024) * u + own + outlier * (u - z) * (unit == 5) + unit / 1e9
    return pd.DataFrame({"y": y, "x": z + u, "z": z, "unit": unit}).iloc[unit.repeat(size)].reset_index(drop=True)


def wu_hausman(data):
    """The robust Wald statistic of the control function."""
    y, x, z, unit = data.to_numpy().T
    columns = np.column_stack([x, x - z * (z @ x) / (z @ z)])
    weights = np.linalg.pinv(columns)
    scores = np.bincount(unit.astype(int), weights[1] * (y - columns @ (weights @ y)))
    return (weights[1] @ y) ** 2 / (scores @ scores)


def left_out(data, clusters=None):
    """The unit that the statistic points to, or None if no refit is thought worth its time."""
    kept = []
    model = prepared(mk.Regression("y ~ 0 + [x ~ z]", data, clusters))
    deciding_unit_warnings(model, 0, lambda part: kept.append(part.y) or 0, large_share=1)
    return data["unit"][~data["y"].isin(kept[0])].unique().item() if kept else None


@pytest.mark.parametrize(("size", "clusters"), [(1, None), (2, "unit")])
@pytest.mark.parametrize(("statistic", "side"), [(4, -1), (16, -1), (16, 1)])
@pytest.mark.parametrize(("change", "expected"), [(1.4, None), (1.6, 5)])
def test_a_unit_is_left_out_if_it_changes_wu_and_hausmans_statistic_by_one_and_a_half(
    size, clusters, statistic, side, change, expected
):
    """The search errs by about twice the leverage times the statistic, which is 0.06 here."""

    def excess(outlier):
        data = sample(statistic, outlier, size)
        return abs(wu_hausman(data) - wu_hausman(data[data["unit"] != 5])) - change

    outlier = optimize.brentq(excess, 0, 40 * side, xtol=1e-3)
    assert left_out(sample(statistic, outlier, size), clusters) == expected


def test_overwhelming_evidence_needs_no_refit():
    assert left_out(sample(45, -6)) is None


@pytest.mark.parametrize(
    ("log_factor", "without", "warned"), [(2, 0.4, True), (2, 0.6, False), (9, 1.1, False), (-1.2, 0.4, True)]
)
def test_it_decides_if_the_conclusion_changes_and_the_log_bayes_factor_moves_by_one_and_a_half(
    log_factor, without, warned
):
    model = prepared(mk.Regression("y ~ [x ~ z]", sample(9, -10)))
    found = deciding_unit_warnings(model, log_factor, lambda part: without)
    assert [each.figures["without"] for each in found] == ([without] if warned else [])


@pytest.mark.parametrize(("change", "expected"), [(1.3, None), (1.7, 5)])
def test_a_unit_that_draws_the_fit_halfway_to_itself_counts_with_its_whole_error(change, expected):
    def moved(outlier):
        data = sample(4, 0)
        data.loc[5, ["y", "x", "z"]] = outlier, 45, 27
        return data

    def excess(outlier):
        return wu_hausman(moved(0).drop(5)) - wu_hausman(moved(outlier)) - change

    assert left_out(moved(optimize.brentq(excess, 0, 10, xtol=1e-3))) == expected


@pytest.mark.parametrize("seed", [7, 38], ids=["by its leverage", "by its residuals"])
def test_a_deciding_cluster_that_the_statistic_misses_is_found(seed):
    design = hard("clusters", n=400, dependence="clusters", groups=30, imbalance=1.0, shape="lognormal", rho=0.4)
    assert deciding_unit(design.model(seed), 0) == {"decided": True, "named": True, "named_by_statistic": False}


def test_a_regular_sample_needs_no_refit():
    model = prepared(mk.designs.study(n=2000, strength=100).model(0))
    assert deciding_unit_warnings(model, 0, lambda part: pytest.fail("It was refitted.")) == ()


def test_the_search_goes_on_past_a_failed_refit_and_a_unit_that_it_has_tried():
    """Unit 5 most changes the statistic and has the largest residual. Unit 9 has the most leverage."""
    data = sample(9, 0)
    data.loc[5, ["y", "x", "z"]] = 25, 0, 1
    data.loc[9, ["y", "x", "z"]] = 0, 60, 30

    def refit(part):
        if 5 not in part.data.index:
            raise mk.ConvergenceError("No fit.")
        return -3

    (found,) = deciding_unit_warnings(prepared(mk.Regression("y ~ 0 + [x ~ z]", data)), 3, refit)
    assert found.figures["unit"] == "the row labelled 9"
