"""The forest plot as rows of a page. Each row prints its numbers, so even a bar too short to see can be read."""

from collections.abc import Iterator, Sequence

import numpy as np

from methodkit._base.charts import tick_text
from methodkit._studies.compare.content import Content, symbols
from methodkit._studies.compare.estimate_rows import EstimateRow
from methodkit._studies.compare.exports.markup import html_text
from methodkit._studies.compare.forest import MOST_PLOTS, Forest, ForestLine, forest
from methodkit._studies.compare.report.charts import paint, share, ticks_of
from methodkit._studies.compare.wording import number, percent, span
from methodkit._studies.figures.chart import Scale


def _at(scale: Scale, value: float) -> str:
    return f"{100 * float(np.clip(share(scale, value), 0, 1)):.2f}%"


def _marks(line: ForestLine, scale: Scale) -> Iterator[str]:
    if scale.low < 0 < scale.high:
        yield f'<line x1="{_at(scale, 0)}" x2="{_at(scale, 0)}" y2="100%" stroke="#888"/>'
    dashes = "" if line.reliable else ' stroke-dasharray="3 3"'
    for lower, upper in line.bars:
        ends = f'x1="{_at(scale, lower.at)}" x2="{_at(scale, upper.at)}"'
        yield f'<line {ends} y1="50%" y2="50%" stroke-width="3"{dashes}/>'
        for end, arrow in (lower, "M-4 0l9 -5v10z"), (upper, "M4 0l-9 -5v10z"):
            tip = arrow if end.runs_off else "M0 -5v10"
            yield f'<svg x="{_at(scale, end.at)}" y="50%" overflow="visible"><path d="{tip}"/></svg>'
    if scale.low <= line.row.estimate <= scale.high:
        yield f'<circle cx="{_at(scale, line.row.estimate)}" cy="50%" r="3.5"/>'


def _line(line: ForestLine, scale: Scale, *, reported: bool) -> str:
    row, colour = line.row, paint(line.colour)
    numbers = (
        span(row.intervals)
        if np.isnan(row.estimate)
        else f"{number(row.estimate, row.intervals)} ({span(row.intervals)})"
    )
    return (
        f'<div class="mk-tree{" mk-reported" if reported else ""}"><span>{html_text(line.label)}</span>'
        f'<svg aria-hidden="true" fill="{colour}" stroke="{colour}">{"".join(_marks(line, scale))}</svg>'
        f"<span>{html_text(numbers)}</span></div>"
    )


def _plot(plot: Forest, content: Content) -> str:
    scale, reported = Scale("", *plot.limits), [row.key for row in content.answer.effects]
    ticks = "".join(
        f'<line x1="{_at(scale, tick)}" x2="{_at(scale, tick)}" y2="4" stroke="#888"/>'
        f'<text x="{_at(scale, tick)}" y="17">{tick_text(tick)}</text>'
        for tick in ticks_of(scale)
    )
    axis = f'<svg aria-hidden="true" text-anchor="middle" font-size="12" fill="currentColor">{ticks}</svg>'
    level = percent(content.runs.options.level)
    caption = f"Each method's estimate for '{plot.parameter}', with its {level} interval."
    if reported:
        caption += " The answer above is in bold."
    if any(end.runs_off for line in plot.lines for bar in line.bars for end in bar):
        caption += " An arrow marks an interval that runs off the axis."
    if plot.note:
        caption += f" {plot.note}"
    heading = f"<p><strong>{html_text(plot.parameter)}</strong></p>" if len(content.runs.parameters) > 1 else ""
    lines = "".join(_line(line, scale, reported=line.row.key in reported) for line in plot.lines)
    return (
        f'<figure>{heading}{lines}<div class="mk-tree '
        f'mk-axis"><span></span>{axis}</div><figcaption>{html_text(caption)}</figcaption></figure>'
    )


def _assumptions(rows: Sequence[EstimateRow], key: str) -> str:
    methods: dict[str, dict[str, None]] = {}
    for row in rows:
        methods.setdefault(row.assumes, {})[row.method] = None
    items = "".join(
        f"<li><strong>{html_text('; '.join(names))}:</strong> {html_text(assumed)}.</li>"
        for assumed, names in methods.items()
    )
    return f'<div class="mk-assumptions"><p>What each assumes:</p><ul>{items}</ul><p>{html_text(key)}</p></div>'


def forest_plots(content: Content) -> Iterator[str]:
    plots = [forest(content, name) for name in content.runs.parameters[:MOST_PLOTS]]
    yield from (_plot(plot, content) for plot in plots if plot.lines)
    if drawn := [line.row for plot in plots for line in plot.lines]:
        yield _assumptions(drawn, symbols(content.runs))
