"""How the placebo counts, shown tests whose conclusions and intervals are given."""

from types import SimpleNamespace

import pandas as pd
import pytest
from scipy import stats

import methodkit as mk
from methodkit._studies.placebo import check
from tests.made_up import codes, normal_scores, uncorrelated


def test_each_share_counts_its_own_samples(monkeypatch):
    """The effect is 2. The first test is of the real data, the next ten have no endogeneity, and the last five do."""
    conclusions = iter(
        [None] + ["endogenous"] * 2 + ["undecided"] * 3 + ["exogenous"] * 5 + ["endogenous"] * 4 + [None]
    )
    centres = iter([2, 3.9, 0.1, 4, 0, 9, 9] + [2] * 9)

    def given(*_):
        conclusion, draws = next(conclusions), pd.DataFrame({"x": next(centres) + normal_scores(1000)})
        return SimpleNamespace(
            conclusion=conclusion, obstacle=conclusion == "undecided", extended=SimpleNamespace(draws=draws)
        )

    monkeypatch.setattr(check, "quick_test", given)
    monkeypatch.setattr(check, "LEAST_COVERAGE", 0.85)  # Ten samples show 0.6 to be below this, and five would not.
    z, u, own = uncorrelated(3, 50)
    found = mk.placebo(
        mk.Regression("y ~ [x ~ z]", pd.DataFrame({"y": 2 * (z + u) + own, "x": z + u, "z": z})), 10, rho=-0.9
    )
    assert (found.false_alarms, found.coverage, found.declined, found.power) == (0.2, 0.6, 0.3, 0.8)
    assert found.false_alarms_se == pytest.approx(stats.bernoulli(3 / 12).std() / 10**0.5)
    assert (found.samples, found.rho, codes(found.warnings)) == (
        10,
        pytest.approx(-0.95 * 0.5**0.5),
        ["placebo_failed"],
    )


@pytest.mark.parametrize(("errors", "expected"), [(1.95, []), (2.05, ["placebo_failed"])])
def test_it_fails_two_standard_errors_beyond_seven_percent_false_alarms_or_ninety_percent_coverage(errors, expected):
    alarms, covered = stats.binom(200, 0.07), stats.binom(200, 0.9)
    assert codes(check._shortfall((alarms.mean() + errors * alarms.std()) / 200, 0.95, 200)) == expected
    assert codes(check._shortfall(0, (covered.mean() - errors * covered.std()) / 200, 200)) == expected
