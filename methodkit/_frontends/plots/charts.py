"""Draws a `Chart` with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from methodkit._frontends.plots.style import COLOURS, plain
from methodkit._studies.figures.chart import Chart

_STYLES: dict[str, dict[str, Any]] = {
    "solid": {},
    "dashed": {"linestyle": "--", "linewidth": 1.5},
    "thin": {"linewidth": 0.8},
    "dots": {"linestyle": "", "marker": "o", "markersize": 4},
}


def draw_chart(axes: Any, chart: Chart) -> None:
    for curve in chart.curves:
        x, y = np.broadcast_arrays(np.atleast_1d(curve.x), curve.y)
        look = {"color": COLOURS[curve.colour], "label": plain(curve.label)}
        if curve.lower is None:
            axes.plot(x, y, **look, **_STYLES[curve.style])
        else:
            axes.fill_between(x, curve.lower, y, **look, alpha=0.2, linewidth=0)
    axes.set_xscale("log" if chart.x.log else "linear")
    axes.set(xlabel=plain(chart.x.label), xlim=(chart.x.low, chart.x.high))
    axes.set(ylabel=plain(chart.y.label), ylim=(chart.y.low, chart.y.high))


def legend_above(figure: Figure, columns: int = 3) -> None:
    """One legend for all the panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
