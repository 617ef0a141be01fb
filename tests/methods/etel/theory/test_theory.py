from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from linearmodels import IV2SLS
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import methodkit as mk
from methodkit._methods.etel.theory.copula import _population
from methodkit._methods.etel.theory.maximum import Peak


@pytest.fixture(scope="module")
def endogenous():
    return mk.designs.copula(n=400, rho=0.5).model(0)


@pytest.fixture(scope="module")
def exponential():
    x = np.random.default_rng(0).gamma(2, size=300)
    return mk.MomentModel(lambda t, x: np.column_stack([x - t[0], x**2 - 1.8 * t[0] ** 2]), x, {"mean": 2.0})


def weighted_objective(model, theta, masses):
    """τ'E[g] - log E[exp(τ'g)] under any masses on the units, by plain Newton steps."""
    values = model.moments(theta)
    tilt = np.zeros(values.shape[1])
    for _ in range(12):
        weights = masses * np.exp(values @ tilt)
        tilt -= np.linalg.solve(values.T * weights @ values, weights @ values)
    return masses @ values @ tilt - np.log(masses @ np.exp(values @ tilt))


@pytest.mark.parametrize("rho", [-0.8, 0.43, 0.46])
def test_normal_errors_have_a_closed_form(rho):
    found, share = mk.theory.copula_pseudo_true(rho, errors="normal"), rho**2 / (2 - rho**2)
    assert_allclose(found.params, [1 + rho / 2, 1 - rho / 2, 1 - rho / 4], atol=1e-6)
    assert found.divergence == pytest.approx(share / (1 - share) + np.log(1 - share) / 2)
    assert found.tail_index == pytest.approx(1 + share**-0.5, rel=1e-5)
    assert bool(found.warnings) == (found.tail_index < 4)


def test_a_large_sample_finds_the_population_value():
    exact, found = (
        mk.theory.copula_pseudo_true(0.3),
        mk.theory.pseudo_true(mk.designs.copula(n=100_000, rho=0.3).model()),
    )
    assert_allclose(found.params, exact.params, atol=0.012)
    assert_allclose(found.tilt, exact.tilt, atol=0.015)
    assert found.divergence == pytest.approx(exact.divergence, rel=0.1)


def test_without_endogeneity_the_pseudo_true_value_is_true():
    exact = mk.theory.copula_pseudo_true(0)
    assert_allclose([*exact.params, exact.divergence], [1, 1, 1, 0], atol=1e-7)


def test_pseudo_true_value_maximises_a_plain_objective(exponential):
    masses = np.full(300, 1 / 300)
    best = optimize.minimize_scalar(lambda t: -weighted_objective(exponential, [t], masses), bounds=(1.7, 2.2))
    found = mk.theory.pseudo_true(exponential)
    assert (found.params["mean"], found.divergence) == pytest.approx((best.x, best.fun), abs=1e-4)


def test_sandwich_is_the_infinitesimal_jackknife():
    x = np.random.default_rng(1).gamma(2, size=40)
    model = mk.MomentModel(lambda t, x: np.column_stack([x - t[0], x**2 - 1.7 * t[0] ** 2]), x, [2.0])
    limit = mk.theory.normal_limit(model)
    centre = limit.centre.iloc[0]

    def estimate(masses):
        def slope(t):
            return weighted_objective(model, [t + 1e-4], masses) - weighted_objective(model, [t - 1e-4], masses)

        return optimize.newton(slope, centre, tol=1e-9)

    moves = np.array([estimate(0.9999 / 40 + 1e-4 * unit) for unit in np.eye(40)])
    assert limit.summary()["sampling_sd"].iloc[0] == pytest.approx(moves.std() / 1e-4 / np.sqrt(40), rel=0.01)
    assert abs(limit.summary()["ratio"].iloc[0] - 1) > 0.1, "the case must tell the sandwich from the Hessian"


def test_just_identified_extended_limit_is_two_stage_least_squares(endogenous):
    peer = IV2SLS.from_formula("y ~ 1 + w + [x ~ z]", endogenous.data).fit(cov_type="robust")
    table = mk.theory.normal_limit(endogenous, "extended").summary().loc[peer.params.index]
    assert_allclose(table["centre"], peer.params, rtol=1e-5)
    assert_allclose(table["posterior_sd"], peer.std_errors, rtol=1e-4)
    assert_allclose(table["sampling_sd"], peer.std_errors, rtol=1e-3)


def test_under_exogeneity_all_the_variances_agree_and_the_suspects_moment_halves_them():
    model = mk.designs.copula(n=20_000, rho=0).model()
    exogenous, neglected, extended = (mk.theory.normal_limit(model, c) for c in ("exogenous", "neglected", "extended"))
    variances = [table.loc["x", "x"] for table in (exogenous.cov, neglected.cov, neglected.sampling_cov, extended.cov)]
    assert_allclose(np.multiply(variances, 20_000), [0.5, 0.5, 0.5, 1], rtol=0.06)
    assert_allclose(np.linalg.inv(extended.cov)[:3, :3], np.linalg.inv(exogenous.cov), rtol=0.02, atol=100)
    assert exogenous.warnings == neglected.warnings == ()


def test_false_moments_and_heavy_weights_are_flagged():
    model = mk.designs.copula(n=5000, rho=0.7).model()
    rejected, heavy = mk.theory.normal_limit(model, "exogenous").warnings
    assert "reject" in rejected
    assert "heavy-tailed" in heavy


