import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rows():
    """Simulated outcomes of every family, in 120 clusters whose rows lie on both sides of any cut."""
    rng = np.random.default_rng(0)
    n = 601
    w, z, z2, u, u2, e = rng.standard_normal((6, n))
    group = rng.integers(120, size=n)
    x = 1 + z / 2 + u / 2
    index = -0.3 + 0.4 * x + 0.3 * w + 0.2 * u + 0.3 * rng.standard_normal(120)[group]
    trials = rng.integers(1, 20, n)
    return pd.DataFrame(
        {
            "gaussian": index + e,
            "poisson": rng.poisson(np.exp(index)),
            "probit": 1 * (index + e > 0),
            "successes": rng.binomial(trials, 1 / (1 + np.exp(-index))),
            "x": x,
            "x2": z2 + u2,
            "treated": 1 * (z + u > 0),
            "w": w,
            "z": z,
            "z2": z2,
            "group": group,
            "trials": trials,
        }
    )


@pytest.fixture(scope="session")
def reference():
    """The same fit by statsmodels, with a sandwich covariance and no small-sample correction."""
    import statsmodels.api as sm

    models = {"gaussian": sm.OLS, "poisson": sm.Poisson, "probit": sm.Probit}

    def fit(family, y, columns, groups=None):
        options = {} if family == "gaussian" else {"disp": False, "tol": 1e-12}
        if groups is not None:
            options |= {"cov_type": "cluster", "cov_kwds": {"groups": np.asarray(groups), "use_correction": False}}
        return models[family](np.asarray(y), np.asarray(columns, dtype=float)).fit(**{"cov_type": "HC0", **options})

    return fit
