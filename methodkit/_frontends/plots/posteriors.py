"""Figures of posteriors and of the Bayes factor test."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure, plain
from methodkit._machinery.diagnostics import density
from methodkit._machinery.draws import Draws
from methodkit._methods.etel.bayes_factor import BayesFactorTest
from methodkit._models.arrays import Array
from methodkit._models.errors import as_names, check_choice

_MOST_COLUMNS = 3


def draw_density(axes: Any, draws: Array, colour: str, label: str | None = None, style: str = "-") -> None:
    """A kernel density of the central 99.8% of the draws, so that a far tail does not flatten the picture."""
    low, high = np.quantile(draws, [0.001, 0.999])
    if low == high:
        axes.axvline(low, color=colour, label=label, linestyle=style)
        return
    grid, heights = density(draws[(draws >= low) & (draws <= high)])
    axes.plot(grid, heights, style, color=colour, label=label)
    axes.fill_between(grid, heights, color=colour, alpha=0.15, linewidth=0)


def _panels(names: Sequence[str]) -> tuple[Figure, list[Any]]:
    columns = min(len(names), _MOST_COLUMNS)
    rows = -(-len(names) // columns)
    figure, grid = new_figure(rows, columns, size=(max(5.5, 3.2 * columns), 2.9 * rows), squeeze=False)
    for spare in grid.flat[len(names) :]:
        spare.remove()
    for axes, name in zip(grid.flat, names, strict=False):
        axes.set_xlabel(plain(name))
        axes.locator_params(nbins=5)
    for axes in grid[:, 0]:
        axes.set_ylabel("density")
    return figure, list(grid.flat[: len(names)])


def _chosen(result: Draws, names: str | Sequence[str] | None) -> tuple[str, ...]:
    available = tuple(result.draws.columns)
    chosen = as_names(names) if names else result._focus or available
    for name in chosen:
        check_choice("parameter", name, available)
    return chosen


def _traces(result: Draws, names: tuple[str, ...]) -> Figure:
    figure, grid = new_figure(len(names), 1, size=(6.4, 0.8 + 1.5 * len(names)), squeeze=False, sharex=True)
    for axes, name in zip(grid.flat, names, strict=True):
        axes.plot(result.draws[name].to_numpy(), color=COLOURS[result._colour], linewidth=0.4)
        axes.set_ylabel(plain(name))
    axes.set_xlabel("draw")
    return figure


@plot.register
def _draws(result: Draws, /, *, names: str | Sequence[str] | None = None, kind: str = "density") -> Figure:
    check_choice("kind of plot", kind, ("density", "trace"))
    chosen = _chosen(result, names)
    if kind == "trace":
        return _traces(result, chosen)
    figure, panels = _panels(chosen)
    intervals, colour = result.interval(), COLOURS[result._colour]
    for axes, name in zip(panels, chosen, strict=True):
        draw_density(axes, result.draws[name].to_numpy(), colour)
        (bar,) = axes.plot(intervals.loc[name], [0, 0], color=colour, linewidth=5, solid_capstyle="butt")
    figure.legend([bar], ["95% highest-density interval"], loc="outside upper right")
    return figure


@plot.register
def _test(result: BayesFactorTest, /, *, names: str | Sequence[str] | None = None) -> Figure:
    chosen = _chosen(result.extended, names)
    figure, panels = _panels(chosen)
    for axes, name in zip(panels, chosen, strict=True):
        if name in result.base.draws:
            draw_density(axes, result.base.draws[name].to_numpy(), COLOURS["base"], "base model", "--")
        else:
            axes.axvline(0, color=COLOURS["base"], linestyle="--", label="base model")
        draw_density(axes, result.extended.draws[name].to_numpy(), COLOURS["extended"], "extended model")
        # Under a weak instrument the base model is a spike, and showing all of it would flatten the other curve.
        peak = max(axes.lines[-1].get_ydata())
        axes.set_ylim(0, 2 * peak if axes.get_ylim()[1] > 10 * peak else None)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