@pytest.mark.parametrize("name", ["endogenous", "blp", "airfare"])
def test_the_variance_formula_needs_every_moment(name, request):
    table = mk.theory.check_variance_formula(request.getfixturevalue(name))
    assert_allclose(table["corrected"], table["numerical"], rtol=1e-3)
    assert not np.allclose(table["as_printed"], table["numerical"], rtol=5e-3)


def test_limits_do_not_depend_on_units(endogenous):
    data = endogenous.data
    moved = mk.Regression(endogenous.formula, data.assign(x=data["x"] * 1e6, w=data["w"] + 2000, z=data["z"] / 1e6))
    plain, scaled = (mk.theory.normal_limit(model).summary().loc["x"] for model in (endogenous, moved))
    assert_allclose(scaled * [1e6, 1e6, 1e6, 1], plain, rtol=1e-4)


@pytest.fixture(scope="module")
def gridded(exponential):
    """A posterior under a prior that pulls it off its limit, and its log density by quadrature."""
    prior, grid = stats.norm(1.8, 0.15), np.linspace(1.4, 2.5, 1101)
    joint = mk.log_etel(exponential, grid[:, None]) + prior.logpdf(grid)
    posterior = mk.etel_posterior(exponential, prior={"mean": prior}, draws=2000)
    return posterior, pd.Series(joint - special.logsumexp(joint) - np.log(0.001), grid.round(3))


def test_distance_matches_quadrature(exponential, gridded):
    (posterior, log_density), limit = gridded, mk.theory.normal_limit(exponential)
    normal = stats.norm(limit.centre["mean"], limit.cov.iloc[0, 0] ** 0.5).pdf(log_density.index)
    exact = np.abs(np.exp(log_density) - normal).sum() * 0.001 / 2
    assert exact > 0.1
    assert mk.theory.distance_to_limit(exponential, posterior, limit) == pytest.approx(exact, abs=0.015)


def test_split_matches_quadrature(exponential, gridded):
    posterior, log_density = gridded
    parts = mk.theory.split_marginal_likelihood(exponential, posterior, at=[1.9])
    expected = [mk.log_etel(exponential, [1.9]), stats.norm(1.8, 0.15).logpdf(1.9)]
    expected += [np.log(300) / 2 - log_density[1.9], -np.log(300) / 2]
    assert_allclose(parts, [*expected, sum(expected)], atol=0.02, rtol=0)


def test_the_extended_model_pays_half_log_n_for_each_freed_moment_and_clusters_are_the_units(endogenous):
    model = mk.Regression(endogenous.formula, endogenous.data.assign(pair=np.arange(400) // 2), clusters="pair")
    base, extended = (mk.etel_posterior(model, free, method="laplace", draws=100) for free in ((), "x"))
    gap = mk.theory.split_marginal_likelihood(model, extended) - mk.theory.split_marginal_likelihood(model, base)
    assert gap["penalty"] == pytest.approx(-np.log(200) / 2)


def test_mistakes_are_named(endogenous, exponential):
    posterior = mk.etel_posterior(endogenous, prior="default", draws=200, burn_in=0)
    with pytest.raises(mk.InputError, match="not an ETEL posterior of this model"):
        mk.theory.split_marginal_likelihood(mk.designs.copula(n=400, rho=0.5).model(1), posterior)
    with pytest.raises(mk.InputError, match="density is zero"):
        mk.theory.split_marginal_likelihood(endogenous, posterior, at=[0, 100, 0])
    with pytest.raises(mk.InputError, match="the limit is of"):
        mk.theory.distance_to_limit(endogenous, posterior, mk.theory.normal_limit(endogenous, "extended"))
    with pytest.raises(mk.InputError, match="Did you mean 'neglected'"):
        mk.theory.normal_limit(endogenous, "neglect")
    with pytest.raises(mk.NotApplicableError, match="no suspect"):
        mk.theory.normal_limit(exponential, "extended")
    with pytest.raises(mk.InputError, match="rho must be"):
        mk.theory.copula_pseudo_true(0.95)


@pytest.mark.parametrize(("index", "power", "warned"), [(3.7, 1, True), (4.3, 1, False), (3, 0.01, False)])
def test_weights_with_a_pareto_tail_are_flagged_if_they_lack_a_fourth_moment_and_are_uneven(index, power, warned):
    maximum = object.__new__(Peak)
    weights = 1 + power * stats.lomax.ppf((np.arange(20_000) + 0.5) / 20_000, index) * 9
    maximum.system, maximum.log_weights = SimpleNamespace(n=20_000), np.log(weights)
    assert (maximum.tail_index, bool(maximum.tail_warnings())) == (pytest.approx(index, rel=0.07), warned)


@pytest.mark.parametrize(("count", "weights"), [(1000, stats.uniform()), (49, stats.lomax(1))])
def test_weights_that_are_bounded_or_too_few_to_show_a_pareto_tail_are_not_flagged(count, weights):
    peak = object.__new__(Peak)
    peak.system, peak.log_weights = SimpleNamespace(n=count), np.log(weights.ppf((np.arange(count) + 0.5) / count))
    assert peak.tail_warnings() == ()


def test_a_constant_in_the_error_or_the_tilt_leaves_the_pareto_tail_as_it_is():
    population, shift, tilt = _population(0.5, "skewed"), np.array([0.2, 0]), np.array([-0.2, 0, 0.1])
    moved = population.tail_index(shift + np.array([0, 0.3]), tilt + np.array([0, 0.4, 0]))
    assert moved == pytest.approx(population.tail_index(shift, tilt))
