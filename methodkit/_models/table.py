"""The user's table, and the caller's own variables, as the columns that a formula can use."""

import inspect
import keyword
from collections import ChainMap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from methodkit._base.errors import InputError, listed
from methodkit._files.tables.column import Column
from methodkit._files.tables.missing_codes import CodeNote, code_notes
from methodkit._files.tables.options import Options, shown

_NUMBER_OBJECTS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


def callers_names() -> Mapping[str, Any]:
    """The variables and functions of the nearest caller outside this package."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "methodkit":
        frame = frame.f_back
    return {} if frame is None else ChainMap(dict(frame.f_locals), frame.f_globals)


def as_frame(data: object) -> pd.DataFrame | None:
    """Any table that narwhals knows, such as Polars' or PyArrow's. None for anything else."""
    if isinstance(data, pd.DataFrame):
        return data
    import narwhals

    table = narwhals.from_native(data, eager_only=True, pass_through=True)
    if not isinstance(table, narwhals.DataFrame):
        return None
    # Arrow, through which the table passes, has no whole numbers of 128 bits.
    wide = [name for name, dtype in table.schema.items() if str(dtype).endswith("Int128")]
    table = table.with_columns(table[name].cast(narwhals.String) for name in wide) if wide else table
    frame = table.to_pandas()
    # Beside a null, whole numbers arrive as floats, in which long identifiers would merge.
    for name, dtype in table.schema.items():
        if dtype in (narwhals.Int64, narwhals.UInt64) and frame[name].dtype == float:
            frame[name] = pd.arrays.IntegerArray(table[name].fill_null(0).to_numpy(), frame[name].isna().to_numpy())
    return frame


def is_dates(values: Any) -> bool:
    dtype = getattr(values, "dtype", None)
    return isinstance(dtype, pd.PeriodDtype) or getattr(dtype, "kind", "") in ("m", "M")


def quoted(name: str) -> str:
    """A column's name as a formula spells it."""
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"


def _holds_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "biuf" or infer_dtype(column) in _NUMBER_OBJECTS


def _holds_fractions(column: pd.Series) -> bool:
    return _holds_numbers(column) and bool(np.nansum(np.abs(np.modf(column.to_numpy(float, na_value=np.nan))[0])))


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).map(str, na_action="ignore")


class Table:
    """`wanted` lists the names that might be used. For each that is a column, `missing` marks its missing rows."""

    def __init__(self, data: pd.DataFrame, wanted: tuple[str, ...], context: Mapping[str, Any]) -> None:
        numbered = {name: str(name) for name in data.columns if isinstance(name, int | np.integer)}
        data = data.rename(columns=numbered) if numbered else data
        levels = [name for name in data.index.names if name in wanted and name not in data.columns]
        self.data = data.assign(**{str(name): data.index.get_level_values(name) for name in levels}) if levels else data
        self.context, self.missing = context, {}
        self.notes: list[str] = []
        """A note on each reading of a column that the user may not have meant."""
        for name in (name for name in dict.fromkeys(wanted) if name in self.data.columns):
            if isinstance(column := self.data[name], pd.DataFrame):
                raise InputError(f"The data have more than one column called '{name}'.")
            self.missing[name] = column.isna().to_numpy()

    def column(self, name: str, *, as_label: bool = False, whole_numbers: bool = False) -> pd.Series:
        """Numbers become floats, which cannot overflow, unless labels or whole numbers are asked for.

        Text is a factor. Where numbers are asked for and it spells them, it is those numbers.
        """
        column = self.data[name]
        kind = column.dtype.kind
        if isinstance(column.dtype, pd.CategoricalDtype) or is_dates(column) or kind == "c":
            return column
        if kind == "b" and (whole_numbers or as_label):
            return column.fillna(False).astype(bool)
        if kind in "iu" and (whole_numbers or as_label):
            return column.astype("Int64" if column.hasnans else "int64") if column.dtype.itemsize < 8 else column
        if as_label and kind != "f" and not _holds_fractions(column):
            return _as_text(column).astype("category")
        numbers = column.to_numpy(float, na_value=np.nan) if _holds_numbers(column) else self._parsed(name)
        if numbers is None:
            return _as_text(column).astype("category")
        if not as_label:
            self.notes += [*code_notes(name, numbers), *self._label_notes(name, numbers)]
        return column if column.dtype == float else pd.Series(numbers, column.index, name=name)

    def _parsed(self, name: str) -> Any:
        """Numbers that were stored as text, or None for a column of words."""
        text = _as_text(self.data[name])
        # Units are not stripped here, since in a table that the user has made, "12 kg" may be a treatment's label.
        cells = Column(name, text, Options(), affixes=False)
        mark = cells.proven_mark or "."
        numbers, present = cells.by_row(cells.numbers(mark)), cells.codes >= 0
        # A word in a row that is dropped anyway does no harm.
        complete = ~np.logical_or.reduce(list(self.missing.values()))
        words = np.isnan(numbers) & present & complete
        if words.any() and Column(name, text[complete], Options(), affixes=False).is_numeric:
            first = words.argmax()
            raise InputError(
                f"Column '{name}' is numeric but for {words.sum():,} of its values, such as {shown(text.iloc[first])} "
                f"in the row labelled {text.index[first]}. Correct them, or write C({quoted(name)}) if it is a factor."
            )
        if words.any() or np.isnan(numbers).all():
            return None
        self.missing[name] = ~present
        self.notes.append(
            f"Read the text in column '{name}' as numbers, such as {cells.example(mark)}. "
            f"If it holds categories, write C({quoted(name)})."
        )
        return numbers

    def _label_notes(self, name: str, numbers: np.ndarray) -> list[str]:
        labels = self.data.attrs.get("labels")
        own = labels.get(name) if isinstance(labels, dict) else None
        if not isinstance(own, dict):
            return []
        codes = np.unique(numbers[~np.isnan(numbers)]).tolist()
        used = [f"{code:.10g} = {own[code]}" for code in codes if code in own]
        # 0 and 1 are the same as a number and as a factor.
        if not used or codes == [0, 1]:
            return []
        return [
            f"Column '{name}' has the value labels {listed(used, most=4)}, but enters as a number. "
            f"If it holds categories, write C({quoted(name)})."
        ]

    def all_notes(self, earlier: tuple[str, ...]) -> tuple[str, ...]:
        """The earlier notes and this table's, each once."""
        return tuple(map(str, dict.fromkeys([*(n for n in earlier if not isinstance(n, CodeNote)), *self.notes])))

    def by_row(self, value: Any, label: str) -> Any:
        """The value as a Series or a DataFrame on the table's rows, or None if it does not have one entry a row."""
        if isinstance(value, pd.Series | pd.DataFrame):
            if len(value) == len(self.data) and not value.index.equals(self.data.index):
                raise InputError(
                    f"'{label}' has other row labels than the data, so its values cannot be matched to them."
                )
            return value if len(value) == len(self.data) else None
        if isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray) and value.shape[:1] == (len(self.data),):
            return (pd.Series if value.ndim == 1 else pd.DataFrame)(value, self.data.index)
        return None
