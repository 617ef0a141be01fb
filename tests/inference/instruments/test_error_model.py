"""The working model of the errors, against the covariance matrices that it stands for."""

import numpy as np
import pytest
from scipy import linalg

from methodkit._inference.instruments.error_model import Concentration, _shrunk_slope, error_model, kurtosis

ROWS = np.arange(64)


def satterthwaite(shares, kurtosis):
    """Twice the squared mean of Σ share × error², over its variance."""
    return 2 * shares.sum() ** 2 / ((kurtosis - 1) * shares @ shares)


def test_the_degrees_of_freedom_are_satterthwaites_and_thin_tails_earn_none():
    shares = np.array([0.5, 0.3, 0.2])
    rows, clusters = Concentration(shares @ shares, shares @ shares, 0), Concentration(shares @ shares, 0.01, 1)
    assert (
        rows.degrees_of_freedom(9, 50) == clusters.degrees_of_freedom(1, 9) == pytest.approx(satterthwaite(shares, 9))
    )
    assert rows.degrees_of_freedom(1, 1) == pytest.approx(satterthwaite(shares, 3))
    assert rows.degrees_of_freedom() == clusters.degrees_of_freedom() == rows.degrees_of_freedom(1, 1)


@pytest.mark.parametrize("shared", [0.0, 0.3, 1.0])
def test_the_correlation_within_clusters_is_recovered(view, shared):
    """Within each cluster of four, the products of the rows' own errors add up to zero."""
    shock, sign, x = linalg.hadamard(16)[[1, 2, 4]].repeat(4, axis=1)
    y = 5 * (np.sqrt(shared) * shock + np.sqrt(1 - shared) * sign * np.where(ROWS % 4, 1, -1))
    found = error_model(view("y ~ x", {"y": y, "x": x, "g": ROWS // 4}, clusters="g"))
    assert (found.shared, found.shock_share) == pytest.approx((shared, 16 * shared / (4 + 12 * shared)), abs=1e-9)
    assert kurtosis(found.errors) == pytest.approx(1 + 4 * shared * (1 - shared))


def test_a_very_large_cluster_does_not_hide_what_the_small_ones_share(view):
    rows = np.arange(400)
    group = np.minimum(rows // 2, 40)
    y = (-1.0) ** np.where(group < 40, group, rows)
    assert error_model(view("y ~ 1", {"y": y, "g": group}, clusters="g")).shared > 0.9


def test_rows_on_their_own_and_errors_that_offset_each_other_share_nothing(view, noise):
    x, y = noise(2, 64)
    columns = {"y": y[ROWS // 2] * (-1) ** ROWS, "x": x, "row": ROWS, "pair": ROWS // 2}
    for clusters in None, "row", "pair":
        found = error_model(view("y ~ x", columns, clusters=clusters))
        assert (found.shared, found.shock_share) == (0, 0)


def test_unequal_clusters_have_the_variances_of_the_full_covariance_matrix(view, noise):
    (x, own, shock, other), group = noise(4, 64), np.sqrt(ROWS).astype(int)
    found = error_model(view("y ~ x", {"y": own + 2 * shock[group], "x": x, "g": group}, clusters="g"))
    members, columns = np.arange(8)[:, None] == group, np.column_stack([x + 1, 9 * other])
    covariance = (1 - found.shared) * np.eye(64) + found.shared * (group[:, None] == group)
    assert 0.3 < found.shared < 0.9
    np.testing.assert_allclose(found.variance(columns, np.ones(64)), columns.T @ covariance @ columns)

    hat = columns @ np.linalg.pinv(columns)
    shares, concentration = (
        members @ (hat * covariance).sum(axis=1) / np.sum(hat * covariance),
        found.concentration(columns),
    )
    assert (concentration.by_unit, concentration.by_row) == pytest.approx(
        (shares @ shares, np.sum(np.diag(hat) ** 2) / 4)
    )

    scores = (members @ found.errors / np.sqrt(np.diag(members @ covariance @ members.T)))[group]
    np.testing.assert_allclose(found.unit_errors, scores / np.sqrt(np.mean(scores**2)))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("standard_errors", "left"), [(1.9, 0), (5, 3)])
def test_a_slope_is_moved_two_standard_errors_towards_zero(noise, sign, standard_errors, left):
    """The logs have a standard deviation of 0.1 and the index one of 2, so the standard error is 0.005."""
    index, other = noise(2, 100)
    logs = 0.1 * (sign * standard_errors / 10 * index + np.sqrt(1 - standard_errors**2 / 100) * other)
    assert _shrunk_slope(7 + 2 * index, 30 * np.exp(logs)) == pytest.approx(sign * left * 0.005, rel=0.02)


@pytest.mark.parametrize(("power", "expected"), [(1, 0.5), (0, 0.5), (-0.5, 0.25), (-1, 0), (-2, 0)])
def test_an_errors_variance_follows_its_weight_to_a_power_from_minus_one_to_zero(view, power, expected):
    """The rows are multiplied by the weights' roots, which adds a half to the power of the standard deviation."""
    rows = np.arange(4000)
    weights = np.where(rows % 4 < 2, 1.0, 9.0)
    found = error_model(view("y ~ 1", {"y": (-1) ** rows * weights ** (power / 2), "n": weights}, weights="n"))
    assert np.log(found.scales[2] / found.scales[0]) / np.log(9) == pytest.approx(expected, abs=0.04)
    assert kurtosis(found.errors) < 1.01 or power in (1, -2)


def test_heavy_rows_that_draw_the_fit_to_themselves_are_not_taken_for_precise_ones(view):
    """Each heavy row shares a dummy with one light row. Fitted without it, its error would be as large as any."""
    rows = np.arange(200)
    columns = {"y": (-1.0) ** rows, "pair": rows // 2, "n": np.where(rows % 2, 100.0, 1.0)}
    found = error_model(view("y ~ C(pair)", columns, weights="n"))
    assert found.scales[1] / found.scales[0] == pytest.approx(10)


@pytest.mark.parametrize(("ratio", "raised"), [(1, 1), (1.5, 1.4), (9, 2)])
def test_where_the_errors_follow_the_index_its_high_rows_get_more_variance_and_count_as_fewer(view, ratio, raised):
    """The index splits the rows into halves, whose variances are in this ratio."""
    rows = np.arange(20_000)
    high = rows % 4 < 2
    found = error_model(view("y ~ 1", {"y": (-1) ** rows * np.sqrt(np.where(high, ratio, 1))}))
    index, halves = np.where(high, 50, -50), np.column_stack([high, ~high]) / 100
    expected = raised * np.array([2 * ratio / (1 + ratio), 1])
    np.testing.assert_allclose(np.diag(found.variance(halves, index)), expected, rtol=0.04)
    columns = np.column_stack([np.full(20_000, 3.0), np.where(high, 1, np.sqrt(ratio))])
    assert found.effective_rows(columns[:, 1:], index) == pytest.approx(20_000, rel=0.02)
    assert found.effective_rows(columns, index) == pytest.approx(10_000 * (1 + ratio) ** 2 / (1 + ratio**2), rel=0.02)


def test_sampling_weights_concentrate_a_variance_as_their_squares_do(view):
    weights = 1.0 + ROWS // 2
    model = view("y ~ 1", {"y": (-1.0) ** ROWS, "n": weights}, weights="n")
    found, expected = error_model(model), satterthwaite(weights**2, 3)
    assert found.effective_rows(model.regressors, np.ones(64)) == pytest.approx(expected)
    assert found.concentration(model.regressors).degrees_of_freedom() == pytest.approx(expected)
    assert found.variance(model.regressors, np.ones(64)).item() == pytest.approx(np.sum(model.weights**2))


def test_the_power_is_that_of_the_errors_with_each_row_left_out(view):
    """Heavy rows come in pairs that share a dummy, so each is twice as far from the other as from the fit."""
    rows = np.arange(400)
    heavy = rows < 60
    columns = {"y": (-1.0) ** rows * np.where(heavy, 81**-0.25 / 2, 1), "pair": np.minimum(rows // 2, 30)}
    found = error_model(view("y ~ C(pair)", columns | {"n": np.where(heavy, 81.0, 1)}, weights="n"))
    # The power of -0.5 moves two standard errors, or 0.05, towards zero.
    assert np.log(found.scales[0] / found.scales[-1]) / np.log(81) == pytest.approx((1 - 0.45) / 2, abs=0.01)
