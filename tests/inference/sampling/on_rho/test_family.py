"""Which warnings and notes a posterior under the prior on ρ gets, and which of them make it unreliable."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import methodkit as mk
from methodkit._inference.priors.specifications import settled_prior
from methodkit._inference.sampling.on_rho import family
from methodkit._inference.sampling.runs import Settings
from methodkit._models.base import prepared
from tests.made_up import codes, on_a_grid, rho_target, uncorrelated

ROWS = np.arange(400)


def data(slope=1.0, direct=0.0):
    a, b, u, own = uncorrelated(4, 400)
    x = slope * a + u
    return pd.DataFrame({"y": x + direct * b + own, "x": x, "a": a, "b": b, "t": ROWS})


def fitted(formula, table, free="x", belief=None, **options):
    model = mk.Regression(formula, table, **options)
    return mk.etel_posterior(model, free, mk.priors.Correlation(belief), method="laplace", draws=500)


@pytest.mark.parametrize(
    ("formula", "table", "options", "expected", "reliable"),
    [
        ("y ~ [x ~ a]", data(), {}, [], True),
        ("y ~ [x ~ a]", data(0.15), {}, ["weak_instruments"], True),
        ("y ~ [x ~ a]", data(0.15), {"free": ()}, [], True),
        ("y ~ [x ~ a + b]", data(direct=0.3), {}, ["moments_rejected"], True),
        ("y ~ [x]", data(), {"belief": stats.uniform(0, 0.3)}, ["belief_only"], True),
        ("I(y > 0) ~ [x]", data(), {"belief": stats.uniform(0.9, 0.05)}, ["belief_only", "impossible_effect"], True),
        ("y ~ [x ~ a]", data(), {"time": "t"}, ["few_units"], True),
        ("I(y + t / 50) ~ [x ~ a]", data(), {"time": "t"}, ["trending", "few_units"], False),
    ],
)
def test_each_fault_of_the_model_is_named(formula, table, options, expected, reliable):
    found = fitted(formula, table, **options)
    assert (
        [code for code in codes(found.warnings) if code not in ("etel_replaced", "no_independent_units")],
        found.reliable,
    ) == (expected, reliable)


@pytest.mark.parametrize("absorb", [None, "group"])
def test_the_misfit_is_about_hansens_j(absorb):
    table = data(direct=0.3).assign(group=ROWS // 10)
    (warning,) = fitted("y ~ [x ~ a + b]", table, absorb=absorb).warnings
    hansen = mk.hansen_test(mk.Regression("y ~ [x ~ a + b]", table, absorb=absorb))
    assert (warning.figures["statistic"], warning.figures["df"]) == (pytest.approx(hansen.statistic, rel=0.01), 1)


def test_two_instruments_that_one_large_cluster_carries_are_refused():
    found = fitted("y ~ [x ~ a + b]", data().assign(group=np.minimum(ROWS, 9)), clusters="group")
    assert (found.warnings[0].code, found.reliable) == ("too_few_units", False)


@pytest.mark.parametrize(("beyond", "noted"), [(0.009, False), (0.011, True)])
def test_a_belief_is_said_to_be_cut_off_if_a_hundredth_of_it_is_impossible(beyond, noted):
    notes = fitted("y ~ [x ~ a]", data(), belief=stats.norm(0, 1 / stats.norm.isf(beyond / 2))).notes
    assert [note[:16] for note in notes if "%" in note] == (["1% of the belief"] if noted else [])


def test_with_a_strong_instrument_the_mode_and_its_covariance_are_those_of_two_stage_least_squares():
    table = data(slope=3).eval("y = y + 5 + b").eval("x = x + b + 1")
    found, tsls = fitted("y ~ b + [x ~ a]", table), mk.tsls(mk.Regression("y ~ b + [x ~ a]", table))
    names, errors = tsls.params.index, tsls.std_errors
    assert (np.abs(found.mode[names] - tsls.params) < 0.05 * errors).all()
    np.testing.assert_allclose((found.mode_cov.loc[names, names] - tsls.cov) / np.outer(errors, errors), 0, atol=0.04)
    np.testing.assert_allclose(found.draws[names].std(), errors, rtol=0.1)
    assert (list(found.draws), found.missed_share) == ([*names, found.draws.columns[-1]], 0)
    assert found.marginal_likelihoods["estimate"]["laplace"] == pytest.approx(found.log_marginal_likelihood, abs=0.02)
    assert found.rho["x"].std() == pytest.approx(1 / 3 / 20, rel=0.1)


def test_a_control_costs_the_marginal_likelihood_what_a_normal_curve_takes_of_its_prior():
    """In standard errors, that prior is a Student-t with a scale of twice the root of the rows."""
    without, with_it = (fitted(f"y ~ {controls} + [x ~ a]", data()) for controls in ("1", "b"))
    expected = stats.t.logpdf(0, 2.5, scale=40) - stats.norm.logpdf(0)
    assert with_it.log_marginal_likelihood - without.log_marginal_likelihood == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("free", "doubted", "weak", "df"), [(("x",), (), False, 1), (("x",), ("b",), True, None), ((), (), False, 2)]
)
def test_a_doubted_instrument_is_freed_and_counts_neither_for_strength_nor_for_misfit(free, doubted, weak, df):
    """The strong instrument, b, also acts on the outcome."""
    model = prepared(mk.Regression("y ~ [x ~ a + b]", data(0.15).eval("x = x + b").eval("y = y + 9 * b")))
    beliefs = settled_prior(model, mk.priors.Correlation(dict.fromkeys(doubted, stats.norm(0, 0.2)) or None), free)
    fits = family.RhoFamily(model, beliefs, free)
    found = {each.code: each.figures for each in fits._model_warnings(fits.target(free).system, brief=False)}
    assert ("weak_instruments" in found, found.get("moments_rejected", {}).get("df")) == (weak, df)


@pytest.mark.parametrize(
    ("options", "sampler", "checked"),
    [
        ({"method": "laplace"}, "quadrature", False),
        ({}, "quadrature", True),
        ({"sampler": "tailored"}, "tailored", True),
    ],
)
def test_quadrature_gives_the_evidence_whichever_sampler_gives_the_draws(options, sampler, checked):
    chains = 1 if "method" in options else 2
    model = mk.Regression("y ~ [x ~ a]", data()[:40])
    found = mk.etel_posterior(model, draws=200, burn_in=0, chains=chains, **options)
    assert (found.sampler, len(found.draws)) == (sampler, 200 * chains)
    assert (found.marginal_likelihoods.index[0], "importance" in found.marginal_likelihoods.index) == (
        "quadrature",
        checked,
    )


def test_a_mode_at_the_edge_of_a_belief_takes_its_spread_from_the_draws_and_gives_no_laplace_estimate():
    found = fitted("y ~ [x ~ a]", data().eval("y = y + 5"), belief=stats.uniform(0.1, 0.3))
    assert np.sqrt(found.mode_cov.loc["x", "x"]) == pytest.approx(found.draws["x"].std(), rel=0.3)
    assert "laplace" not in found.marginal_likelihoods.index


def test_the_share_far_from_the_mode_counts_draws_beyond_four_standard_deviations():
    found = fitted("y ~ [x ~ a]", data(0.1).eval("y = y + x / 2 - a"))
    far = np.abs(found.draws["x"] - found.mode["x"]) > 4 * np.sqrt(found.mode_cov.loc["x", "x"])
    assert found.missed_share == far.mean() > 0.01


def test_the_controls_are_widened_as_the_suspect_is():
    """Here the errors have one size, so each variance is the same multiple of the classical one. The prior takes 4%."""
    table = pd.DataFrame(linalg.hadamard(8)[:, [1, 2, 4]], columns=["y", "x", "b"])
    variances = np.diag(fitted("y ~ b + [x]", table, ()).mode_cov)
    assert variances == pytest.approx([variances[0]] * 3, rel=0.06)
    assert variances[0] > 1.5 / 8


def test_simulation_takes_over_where_quadrature_gives_way(monkeypatch):
    monkeypatch.setattr(family, "by_quadrature", lambda *_, **__: None)
    target = replace(rho_target(free=()), failures=500)
    found = family._solved(target, Settings("laplace", draws=100), np.random.default_rng(0))
    assert (found.sampler, found.warnings) == ("importance", ())
    assert found.evidence["importance"].estimate == pytest.approx(on_a_grid(target)[0], abs=0.02)


def test_a_regular_sample_with_two_suspects_gets_no_warning_from_the_sampler():
    a, b, u, v, own = uncorrelated(5, 300)
    data = pd.DataFrame({"y": own, "x": a + u, "x2": b + v, "a": a, "b": b})
    assert mk.etel_posterior(mk.Regression("y ~ [x + x2 ~ a + b]", data), ["x", "x2"], draws=1000).warnings == ()
