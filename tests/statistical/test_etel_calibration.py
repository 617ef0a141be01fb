"""Coverage and selection rates in repeated samples."""

import numpy as np
import pytest

import methodkit as mk


def replicated(design, count):
    return [mk.bayes_factor_test(design.model(seed), method="laplace", draws=1000) for seed in range(count)]


def covers(posterior, truth):
    lower, upper = posterior.interval(0.9).loc["x"]
    return lower < truth < upper


def test_under_exogeneity_the_base_model_wins_and_covers():
    tests = replicated(mk.designs.copula(n=500, rho=0.0), 100)
    assert np.mean([test.log_bayes_factor > 0 for test in tests]) <= 0.05
    assert np.mean([covers(test.base, 1) for test in tests]) == pytest.approx(0.9, abs=0.09)


def test_under_endogeneity_only_the_extended_model_covers():
    tests = replicated(mk.designs.copula(n=500, rho=0.5), 100)
    assert np.mean([test.log_bayes_factor > 0 for test in tests]) >= 0.97
    assert np.mean([covers(test.extended, 1) for test in tests]) == pytest.approx(0.9, abs=0.09)
    assert np.mean([covers(test.base, 1) for test in tests]) <= 0.03
