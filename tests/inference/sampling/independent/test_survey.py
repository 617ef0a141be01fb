"""How much of a posterior lies beyond the normal curve at its mode, and what follows from that."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import methodkit as mk
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.priors.product_density import ProductPrior
from methodkit._inference.sampling.independent import fit as fit_module
from methodkit._inference.sampling.independent.slices import Slices
from methodkit._inference.sampling.independent.survey import survey
from methodkit._inference.sampling.independent.target import Target
from methodkit._inference.sampling.newton import Mode
from methodkit._inference.sampling.runs import Settings
from methodkit._models.base import prepared
from tests.made_up import codes, normal_scores, notice, uncorrelated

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
    return fit_module.fit_posterior(target, settings, rng, title="", colour="base", may_ripple=may_ripple)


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


def test_a_shoulder_that_gmm_misplaces_is_weighed_at_its_own_ridge():
    """A tenth of the mass lies along a, from 0.6 to 1.2, where b is three standard deviations from GMM's guess."""

    def log_likelihood(points):
        a, b = points.T
        shoulder = np.log(0.1 / 0.6) + np.where(abs(a - 0.9) < 0.3, 0, -np.inf) + stats.norm.logpdf(b, 0.3, 0.1)
        return np.logaddexp(np.log(0.9 / 0.02 / np.pi) - 50 * (a**2 + b**2), shoulder)

    model = mk.MomentModel(lambda theta, x: x - theta, uncorrelated(2, 100).T, {"a": 0.0, "b": 0.0})
    prior = ProductPrior(dict.fromkeys("ab", stats.norm(0, 9)))
    assert survey(Target(Problem(prepared(model)), prior, log_likelihood)).missed_share == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize(("first", "second", "kept"), [(0.1, 0.05, 0), (0.1, 0.15, 1), (0.5, 0.4, 1)])
def test_uneven_weights_bring_in_the_mixture_unless_its_own_are_worse(first, second, kept):
    runs = [SimpleNamespace(efficiency=first, weights_are_uneven=True)]
    runs.append(SimpleNamespace(efficiency=second, weights_are_uneven=second < 0.2))
    runner = SimpleNamespace(
        settings=Settings(), found=survey(one_peak()), tailored=lambda: runs[0], mixture=lambda: runs[1]
    )
    assert fit_module._Runner.run(runner, "tailored") is runs[kept]


@pytest.mark.parametrize(("check", "code"), [("far_mass_warnings", "plateau"), ("row_warnings", "trending")])
def test_mass_far_from_the_mode_or_a_trend_makes_it_unreliable(monkeypatch, check, code):
    monkeypatch.setattr(fit_module, check, lambda *_: (notice(code),))
    found = fit(one_peak(), method="laplace")
    assert (found.reliable, codes(found.warnings)) == (False, [code])


def test_moments_with_steps_get_no_normal_curve():
    target = one_peak()
    target.problem = Problem(prepared(mk.MomentModel(lambda theta, x: (x <= theta) - 0.5, X, {"a": 0.5})))
    found = fit(target, method="laplace")
    assert (found.sampler, list(found.marginal_likelihoods.index)) == ("importance", ["importance"])


def test_ripples_along_one_of_two_parameters_are_enough():
    model = mk.MomentModel(lambda theta, x: x - theta, uncorrelated(2, 100).T, {"a": 0.0, "b": 0.0})
    along_a, prior = one_peak(ripple=0.009).log_likelihood, ProductPrior(dict.fromkeys("ab", stats.norm(0, 9)))
    target = Target(Problem(prepared(model)), prior, lambda points: along_a(points) - 50 * points[:, 1] ** 2)
    assert fit(target, may_ripple=True, method="laplace").sampler == "importance"
