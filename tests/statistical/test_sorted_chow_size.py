import numpy as np
import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._studies.chow_simulation import simulate_tests


def pvalues(score, **settings):
    design = mk.designs.sorting(n=600, **settings)
    return simulate_tests(design, np.random.default_rng(0).spawn(300), [score])[score]


def assert_uniform(values):
    assert stats.kstest(values, "uniform").pvalue > 0.001
    assert stats.binomtest(int(np.sum(np.less(values, 0.05))), len(values), 0.05).pvalue > 0.001


@pytest.mark.parametrize("family", ["gaussian", "poisson", "probit"])
def test_size(family):
    assert_uniform(pvalues("residual", omega=0, family=family))


def test_under_joint_normality_only_the_residual_has_power():
    assert_uniform(pvalues("regressor", omega=0.75, kind="normal"))
    assert (pvalues("residual", omega=0.75, kind="normal") < 0.05).mean() > 0.95


def test_size_when_every_cluster_straddles_the_cut():
    # The halves share each cluster's shock. Adding their covariances would pile the p-values up near one.
    rng = np.random.default_rng(0)
    group = np.repeat(np.arange(150), 6)
    found = []
    for _ in range(120):
        x, own = rng.standard_normal((2, len(group)))
        data = pd.DataFrame({"y": x + own / 3 + rng.standard_normal(150)[group], "x": x, "half": np.arange(900) % 2})
        model = mk.Regression("y ~ [x]", data.assign(group=group), "group")
        found.append(mk.sorted_chow_test(model, "half").pvalue)
    assert_uniform(found)


def test_size_with_an_independent_random_coefficient():
    design = mk.designs.sorting(n=800, omega=0, kind="coefficient", family="probit", noise=0.4)
    models = [design.model(seed) for seed in range(50)]
    assert np.mean([mk.sorted_chow_test(model, family="probit").pvalue < 0.05 for model in models]) > 0.4
    assert_uniform([mk.sorted_chow_test(model, family="probit", random_coefficient=True).pvalue for model in models])
