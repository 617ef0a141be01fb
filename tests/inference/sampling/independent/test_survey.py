"""How much of a posterior lies beyond the normal curve at its mode, and what follows from that."""

import numpy as np
import pytest
from scipy import special, stats

import methodkit as mk
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.priors.product_density import ProductPrior
from methodkit._inference.sampling.independent.fit import fit_posterior
from methodkit._inference.sampling.independent.slices import Slices
from methodkit._inference.sampling.independent.survey import survey
from methodkit._inference.sampling.independent.target import Target
from methodkit._inference.sampling.newton import Mode
from methodkit._inference.sampling.runs import Settings
from methodkit._models.base import prepared
from tests.made_up import codes, normal_scores

X = np.random.default_rng(0).permutation(normal_scores(100))


def two_peaks(share):
    """θ² has the mean 4, and the peak at -2 has this share of the mass. Each has a standard deviation of 0.025."""

    def log_likelihood(points):
        return np.log(np.where(points[:, 0] < 0, share, 1 - share)) - 800 * (np.abs(points[:, 0]) - 2) ** 2

    model = mk.MomentModel(lambda theta, x: x + 4 - theta**2, X, {"a": 1.0})
    return Target(Problem(prepared(model)), ProductPrior({"a": stats.norm(0, 3)}), log_likelihood)


def one_peak(lower=-5, ripple=0):
    """The standard deviation is 0.1."""

    def log_likelihood(points):
        return ripple * (np.cos(40 * np.pi * points[:, 0]) - 1) / 8 - 50 * points[:, 0] ** 2

    model = mk.MomentModel(lambda theta, x: x - theta, X, {"a": 1.0})
    return Target(Problem(prepared(model)), ProductPrior({"a": stats.uniform(lower, 10)}), log_likelihood)


def fit(target, may_ripple=False, **settings):
    settings, rng = Settings(draws=1000, burn_in=0, **settings), np.random.default_rng(0)
    return fit_posterior(target, settings, rng, title="", colour="base", may_ripple=may_ripple)


@pytest.mark.parametrize(("share", "missed"), [(0.004, 0.004), (0.006, 0.006), (0.9, 0.1)])
def test_the_higher_peak_is_the_mode_and_the_other_needs_a_mixture_from_half_a_percent(share, missed):
    found = survey(two_peaks(share))
    assert found.mode.point == pytest.approx([2 if share < 0.5 else -2], abs=1e-3)
    assert (found.missed_share, found.needs_mixture) == (pytest.approx(missed, rel=0.01), missed > 0.005)


@pytest.mark.parametrize(("times", "counted"), [(3.9, False), (4.1, True)])
def test_a_slice_is_missed_if_it_holds_four_times_what_the_proposal_gives_it(times, counted):
    mode, mass = Mode(np.array([1.0, 0]), 0.0, np.diag([2.0, 3]), True), 2 * np.pi * 6
    share = times * np.diff(stats.t.cdf([7, 10], 15, 1, 2))
    value = np.log(share * mass / 3 / np.sqrt(2 * np.pi * 25))
    slices = Slices(0, np.array([3.0]), np.array([[8.5, 0]]), value, np.array([[[0], [5.0]]]))
    assert slices.missed_share(mode) == pytest.approx(share[0] / (1 + share[0]) if counted else 0)


@pytest.mark.parametrize(
    ("share", "settings", "sampler", "expected"),
    [
        (0.004, {}, "tailored", []),
        (0.025, {"method": "laplace"}, "laplace", []),
        (0.035, {"method": "laplace"}, "importance", ["two_modes"]),
        (0.3, {}, "mixture", ["two_modes"]),
        (0.3, {"sampler": "tailored"}, "tailored", ["mass_missed"]),
    ],
)
def test_the_sampler_follows_the_share_of_a_second_peak(share, settings, sampler, expected):
    found = fit(two_peaks(share), **settings)
    assert (found.sampler, codes(found.warnings)) == (sampler, expected)
    assert (found.reliable, bool(found.notes)) == (expected != ["mass_missed"], sampler in ("mixture", "importance"))
    if found.reliable:
        whole = np.log(stats.norm.pdf(2, 0, 3) * 0.025 * np.sqrt(2 * np.pi))
        assert found.log_marginal_likelihood == pytest.approx(whole, abs=0.04)


@pytest.mark.parametrize(("cut", "sampler"), [(0.004, "laplace"), (0.02, "importance")])
def test_the_normal_curve_serves_while_the_prior_cuts_off_under_a_hundredth_of_it(cut, sampler):
    lower = 0.1 * special.ndtri(cut)
    found = fit(one_peak(lower), method="laplace")
    assert (found.sampler, found.draws["a"].min() > lower) == (sampler, True)
    assert (found.draws["a"].mean(), found.draws["a"].std()) == pytest.approx((0, 0.1), abs=0.012)


@pytest.mark.parametrize(("ripple", "sampler"), [(0.004, "laplace"), (0.009, "importance")])
def test_the_curvature_is_not_trusted_if_ripples_make_it_a_tenth_too_large(ripple, sampler):
    """They add 2π² times their size to it, as a share, and vanish about half a standard deviation away."""
    found = fit(one_peak(ripple=ripple), may_ripple=True, method="laplace")
    assert found.sampler == sampler
    assert found.mode_cov.iloc[0, 0] == pytest.approx(0.01, rel=0.1)
