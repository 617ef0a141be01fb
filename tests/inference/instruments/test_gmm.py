"""GMM on moments that are not linear, against a general optimiser and closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

import methodkit as mk
from methodkit._inference.instruments.gmm import Problem, criterion, minimise
from methodkit._models.base import prepared
from tests.made_up import codes, normal_scores

X = np.random.default_rng(0).gamma(1.2, size=200)


def exponential(theta, x):
    return np.column_stack([x * np.exp(theta[0]) - 1, x**2 * np.exp(2 * theta[0]) - 2])


def updated(theta):
    moments = exponential([theta], X)
    return moments.sum(axis=0) @ np.linalg.solve(moments.T @ moments, moments.sum(axis=0))


def test_the_criterion_is_infinite_where_the_moments_overflow():
    system = Problem(prepared(mk.MomentModel(exponential, X, [0.0]))).system
    with np.errstate(over="ignore", invalid="ignore"):
        found = criterion(system, np.array([[0.1], [0.5], [400]]))
    assert found == pytest.approx([updated(0.1), updated(0.5), np.inf])


def test_the_continuously_updated_estimate_minimises_the_criterion():
    model, best = mk.MomentModel(exponential, X, [0.0]), optimize.minimize_scalar(updated, bounds=(-0.5, 0.2))
    assert mk.gmm(model, method="cue").params.item() == pytest.approx(best.x, abs=1e-4)
    assert mk.hansen_test(model, method="cue").statistic == pytest.approx(best.fun)


def test_a_given_weight_is_minimised_from_a_distant_start():
    system, weight = Problem(prepared(mk.MomentModel(exponential, X, [0.0]))).system, np.diag([1, 0.3])
    best = optimize.minimize_scalar(
        lambda t: np.sum((weight @ system.values(np.array([t])).mean(axis=0)) ** 2), (-0.3, 0)
    )
    assert minimise(system, weight, np.array([0.5])) == pytest.approx([best.x], abs=1e-5)


def test_the_fit_of_a_mean_has_its_standard_error():
    fit = Problem(prepared(mk.MomentModel(lambda theta, x: x - theta, X, [0.0]))).gmm
    assert (fit.point.item(), fit.std_errors.item()) == pytest.approx((X.mean(), stats.sem(X, ddof=0)))


@pytest.mark.parametrize("method", ["two_step", "iterated", "cue"])
def test_a_mean_and_a_median_with_one_centre_are_weighed_by_their_covariance(method):
    """For normal data the median adds nothing, so the mean's standard error remains."""
    x = 5 + np.random.default_rng(0).permutation(normal_scores(400))
    found = mk.gmm(mk.MomentModel(lambda t, x: np.column_stack([x - t, (x <= t) - 0.5]), x, [4.0]), method=method)
    assert (found.params.item(), found.std_errors.item()) == pytest.approx((5, 0.05), abs=0.004)


@pytest.mark.parametrize(("pvalue", "expected"), [(0.005, ["moments_rejected"]), (0.1, [])])
def test_the_misfit_has_a_degree_of_freedom_for_each_spare_moment(noise, pvalue, expected):
    data = noise(2, 2500).T + np.array([0, stats.norm.isf(pvalue / 2) / 50])
    found = mk.gmm(mk.MomentModel(lambda theta, x: x - [theta[0], 0], data, [0.0]))
    assert [(code, found.warnings[0].figures["df"]) for code in codes(found.warnings)] == [(c, 1) for c in expected]
