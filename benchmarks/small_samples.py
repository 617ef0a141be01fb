"""The simulations behind the warnings `thin_half` and `few_units_per_moment`."""

import numpy as np
import pandas as pd

import methodkit as mk
from benchmarks.timing import print_table

CHOW_SAMPLES, ETEL_SAMPLES = 2000, 400


def chow_rejects(seed: int, rows_per_coefficient: int, coefficients: int, tested: str | None) -> bool:
    """At 5%, on independent normal columns. The rows are counted in each half."""
    names = ["y", "x", *(f"w{j}" for j in range(coefficients - 2))]
    values = np.random.default_rng(seed).standard_normal((2 * rows_per_coefficient * coefficients, len(names)))
    model = mk.Regression(f"y ~ {' + '.join(['[x]', *names[2:]])}", pd.DataFrame(values, columns=names))
    return mk.sorted_chow_test(model, coefficients=tested).pvalue < 0.05


def etel_covers(seed: int, rows_per_moment: int) -> bool:
    """In the exogenous copula design, which has four moments."""
    model = mk.designs.copula(n=4 * rows_per_moment, rho=0).model(seed)
    lower, upper = mk.etel_posterior(model, prior=mk.priors.Default(), seed=seed, draws=2000).interval().loc["x"]
    return lower <= 1 <= upper


def run() -> None:
    rows = []
    for count, coefficients, tested in (20, 3, None), (50, 3, None), (5, 20, "x"), (10, 20, "x"):
        rate = np.mean([chow_rejects(seed, count, coefficients, tested) for seed in range(CHOW_SAMPLES)])
        compared = f"{1 if tested else coefficients} of {coefficients}"
        rows.append({"Coefficients compared": compared, "Rows for each": str(count), "Rejected": f"{rate:.1%}"})
    print_table(f"The sorted Chow test at 5%, on {CHOW_SAMPLES:,} exogenous simulated samples", rows)
    rates = {count: np.mean([etel_covers(seed, count) for seed in range(ETEL_SAMPLES)]) for count in (5, 10, 20)}
    rows = [{"Rows for each moment": str(count), "Coverage": f"{rate:.1%}"} for count, rate in rates.items()]
    print_table(f"The ETEL's 95% interval under priors.Default, on {ETEL_SAMPLES} simulated samples", rows)
