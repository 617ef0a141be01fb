"""A comparison laid out as plain strings, which each format then escapes in its own way."""

from collections.abc import Iterable
from dataclasses import dataclass

from methodkit._inference.results.wording import p_value
from methodkit._studies.compare.content import Content
from methodkit._studies.compare.estimate_rows import EstimateRow
from methodkit._studies.compare.evidence_rows import EvidenceRow
from methodkit._studies.compare.wording import number, percent, span
from methodkit._studies.records.runs import Runs


@dataclass(frozen=True)
class Line:
    label: str
    cells: tuple[str, ...]
    """Empty for a method with no result."""
    remark: str


@dataclass(frozen=True)
class Table:
    title: str
    headers: tuple[str, ...]
    numeric: int
    """How many columns after the first hold numbers. The rest hold words."""
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Document:
    title: str
    subject: tuple[str, ...]
    answer: tuple[tuple[str, str], ...]
    """Each question with its reply."""
    warnings: tuple[str, ...]
    findings: tuple[str, ...]
    tables: tuple[Table, ...]
    notes: tuple[str, ...]
    closing: tuple[str, ...] = ()


def _arranged(entries: Iterable[tuple[str, Line]]) -> tuple[Line, ...]:
    """Lines with their statuses. Methods that do not apply go to the foot of the table, gathered by reason."""
    lines = []
    skipped: dict[str, list[str]] = {}
    for status, line in entries:
        if status == "not_applicable":
            skipped.setdefault(line.remark, []).append(line.label)
        else:
            lines.append(Line(line.label, (), f"Failed. {line.remark}") if status == "failed" else line)
    return (*lines, *(Line("Does not apply", (), f"{'; '.join(labels)}. {why}") for why, labels in skipped.items()))


def _estimate_line(row: EstimateRow) -> Line:
    return Line(row.method, (number(row.estimate), number(row.std_error), span(row.intervals), row.assumes), row.remark)


def _test_line(row: EvidenceRow, several: bool) -> Line:
    label = f"{row.method}: {row.parameter}" if several and row.parameter else row.method
    statistic = f"{row.statistic:.2f}" if abs(row.statistic) < 100 else number(row.statistic)
    return Line(label, (statistic, p_value(row.pvalue), row.reading, row.assumes), row.remark)


def sample_in_words(runs: Runs) -> str:
    model, given = runs.model, runs.regression
    size = f"{model.nobs:,} rows" + ("" if runs.view.units is None else f" in {model.n_units:,} clusters")
    if given is None:
        return size
    size += f" of '{given.clusters}'" * (given.clusters is not None)
    size += f", weighted by '{given.weights}'" * (given.weights is not None)
    return size + f", absorbing {given.absorb}" * (given.absorb is not None)


def _subject(runs: Runs) -> tuple[str, ...]:
    counts = f"{len(runs.model.moment_names)} moment conditions for {len(runs.model.names)} parameters"
    return runs.regression.formula if runs.regression else counts, sample_in_words(runs)


def document(content: Content) -> Document:
    runs = content.runs
    headers = ("Method", "Estimate", "Std. error", f"{percent(runs.options.level)} interval", "Assumes")
    tables = [
        Table(
            f"Estimates for '{name}'",
            headers,
            3,
            _arranged((row.status, _estimate_line(row)) for row in content.estimates if row.parameter == name),
        )
        for name in runs.parameters
    ]
    lines = _arranged((row.status, _test_line(row, len(runs.model.suspects) > 1)) for row in content.tests)
    tables.append(Table("Tests", ("Test", "Statistic", "p-value", "Reading", "Assumes"), 2, lines))
    return Document(
        "Comparison of methods",
        _subject(runs),
        content.answer.items,
        content.warnings,
        content.findings,
        tuple(table for table in tables if table.lines),
        content.notes,
    )
