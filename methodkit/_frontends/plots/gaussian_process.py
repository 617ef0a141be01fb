"""Figures of the Gaussian-process prior's densities, and of the test of one moment."""

import numpy as np
from matplotlib.figure import Figure

from methodkit._base.errors import check_choice
from methodkit._frontends.plots.charts import draw_chart
from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure
from methodkit._methods.gp.densities import PriorDensities
from methodkit._methods.gp.moment_test import MomentTest
from methodkit._studies.figures.densities import LabelledDraws, density_chart

_MOST_CURVES = 30


@plot.register
def _prior_densities(result: PriorDensities, /) -> Figure:
    figure, axes = new_figure()
    mean = result.mean
    curves = axes.plot(result.densities.iloc[:, :_MOST_CURVES], color=COLOURS["gp"], linewidth=0.9, alpha=0.6)
    (centre,) = axes.plot(mean, color=COLOURS["truth"], linestyle="--")
    axes.axhline(0, color=COLOURS["truth"], linewidth=0.6)
    grid = mean.index.to_numpy()
    limits = np.interp([0.001, 0.999], np.cumsum(mean.to_numpy() * np.gradient(grid)), grid)
    axes.set(xlabel=mean.index.name, ylabel="density", xlim=limits)
    axes.legend([curves[0], centre], ["draws from the prior", "prior mean"])
    return figure


@plot.register
def _moment_test(result: MomentTest, /, *, name: str | None = None) -> Figure:
    names = list(result.base.draws)
    name = names[0] if name is None else name
    check_choice("parameter", name, names)
    figure, axes = new_figure()
    imposed = LabelledDraws(result.base.draws[name].to_numpy(), "base", "moment imposed", "dashed")
    doubted = LabelledDraws(result.extended.draws[name].to_numpy(), "gp", "moment in doubt")
    draw_chart(axes, density_chart(name, [imposed, doubted]))
    axes.legend()
    return figure
