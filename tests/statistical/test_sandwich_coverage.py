import numpy as np
import pandas as pd
import pytest

import methodkit as mk


def test_the_sandwich_tracks_the_sampling_spread_and_the_posterior_does_not():
    design, target = mk.designs.copula(n=1000, rho=0.5), mk.theory.copula_pseudo_true(0.5).params["x"]
    rows = pd.DataFrame([mk.theory.normal_limit(design.model(seed)).summary().loc["x"] for seed in range(150)])
    spread = rows["centre"].std()
    assert rows["centre"].mean() == pytest.approx(target, abs=3 * spread / np.sqrt(150))
    # The spread of 150 estimates is itself uncertain by 6%.
    assert np.sqrt((rows["sampling_sd"] ** 2).mean()) == pytest.approx(spread, rel=0.18)
    assert rows["posterior_sd"].mean() < 0.82 * spread
