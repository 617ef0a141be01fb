"""Which likelihood a posterior gets, and which warnings a test adds to those of its two posteriors."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._methods.etel import bayes_factor, splits, subsets
from methodkit._models.base import prepared
from tests.made_up import codes, notice, posterior, uncorrelated

QUICK = {"method": "laplace", "draws": 200}


def regression(rows=200, formula="y ~ 0 + [x ~ z]", confounding=0.0, **options):
    z, u, own, z2, u2 = uncorrelated(5, rows)
    data = {"y": own + confounding * u, "x": 2 * z + u, "z": z, "x2": z2 / 4 + u2, "z2": z2, "t": np.arange(rows)}
    return mk.Regression(formula, pd.DataFrame(data).eval("pair = t // 2"), **options)


@pytest.mark.parametrize(
    ("options", "prior", "likelihood", "expected"),
    [
        ({}, None, "etel", []),
        ({"rows": 30}, None, "gmm", ["etel_replaced"]),
        ({"confounding": 3}, None, "gmm", ["etel_bounded"]),
        ({"time": "t"}, None, "gmm", ["no_independent_units"]),
        ({}, "default", "etel", []),
        ({"rows": 30}, "default", "etel", ["etel_overconfident"]),
        ({"time": "t"}, "default", "gmm", ["no_independent_units"]),
    ],
)
def test_the_criterion_replaces_the_etel_with_the_reason(options, prior, likelihood, expected):
    found = mk.etel_posterior(regression(**options), prior=prior, **QUICK)
    reasons = [code for code in codes(found.warnings) if code.startswith(("etel", "no_"))]
    assert (found.likelihood, reasons, found.method[:3].lower()) == (likelihood, expected, likelihood[:3])


def test_the_criterion_gives_the_evidence_and_the_spread_of_a_normal_mean():
    model = mk.Regression("y ~ 1", pd.DataFrame({"y": uncorrelated(1, 400)[0], "t": np.arange(400)}), time="t")
    found, error = mk.etel_posterior(model, prior={"Intercept": stats.norm()}, **QUICK), mk.ols(model).std_errors.item()
    assert found.mode_cov.iloc[0, 0] == pytest.approx(1 / (1 + error**-2), rel=0.01)


def test_a_zero_etel_is_finite_evidence_against_a_moment_and_an_error_if_nothing_is_left_to_free():
    first, second = uncorrelated(2, 100)
    model = mk.MomentModel(lambda theta, x: x - [theta[0], 0], np.column_stack([first, second + 10]), [0.0])
    test = mk.bayes_factor_test(model, free="g1", **QUICK)
    assert (test.base.likelihood, codes(test.base.warnings)[-1], test.extended.likelihood) == (
        "gmm",
        "etel_zero",
        "etel",
    )
    assert 20 < test.log_bayes_factor < 50
    with pytest.raises(mk.MethodkitError):
        mk.etel_posterior(model, **QUICK)


@pytest.mark.parametrize(("free", "expected"), [((), ["belief_unused"]), ("x", [])])
def test_a_belief_about_a_suspect_that_is_not_freed_is_said_to_be_unused(free, expected):
    found = mk.etel_posterior(regression(), free, mk.priors.Correlation(stats.uniform(-0.5, 1)), **QUICK)
    assert codes(found.warnings) == expected


@pytest.mark.parametrize(
    ("options", "searched"), [({}, True), ({"prior": "default"}, False), ({"free": "z2"}, False)], ids=str
)
def test_a_deciding_unit_is_sought_only_for_the_suspects_under_the_prior_on_rho(monkeypatch, options, searched):
    monkeypatch.setattr(bayes_factor, "deciding_unit_warnings", lambda *_: (notice("not_robust"),))
    test = mk.bayes_factor_test(regression(60, "y ~ 0 + [x ~ z + z2]"), **options, **QUICK)
    assert ("not_robust" in codes(test.warnings)) == searched


@pytest.mark.parametrize(
    ("evidence", "conclusion"),
    [({(): 0, ("x",): -3, ("x2",): -3}, "exogenous"), ({(): 0, ("x",): -4.5, ("x2",): 0}, "undecided")],
)
def test_two_suspects_are_cleared_only_if_each_is_cleared_with_the_other_freed(monkeypatch, evidence, conclusion):
    """Each model's evidence against the base is given, by the moments that it frees. With both it is -5."""

    draws = pd.DataFrame(uncorrelated(2, 100).T, columns=["x", "x2"])

    def fit(free):
        return posterior(evidence=20 + evidence.get(free, -5), draws=draws, _rho_fit=True)

    monkeypatch.setattr(bayes_factor, "family_for", lambda *_: SimpleNamespace(fit=fit, rng=np.random.default_rng(0)))
    test = bayes_factor.quick_test(prepared(regression(formula="y ~ [x + x2 ~ z + z2]")), None)
    assert (test.log_bayes_factor, test.conclusion) == (-5, conclusion)
    assert [each.figures["name"] for each in test.warnings] == ([] if conclusion == "exogenous" else ["x2"])


