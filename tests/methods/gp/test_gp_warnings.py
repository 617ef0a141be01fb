"""The limits of the warnings about a prior mean, for a second term that is quadratic, and of those about the mode."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.sampling.on_rho.solution import rho_fit_of
from methodkit._methods.etel.bayes_factor import quick_test
from methodkit._methods.gp import completions, drift
from methodkit._models.base import prepared
from tests.made_up import codes, uncorrelated

ROWS = 2500
DIFFUSE = {"process": mk.GaussianProcess(scale=np.inf), "method": "laplace", "draws": 200}


class Quadratic(completions.Functions):
    """The last parameter is a mean, t standard errors from its estimate. The term is (slope × t − pull)² + rest."""

    def __init__(self, slope=0.0, pull=0.0, rest=0.0, size=1, weight=0.25, skewness=0.0, error=0.0):
        problem = Problem(
            prepared(mk.MomentModel(lambda theta, x: x - theta, 1 + uncorrelated(size, ROWS).T, [0] * size))
        )
        self.system, self._gmm, self._focus = problem.system, problem.gmm, list(range(size))
        self.weights, self._line = np.full(2, weight), np.array([[slope, 0], [-pull, rest**0.5]]) / weight**0.5
        self.mean = SimpleNamespace(intercept_skewness=skewness, block=2, quadrature_error=error)
        self.mode = np.append(np.ones(size - 1), 1 + slope * pull / (1 + slope**2) / 50)

    def gaps(self, points, moments=None):
        return 50 * (points[:, -1:] - 1) * self._line[0] + self._line[1]


def warned(**options):
    term = Quadratic(**options)
    return term.warnings(term.mode)


def shifted(z, slope, **options):
    """The shift is z of its own standard errors, which is z × slope posterior standard deviations."""
    return warned(slope=slope, pull=z * np.hypot(1, slope), **options)


@pytest.mark.parametrize(("pvalue", "expected"), [(0.009, "prior_mean_contradicted"), (0.011, "prior_mean_narrows")])
def test_a_prior_mean_is_contradicted_at_the_one_percent_level(pvalue, expected):
    assert codes(shifted(1.5, 2, rest=stats.chi2.isf(pvalue, 2) - 1.5**2)) == [expected]


@pytest.mark.parametrize(("size", "z", "counts"), [(1, 1.9, False), (1, -2, True), (2, 2.2, False), (2, 2.3, True)])
def test_a_shift_counts_at_the_five_percent_level_shared_among_the_parameters(size, z, counts):
    (warning,) = shifted(z, 2, size=size)
    figures = {"shift": z * 0.8**0.5 / 50} if counts else {"share": 1 - 0.2**0.5}
    assert warning.code == ("prior_mean_shift" if counts else "prior_mean_narrows")
    assert warning.figures == pytest.approx({"name": f"theta{size - 1}", **figures})


@pytest.mark.parametrize(("coverage", "expected"), [(0.897, ["prior_mean_shift"]), (0.903, [])])
def test_a_significant_shift_counts_only_if_it_brings_coverage_below_90_percent(coverage, expected):
    biases = np.linspace(1, 0, 101)
    bias = np.interp(coverage, stats.norm.cdf(1.96, biases) - stats.norm.cdf(-1.96, biases), biases)
    assert codes(shifted(bias / 0.3, 0.3)) == expected


@pytest.mark.parametrize(
    ("code", "below", "above"),
    [
        ("prior_mean_narrows", {"slope": (0.952**-2 - 1) ** 0.5}, {"slope": (0.948**-2 - 1) ** 0.5}),
        ("many_functions", {"weight": 124}, {"weight": 126}),
        ("prior_mean_skewed", {"skewness": 7}, {"skewness": -7.2}),
        ("prior_mean_inexact", {"error": 0.0078}, {"error": 0.0082}),
    ],
)
def test_the_other_limits(code, below, above):
    """A narrowing of 5%, ten units a function, a squared skewness of 0.005 a unit, and 0.2 standard errors."""
    assert (codes(warned(**below)), codes(warned(**above))) == ([], [code])


@pytest.mark.parametrize(
    ("j", "errors", "at_mode", "weak", "expected"),
    [
        (50, -4.1, 40, [], ["mode_drifted", "few_units"]),
        (50, 4.1, 40, ["weak_instruments"], ["mode_drifted", "prior_tails", "few_units", "weak_instruments"]),
        (50, 3.9, 40, [], ["prior_tails", "few_units"]),
        (50, 4.1, 60, [], ["prior_tails", "few_units"]),
        (1, 4.1, 0, [], ["prior_tails", "few_units"]),
    ],
)
def test_a_mode_has_drifted_if_rejected_moments_fit_better_four_standard_errors_away(
    monkeypatch, j, errors, at_mode, weak, expected
):
    monkeypatch.setattr(drift, "criterion", lambda *_: (at_mode, j))
    system = SimpleNamespace(names=("w", "x"), focus=("x",), d=3, k=2)
    gmm = SimpleNamespace(point=np.array([0, 5.0]), std_errors=np.array([1, 0.5]), j_statistic=j)
    warnings = tuple(SimpleNamespace(code=code) for code in ["prior_tails", "few_units", *weak])
    fitted = SimpleNamespace(mode=pd.Series({"w": 9, "x": 5 + errors / 2}), warnings=warnings)
    assert codes(drift.revised_warnings(fitted, SimpleNamespace(system=system, gmm=gmm))) == expected


def moment_test(means, **options):
    data = uncorrelated(len(means), 400).T + means
    model = mk.MomentModel(lambda theta, x: x - theta * (np.arange(len(means)) == 0), data, [0.0])
    return mk.gp_moment_test(model, "g1", **DIFFUSE, **options)


@pytest.mark.parametrize(
    ("variance", "kappas"), [(None, stats.beta(2, 2)), (stats.expon(), stats.expon()), (0.1, None)]
)
def test_the_bayes_factor_is_that_of_a_normal_mean_with_a_normal_prior(variance, kappas):
    def ratio(kappa):
        t = 20 * 0.1 / np.hypot(1, 0.1)
        return np.exp(t**2 / 2 - t**2 / 2 / (1 + 400 * kappa)) / np.sqrt(1 + 400 * kappa)

    expected = ratio(variance) if kappas is None else kappas.expect(ratio, epsabs=1e-3)
    test = moment_test([3, 0.1], variance=variance)
    assert test.log_bayes_factor == pytest.approx(np.log(expected), abs=0.02)
    assert (test.obstacle, codes(test.warnings)) == (None, ["low_power"])


def test_a_moment_gets_no_verdict_if_the_others_are_rejected():
    assert moment_test([3, 0.5, 0.3]).obstacle == "moments_rejected"


def test_a_regression_takes_the_prior_on_rho_unless_a_variance_is_given():
    z, u, own = uncorrelated(3, 400)
    model = mk.Regression("y ~ 0 + [x ~ z]", pd.DataFrame({"y": own + u / 9, "x": z + u, "z": z}))
    on_rho, by_variance = (mk.gp_moment_test(model, variance=variance, **DIFFUSE) for variance in (None, 0.1))
    assert [rho_fit_of(test.extended) is None for test in (on_rho, by_variance)] == [False, True]
    assert on_rho.log_bayes_factor == pytest.approx(quick_test(prepared(model), None).log_bayes_factor, abs=0.05)


def test_a_misfit_of_the_moments_is_not_held_against_the_prior_mean(monkeypatch):
    criterion = completions.criterion
    monkeypatch.setattr(completions, "criterion", lambda *given: criterion(*given) + 20)
    assert warned() == ()
