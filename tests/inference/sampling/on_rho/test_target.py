"""The likelihood given v, and the controls given the rest, against GMM on the rows themselves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._inference.instruments.gmm import fit_gmm
from methodkit._inference.priors.beliefs import RhoBeliefs
from methodkit._inference.sampling.on_rho.controls import Controls
from methodkit._inference.sampling.on_rho.family import RhoFamily
from methodkit._models.base import prepared

ROWS = 400
VALUES = np.array([[0.3, -0.2], [0.3, -0.2], [0.3, 0.1]])
OFFSETS = np.array([[0, 0], [1.5, -0.5], [-2, 1]])
PLAIN = {"floor_share": 0, "widening": 1, "residual_share": 1, "signal_share": 1, "etel_bound": 5}


@pytest.fixture
def family():
    a, b, w, u, v, own = np.random.default_rng(0).normal(size=(6, ROWS))
    data = pd.DataFrame({"x1": a + u + w, "x2": a + b + v + 2, "a": a, "b": b + w, "w": 3 * w + 1})
    data["y"] = data["x1"] + w + (u / 2 + own) * np.exp((a + w) / 4)
    return RhoFamily(prepared(mk.Regression("y ~ w + [x1 + x2 ~ a + b]", data)), RhoBeliefs(), ("x1", "x2"))


def target_of(family, **safeguards):
    target = family.target(("x1", "x2"))
    return replace(target, safeguards=replace(target.safeguards, **PLAIN | safeguards))


def two_step(y, regressors, instruments, means, first):
    """The estimate, its covariance, and the criterion as a function, when the moments have these means."""
    moments = instruments * (y - regressors @ first)[:, None] - means
    weight = np.linalg.inv(np.linalg.cholesky(moments.T @ moments))
    left, right = weight @ instruments.T @ regressors, weight @ (instruments.T @ y - ROWS * means)
    return np.linalg.lstsq(left, right)[0], np.linalg.inv(left.T @ left), lambda at: np.sum((right - left @ at) ** 2)


def given(family, values):
    net = family.partialled.residual
    first = np.linalg.solve(net.x.T @ net.x, net.x.T @ net.y - ROWS * values)
    return two_step(net.y, net.x, np.hstack([net.x, net.z]), np.append(values, [0, 0]), first)


def test_given_v_the_likelihood_is_that_of_two_step_gmm_and_the_prior_is_as_wide_as_two_rows_would_leave_it(family):
    target = target_of(family)
    fits = target.given(VALUES)
    points = fits.points(OFFSETS)
    likelihoods, priors = target.parts_at(points)
    np.testing.assert_allclose(fits.offsets(points[:, :2]), OFFSETS, atol=1e-9)
    np.testing.assert_array_equal(target.given(VALUES[[0, 2, 0]]).values, VALUES[[0, 2, 0]])
    for j, values in enumerate(VALUES):
        estimate, cov, criterion = given(family, values)
        np.testing.assert_allclose(fits.centres[j], estimate)
        np.testing.assert_allclose(fits.roots[j] @ fits.roots[j].T, cov)
        assert likelihoods[j] == pytest.approx(-criterion(points[j, :2]) / 2)
        of_thetas = stats.t.logpdf(OFFSETS[j], 2.5, scale=40).sum() - np.linalg.slogdet(cov)[1] / 2
        assert priors[j] == pytest.approx(of_thetas + target.prior.log_density(values[None])[0])


def test_one_share_tempers_the_whole_likelihood_and_the_other_only_the_evidence_on_rho(family):
    plain, tempered = target_of(family), target_of(family, residual_share=0.8, signal_share=0.5, widening=4)
    fits = plain.given(VALUES)
    peaks, sides = (plain.log_likelihood(fits, offsets) for offsets in (0 * OFFSETS, OFFSETS))
    np.testing.assert_allclose(tempered.log_likelihood(fits, OFFSETS), 0.8 * (peaks / 2 + sides - peaks))
    np.testing.assert_allclose(tempered.given(VALUES).roots, 2 * fits.roots)


@pytest.mark.parametrize(("gap", "counted", "follows"), [(0.5, 0.5, True), (-4.9, -4.4, True), (5.1, 4.5, False)])
def test_the_etel_replaces_the_criterion_within_the_bound(family, gap, counted, follows):
    plain = target_of(family, signal_share=0.5)
    points = plain.given(VALUES).points(OFFSETS)
    criterion = target_of(family).parts_at
    target = replace(plain, exact=lambda at, _: criterion(at)[0] + gap)
    np.testing.assert_allclose(target.log_density(points) - plain.log_density(points), counted / 2, atol=0.01)
    assert (target.is_criterion, plain.is_criterion) == (False, True)
    assert (target.follows_etel(points[1]), plain.follows_etel(points[1])) == (follows, False)


def test_an_etel_at_its_floor_counts_as_an_etel_of_zero(family):
    plain, coordinates = target_of(family), np.hstack([OFFSETS, VALUES])
    at_floor, zero = replace(plain, exact=lambda _, floors: floors), replace(plain, exact=lambda _, f: f - np.inf)
    np.testing.assert_allclose(at_floor(coordinates), zero(coordinates), atol=1e-3)


def test_a_failed_tilt_is_as_low_as_the_bound_allows_and_any_other_failure_is_counted(family):
    plain, coordinates = target_of(family), np.hstack([OFFSETS, VALUES])
    tilted = replace(plain, exact=lambda at, _: np.full(len(at), np.nan))
    np.testing.assert_allclose(tilted(coordinates), plain(coordinates) - 5)
    failing = replace(plain, extra=lambda _: np.array([np.nan, 1, 2]))
    for _ in range(2):
        np.testing.assert_allclose(failing(coordinates), plain(coordinates) + np.array([-np.inf, 1, 2]))
    assert (tilted.failures, failing.failures, failing.log_density(plain.points(coordinates))[0]) == (0, 2, -np.inf)


def test_the_controls_are_those_of_gmm_with_the_other_coefficients_held_fixed(family):
    target, model, net = target_of(family), family.model, family.partialled.residual
    point = target.given(VALUES).points(OFFSETS)[1]
    rest, instruments = model.y - model.x @ point[:2], np.hstack([model.w, net.x, net.z])
    means = np.concatenate([[0, 0], point[2:], [0, 0]])
    estimate, cov, _ = two_step(rest, model.w, instruments, means, np.linalg.lstsq(model.w, rest)[0])
    controls, cov = Controls(family.partialled, target.system, point, 2), 2 * cov
    np.testing.assert_allclose(controls.means(point[None])[0], estimate, rtol=1e-6)
    # The package centres the moments here, which makes a difference of the order of J over the rows.
    np.testing.assert_allclose(controls.covariances(point[None])[0], cov, atol=0.01 * cov.max())

    draws = controls.draws(np.tile(point, (4000, 1)), np.random.default_rng(0))
    np.testing.assert_allclose(draws.mean(axis=0), estimate, atol=0.005)
    np.testing.assert_allclose(np.cov(draws.T), cov, atol=0.06 * cov.max())
    away = estimate + np.sqrt(np.diag(cov))
    log_density = np.subtract(*controls.parts_at(point[None], away[None])) - np.log(2 * np.pi)
    assert log_density == pytest.approx(stats.multivariate_normal(estimate, cov).logpdf(away), abs=0.02)


def test_with_one_instrument_and_large_clusters_the_controls_have_the_sandwich_of_two_stage_least_squares():
    rng, group = np.random.default_rng(0), np.arange(4200) % 60
    z, w, u, own = rng.normal(size=(4, 4200)) + rng.normal(size=(4, 60))[:, group]
    data = pd.DataFrame({"y": u + own, "x": z + u + w, "z": z, "w": w + 2, "group": group})
    model = mk.Regression("y ~ w + [x ~ z]", data, clusters="group")
    family, tsls = RhoFamily(prepared(model), RhoBeliefs(), ("x",)), mk.tsls(model)
    system = family.target(("x",)).system
    gmm = fit_gmm(system)
    point, cov = Controls(family.partialled, system, gmm.point, 1).extended(gmm.point, gmm.root)
    np.testing.assert_allclose(point[[0, 2, 3]], tsls.params)
    np.testing.assert_allclose(np.sqrt(np.diag(cov))[[0, 2, 3]], tsls.std_errors, rtol=0.01)
