import numpy as np
import pytest

import methodkit as mk
from methodkit._studies.chow_simulation import simulate_tests


@pytest.mark.parametrize(("kind", "score"), [("intercept", "residual"), ("coefficient", "product")])
@pytest.mark.parametrize("family", ["gaussian", "poisson", "probit"])
def test_stacked_samples_give_what_the_public_functions_give(family, kind, score):
    design = mk.designs.sorting(n=201, omega=0.25, kind=kind, family=family)
    runs = simulate_tests(design, [np.random.default_rng(s) for s in range(3)], ["regressor", f"true {score}", score])
    data = design.sample(2)
    model = mk.Regression(design.formula, data.assign(true=data["u"] * (data["x"] if score == "product" else 1)))
    options = {"family": family, "first_stage": "log" if kind == "intercept" else "linear"}
    expected = [mk.sorted_chow_test(model, name, **options).pvalue for name in ("regressor", "true", score)]
    expected.append(mk.control_function_test(model, score, **options).pvalue)
    expected += list(mk.quasi_likelihood(model, family=family).params[["Intercept", "x"]])
    np.testing.assert_allclose(runs.iloc[2], expected, rtol=1e-6)


def test_a_fit_without_a_maximum_is_nan_and_spares_the_rest():
    design = mk.designs.sorting(n=24, omega=0, family="probit")
    runs = simulate_tests(design, [np.random.default_rng(s) for s in range(12)], ["regressor"])

    def fails(seed):
        try:
            mk.sorted_chow_test(design.model(seed), family="probit")
        except mk.ConvergenceError:
            return True
        return False

    assert 0 < runs["regressor"].count() < 12
    assert list(runs["regressor"].isna()) == [fails(seed) for seed in range(12)]
