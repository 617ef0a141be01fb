"""From the options that the user gave to one kind of dependence."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from methodkit._base.errors import InputError, check_choice
from methodkit._models.dependence.base import Columns, Dependence
from methodkit._models.dependence.kinds import KINDS
from methodkit._models.dependence.rows import IndependentRows

_PANEL_ADVICE = (
    " For a panel with many periods, time alone allows for common shocks and for serial correlation. With few periods, "
    "cluster by the unit, or in two ways by the unit and the period."
)


class Choice:
    """The one option that the user set. With none, the rows are independent."""

    def __init__(self, given: Mapping[str, Any], available: Collection[Any] = ()) -> None:
        read = {name: KINDS[name].option(value, available) for name, value in given.items() if value is not None}
        names = [name for name, option in read.items() if option.columns]
        if len(names) > 1:
            advice = _PANEL_ADVICE if set(names) == {"clusters", "time"} else ""
            raise InputError(f"Give {names[0]} or {names[1]}, not both.{advice}")
        self.name = names[0] if names else ""
        self._option = read.get(self.name)
        self.columns = self._option.columns if self._option else ()
        self.shown = {name: read[name].shown if name == self.name else None for name in KINDS}

    def dependence(self, rows: pd.Index, data: Columns, moments: int) -> Dependence:
        return self._option.dependence(data, moments) if self._option else IndependentRows(rows)


def dependence_of_moments(given: Mapping[str, Any], data: Any, rows: int, moments: int) -> Dependence:
    """For a `MomentModel`, where a value for each row may stand in place of the name of a column."""
    available = list(data.keys()) if hasattr(data, "keys") else []
    unnamed: dict[str, Any] = {}
    by_name = {name: _by_name(name, value, rows, unnamed) for name, value in given.items() if value is not None}
    choice, columns = Choice(by_name, [*available, *unnamed]), {}
    for name in choice.columns:
        if name not in unnamed:
            check_choice("column", name, available)
        values = unnamed[name] if name in unnamed else data[name]
        if np.shape(values) != (rows,) or isinstance(values, pd.MultiIndex):
            raise InputError(f"{choice.name} needs one label for each of the {rows} rows that g returns.")
        columns[name] = pd.Series(values).rename(None if name in unnamed else name)
        if missing := columns[name].isna().sum():
            raise InputError(f"{missing} labels in {choice.name} are missing. Drop those rows from the data.")
    index = data.index if isinstance(data, pd.DataFrame | pd.Series) and len(data) == rows else pd.RangeIndex(rows)
    return choice.dependence(index, columns, moments)


def _by_name(option: str, given: Any, rows: int, unnamed: dict[str, Any]) -> Any:
    """The option as `Regression` would get it. Its arrays go into `unnamed`, under names made up for them."""
    fields = KINDS[option].option.fields
    plain = (str, Real) if any(field.is_number for field in fields) else str

    def named(part: Any) -> Any:
        if isinstance(part, plain):
            return part
        unnamed[name := f"{option}[{len(unnamed)}]"] = part
        return name

    if fields[1:] and getattr(given, "ndim", 1) == 2:
        given = [column for _, column in pd.DataFrame(given).items()]
    # One part too many is left for the option to refuse. A longer list has a label for each row.
    several = fields[1:] and isinstance(given, list | tuple) and len(given) <= min(len(fields) + 1, rows - 1)
    return list(map(named, given)) if several else named(given)
