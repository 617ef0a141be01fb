"""Students' identifiers: reading them, comparing them, and putting them in file names."""

import csv
import hashlib
import re
import unicodedata
from pathlib import Path

from course.errors import CourseError

USUAL_COLUMNS = ("id", "identifier", "student")


def canonical(identifier: str) -> str:
    """The form that is compared and seeded, so that exporting the roster again does not make new students."""
    return unicodedata.normalize("NFKC", identifier).strip().casefold()


def slug(identifier: str) -> str:
    """A name for the student's files that every file system accepts, and that no other student has."""
    name = canonical(identifier)
    if re.fullmatch(r"[a-z0-9][a-z0-9@._-]{0,59}", name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join([*re.findall(r"[a-z0-9]+", letters[:40]), hashlib.sha256(name.encode()).hexdigest()[:8]])


def _column(lines: list[str], column: str | None) -> list[str]:
    rows = [row for row in csv.reader(lines, delimiter=max(",;\t", key=lines[0].count)) if any(row)] or [[]]
    header = [canonical(name) for name in rows[0]]
    found = [name for name in ([canonical(column)] if column else USUAL_COLUMNS) if name in header]
    if not found:
        raise CourseError(f"Name the column of identifiers with --column. The roster's header has {rows[0]}.")
    place = header.index(found[0])
    if lacking := [row for row in rows[1:] if len(row) <= place or not row[place].strip()]:
        raise CourseError(f"This row of the roster has no identifier: {lacking[0]}.")
    return [row[place] for row in rows[1:]]


def read(file: Path, column: str | None = None) -> list[str]:
    """The identifiers in a CSV file with a header, or in any other text file with one on each line."""
    try:
        lines = [line for line in file.read_text("utf-8-sig").splitlines() if line.strip()]
    except UnicodeDecodeError:
        raise CourseError(f"{file} is not UTF-8 text. In Excel, save it as 'CSV UTF-8'.") from None
    if lines and (column or file.suffix.lower() in (".csv", ".tsv")):
        lines = _column(lines, column)
    students: dict[str, str] = {}
    for identifier in map(str.strip, lines):
        if not identifier.isprintable():
            raise CourseError(f"The identifier {identifier!r} holds a character that cannot be printed.")
        if (name := slug(identifier)) in students:
            raise CourseError(f"The roster lists one student twice: {students[name]!r} and {identifier!r}.")
        students[name] = identifier
    if not students:
        raise CourseError(f"{file} lists no students.")
    return list(students.values())
