"""Read the cells of an Excel workbook."""

import io
import warnings
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from types import SimpleNamespace
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype

from methodkit._base.errors import InputError, listed, unknown_name
from methodkit._base.memory import check_table
from methodkit._files.tables import layout
from methodkit._files.tables.cells import Cells
from methodkit._files.tables.declared_sizes import sheet_shapes
from methodkit._files.tables.libraries import optional_library, reading
from methodkit._files.tables.numerals import is_number
from methodkit._files.tables.options import Options, option, unclear
from methodkit._files.tables.selection import check_largest, wanted_columns, with_layout_columns


def read_xlsx(content: bytes, options: Options, notes: list[str]) -> Cells:
    options.refuse("an Excel workbook", "encoding", "sep")
    openpyxl = optional_library("openpyxl", "Excel")
    with reading("an Excel workbook"), warnings.catch_warnings():
        # These concern styles and other features that a saved copy would lose, not values.
        warnings.filterwarnings("ignore", ".*(extension is not supported|no default style|no stylesheet)", UserWarning)
        # Opening a large workbook is slow in itself, so its sheets are measured first.
        shapes = _shapes(openpyxl.reader.excel.ExcelReader(io.BytesIO(content)), options)
        check_largest(shapes.values(), options)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            # Some programs record too small an extent, which would cut the table short.
            sheet.reset_dimensions()
        sheet = _choose_sheet(book.worksheets, options)
        return _as_cells(sheet, book.worksheets, shapes[sheet.title][0], options, notes)


def _shapes(reader: Any, options: Options) -> dict[str, tuple[int, int]]:
    """The rows and columns of the sheet that the user named, or else of every sheet."""
    reader.read_manifest()
    reader.read_workbook()
    paths = {
        sheet.name: link.target
        for sheet, link in reader.parser.find_sheets()
        if link.target in reader.valid_files and "chartsheet" not in link.Type
    }
    titles = list(paths) if options.sheet is None else [_title(options.sheet, list(paths))]
    return dict(zip(titles, sheet_shapes(reader.archive, [paths[title] for title in titles]), strict=True))


def read_xls(content: bytes, options: Options, notes: list[str]) -> Cells:
    options.refuse("an Excel workbook", "encoding", "sep")
    xlrd = optional_library("xlrd", "old Excel (.xls)")

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_EMPTY:
            return None
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return int(cell.value) if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer() else cell.value

    with reading("an old Excel workbook (a password would also stop it)"):
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
        sheets = [
            SimpleNamespace(
                title=sheet.name,
                sheet_state="hidden" if sheet.visibility else "visible",
                values=[tuple(map(value, row)) for row in sheet.get_rows()],
            )
            for sheet in book.sheets()
        ]
    # The format has at most 65,536 rows, so they need not be counted beforehand.
    return _as_cells(_choose_sheet(sheets, options), sheets, 0, options, notes)


def _as_cells(sheet: Any, sheets: list[Any], row_count: int, options: Options, notes: list[str]) -> Cells:
    titles = [each.title for each in sheets]
    if len(sheets) > 1:
        notes.append(f"Read the sheet '{sheet.title}', of {listed(titles)}.")
    rows = iter(sheet.values)
    top = list(islice(rows, (options.header or 0) + layout.SAMPLE_ROWS))
    header = layout.find_header(top, options, notes)
    names = layout.column_names(top[header - 1])
    all_names = layout.names_at(range(max(names) + 1), names)
    wanted = wanted_columns(all_names, row_count, options, notes)
    positions, layout_columns = with_layout_columns(wanted, all_names)
    only = None if len(wanted) == len(all_names) else positions
    grid = _grid(chain(top[header:], rows), header + 1, list(names), only, len(layout_columns))

    blank = layout.blank_cells(grid)
    keep = layout.data_rows(grid, blank, notes)
    empty = [names[j] for j in grid.columns[blank.all(axis=0)] if j in names and options.needs(names[j])]
    if empty:
        notes.append(f"No values are stored under {listed(empty)}. If formulas fill them, open and save the workbook.")
    grid = layout.named(grid[keep], names, blank[keep])
    attrs = {"sheets": titles, "sheet": sheet.title}
    return Cells(grid, text_columns=_text_columns(grid), layout_columns=layout_columns, attrs=attrs)


def _text_columns(grid: pd.DataFrame) -> frozenset[str]:
    kinds = [(name, infer_dtype(column)) for name, column in grid.items()]
    # Some programs store every cell as text, numbers too. The stored types then tell nothing.
    if all(kind in ("string", "empty") for _, kind in kinds):
        return frozenset()
    return frozenset(name for name, kind in kinds if kind == "string")


def _grid(
    rows: Iterable[Sequence[Any]], first: int, named: list[int], only: list[int] | None, unwanted: int
) -> pd.DataFrame:
    """The `named` columns and any other that holds something, or else `only` these. Rows are numbered from `first`.

    Empty rows and columns are never stored, since formatting can stretch a sheet to billions of cells. The
    `unwanted` columns, which are read only for the layout, do not count towards the limit.
    """
    columns: dict[int, list[Any]] = {position: [] for position in only or named}
    row_numbers: list[int] = []
    for number, row in enumerate(rows, first):
        if row.count(None) == len(row):
            continue
        for position in only or range(len(row)):
            if position < len(row) and row[position] is not None:
                cells = columns.setdefault(position, [])
                cells += [None] * (len(row_numbers) - len(cells))
                cells.append(row[position])
        row_numbers.append(number)
        check_table(len(row_numbers), len(columns) - unwanted)
    padded = {position: cells + [None] * (len(row_numbers) - len(cells)) for position, cells in sorted(columns.items())}
    return pd.DataFrame(padded, index=row_numbers, dtype=object)


def _title(sheet: str | int, titles: list[str]) -> str:
    by_name = {title: title for title in titles}
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    choices = by_name | by_number if isinstance(sheet, int) else by_number | by_name
    if str(sheet) in choices:
        return choices[str(sheet)]
    if str(sheet).lstrip("-").isdigit():
        raise InputError(f"There is no sheet {sheet}. The sheets, counted from 1, are {listed(titles)}.")
    raise unknown_name("sheet", sheet, titles)


def _choose_sheet(sheets: list[Any], options: Options) -> Any:
    by_name = {sheet.title: sheet for sheet in sheets}
    if options.sheet is not None:
        return by_name[_title(options.sheet, list(by_name))]

    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    tops = {sheet.title: list(map(layout.filled, islice(sheet.values, layout.SAMPLE_ROWS))) for sheet in visible}
    tables = [name for name, rows in tops.items() if sum(map(_looks_like_data, rows)) > 1]
    tables = tables or [name for name, rows in tops.items() if any(rows)] or [visible[0].title]
    if options.columns:
        wanted = set(options.columns)
        matches = {name: max((len(wanted & set(row.values())) for row in tops[name]), default=0) for name in tables}
        tables = [name for name in tables if matches[name] == max(matches.values())]
    if len(tables) > 1:
        raise unclear(
            f"The workbook has a table on each of the sheets {listed(tables)}. "
            f"Choose one, as in {option('sheet', tables[0])}.",
            "Which sheet holds your data?",
            {name: {"sheet": name} for name in tables},
        )
    return by_name[tables[0]]


def _looks_like_data(row: dict[int, object]) -> bool:
    return len(row) > 1 and any(map(is_number, row.values()))
