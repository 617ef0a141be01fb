"""The forest plot of a comparison."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from methodkit._base.errors import as_names, check_choice
from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure, plain
from methodkit._studies.compare.comparison import Comparison, content_of
from methodkit._studies.compare.estimate_rows import EstimateRow, axis_limits, colour_of_row, stand_in_note
from methodkit._studies.compare.wording import number, percent

_MOST_PANELS = 8


def _panel(axes: Any, rows: list[EstimateRow]) -> None:
    low, high = axis_limits(rows)
    for height, row in enumerate(rows):
        colour, trusted = COLOURS[colour_of_row(row)], row.status == "ok"
        for lower, upper in row.intervals or ():
            ends = np.clip([lower, upper], low, high)
            axes.plot(ends, [height] * 2, "-" if trusted else ":", color=colour, linewidth=2.5, solid_capstyle="butt")
            for edge, beyond, marker in (low, lower < low, "<"), (high, upper > high, ">"):
                if beyond:
                    axes.plot(edge, height, marker, color=colour, clip_on=False)
        axes.plot(row.estimate, height, "o", color=colour, markerfacecolor=colour if trusted else "white")
        if row.estimate < low or row.estimate > high:
            place, side = (low, "left") if row.estimate < low else (high, "right")
            axes.text(place, height - 0.1, f"   estimate {number(row.estimate)}   ", ha=side, va="bottom", fontsize=8)
        if not row.intervals:
            axes.text((low + high) / 2, height, "empty", ha="center", va="center", style="italic")
    axes.axvline(0, color=COLOURS["truth"], linewidth=0.8, zorder=0)
    axes.set_yticks(range(len(rows)), [row.method + " (unreliable)" * (row.status != "ok") for row in rows])
    axes.set(xlim=(low, high), ylim=(len(rows) - 0.4, -0.6))
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0, pad=8)
    axes.locator_params(axis="x", nbins=6)
    axes.grid(axis="y", alpha=0.15)


@plot.register
def _forest(result: Comparison, /, *, names: str | Sequence[str] | None = None) -> Figure:
    runs = content_of(result).runs
    chosen = as_names(names) if names else runs.parameters[:_MOST_PANELS]
    for name in chosen:
        check_choice("parameter", name, runs.parameters)
    shown = [row for row in content_of(result).estimates if row.intervals is not None]
    height = 0.7 + 0.3 * max(1, len(shown) / len(runs.parameters))
    figure, grid = new_figure(len(chosen), 1, size=(6.4, height * len(chosen)), squeeze=False)
    for axes, name in zip(grid.flat, chosen, strict=True):
        rows = [row for row in shown if row.parameter == name]
        if rows:
            _panel(axes, rows)
        else:
            axes.text(0.5, 0.5, "No method gave an estimate.", ha="center", va="center")
        axes.set_xlabel(f"{plain(name)}: estimate and {percent(runs.options.level)} interval")
    if note := stand_in_note(runs, shown):
        figure.supxlabel(note, fontsize="small")
    return figure
