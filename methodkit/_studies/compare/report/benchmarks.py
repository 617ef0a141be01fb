"""The report's account of how far OLS may be off, for a model with no instrument."""

from collections.abc import Iterator
from dataclasses import replace

from methodkit._methods.ridge.benchmarks import as_strong
from methodkit._studies.compare.benchmarks import Benchmarks
from methodkit._studies.compare.exports.document import Line, Table
from methodkit._studies.compare.exports.markup import html_table, html_text
from methodkit._studies.compare.report.charts import side_by_side, svg_figure
from methodkit._studies.compare.wording import number, percent, span
from methodkit._studies.figures.benchmarks import effect_by_rho_chart
from methodkit._studies.figures.chart import Curve
from methodkit._studies.records.runs import Runs

_MOST_ROWS = 6


def _figure(runs: Runs, found: Benchmarks) -> str:
    """The strongest control's range of ρ is shaded."""
    marked, suspect = found.leading(1)[:1], runs.suspects[0]
    chart = effect_by_rho_chart(found.scale, suspect, found.breakdown, (row.rho for row in marked), runs.options.level)
    shaded = [
        Curve([-row.rho, row.rho], chart.y.high, "prior", f"a cause {as_strong(1, row.label)}", chart.y.low)
        for row in marked
    ]
    caption = f"The effect of '{suspect}' if ρ were known. At ρ = 0 it is OLS" + (
        f", and at {found.breakdown:.2g} the interval first holds zero." if found.breakdown else "."
    )
    return svg_figure(replace(chart, curves=[*shaded, *chart.curves]), caption)


def _table(runs: Runs, found: Benchmarks) -> Table:
    lines = []
    for row in found.leading(_MOST_ROWS):
        bias = number(row.bias) if row.rho < 1 else "no bound"
        multiple = [f"{float(f'{row.breakdown_k:.2g}'):,.10g}"] if found.breakdown else []
        lines.append(Line(row.label, (f"{row.rho:.2g}", bias, span((row.interval,)), *multiple), ""))
    headers = ["As strong as", "Largest ρ", "Largest bias", f"Effect, with {percent(runs.options.level)} confidence"]
    if found.breakdown:
        headers.append("Multiple that reaches zero")
    return Table("What an omitted cause could do, in either direction", tuple(headers), len(headers) - 1, tuple(lines))


def section(runs: Runs, found: Benchmarks) -> Iterator[str]:
    said = "With no instrument, the data fit every ρ, the suspect's correlation with the error, equally well. " + (
        "The strongest controls give a sense of scale, if you can argue that nothing left out is stronger. They say "
        "nothing of reverse causation, or of errors of measurement."
        if found.rows
        else "No usable control is clearly linked with both the suspect and the outcome, so there is no yardstick."
    )
    yield f"<p>{html_text(said)}</p>"
    yield side_by_side(_figure(runs, found))
    if found.rows:
        yield html_table(_table(runs, found))
