"""False-alarm rates and coverage of the classical methods, with clustered errors of unequal variance."""

import numpy as np
import pandas as pd
from scipy import stats

import methodkit as mk

REPLICATIONS = 200


def models(strength, rho):
    rng, town = np.random.default_rng(0), np.repeat(np.arange(200), 3)
    for _ in range(REPLICATIONS):
        z1, z2, u, own = rng.normal(size=(4, 200))[:, town] + 0.5 * rng.normal(size=(4, 600))
        x = strength * (z1 + z2) + u
        y = x + (rho * u + np.sqrt(1 - rho**2) * own) * np.sqrt(1 + z1**2)
        data = pd.DataFrame({"y": y, "x": x, "z1": z1, "z2": z2, "town": town})
        yield mk.Regression("y ~ [x ~ z1 + z2]", data, clusters="town")


def is_five_percent(alarms):
    return stats.binomtest(int(np.sum(alarms)), REPLICATIONS, 0.05).pvalue > 0.005


def misses(estimate):
    lower, upper = estimate.interval().loc["x"]
    return not lower < 1 < upper


def test_robust_tests_keep_their_size_and_the_textbook_ones_do_not():
    rows = []
    for model in models(strength=0.7, rho=0):
        robust = mk.wu_hausman_test(model), mk.difference_in_j_test(model), mk.hansen_test(model)
        textbook = mk.wu_hausman_test(model, robust=False), mk.sargan_test(model)
        rows.append([misses(mk.gmm(model)), *(test.pvalue < 0.05 for test in robust + textbook)])
    assert [is_five_percent(column) for column in np.transpose(rows)] == [True] * 4 + [False] * 2


def test_with_irrelevant_instruments_only_anderson_rubin_covers_and_2sls_warns():
    rows = []
    for model in models(strength=0, rho=0.95):
        fit = mk.tsls(model)
        assert fit.warnings
        rows.append([1 not in mk.anderson_rubin_set(model), mk.first_stage(model).pvalue.item() < 0.05, misses(fit)])
    assert [is_five_percent(column) for column in np.transpose(rows)] == [True, True, False]


def test_the_anderson_rubin_set_warns_where_too_few_clusters_carry_the_instrument():
    def misses_and_warnings(towns, treated):
        rng, town = np.random.default_rng(0), np.repeat(np.arange(towns), 20)
        for _ in range(REPLICATIONS):
            z, u, own = rng.normal(size=(3, len(town)))
            z *= town < treated
            x = z + u + own
            data = pd.DataFrame({"y": x + u, "x": x, "z": z, "town": town})
            found = mk.anderson_rubin_set(mk.Regression("y ~ [x ~ z]", data, clusters="town"))
            yield 1 not in found, "set_rests_on_few" in [warning.code for warning in found.warnings]

    missed, warned = np.transpose(list(misses_and_warnings(60, 3)))
    assert missed.mean() > 0.15
    assert warned.all()
    for towns in 6, 60:
        missed, warned = np.transpose(list(misses_and_warnings(towns, towns)))
        assert is_five_percent(missed)
        assert warned.mean() < 0.2
