"""A comparison for other programs: JSON, whose keys docs/formats.md fixes, and CSV."""

import json
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from methodkit._inference.instruments.least_squares import ols_of_tested
from methodkit._inference.results.tolerance import probability_beyond
from methodkit._models.dependence.kinds import kinds_of
from methodkit._studies.compare.content import Content, versions
from methodkit._studies.records.calls import ridge_prior_in_words
from methodkit._studies.records.runs import Runs

SCHEMA_VERSION = 1


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity, so both become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_flag(option: Any) -> str | None:
    return ",".join(map(str, option)) if isinstance(option, tuple) else option


def _by_name(table: pd.DataFrame) -> dict[str, dict[str, float]]:
    return {str(name): dict(zip(("median", "lower", "upper"), row, strict=True)) for name, row in table.iterrows()}


def probability_beyond_tolerance(runs: Runs) -> float | None:
    if runs.options.tolerance is None or (posterior := runs.trusted("etel_extended")) is None:
        return None
    return probability_beyond(runs.options.tolerance, ols_of_tested(runs.view, runs.suspects), posterior)


def strict_json(content: Content) -> str:
    runs = content.runs
    model, regression, test = runs.model, runs.regression, runs.result("bayes_factor")
    curve, subsets = runs.trusted("prior_sensitivity"), runs.trusted("subsets")
    trusted, extended, tail = runs.trusted("bayes_factor"), runs.trusted("etel_extended"), (1 - runs.options.level) / 2
    check = runs.trusted("placebo")
    record = {
        "schema_version": SCHEMA_VERSION,
        "formula": regression and regression.formula,
        **{name: _as_flag(option) for name, option in kinds_of(regression).items()},
        "weights": regression and regression.weights,
        "absorb": regression and regression.absorb,
        "suspects": model.suspects,
        "nobs": model.nobs,
        "n_units": model.n_units,
        "seed": runs.options.seed,
        "level": runs.options.level,
        "method": runs.options.method,
        "ridge_prior": ridge_prior_in_words(runs),
        "log_bayes_factor": test and test.log_bayes_factor,
        "log_bayes_factor_se": test and test.log_bayes_factor_se,
        "log_bayes_factor_status": runs.attempts["bayes_factor"].status
        if "bayes_factor" in runs.attempts
        else "not_applicable",
        "conclusion": test and test.conclusion,
        "likelihood": extended and extended.likelihood,
        "rho_prior": runs.rho_prior,
        "rho": extended and _by_name(extended.rho.quantile([0.5, tail, 1 - tail]).T),
        "ols_bias": trusted and _by_name(trusted.ols_bias(runs.options.level)),
        "tolerance": runs.options.tolerance,
        "probability_beyond_tolerance": probability_beyond_tolerance(runs),
        "placebo": check and {name: value for name, value in vars(check).items() if name not in ("warnings", "notes")},
        "answer": {
            "verdict": content.answer.verdict,
            "effect": content.answer.effect,
            "effects": [asdict(row) for row in content.answer.effects],
            "caveat": content.answer.caveat.text,
            "caveat_code": content.answer.caveat.code,
        },
        "warnings": content.warnings,
        "warning_details": [{"code": each.code, "figures": dict(each.figures)} for each in content.warnings],
        "findings": content.findings.in_full,
        "notes": content.notes,
        "estimates": [asdict(row) for row in content.estimates],
        "tests": [asdict(row) for row in content.tests],
        "prior_sensitivity": curve
        and {
            "scales": curve.log_bayes_factors.index.tolist(),
            "log_bayes_factors": curve.log_bayes_factors.tolist(),
            "flip_scale": curve.flip_scale,
            "typical_rho": curve.typical_rho.tolist(),
            "flip_rho": curve.flip_rho,
        },
        "subset_probabilities": subsets and subsets.probabilities.to_dict(),
        "versions": versions(),
    }
    return json.dumps(_finite(record), indent=2, allow_nan=False)


def inert_csv(table: pd.DataFrame) -> str:
    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    return table.map(inert).to_csv(index=False, lineterminator="\n")
