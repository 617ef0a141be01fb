"""The race: the methods on common simulated designs. The replication command runs it, and stores its tables."""

from methodkit._models.designs.scenarios import SCENARIOS, scenario
from methodkit._studies.race import (
    calibration,
    gaussian_process,
    hard,
    nonlinear,
    placebo_power,
    robust_sets,
    verdicts,
    warning_rates,
)
from methodkit._studies.race.entrants import ESTIMATORS, TESTS
from methodkit._studies.race.scoring import score
from methodkit._studies.replications.tables import Simulation

SIZES = (250, 1000)
RHOS = (0.0, 0.15, 0.3)
_CELLS = [(name, n, rho) for name in SCENARIOS for n in SIZES for rho in RHOS]


def _count(name: str, n: int, rho: float) -> int:
    """The book quotes single rates from the cells with 300. The others fill in the widget, with their error bars."""
    is_quoted = n == 1000 and (rho != 0.15 or name in ("invalid_instrument", "no_instrument"))
    return 300 if is_quoted or (name, n) == ("normal", 250) else 100


PAPER = "The race"
TABLES = [
    *verdicts.TABLES,
    *calibration.TABLES,
    *hard.TABLES,
    *warning_rates.TABLES,
    *placebo_power.TABLES,
    *robust_sets.TABLES,
    *nonlinear.TABLES,
    *gaussian_process.TABLES,
    Simulation(
        name="race",
        title="Every test and estimator on nine designs, under priors.Correlation(), with 300 or 100 samples a cell",
        designs=[scenario(name, n=n, rho=rho) for name, n, rho in _CELLS],
        methods=TESTS | ESTIMATORS,
        replications=300,
        counts=[_count(*cell) for cell in _CELLS],
        summarise=score,
        tolerance=1e-3,
        # Without an instrument few methods run, so that cell is cheap enough to recompute whole.
        checked=[SCENARIOS.index("no_instrument") * len(SIZES) * len(RHOS)],
    ),
]
