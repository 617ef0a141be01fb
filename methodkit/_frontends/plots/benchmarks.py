"""The figure of the benchmarks for ρ."""

import numpy as np
from matplotlib.figure import Figure

from methodkit._base.errors import clipped
from methodkit._frontends.plots.charts import draw_chart, legend_above
from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure, plain
from methodkit._methods.ridge.benchmarks import RhoBenchmarks, scale_of
from methodkit._studies.figures.benchmarks import effect_by_rho_chart

_MOST_ROWS = 12


@plot.register
def _benchmarks(result: RhoBenchmarks, /, *, threshold: float = 0.0, level: float = 0.95) -> Figure:
    """The effect at each ρ, and under it, on the same axis, the ρ that each benchmark allows."""
    breakdown = result.breakdown(threshold, level=level)
    every = result.summary(level)["rho"]
    rhos = every.head(_MOST_ROWS)
    heights = [2.6, 0.2 + 0.25 * len(rhos)] if len(rhos) else [2.6]
    figure, grid = new_figure(
        len(heights), size=(6.4, 1 + sum(heights)), sharex=True, squeeze=False, height_ratios=heights
    )
    top, bottom = grid[0, 0], grid[-1, 0]
    draw_chart(top, effect_by_rho_chart(scale_of(result), result.suspect, breakdown, rhos, level, threshold))
    legend_above(figure)
    if len(rhos):
        places = np.arange(len(rhos))
        bottom.barh(
            places, 2 * rhos.to_numpy(), 0.55, -rhos.to_numpy(), color=COLOURS["prior"], edgecolor=COLOURS["prior"]
        )
        bottom.set_yticks(places, [f"{k:g} × {plain(clipped(label, 24))}" for label, k in rhos.index])
        left_out = f" (the first {len(rhos)} of {len(every)})" if len(every) > len(rhos) else ""
        bottom.set_ylim(len(rhos) - 0.4, -0.6)
        bottom.set_title(f"What an omitted cause of each strength allows{left_out}", fontsize="medium", loc="left")
        bottom.set_xlabel(top.get_xlabel())
        top.label_outer()
        if breakdown:
            bottom.axvline(breakdown, color=COLOURS["base"], linestyle="--", linewidth=1.5)
    return figure
