"""What ``methodkit compare`` does with its arguments."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy

from methodkit._base.errors import InputError
from methodkit._files.tables import read_table
from methodkit._frontends.progress import Progress
from methodkit._inference.priors.specifications import Correlation
from methodkit._models.dependence.choice import Choice
from methodkit._models.dependence.kinds import kinds_of
from methodkit._models.formula import parse_absorb, parse_formula, variables_of
from methodkit._models.regression import Regression
from methodkit._studies.compare import compare
from methodkit._studies.compare.comparison import content_of
from methodkit._studies.compare.exports.journal import format_of
from methodkit._studies.compare.report.page import REPORT, write
from methodkit._studies.compare.report.script import Source
from methodkit._studies.compare.specifications import table
from methodkit._studies.compare.specifications.cells import each_once
from methodkit._studies.compare.specifications.columns import KEYS, blamed_on

Made = TypeVar("Made")


def _ridge_prior(ends: list[float] | None) -> Any:
    if ends is None:
        return None
    low, high = ends
    if not -1 < low <= high < np.inf:
        raise InputError(f"--lam needs LOW and HIGH with -1 < LOW <= HIGH, not {low:g} and {high:g}.")
    return low if low == high else scipy.stats.uniform(low, high - low)


def correlation_prior(ends: list[float] | None) -> Correlation | None:
    if ends is None:
        return None
    low, high = ends
    if not -1 <= low < high <= 1:
        raise InputError(f"--rho needs LOW and HIGH with -1 <= LOW < HIGH <= 1, not {low:g} and {high:g}.")
    return Correlation(scipy.stats.uniform(low, high - low))


def columns_needed(formula: str, weights: str | None, absorb: str | None, **kinds: Any) -> list[str]:
    """The names that could be columns. "a,b" may be one name or two, and only the file can tell."""
    names = [*parse_formula(formula).variables, *(name for term in parse_absorb(absorb) for name in variables_of(term))]
    for kind, given in kinds.items():
        parts = given if isinstance(given, list) else [given]
        names += [*(part for part in parts if isinstance(part, str)), *Choice({kind: given}).columns]
    return list(dict.fromkeys(filter(None, [*names, weights])))


def _for_each_formula(work: Callable[[Any], Made], items: Sequence[Any]) -> list[Made]:
    """With several, an error names its column."""
    made = []
    for place, item in enumerate(items):
        with blamed_on(place) if items[1:] else nullcontext():
            made.append(work(item))
    return made


def _methods(options: argparse.Namespace) -> list[str] | None:
    if options.methods is not None:
        return options.methods.replace(",", " ").split()
    if len(options.formulas) == 1:
        return None
    return [*KEYS] if options.lam is None else [*KEYS, "ridge"]


def _check_outputs(options: argparse.Namespace) -> None:
    for name in "full", "json", "report":
        if options.formulas[1:] and getattr(options, name):
            raise InputError(f"--{name} takes one formula. Several make a table, which --table OUT.csv also writes.")
    if options.report is not None:
        REPORT.check_destination(options.report)
    if options.table is not None:
        format_of(options.table)
        if options.table == options.report:
            raise InputError("--table and --report name the same file.")


def compared(options: argparse.Namespace, reading: dict[str, Any], progress: Progress) -> str:
    # Mistakes in the arguments are caught before the file is read, which can take long.
    roles = kinds_of(options) | {"weights": options.weights, "absorb": options.absorb}
    columns = each_once(_for_each_formula(partial(columns_needed, **roles), options.formulas))
    lam, prior, source = _ridge_prior(options.lam), correlation_prior(options.rho), Path(options.file).expanduser()
    _check_outputs(options)
    progress("Reading the file")
    data = read_table(source, columns=columns, drop_unused=True, **reading)
    models = _for_each_formula(lambda formula: Regression(formula, data, **roles), options.formulas)
    run = partial(
        compare,
        seed=options.seed,
        lam=lam,
        prior=prior,
        method=options.method,
        level=options.level,
        progress=progress,
        methods=_methods(options),
        tolerance=options.tolerance,
        placebo=options.placebo,
    )
    comparison, *others = _for_each_formula(run, models)
    if others or options.table is not None:
        side_by_side = table([comparison, *others])
        if options.table is not None:
            side_by_side.write(options.table)
        if others:
            return side_by_side.to_text()
    if options.report is not None:
        progress("Writing the report")
        in_file = [name for name in columns if name in data.columns]
        write(options.report, content_of(comparison), Source(source.name, {"columns": in_file, **reading}))
    return comparison.to_json() if options.json else comparison.to_text() if options.full else str(comparison)
