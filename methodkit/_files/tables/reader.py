"""`read_table`: from a user's file to a DataFrame."""

import os
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, Self

import pandas as pd

from methodkit._base.errors import FileNotes, InputError
from methodkit._base.memory import TooLargeError, check_bytes
from methodkit._base.options import suggests_options
from methodkit._files.tables.archives import unpacked
from methodkit._files.tables.column_types import with_types
from methodkit._files.tables.formats import PICKLE, read_cells
from methodkit._files.tables.layout import without_totals
from methodkit._files.tables.missing_codes import code_notes
from methodkit._files.tables.options import Options

_TRIAL_BYTES = 2**21


class ValueLabels(dict[str, dict[Any, str]]):
    """pandas makes a deep copy of `attrs` at every step, which a large survey's labels would make slow."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


@suggests_options
def read_table(
    path: str | os.PathLike[str] | BinaryIO,
    *,
    columns: str | Iterable[str] | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    text: str | Iterable[str] | None = None,
    drop_unused: bool | None = None,
) -> pd.DataFrame:
    r"""Read a CSV, TSV, Excel, Stata, SPSS, SAS, R, Parquet or Feather file as a DataFrame. It may be compressed.

    The format, encoding, separator, decimal mark and header row are found from the contents. Nothing in the file is
    ever evaluated.

    Parameters
    ----------
    path
        The file's path, or a file open for reading bytes.
    columns
        The columns you mean to use. Only these can raise an error; another with a stray word comes back as text.
        Names that the file lacks are passed over.
    encoding, sep, decimal, thousands
        Such as ``"cp1251"``, ``";"`` or ``"tab"``, ``","`` and ``"."``.
    header
        The row that holds the column names, counted from 1 as in a spreadsheet.
    sheet
        An Excel sheet's name, or its number counted from 1; or the name of a table in an .RData file.
    missing
        Words or numbers that mean missing, besides an empty cell, ``NA``, ``.``, ``#N/A`` and the like.
    text
        Columns to keep as text. In these, ``NA`` is a label and ``007`` keeps its zeros.
    drop_unused
        Whether to return only the `columns`, so that the others cost almost nothing. By default that happens, with a
        note, only for a file of over 1,000 columns or one that would be past the limits.

    Returns
    -------
    pandas.DataFrame
        What was skipped or assumed is listed in its ``attrs["notes"]``. Value labels are in ``attrs["labels"]``, as
        ``{column: {code: label}}``, and a workbook's sheets in ``attrs["sheets"]`` and ``attrs["sheet"]``.

    Raises
    ------
    InputError
        If the file is missing, damaged, in another format or past the limits on size, or an option does not apply to
        it. Also if it could be read in two ways, or a numeric column holds a stray word. The message then names the
        row, and the option that settles it.

    Notes
    -----
    An empty cell, ``.``, ``NA``, ``N/A``, ``#N/A``, ``<NA>``, ``NaN`` and ``NULL`` are missing. In a text column of a
    Stata, SPSS, SAS, R, Parquet or Feather file, only a blank cell or a word in `missing` is. A column that such a file
    stores as text stays text, unless you give `decimal`. Quotation marks in a CSV file say nothing of a type.

    Identifiers stay distinct: a column with both ``01`` and ``1``, or with whole numbers from 2⁵³ in a text file, is
    kept as text. Dates in a text file stay text too.

    Text that is not Unicode is read as cp1252, with a note. A wrong guess misspells labels and changes no number.
    Cyrillic and East Asian text needs `encoding`.

    An R table's list, matrix and raw columns are left out, with a note. OpenDocument, JSON, HTML, Zstandard and 7z
    files are refused.

    Examples
    --------
    >>> from io import BytesIO
    >>> mk.read_table(BytesIO(b"Survey of pay\n\nname;pay\nAda;1.250,5\nBo;refused\n"), missing="refused")
      name     pay
    0  Ada  1250.5
    1   Bo     NaN
    """
    options = Options(
        columns=None if columns is None else _as_words(columns),
        encoding=encoding,
        sep="\t" if sep in ("tab", r"\t") else sep,
        decimal=decimal,
        thousands=thousands,
        header=header,
        sheet=sheet,
        missing=_as_words(missing),
        text=_as_words(text),
        drop_unused=drop_unused,
    )
    notes: list[str] = []
    cells = read_cells(unpacked(_contents(path), partial(_check_start, options), notes), options, notes)
    table = with_types(cells, options, notes)
    if not cells.typed:
        table = without_totals(table, options, notes)
    table = table.drop(columns=list(cells.layout_columns), errors="ignore").reset_index(drop=True)
    for name, column in table.items():
        if options.needs(name) and column.dtype in (float, "int64"):
            notes += code_notes(name, column.to_numpy())
    labels = ValueLabels(cells.attrs.get("labels", {}))
    table.attrs = cells.attrs | {"notes": FileNotes(dict.fromkeys(notes)), "labels": labels}
    return table


def _as_words(given: object) -> tuple[str, ...]:
    if given is None:
        return ()
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(item).strip() for item in items)


def _check_start(options: Options, start: bytes, size: int) -> None:
    """Try to read the start of a compressed file, so that one past the limits is refused before it is all unpacked."""
    # Lines grow longer with their row numbers, so the rest of the file is estimated from the last lines seen.
    lines = start.count(b"\n") + start[-_TRIAL_BYTES:].count(b"\n") * (size - len(start)) // _TRIAL_BYTES
    try:
        read_cells(start[: start.rfind(b"\n", 0, _TRIAL_BYTES)], replace(options, estimated_lines=lines), [])
    except TooLargeError as error:
        if b"\0" in start:  # a binary format, which records its rows
            raise
        raise InputError(f"{error} The rows were estimated. To have them counted, unpack the file.") from None
    except InputError:
        pass  # Cutting the file short may have caused it. If not, reading the whole file raises it again.


def _contents(source: object) -> bytes:
    if isinstance(source, str | os.PathLike):
        return _file_contents(Path(source).expanduser())
    content = source.read() if hasattr(source, "read") else None
    if not isinstance(content, bytes):
        raise InputError(f"read_table takes a path or a file open for bytes, not a {type(source).__name__}.")
    check_bytes(len(content), "The file holds")
    return content


def _file_contents(path: Path) -> bytes:
    if {".pkl", ".pickle"} & {suffix.lower() for suffix in path.suffixes}:
        raise InputError(f"The file is {PICKLE}. Save the table as CSV or Parquet.")
    try:
        check_bytes(path.stat().st_size, "The file holds")
        return path.read_bytes()
    except FileNotFoundError:
        nearest = get_close_matches(path.name, [other.name for other in path.parent.glob("*")], n=1, cutoff=0.75)
        hint = f" Did you mean '{path.with_name(nearest[0])}'?" if nearest else ""
        raise InputError(f"There is no file '{path}'.{hint}") from None
    except OSError as error:
        raise InputError(f"Cannot open '{path}': {error.strerror}.") from None
