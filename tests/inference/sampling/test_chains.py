"""The proposals and the chains, against SciPy's distributions and the textbook's algorithm."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import methodkit as mk
from methodkit._inference.sampling.chains import WeightedSample, _walk, independence_chain, random_walk_chain
from methodkit._inference.sampling.newton import Mode
from methodkit._inference.sampling.proposals import Mixture
from methodkit._inference.sampling.runs import Runner, Settings

CENTRE, ROOT = np.array([3.0, -1]), np.array([[2.0, 0], [0.3, 0.4]])
MODE = Mode(CENTRE, 1.0, ROOT, True)
NORMAL = SimpleNamespace(bulk=lambda points: 1 - (np.linalg.solve(ROOT, (points - CENTRE).T) ** 2).sum(axis=0) / 2)


def test_a_mixture_has_the_density_and_the_moments_of_scipys_student_t():
    mixture = Mixture(np.array([0.3, 0.7]), np.array([CENTRE, [0, 0]]), np.array([ROOT, np.eye(2)]), 9.0)
    points = mixture.sample(9000, np.random.default_rng(0))
    first, second = stats.multivariate_t(CENTRE, ROOT @ ROOT.T, 9), stats.multivariate_t([0, 0], np.eye(2), 9)
    np.testing.assert_allclose(np.exp(mixture.log_density(points)), 0.3 * first.pdf(points) + 0.7 * second.pdf(points))
    squares = 9 / 7 * (0.3 * ROOT @ ROOT.T + 0.7 * np.eye(2)) + 0.3 * np.outer(CENTRE, CENTRE)
    np.testing.assert_allclose(points.mean(axis=0), 0.3 * CENTRE, atol=0.05)
    np.testing.assert_allclose(points.T @ points / 9000, squares, rtol=0.08)


def test_evaluating_proposals_ahead_gives_the_path_of_one_step_at_a_time():
    steps = 2 * np.random.default_rng(1).normal(size=(100, 2))
    point, expected = CENTRE, []
    for step, uniform in zip(steps, np.exp(-np.random.default_rng(0).standard_exponential(100)), strict=True):
        here, there = np.exp(NORMAL.bulk(np.array([point, point + step])))
        point = point + step if uniform < there / here else point
        expected.append(point)
    path, value, moves = _walk(NORMAL, CENTRE, 1.0, steps, np.random.default_rng(0))
    np.testing.assert_allclose(path, expected)
    assert (value, moves) == (pytest.approx(NORMAL.bulk(path)[-1]), len(np.unique([CENTRE, *path], axis=0)) - 1)


@pytest.mark.parametrize(("factor", "burn_in"), [(1, 0), (4, 600), (0.3, 600)])
def test_a_random_walk_accepts_about_a_third_in_two_dimensions_even_from_a_wrong_scale(factor, burn_in):
    mode = Mode(CENTRE, 1.0, factor * ROOT, True)
    chain = random_walk_chain(NORMAL, mode, CENTRE + 1, 800, burn_in, np.random.default_rng(0))
    assert (len(chain.points), chain.acceptance_rate) == (800, pytest.approx(0.35, abs=0.1))


def test_an_independence_chain_visits_each_state_by_its_weight():
    points = np.random.default_rng(1).integers(2, size=(4000, 1))
    sample, mode = WeightedSample(points, np.log(1 + 2 * points[:, 0]), 0.0), Mode(np.zeros(1), 0.0, np.eye(1), True)
    chain = independence_chain(sample, mode, 100, np.random.default_rng(0))
    assert (chain.points.mean(), chain.acceptance_rate) == pytest.approx((0.75, 0.75), abs=0.03)


@pytest.mark.parametrize("chains", [1, 2])
@pytest.mark.parametrize("sampler", ["tailored", "random_walk"])
def test_each_run_finds_the_mass_of_a_normal_curve(sampler, chains):
    settings = Settings(sampler=sampler, draws=500, burn_in=50, chains=chains)
    run = getattr(Runner(NORMAL, MODE, settings, np.random.default_rng(0)), sampler)()
    assert (run.sampler, len(run.chain.points)) == (sampler, 500 * chains)
    assert run.sample.at_mode == pytest.approx(1 - stats.multivariate_t(CENTRE, ROOT @ ROOT.T, 15).logpdf(CENTRE))
    assert list(run.evidence) == ["chib_jeliazkov", "importance"][sampler == "random_walk" :]
    for estimate, error in run.evidence.values():
        assert abs(estimate - 1 - np.log(2 * np.pi * 0.8)) < 3 * error < 0.05


def test_several_chains_start_further_apart_than_the_posterior_is_wide_and_where_it_is_not_zero():
    half = SimpleNamespace(bulk=lambda points: np.where(points[:, 0] > 3, NORMAL.bulk(points), -np.inf))
    starts = np.array(Runner(half, MODE, Settings(chains=200), np.random.default_rng(0))._scattered_starts())
    assert (len(starts), starts[:, 0].min() > 3) == (200, True)
    assert np.sqrt(np.mean((starts - CENTRE) ** 2, axis=0)) / MODE.std_devs == pytest.approx([2.15, 2.15], abs=0.3)


def test_a_density_that_is_zero_at_every_kept_proposal_is_an_error():
    early = SimpleNamespace(bulk=lambda points: np.where(np.arange(len(points)) < 150, 0, -np.inf))
    with pytest.raises(mk.MethodkitError, match="zero at every proposed draw"):
        Runner(early, MODE, Settings(draws=100, burn_in=150), np.random.default_rng(0)).tailored()


@pytest.mark.parametrize(("at_mode", "asked", "start"), [(0.9, True, 9), (1.1, True, 2), (0.9, False, 1)])
def test_a_chain_starts_at_the_mode_unless_that_outweighs_every_proposal_or_there_are_several(at_mode, asked, start):
    sample = WeightedSample(np.arange(4.0)[:, None], np.array([-np.inf, -1, 0, -1]), at_mode)
    mode = Mode(np.array([9.0]), 0.0, np.eye(1), True)
    assert independence_chain(sample, mode, 0, np.random.default_rng(0), at_mode=asked).points[0] == start


def test_a_walk_from_far_away_arrives_during_the_burn_in_and_only_one_chain_starts_at_the_mode():
    chain = random_walk_chain(NORMAL, MODE, CENTRE + 15 * ROOT[:, 0], 100, 100, np.random.default_rng(0))
    assert NORMAL.bulk(chain.points).min() > -8
    point = SimpleNamespace(bulk=lambda points: np.where(np.arange(len(points)) < 7, -99.0, 0))
    for chains in 1, 2:
        run = Runner(point, MODE, Settings(draws=100, burn_in=0, chains=chains), np.random.default_rng(0)).random_walk()
        assert (run.chain.points[0] == CENTRE).all() == (chains == 1)
