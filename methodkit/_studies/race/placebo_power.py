"""The power that the placebo states, beside the true power, where the errors' variance is tied to the instrument."""

from typing import Any

import numpy as np
import pandas as pd

from methodkit._methods.etel.bayes_factor import quick_test
from methodkit._models.base import require_regression
from methodkit._models.designs.design import Design
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression
from methodkit._studies.montecarlo.result import MonteCarlo
from methodkit._studies.placebo.outcomes import Outcomes
from methodkit._studies.race.entrants import Values
from methodkit._studies.race.hard_designs import hard
from methodkit._studies.replications.tables import Simulation

_RHO, _ROWS, _SLOPE = 0.5, 900, 0.3
_CLUSTERS = {"dependence": "whole_clusters", "groups": 90}
_TWO_WAY = {"dependence": "two_way", "groups": 30}
_TIME = {"dependence": "autoregressive", "memory": 0.7}
KINDS: dict[str, dict[str, Any]] = {
    "independent": {},
    "a shock for each cluster": _CLUSTERS,
    "larger with leverage": {},
    "a slope for each cluster": _CLUSTERS,
    "slopes in two ways": _TWO_WAY,
    "a slope that drifts in time": _TIME,
}


def _sample(rng: np.random.Generator, kind: str, rho: float) -> pd.DataFrame:
    """A slope is that of the error on the instrument. Its mean is zero, so the instrument stays valid."""
    data = hard(kind, n=_ROWS, **KINDS[kind]).sample(rng)
    shocks, (z, u, errors) = data["y"].to_numpy(), rng.standard_normal((3, _ROWS))
    if kind == "a shock for each cluster":
        z, errors = data["z1"].to_numpy(), errors + shocks
    elif kind == "larger with leverage":
        z = rng.standard_t(5, _ROWS) * np.sqrt(3 / 5)
        errors = errors * (0.5 + np.abs(z))
    elif kind != "independent":
        errors = errors + 0.7 * z * shocks
    shared = rho * np.hypot(1, _SLOPE)
    return data.assign(y=np.sqrt(1 - shared**2) * errors / errors.std() + shared * u, x=_SLOPE * z + u, z1=z)


def design(kind: str, rho: float = 0.0) -> Design:
    like, settings = hard(kind, **KINDS[kind]), {"kind": kind, "rho": rho}
    return Design(kind, _sample, "y ~ [x ~ z1]", settings=settings, clusters=like.clusters, time=like.time)


def found(model: Regression, seed: int) -> Values:
    """Whether the test finds endogeneity in the sample, and in one placebo of each sort."""
    view, rng = require_regression(model, "The calibration"), np.random.default_rng(seed)
    outcomes = Outcomes(view)

    def is_found(sample: PreparedRegression) -> bool:
        return quick_test(sample, None, seed).conclusion == "endogenous"

    def in_placebo(rho: float) -> bool:
        return is_found(view.with_outcome(outcomes(rng, rho)["outcome"].to_numpy()))

    values = {"power": is_found(view), "wild": outcomes.is_wild}
    values |= {"stated_power": in_placebo(_RHO), "stated_false_alarms": in_placebo(0)}
    outcomes.is_wild = False
    return values | {"stated_by_resampling": in_placebo(_RHO) if values["wild"] else values["stated_power"]}


def _shares(race: MonteCarlo) -> pd.DataFrame:
    shares = race.records.pivot_table("value", ["rho", "design"], "quantity", sort=False)
    return shares.loc[0].assign(power=shares.loc[_RHO, "power"]).reset_index().round(4)


TABLES = [
    Simulation(
        name="race_placebo",
        title="The power at a correlation of 0.5, and what the placebo states from an exogenous sample",
        designs=[design(kind, rho) for kind in KINDS for rho in (0.0, _RHO)],
        methods={"Bayes factor": found},
        replications=400,
        summarise=_shares,
        tolerance=1e-3,
    )
]
