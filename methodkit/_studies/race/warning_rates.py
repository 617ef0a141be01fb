"""How often the checks of the data raise their warnings, on data that deserve them and on data that do not."""

import numpy as np
import pandas as pd

from methodkit._methods.etel import bayes_factor_test
from methodkit._methods.etel.bayes_factor import quick_test
from methodkit._methods.etel.influence import deciding_unit_warnings, is_decisive
from methodkit._models.base import require_regression
from methodkit._models.designs.design import Design
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression
from methodkit._studies.montecarlo.result import MonteCarlo
from methodkit._studies.race.entrants import Values
from methodkit._studies.race.hard_designs import hard
from methodkit._studies.replications.tables import Simulation

CODES = ("serial_correlation", "trending", "repeated_rows", "one_unit_decides", "two_modes")


def _sample(rng: np.random.Generator, fault: str, n: int, memory: float) -> pd.DataFrame:
    data = hard(fault, n=n, dependence="autoregressive", memory=memory, slope=0.8).sample(rng)
    match fault:
        case "sorted by outcome":
            return data.assign(y=data["y"] + data["x"]).sort_values("y")
        case "scores and dummies":
            return data.assign(y=np.round(15 * data["y"]), x=1.0 * (data["x"] > 2), z1=1.0 * (data["z1"] > 2))
        case "each row twice":
            return data.iloc[np.arange(n) % (n // 2)]
        case "one typing error":
            return data.assign(y=data["y"] + data["x"], x=data["x"].mask(data.index == 0, 99))
        case "direct effect, no first stage":
            return data.assign(y=data["y"] + 0.2 * data["z1"], x=data["x"] - 0.8 * data["z1"])
    return data


def design(fault: str, n: int = 500, memory: float = 0.0) -> Design:
    settings, time = {"fault": fault, "n": n, "memory": memory}, "period" if fault == "time given" else None
    return Design("warnings", _sample, "y ~ [x ~ z1]", settings=settings, time=time)


def raised(model: Regression, seed: int) -> Values:
    codes = {warning.code for warning in bayes_factor_test(model, None, "laplace", seed, draws=4000).warnings}
    return {code: code in codes for code in CODES}


def _shares(race: MonteCarlo) -> pd.DataFrame:
    table = race.records.pivot_table("value", ["fault", "n", "memory"], "quantity", sort=False)
    return table[list(CODES)].reset_index().round(4)


def deciding_unit(model: Regression, seed: int) -> Values:
    """What the search for a deciding unit finds, beside what leaving out every unit in turn finds."""

    def log_factor(view: PreparedRegression) -> float:
        return quick_test(view, None, seed).log_bayes_factor

    view = require_regression(model, "The calibration")
    whole, (groups,) = log_factor(view), view.dependence.groupings
    others = (log_factor(view.on_rows(groups.codes != group)) for group in range(groups.count))
    return {
        "decided": any(is_decisive(whole, without) for without in others),
        "named": bool(deciding_unit_warnings(view, whole, log_factor)),
        "named_by_statistic": bool(deciding_unit_warnings(view, whole, log_factor, large_share=1)),
    }


def _counts(race: MonteCarlo) -> pd.DataFrame:
    return race.records.pivot_table("value", "design", "quantity", "sum", sort=False).astype(int).reset_index()


_CLUSTERS = {"n": 400, "dependence": "clusters", "groups": 30, "imbalance": 1.0}
TABLES = [
    Simulation(
        name="race_warnings",
        title="The share of samples with each warning about the data, where memory is a lag-one correlation",
        designs=[
            design("none"),
            design("none", 60),
            design("sorted by outcome"),
            design("scores and dummies", 2000),
            *(design(fault, 200, memory) for fault in ("time left out", "time given") for memory in (0.5, 0.7, 0.9, 1)),
            design("each row twice"),
            design("one typing error"),
            design("direct effect, no first stage"),
        ],
        methods={"Bayes factor": raised},
        replications=200,
        summarise=_shares,
        tolerance=1e-3,
    ),
    Simulation(
        name="race_deciding_unit",
        title="The number of samples in which one unit decides the verdict, and in which the warning names one",
        designs=[
            hard("long tails", n=120, shape="t3", rho=0.35, slope=0.7),
            hard("leverage", n=120, shape="lognormal", leverage=0.8, rho=0.35),
            hard("small sample", n=60, shape="t3", instruments=3, controls=2, rho=0.5),
            hard("unequal clusters", **_CLUSTERS, shape="lognormal", rho=0.4),
        ],
        methods={"Bayes factor": deciding_unit},
        replications=100,
        summarise=_counts,
        tolerance=1e-3,
        sampled=(-1,),
    ),
]
