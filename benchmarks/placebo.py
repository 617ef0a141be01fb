"""The verdict on each published study, beside its placebo and the time that took. See `studies` for the data."""

import os
import time
from pathlib import Path

import methodkit as mk
from benchmarks.studies import STUDIES
from benchmarks.timing import print_table

_MOST_ROWS = 100_000


def run() -> None:
    rows = []
    for name, (file, formula, options) in STUDIES.items():
        path = Path(os.environ.get("STUDIES", "studies"), file)
        if name != "Card" and not path.exists():
            continue
        model = mk.Regression(formula, mk.datasets.load("card") if name == "Card" else mk.read_table(path), **options)
        samples = 20 if model.nobs > _MOST_ROWS else 200
        test, start = mk.bayes_factor_test(model), time.process_time()
        check = mk.placebo(model, samples)
        rows.append(
            {
                "Study": name,
                "Conclusion": f"{test.conclusion} ({test.log_bayes_factor:.1f})",
                "Placebos": str(samples),
                "False alarms": f"{check.false_alarms:.1%}",
                "Coverage": f"{check.coverage:.1%}",
                "Power": f"{check.power:.0%}",
                "Time": f"{time.process_time() - start:.0f} s",
            }
        )
    print_table("The placebo on published studies", rows)
