"""The verdict over a range or a prior of direct effects, when each model's evidence is a normal curve in them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._studies.exclusion import verdicts
from tests.made_up import uncorrelated


@pytest.fixture
def model(monkeypatch):
    """The suspect looks exogenous at a direct effect of 0.3, give or take 0.02. Above 0.7 the test has an obstacle."""
    z, u, own = uncorrelated(3, 5000)

    def given(shifted, _):
        size = 0.3 - (shifted.y[0] - own[0]) / z[0]
        evidence = stats.norm.logpdf(size, 0.3, 0.02), stats.norm.logpdf(size, 0, 1)
        base, extended = (SimpleNamespace(log_marginal_likelihood=each) for each in evidence)
        return SimpleNamespace(base=base, extended=extended, obstacle="computation" if size > 0.7 else None)

    monkeypatch.setattr(verdicts, "quick_test", given)
    return mk.Regression("y ~ [x ~ z]", pd.DataFrame({"y": 0.3 * z + own, "x": z + u, "z": z}))


@pytest.mark.parametrize(
    ("centre", "spread", "conclusion"), [(0.4, 0.2, "exogenous"), (-0.3, 0.18, "endogenous"), (0.9, 0.18, "undecided")]
)
def test_under_a_normal_prior_each_marginal_likelihood_is_a_normal_density(model, centre, spread, conclusion):
    found = mk.exclusion_sensitivity(model, stats.norm(centre, spread))
    base, extended = stats.norm.logpdf(centre, [0.3, 0], np.hypot(spread, [0.02, 1]))
    assert (found.log_bayes_factor, found.conclusion) == (pytest.approx(extended - base, abs=0.03), conclusion)


@pytest.mark.parametrize(
    ("span", "weakest"),
    [((0, 0.2), 0.2), ((0.28, 0.33), 0.33), ((-3.6, 0.5), np.nan), ((0.3, 0.36), np.nan), (None, 0)],
)
def test_a_range_gives_its_weakest_evidence_and_none_if_it_holds_a_narrow_stretch_of_another_verdict(
    model, span, weakest
):
    expected = stats.norm.logpdf(weakest) - stats.norm.logpdf(weakest, 0.3, 0.02)
    assert mk.exclusion_sensitivity(model, span).log_bayes_factor == pytest.approx(expected, nan_ok=True)