def test_evidence_against_two_suspects_needs_no_test_of_each(monkeypatch):
    monkeypatch.setattr(bayes_factor, "_log_factors_alone", lambda *_: [("x", 0.0)])
    draws = pd.DataFrame(uncorrelated(2, 100).T, columns=["x", "x2"])
    family = SimpleNamespace(
        fit=lambda free: posterior(evidence=3 * len(free), draws=draws, _rho_fit=True), rng=np.random.default_rng(0)
    )
    monkeypatch.setattr(bayes_factor, "family_for", lambda *_: family)
    test = bayes_factor.quick_test(prepared(regression(formula="y ~ [x + x2 ~ z + z2]")), None)
    assert (test.conclusion, test.warnings) == ("endogenous", ())


def test_without_an_instrument_a_belief_frees_its_suspect_and_freeing_it_needs_a_belief():
    model = regression(formula="y ~ 0 + [x]")
    assert codes(mk.etel_posterior(model, (), mk.priors.Correlation(stats.uniform(0, 0.3)), **QUICK).warnings) == [
        "belief_only"
    ]
    with pytest.raises(mk.InputError, match="belief"):
        mk.etel_posterior(model, "x")


def test_the_average_takes_each_models_draws_by_its_probability():
    test = mk.bayes_factor_test(regression(confounding=0.2), method="laplace", draws=2000)
    averaged, base, extended = (each.draws["x"] for each in (test.averaged, test.base, test.extended))
    assert ((averaged == base) | (averaged == extended)).all()
    assert (averaged == extended).mean() == pytest.approx(test.probability, abs=0.03)


@pytest.mark.parametrize(
    ("factors", "reliable", "expected"),
    [
        ([1, 2, 3], True, {}),
        ([1, -2, 3], True, {"splits_disagree": None}),
        ([-1, -2, None], False, {"splits_unreliable": 2, "splits_failed": 1}),
    ],
)
def test_splits_that_fail_are_unreliable_or_disagree_are_counted(monkeypatch, factors, reliable, expected):
    def test(*_, **__):
        if (factor := next(left)) is None:
            raise mk.ConvergenceError("No fit.")
        return SimpleNamespace(log_bayes_factor=factor, reliable=reliable)

    left = iter(factors[::-1])
    monkeypatch.setattr(splits, "bayes_factor_test", test)
    found = mk.training_splits(regression(), splits=3)
    assert {each.code: each.figures.get("count") for each in found.warnings} == expected


def test_absorbed_effects_widen_the_etel_as_they_do_least_squares():
    model = regression(formula="y ~ x", absorb="pair", confounding=0.5)
    found = mk.etel_posterior(model, prior={"x": stats.norm(0, 9)}, **QUICK)
    assert found.mode_cov.iloc[0, 0] == pytest.approx(mk.ols(model).cov.iloc[0, 0], rel=0.02)
    assert (found.sampler, found.likelihood) == ("laplace", "etel")


def test_subsets_are_weighed_by_their_marginal_likelihoods(monkeypatch):
    odds = {(): 1, ("x",): 6, ("x2",): 1, ("x", "x2"): 2}
    draws = pd.DataFrame(uncorrelated(2, 100).T, columns=["x", "x2"])

    def fit(free):
        return posterior(evidence=9 + np.log(odds[free]), draws=draws)

    monkeypatch.setattr(subsets, "family_for", lambda *_: SimpleNamespace(fit=fit, rng=np.random.default_rng(0)))
    found = mk.subset_probabilities(regression(formula="y ~ [x + x2 ~ z + z2]"))
    assert (list(found.probabilities), list(found.inclusion)) == (
        pytest.approx([0.1, 0.6, 0.1, 0.2]),
        pytest.approx([0.8, 0.3]),
    )
    assert list(np.exp(found.log_bayes_factors)) == pytest.approx(list(odds.values()))
    odds |= {("x", "z"): 1, ("x", "z2"): 1}
    spare = mk.subset_probabilities(regression(formula="y ~ [x ~ z + z2]"), free=["z", "z2"])
    assert dict(spare.probabilities) == pytest.approx({"(none)": 0.75, "z": 0.125, "z2": 0.125})
