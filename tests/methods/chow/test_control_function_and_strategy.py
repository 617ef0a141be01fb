import numpy as np
import pytest

import methodkit as mk


@pytest.mark.parametrize("clusters", [None, "group"])
@pytest.mark.parametrize("term", ["residual", "product"])
@pytest.mark.parametrize("family", ["gaussian", "poisson", "probit"])
def test_t_ratio_matches_statsmodels(rows, reference, family, term, clusters):
    rows = rows.assign(one=1, x=np.exp(rows["x"] / 2))
    rows["added"] = reference("gaussian", np.log(rows["x"]), rows[["one", "w", "z"]]).resid
    rows["added"] *= rows["x"] if term == "product" else 1
    theirs = reference(family, rows[family], rows[["added", "x", "one", "w"]], rows.get(clusters))
    model = mk.Regression(f"{family} ~ w + [x ~ z]", rows, clusters)
    ours = mk.control_function_test(model, term, family, first_stage="log")
    assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.tvalues[0], theirs.pvalues[0]))


def test_several_suspects_are_tested_jointly(rows, reference):
    rows["one"] = 1
    added = [reference("gaussian", rows[name], rows[["one", "w", "z", "z2"]]).resid for name in ("x", "x2")]
    theirs = reference("gaussian", rows["gaussian"], np.column_stack([*added, rows[["x", "x2", "one", "w"]]]))
    ours = mk.control_function_test(mk.Regression("gaussian ~ w + [x + x2 ~ z + z2]", rows))
    assert (ours.statistic, ours.df) == (pytest.approx(theirs.wald_test(np.eye(6)[:2], scalar=True).statistic), 2)


def test_what_the_control_function_needs(rows):
    with pytest.raises(mk.NotApplicableError, match="needs an instrument"):
        mk.control_function_test(mk.Regression("gaussian ~ [x]", rows))
    with pytest.raises(mk.InputError, match="to be positive"):
        mk.control_function_test(mk.Regression("gaussian ~ [x ~ z]", rows), first_stage="log")


@pytest.mark.parametrize(
    ("design", "formula", "options", "steps", "verdict"),
    [
        ({"omega": 1}, "y ~ [x]", {}, ["regressor"], "rejected"),
        ({"omega": 1, "kind": "normal"}, "y ~ [x ~ z]", {}, ["regressor", "residual"], "rejected"),
        ({"omega": 1, "kind": "normal"}, "y ~ [x]", {}, ["regressor"], "inconclusive"),
        ({"omega": 0}, "y ~ [x ~ z]", {}, ["regressor", "residual"], "not rejected"),
        ({"omega": 0}, "y ~ [x ~ z]", {"assume_nonlinear": True}, ["regressor"], "not rejected"),
        (
            {"omega": 0, "kind": "coefficient", "family": "probit", "noise": 0.6},
            "y ~ [x]",
            {"family": "probit"},
            ["regressor", "random coefficient"],
            "inconclusive",
        ),
        (
            {"omega": 0.5, "kind": "coefficient", "family": "probit"},
            "y ~ [x]",
            {"family": "probit"},
            ["regressor", "random coefficient"],
            "rejected",
        ),
    ],
)
def test_each_branch_of_the_strategy(design, formula, options, steps, verdict):
    model = mk.Regression(formula, mk.designs.sorting(n=4000, **design).sample(seed=0))
    result = mk.sorted_chow_strategy(model, level=0.999, **options)
    assert (list(result.tests), result.verdict) == (steps, verdict)
    assert list(result.summary().index) == steps


def test_the_strategy_for_a_binary_suspect(rows):
    assert list(mk.sorted_chow_strategy(mk.Regression("gaussian ~ [treated ~ z]", rows)).tests) == ["propensity"]
    with pytest.raises(mk.NotApplicableError, match="needs an instrument"):
        mk.sorted_chow_strategy(mk.Regression("gaussian ~ [treated]", rows))
