"""The integrals over the coefficient and over ρ, against known distributions and sums over fine grids."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

from methodkit._inference.sampling.on_rho.conditional import ConditionalFits
from methodkit._inference.sampling.on_rho.cross_sections import CrossSections, cross_sections
from methodkit._inference.sampling.on_rho.profile import Cells, _interpolant, fits_at, profile
from methodkit._inference.sampling.on_rho.quadrature import by_quadrature
from tests.made_up import on_a_grid, rho_target


def section(log_kernel, nearly_normal=False):
    safeguards = SimpleNamespace(is_nearly_normal=nearly_normal, residual_share=1)
    target = SimpleNamespace(log_kernel=lambda _, offsets: log_kernel(offsets[:, 0]), safeguards=safeguards)
    return np.ravel(cross_sections(target, ConditionalFits(*np.zeros((4, 1)))))


@pytest.mark.parametrize("nearly_normal", [False, True])
@pytest.mark.parametrize(("centre", "spread"), [(0.5, 1), (-2, 1), (30, 1), (0, 0.7), (0.3, 0.02), (0, 1.5), (9, 20)])
def test_a_normal_curve_is_found_wherever_it_lies(centre, spread, nearly_normal):
    mass, mean, log_spread, skew = section(lambda u: 3 + stats.norm.logpdf(u, centre, spread), nearly_normal)
    assert (mass, (mean - centre) / spread, log_spread) == pytest.approx((3, 0, np.log(spread)), abs=0.002)
    assert abs(skew) < 0.01


@pytest.mark.parametrize(("shape", "place"), [(10, -10), (10, 5), (20, -40)])
def test_a_skewed_curve_is_found_even_if_it_is_zero_at_the_first_nodes(shape, place):
    mass, mean, log_spread, skew = section(lambda u: stats.gamma.logpdf(u, shape, place))
    assert (mass, (mean - shape - place) / shape**0.5) == pytest.approx((0, 0), abs=0.02)
    assert (np.exp(log_spread), skew) == (pytest.approx(shape**0.5, rel=0.04), pytest.approx(2 / shape**0.5, abs=0.2))


@pytest.mark.parametrize("skew", [-0.5, 0, 0.3])
def test_the_bent_normal_has_the_three_moments_and_the_density_that_it_claims(skew):
    normals = np.linspace(-8, 8, 801)
    offsets, log_density = CrossSections(0, 2.0, np.log(3), np.array(skew)).offsets(normals)
    moments = [np.trapezoid(((offsets - 2) / 3) ** power * np.exp(log_density), offsets) for power in range(4)]
    assert moments == pytest.approx([1, 0, 1, skew], abs=0.01)


def test_cells_are_a_histogram():
    edges, masses = np.array([-1.0, 0, 0.5, 3]), np.array([2.0, 1, 5])
    cells, histogram = Cells(edges, np.log(masses)), stats.rv_histogram((masses, edges), density=False)
    shares = np.linspace(0, 1, 21)
    np.testing.assert_allclose(cells.quantiles(shares), histogram.ppf(shares), atol=1e-12)
    np.testing.assert_allclose(cells.shares(np.array([-0.5, 0.5])), [1 / 8, 2 / 8, 5 / 8])


@pytest.mark.parametrize(
    ("options", "extra"),
    [
        ({"slope": 0.2}, None),
        ({"slope": 0.2, "belief": stats.beta(3, 3, -0.9, 1)}, lambda thetas: np.sin(3 * thetas[:, 0])),
        ({"free": ("z",)}, lambda thetas: 5 * thetas[:, 0]),
        ({}, lambda thetas: -100 * (thetas[:, 0] - 3) ** 2),
    ],
    ids=["weak", "wavy", "instrument", "far from the criterion"],
)
def test_the_integral_is_within_its_stated_error_of_a_sum_over_a_grid(options, extra):
    target = replace(rho_target(**options), extra=extra)
    found = by_quadrature(target, 3000, np.random.default_rng(0), check=False)
    (log_total, mean, spread), (estimate, error) = on_a_grid(target), found.evidence["quadrature"]
    assert abs(estimate - log_total) < error < 0.01
    assert (np.abs(found.points.mean(axis=0) - mean) < 0.06 * spread).all()


@pytest.mark.parametrize("log_scale", [-1.0, 0.7])
def test_a_stretched_belief_reweights_the_likelihood_by_the_change_of_variable(log_scale):
    target = rho_target()
    curve, (belief,) = profile(target), target.prior.beliefs
    positions = np.linspace(-3, 3, 3001)
    # Under a flat belief, ρ/√(1 − ρ²) is a Student-t with two degrees of freedom, over √2.
    log_prior = stats.t.logpdf(np.sinh(positions), 2, scale=np.exp(log_scale) / 2**0.5) + np.log(np.cosh(positions))
    expected = special.logsumexp(log_prior + curve.sections(positions).log_masses) + np.log(0.002)
    assert curve.cells(belief, log_scale).log_total == pytest.approx(expected, abs=1e-3)


def cut_off(thetas):
    """It falls steeply on one side, and is zero where next to no mass would be left."""
    return np.where(thetas[:, 0] < 2.4, -np.exp(np.minimum(20 * (thetas[:, 0] - 2.1), 9)), -np.inf)


@pytest.mark.parametrize(
    ("slope", "extra", "nearly_normal"),
    [
        (60, None, False),
        (1, cut_off, False),
        (1, lambda thetas: -50 * (thetas[:, 0] - 3.7) ** 2, False),
        (1, lambda thetas: -50 * (thetas[:, 0] - 0.5) ** 2, False),
        (3, lambda thetas: 10 * thetas[:, 0], True),
    ],
    ids=["narrow", "cut off", "pulled up", "pulled down", "nearly normal"],
)
def test_the_quantiles_of_rho_are_those_of_a_likelihood_computed_at_every_point(slope, extra, nearly_normal):
    target = replace(rho_target(slope), extra=extra)
    target.safeguards = replace(target.safeguards, effective_units=1e4 if nearly_normal else 100)
    curve = profile(target)
    cells, error = curve.uniform_cells, curve.error
    assert error < 0.05, "Quadrature would give way to simulation."
    low, *found, high = cells.quantiles(np.array([1e-9, 0.025, 0.5, 0.975, 1 - 1e-9]))
    positions = np.linspace(low, high, 201)
    heights = cross_sections(target, fits_at(target, positions)).log_masses - np.log(2 * np.cosh(positions) ** 2)
    shares = special.softmax(heights)
    assert np.interp(found, positions, shares.cumsum() - shares / 2) == pytest.approx([0.025, 0.5, 0.975], abs=error)
    assert cells.log_total == pytest.approx(special.logsumexp(heights) + np.log((high - low) / 200), abs=error)


def test_a_likelihood_that_is_zero_at_every_node_has_no_mass_and_a_finite_shape():
    mass, *shape = section(lambda u: np.full(len(u), -np.inf))
    assert (mass, shape) == (-np.inf, pytest.approx([0, 0, 0], abs=0.002))


def test_the_curve_passes_through_a_likelihood_of_zero_as_one_too_low_to_count():
    positions, rows = np.arange(4.0), np.array([[-50, 1], [-40, 2], [-np.inf, 3], [-45, 4]])
    found = _interpolant(positions, rows)(positions)
    np.testing.assert_allclose(special.softmax(found[:, 0]), special.softmax(rows[:, 0]), atol=1e-12)
    np.testing.assert_allclose(found[:, 1], rows[:, 1])
