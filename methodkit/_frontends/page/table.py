"""The page's table: reading it, showing it, and asking about it."""

import keyword
from collections.abc import Iterable
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any

import pandas as pd

from methodkit._base.errors import MethodkitError, printable
from methodkit._files.tables import read_table
from methodkit._files.tables.libraries import MissingLibraryError
from methodkit._files.tables.options import UnclearFileError

_ROWS_SHOWN, _LONGEST_CELL = 5, 40


@dataclass(frozen=True)
class Upload:
    """A file with the answers given about it so far; or, with no content, a packaged data set."""

    name: str
    content: bytes | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def read(self, columns: Iterable[str] = ()) -> pd.DataFrame:
        if self.content is None:
            from methodkit._files import datasets  # which needs SciPy

            return datasets.load(self.name)
        return read_table(BytesIO(self.content), columns=list(columns), **self.options)


def term_of(name: str) -> str | None:
    """The name as a formula spells it. None if it could break out of its quotes, and so be run as code."""
    if name.isascii() and name.isidentifier() and not keyword.iskeyword(name):
        return name
    return f"`{name}`" if name and name.isprintable() and not set(name) & set("`\\") else None


def _cell(value: Any) -> str:
    text = "" if pd.isna(value) else f"{value:.6g}" if isinstance(value, float) else printable(str(value))
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"


def problem(error: MethodkitError, place: str) -> dict[str, Any]:
    """`place` is the field beside which the page shows it."""
    if isinstance(error, MissingLibraryError):
        advice = "Save the table as CSV, Excel or Stata, or use the command line."
        return {
            "library": error.library,
            "field": "file",
            "error": f"This page cannot read {error.kind} files. {advice}",
        }
    if isinstance(error, UnclearFileError):
        choices = [{"label": label, "options": options} for label, options in error.choices.items()]
        return {"question": error.question, "choices": choices}
    return {"field": place, "error": str(error)}


def preview(upload: Upload) -> dict[str, Any]:
    try:
        data = upload.read()
    except MethodkitError as error:
        return problem(error, "file")
    return {
        "columns": [{"name": str(name), "term": term_of(str(name))} for name in data.columns],
        "rows": [list(map(_cell, row)) for row in data.head(_ROWS_SHOWN).itertuples(index=False)],
        "count": len(data),
        "notes": list(data.attrs.get("notes", ())) if upload.content is not None else [],
    }
