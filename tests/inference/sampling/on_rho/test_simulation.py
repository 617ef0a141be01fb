"""Simulation under the prior on ρ, on posteriors that a sum over a grid can also give."""

from dataclasses import replace

import numpy as np
import pytest

import methodkit as mk
from methodkit._inference.results.draw_statistics import weight_efficiency
from methodkit._inference.sampling.evidence import Evidence
from methodkit._inference.sampling.on_rho.simulation import Simulation, from_earlier_pilot
from methodkit._inference.sampling.runs import Settings
from tests.made_up import codes, on_a_grid, rho_target

QUICK = Settings("laplace", draws=1000)


def solved(target, settings=QUICK):
    return Simulation(target).solve(settings, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("slope", "settings", "sampler"), [(1, Settings(draws=1000, burn_in=0), "mixture"), (0.3, QUICK, "importance")]
)
def test_the_draws_and_each_marginal_likelihood_are_those_of_a_sum_over_a_grid(slope, settings, sampler):
    target = replace(rho_target(slope), extra=lambda thetas: np.tanh(thetas[:, 0] - 2))
    found, (log_total, mean, spread) = solved(target, settings), on_a_grid(target)
    assert (found.sampler, found.warnings, len(found.evidence)) == (sampler, (), 1 + (sampler == "mixture"))
    assert all(abs(estimate - log_total) < 3 * error < 0.08 for estimate, error in found.evidence.values())
    assert (np.abs(found.points.mean(axis=0) - mean) < 0.12 * spread).all()


def test_a_likelihood_that_is_zero_at_the_gmm_estimate_is_found_if_it_is_near():
    def around(centre):
        return replace(rho_target(free=()), extra=lambda thetas: np.where(abs(thetas[:, 0] - centre) < 0.2, 0, -np.inf))

    assert Simulation(around(2.5)).mode.value > -np.inf
    with pytest.raises(mk.ConvergenceError, match="zero at all points"):
        Simulation(around(50))


@pytest.mark.parametrize(("failures", "expected"), [(31, ["likelihood_often_failed"]), (30, ["likelihood_failed"])])
def test_failures_of_the_likelihood_are_grave_above_a_hundredth_of_the_draws(failures, expected):
    target = replace(rho_target(free=()), failures=failures)
    assert codes(solved(target, Settings(draws=3000, burn_in=0)).warnings) == expected


@pytest.mark.parametrize(
    ("gap", "error", "missed"), [(0.02, 0, False), (0.055, 0, True), (0.4, 0.1, False), (0.46, 0.1, True)]
)
def test_a_named_sampler_misses_mass_if_it_sees_three_percent_and_four_standard_errors_less(gap, error, missed):
    simulation, settings = Simulation(rho_target(free=())), Settings(sampler="tailored", draws=4000, burn_in=0)
    first = simulation.solve(settings, np.random.default_rng(0))
    known = {"quadrature": Evidence(on_a_grid(simulation.target)[0] + gap, error)}
    found = simulation.redrawn(replace(first, evidence=known), settings, np.random.default_rng(0))
    assert (found.sampler, found.evidence["quadrature"]) == ("tailored", known["quadrature"])
    shares = [warning.figures["share"] for warning in found.warnings]
    assert shares == pytest.approx([1 - np.exp(-gap)] * missed, abs=0.01)


def test_a_pilot_run_serves_again_only_for_the_same_posterior_and_the_quick_method():
    target, rng = rho_target(free=()), np.random.default_rng(0)
    first, other = solved(target), replace(target, extra=lambda thetas: thetas[:, 0])
    solved(other)
    assert from_earlier_pilot(target, QUICK, rng).evidence == first.evidence
    assert from_earlier_pilot(target, Settings(), rng) is from_earlier_pilot(other, QUICK, rng) is None


def test_tempering_leads_from_the_prior_to_a_posterior_that_is_far_narrower():
    simulation = Simulation(rho_target(3))
    proposal = simulation._tempered()
    points = proposal.sample(1000, np.random.default_rng(0))
    assert weight_efficiency(simulation.target(points) - proposal.log_density(points)) > 0.6
