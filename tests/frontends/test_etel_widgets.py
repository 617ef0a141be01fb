import re

import pytest

import methodkit as mk


def numbers(readout):
    return [float(text.replace("−", "-")) for text in re.findall(r"−?\d+\.\d+", readout)]


@pytest.mark.parametrize("scale", [0.03, 1000])
def test_reweighted_bayes_factor_matches_a_refit_under_that_prior(scale):
    gain, penalty, shown = numbers(mk.widgets.bayes_factor().readout(rho=0.2, n=500, scale=scale))
    model = mk.designs.copula(n=500, rho=0.2).model(seed=0)
    refit = mk.bayes_factor_test(model, prior=mk.priors.Default(v_scale=scale), draws=2000)
    assert shown == pytest.approx(refit.log_bayes_factor, abs=0.15)
    assert gain - penalty == pytest.approx(shown, abs=0.11)
