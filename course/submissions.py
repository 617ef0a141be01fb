"""Reading a folder of submissions, and deciding whose each file is."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from course import handout, roster
from course.keys import Key

LARGEST = 100_000_000


@dataclass
class Submission:
    """`key` is that of whoever handed the file in, if that is known. A file with an `obstacle` is not run."""

    name: str
    key: Key | None = None
    cells: list[str] = field(default_factory=list)
    obstacle: str = ""
    notes: list[str] = field(default_factory=list)
    written_for: Key | None = None


def _read(file: Path) -> tuple[list[str], dict[str, str]]:
    """A notebook's code cells and its label. Only the code is kept, so no stored output, test or grade can count."""
    if file.stat().st_size > LARGEST:
        raise ValueError
    notebook = json.loads(file.read_bytes())
    cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    cells = [cell.encode(errors="replace").decode().replace("\r\n", "\n") for cell in cells]
    label = notebook.get("metadata", {}).get("methodkit")
    if not isinstance(label, dict):
        label = next((mark.groupdict() for mark in map(handout.MARK_PATTERN.search, cells) if mark), {})
    return cells, {name: str(value) for name, value in label.items()}


def _named(path: str, keys: Sequence[Key]) -> list[Key]:
    """The students whose identifiers are whole words of a path."""
    path = re.sub(r"\(\d+\)|\.\w+$", "", roster.canonical(path).replace(keys[0].set_name, "/"))
    spellings = {
        spelling: key for key in keys for spelling in (roster.canonical(key.student), roster.slug(key.student))
    }
    found = {}
    # The longest goes first, so that "ann" is not found in "ann-marie".
    for spelling in sorted(spellings, key=len, reverse=True):
        # A very short one must be a whole name, or student 1 would be found in "homework 1".
        word = r"(?<![^\W_]){}(?![^\W_])" if len(spelling) > 2 else r"(?<![^/])_?{}\s*(?![^/])"
        path, count = re.subn(word.format(re.escape(spelling)), "/", path)
        if count:
            found[spellings[spelling].student] = spellings[spelling]
    return list(found.values())


def _sender(name: str, owner: Key | None, keys: Sequence[Key]) -> Key | None:
    # A course platform adds the sender's name to the handout's own, as a prefix or a folder.
    stem = max((key.stem for key in keys if key.stem in name.lower()), key=len, default=None)
    named = _named(name.lower().replace(owner.stem, "/") if owner and stem == owner.stem else name, keys)
    if owner and (owner in named or not named):
        return owner
    return named[0] if len(named) == 1 else None


def _own_cells(cells: list[str], key: Key, notes: list[str]) -> list[str]:
    """The student's cells, with the teacher's left empty so that the numbering holds."""
    marked = [(cell, handout.MARK_PATTERN.search(cell)) for cell in cells]
    data = [cell.strip() for cell, mark in marked if mark and mark["job"] == "Data"]
    if set(data) != {handout.data_source(key)}:
        notes.append("The data cell was changed or removed. The original was used in its place.")
    if any(mark and cell.strip() not in (*data, handout.check_source(key)) for cell, mark in marked):
        notes.append("The last cell, which checks the answers' form, was changed. The grader does not run it.")
    if any(mark and mark["stamp"] != key.stamp for _, mark in marked):
        notes.append("It holds a cell from another handout.")
    return ["" if mark else cell for cell, mark in marked]


def _examine(file: Path, name: str, keys: Sequence[Key], stamps: dict[str, Key]) -> Submission:
    try:
        cells, label = _read(file)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        note = (
            "Unpack the archive first." if file.suffix.lower() == ".zip" else "It cannot be read as a Jupyter notebook."
        )
        return Submission(name, _sender(name, None, keys), obstacle="not a notebook", notes=[note])

    labelled = [key for key in keys if roster.canonical(key.student) == roster.canonical(label.get("student", ""))]
    owner = stamps.get(label.get("stamp", "")) or next(iter(labelled), None)
    sender = _sender(name, owner, keys)

    def refused(obstacle: str, note: str) -> Submission:
        return Submission(name, sender, obstacle=obstacle, notes=[note], written_for=owner)

    if label.get("set_name", keys[0].set_name) != keys[0].set_name:
        return refused("another set", f"It is a notebook of the set {label['set_name']}.")
    if sender is None:
        return refused("unknown student", "Its name and contents do not point to one student on the roster.")
    if owner and sender is not owner:
        return refused("someone else's", "The notebook was written for another student.")
    if label and label.get("stamp") != sender.stamp:
        return refused("other data", "It does not match the key: another secret, roster or version wrote it.")
    notes: list[str] = []
    return Submission(name, sender, _own_cells(cells, sender, notes), notes=notes, written_for=owner)


def collect(folder: Path, keys: Sequence[Key]) -> list[Submission]:
    """Every file at any depth, whatever its extension, apart from the hidden ones that editors and archivers add."""
    stamps, found = {key.stamp: key for key in keys}, []
    for file in sorted(folder.rglob("*")):
        path = file.relative_to(folder)
        if file.is_file() and not any(part.startswith(".") or part == "__MACOSX" for part in path.parts):
            found.append(_examine(file, path.as_posix().encode(errors="replace").decode(), keys, stamps))
    return found
