"""The conditional likelihood ratio test and set."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import methodkit as mk
from methodkit._inference.instruments import likelihood_ratio
from methodkit._inference.instruments.reduced_form import reduced_form
from methodkit._models.base import prepared
from methodkit._models.columns import Roles

CONTROLS = "lwage ~ exper + expersq + "


def with_equal_variances(model):
    """The reduced form under the textbook covariance, taken as known."""
    form = reduced_form(prepared(model))
    errors = (np.eye(2) - form.slopes @ form.slopes.T) / form.denominator_df
    return replace(form, cov=np.einsum("ab,ij->aibj", errors, np.eye(form.n_instruments)), denominator_df=10**12)


# From ivmodels 0.10, with m the model and w its controls without the intercept:
#   inverse_conditional_likelihood_ratio_test(m.z, m.x, m.y, C=w)
#   conditional_likelihood_ratio_test(m.z, m.x, m.y, np.zeros(1), C=w)
@pytest.mark.parametrize(
    ("instruments", "pieces", "statistic", "pvalue"),
    [
        ("motheduc + fatheduc", [(-0.004127, 0.12228)], 3.43018, 0.065213),
        ("motheduc + fatheduc + huseduc + age", [(0.036216, 0.122868)], 12.28091, 0.000488),
        ("age + kidsge6", [(-0.224214, 0.829453)], 1.762767, 0.229422),
        ("hushrs + unem", [(-0.181391, 0.261379)], 0.5082783, 0.495595),
        ("age + husage", [(-np.inf, np.inf)], 0.2511362, 0.726265),
    ],
)
def test_under_equal_variances_it_is_that_of_ivmodels(instruments, pieces, statistic, pvalue):
    form = with_equal_variances(mk.Regression(f"{CONTROLS}[educ ~ {instruments}]", mk.datasets.load("mroz")))
    np.testing.assert_allclose(likelihood_ratio.clr_pieces(form, 0.95), pieces, rtol=1e-4, atol=1e-5)
    found = likelihood_ratio.likelihood_ratios(form, np.zeros(1))
    assert found[0][0] == pytest.approx(statistic, rel=1e-5)
    assert likelihood_ratio.conditional_pvalues(*found, form.n_instruments)[0] == pytest.approx(pvalue, abs=1e-5)


@pytest.mark.parametrize("count", [2, 5, 180])
def test_the_p_value_runs_from_anderson_rubin_to_the_score_test(count):
    for df, strength in (count, 0), (1, 1e9):
        statistics = stats.chi2.isf([0.5, 0.05, 0.001], df)
        found = likelihood_ratio.conditional_pvalues(statistics, np.full(3, strength), count)
        np.testing.assert_allclose(found, [0.5, 0.05, 0.001], rtol=1e-4)


def test_with_one_instrument_it_is_anderson_rubin(card):
    found = mk.clr_set(card, level=0.9)
    assert found.intervals == mk.anderson_rubin_set(card, level=0.9).intervals
    assert found.test(found.intervals[0][1]).pvalue == pytest.approx(0.1)


@pytest.mark.parametrize("strength", [0.5, 3, 1e5])
def test_the_set_holds_just_the_values_that_the_test_accepts(strength):
    for seed in range(3):
        z, (u, own) = np.split(np.random.default_rng(seed).normal(size=(5, 200)), [3])
        x = z.sum(axis=0) * np.sqrt(strength / 200) + u
        data = pd.DataFrame({"y": x + (u + own) * np.abs(z[0]), "x": x, "a": z[0], "b": z[1], "c": z[2]})
        found = mk.clr_set(mk.Regression("y ~ [x ~ a + b + c]", data))
        assert found.intervals
        for end in filter(np.isfinite, np.ravel(found.intervals)):
            assert found.test(end).pvalue == pytest.approx(0.05, abs=1e-6)
        for value in 1 + np.tan(np.linspace(-1.57, 1.57, 15)):
            assert (value in found) == (found.test(value).pvalue > 0.05)
        assert found.bounded != ("set_unbounded" in [warning.code for warning in found.warnings])


def test_it_follows_the_units_and_not_the_choice_of_instruments_that_span_the_same(mroz):
    other = mk.Regression(
        "I(-1e6 * lwage) ~ exper + expersq + [educ ~ I(motheduc + fatheduc) + I(fatheduc / 1e5)]", mroz.data
    )
    np.testing.assert_allclose(mk.clr_set(other).intervals, -1e6 * np.flip(mk.clr_set(mroz).intervals), rtol=1e-6)


def rejections(options, rows, strength):
    """Of the true value, by 300 samples with four instruments and errors of unequal variance."""
    rng, labels = np.random.default_rng(0), pd.DataFrame({"t": np.arange(rows), "g": np.arange(rows) // 5})
    names = ["a", "b", "c", "d"]
    data = labels.join(pd.DataFrame(rng.normal(size=(rows, 6)), columns=["y", "x", *names]))
    view, forms = prepared(mk.Regression("y ~ [x ~ a + b + c + d]", data, **options)), []
    for _ in range(300):
        shocks = rng.normal(size=(6, rows))
        if "time" in options:
            shocks = signal.lfilter([0.8], [1, -0.6], shocks)
        if "clusters" in options:
            shocks += 0.5 * rng.normal(size=(6, rows))[:, labels["g"]]
        *z, u, own = shocks
        x = np.sum(z, axis=0) * np.sqrt(strength / rows) + u
        y = x + (0.8 * u + 0.6 * own) * np.sqrt(1 + z[0] ** 2 / 2)
        view.adopt(Roles({"y": y}, {"x": x}, {"Intercept": np.ones(rows)}, dict(zip(names, z, strict=True))))
        forms.append(reduced_form(view))
    return sum(likelihood_ratio.clr_excess(form, np.ones(1), 0.95)[0] > 0 for form in forms)


@pytest.mark.parametrize("strength", [1, 100])
@pytest.mark.parametrize("options", [{}, {"clusters": "g"}, {"time": "t"}])
def test_size(options, strength):
    assert stats.binomtest(rejections(options, 400, strength), 300, 0.05).pvalue > 0.005


def test_without_the_correction_for_few_units_it_rejects_too_often(monkeypatch):
    assert stats.binomtest(rejections({"time": "t"}, 150, 100), 300, 0.05).pvalue > 0.005
    monkeypatch.setattr(likelihood_ratio, "as_chi_squared", lambda *parts: parts[:3])
    assert stats.binomtest(rejections({"time": "t"}, 150, 100), 300, 0.05, "greater").pvalue < 0.005


def test_where_the_instruments_conflict_it_warns_and_compare_leaves_it_out(blp, mroz):
    assert mk.clr_set(blp).warnings[0].code == "set_hides_conflict"
    assert not mk.clr_set(mroz).warnings
    keys = ["anderson_rubin", "clr"]
    assert mk.compare(blp, methods=keys).estimates["status"].tolist() == ["ok", "not_applicable"]
    assert mk.compare(mroz, methods=keys).results["clr"].intervals == mk.clr_set(mroz).intervals


def test_mistakes(mroz):
    with pytest.raises(mk.NotApplicableError, match="a single suspect"):
        mk.clr_set(mk.Regression("lwage ~ [educ + exper ~ motheduc + fatheduc + age]", mroz.data))
    with pytest.raises(mk.InputError, match="value must be a finite number"):
        mk.clr_set(mroz).test("educ")


def test_with_two_instruments_the_test_of_no_effect_is_the_conditional_one(mroz):
    found = mk.clr_set(mk.Regression(f"{CONTROLS}[educ ~ motheduc + fatheduc]", mroz.data))
    assert found.test(found.intervals[0][0]).pvalue == pytest.approx(0.05, abs=1e-6)
    assert found.test().pvalue == found.test(0).pvalue
