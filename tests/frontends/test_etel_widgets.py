import re

import numpy as np
import pytest
from scipy import stats

import methodkit as mk


def numbers(readout):
    return [float(text.replace("−", "-")) for text in re.findall(r"−?\d+\.\d+", readout)]


def test_no_weights_exist_beyond_the_longest_wait():
    widget = mk.widgets.tilting()
    assert "log ratio" in widget.readout(theta=34, kept=20)
    assert "likelihood is zero" in widget.readout(theta=34, kept=19)


def test_posterior_on_the_grid_matches_the_sampler():
    *_, mean, spread = numbers(mk.widgets.prior_to_posterior().readout(location=20, scale=5, n=20))
    model = mk.MomentModel(lambda theta, x: x - theta[0], np.random.default_rng(0).exponential(10, 20), {"mean": 10})
    draws = mk.etel_posterior(model, prior={"mean": stats.norm(20, 5)}).draws["mean"]
    assert (mean, spread) == pytest.approx((draws.mean(), draws.std()), abs=0.2)
