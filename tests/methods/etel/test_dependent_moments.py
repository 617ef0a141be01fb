"""A user's own moments under time and two-way clusters, where the criterion takes Student's form."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import signal, stats

import methodkit as mk
from methodkit._studies.race.nonlinear_designs import dependent


@pytest.mark.parametrize("fit", [mk.etel_posterior, mk.gp_posterior])
def test_the_mean_of_a_series_has_students_posterior_on_newey_and_wests_error(fit):
    x = signal.lfilter([1], [1, -0.6], np.random.default_rng(0).standard_normal(100))
    model = mk.MomentModel(lambda theta, x: x - theta[0], x, [0.0], time=np.arange(100))
    error, units = sm.OLS(x, np.ones(100)).fit(cov_type="HAC", cov_kwds={"maxlags": 12}).bse[0], model.n_units
    exact = stats.t(units - 1, x.mean(), error * np.sqrt(units / (units - 1)))
    found = fit(model, prior={"theta0": stats.norm(0, 100)})
    assert found.reliable
    assert stats.kstest(found.draws["theta0"], exact.cdf).statistic < stats.kstwo.isf(
        0.01, int(found.summary()["ess"].item())
    )
    points = x.mean() + error * np.array([0, 2, 50])
    np.testing.assert_allclose(
        mk.gp_log_likelihood(model, points[:, None]), exact.logpdf(points) - exact.logpdf(x.mean()), atol=1e-8
    )


@pytest.mark.parametrize("kind", ["euler", "counts"])
@pytest.mark.parametrize(("false", "conclusion"), [(False, "exogenous"), (True, "endogenous")])
def test_a_model_in_time_gets_its_verdict(kind, false, conclusion):
    conclusions = [
        mk.bayes_factor_test(dependent(kind, 1000, false).model(seed), draws=1500).conclusion for seed in range(3)
    ]
    assert conclusions.count(conclusion) >= 2


def test_a_useless_instrument_gets_no_verdict():
    """That needs a variance that follows θ, and a prior that is wide enough to reach where the likelihood is flat."""
    tests = (mk.bayes_factor_test(dependent("useless", 250, True).model(seed), draws=1500) for seed in range(5))
    assert [test.obstacle for test in tests].count("plateau") >= 4


def test_the_likelihood_is_never_above_one_where_a_moment_explodes():
    model = dependent("counts", 250).model(0)
    points = np.column_stack([np.zeros(2000), np.linspace(-60, -10, 2000)])
    assert np.all(mk.gp_log_likelihood(model, points) <= 0)
