"""Choose a text file's separator, and see whether its rows begin with R's row names."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from methodkit._files.tables.formats.fields import first_rows
from methodkit._files.tables.layout import tidy
from methodkit._files.tables.options import Options

# In a tie the earlier wins: commas also occur inside numbers and labels, and tabs hardly ever.
_SEPARATORS = "\t;|,"
_DECLARATION = re.compile(rb'"?sep=([\t;|, ])"?[\t;|, ]*(?=\n)')


def choose_separator(content: bytes, options: Options) -> tuple[str, bytes]:
    """The user's separator, or else that of Excel's line `sep=;`, or else a guess; and the text without that line."""
    if declared := _DECLARATION.match(content):
        return options.sep or declared[1].decode(), content[declared.end() :]
    return options.sep or _guess_separator(content, options.header or 1), content


def _guess_separator(content: bytes, first_row: int) -> str:
    """The character that splits the most rows into one and the same number of fields."""

    def agreement(sep: str) -> float:
        rows = first_rows(content, sep, first_row)[first_row - 1 :]
        # Indexing stops at the first filled field. Iterating would split the whole of a long row.
        widths = [len(row) for row in rows if any(tidy(row[j]) for j in range(len(row)))]
        return max(Counter(width for width in widths if width > 1).values(), default=0) / max(len(widths), 1)

    shares = {sep: agreement(sep) for sep in _SEPARATORS}
    best = max(shares, key=shares.__getitem__)
    if shares[best] < 0.5 and (agreement(" ") == 1 or has_row_names(content, first_rows(content, " "), " ")):
        return " "
    return best if shares[best] else ","


def has_row_names(content: bytes, sample: list[Sequence[str]], sep: str) -> bool:
    """As R's write.table leaves them: one field more than the header in every row, quoted or counting upwards."""
    header, *rows = [row for row in sample if row] or [[]]
    if {len(row) for row in rows} != {len(header) + 1} or not any(row[len(header)].strip() for row in rows):
        return False
    names = [row[0] for row in rows]
    is_quoted = all(line.startswith(b'"') for line in content.split(b"\n", 3)[:2])
    counts_up = all(name.isdigit() for name in names) and all(int(a) < int(b) for a, b in pairwise(names))
    # In a comma-separated file, unquoted row numbers prove nothing: the header may just have lost its last name.
    return len(set(names)) == len(names) and (is_quoted or (counts_up and sep in " \t"))
