"""The page's regression, or the field that stands in its way."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from methodkit._base.errors import MethodkitError
from methodkit._frontends.compare_command import columns_needed
from methodkit._frontends.page.messages import problem
from methodkit._frontends.page.table import Upload, unreadable
from methodkit._models.dependence.choice import Choice
from methodkit._models.dependence.kinds import KINDS
from methodkit._models.formula import parse_absorb, parse_formula
from methodkit._models.regression import Regression
from methodkit._studies.compare.report.script import Source


def _id(option: str, part: int) -> str:
    """Such as clusters and clusters2. Saved set-ups use these."""
    return f"{option}{part + 1}" if part else option


def dependence_fields() -> dict[str, list[dict[str, Any]]]:
    """The controls that the page makes for each option."""
    return {
        name: [
            {"id": _id(name, part), "label": field.label, "hint": field.hint, "isNumber": field.is_number}
            for part, field in enumerate(kind.option.fields)
        ]
        for name, kind in KINDS.items()
    }


def _mistake(formula: str, data: pd.DataFrame, options: dict[str, Any], error: MethodkitError) -> dict[str, Any]:
    """Options are taken away until the model can be built. The last one taken is at fault, or else the formula."""

    def error_with(changed: dict[str, Any]) -> MethodkitError | None:
        try:
            Regression(formula, data, **changed)
        except MethodkitError as remaining:
            return remaining
        return None

    for name in *reversed(KINDS), "weights", "absorb":
        if (given := options.get(name)) is None:
            continue
        if isinstance(given, list) and not error_with(options | {name: given[:-1]}):
            return problem(error, _id(name, len(given) - 1))
        options = options | {name: None}
        if not (remaining := error_with(options)):
            return problem(error, name)
        error = remaining
    return problem(error, "formula")


def model_of(upload: Upload, formula: str, options: dict[str, Any]) -> tuple[Regression, Source] | dict[str, Any]:
    """`options` are those of `Regression`. A mistake comes back with its field."""
    parsers: dict[str, Callable[[Any], object]] = {"formula": parse_formula, "absorb": parse_absorb}
    for field, given in ({"formula": formula} | options).items():
        try:
            if field in parsers:
                parsers[field](given)
            elif field in KINDS:
                Choice({field: given})
        except MethodkitError as error:
            return problem(error, field)
    columns = columns_needed(formula, **options)
    try:
        data = upload.read(columns)
    except MethodkitError as error:
        return unreadable(upload, error, columns)
    try:
        model = Regression(formula, data, **options)
    except MethodkitError as error:
        return _mistake(formula, data, options, error)
    if upload.content is None:
        return model, Source(upload.name, packaged=True)
    in_file = [name for name in columns if name in data.columns]
    sheet = {"sheet": data.attrs["sheet"]} if "sheet" in data.attrs else {}
    return model, Source(upload.name, {"columns": in_file, **upload.options, **sheet})
