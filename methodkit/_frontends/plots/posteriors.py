"""Figures of posteriors and of the Bayes factor test."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from methodkit._base.errors import as_names, check_choice
from methodkit._frontends.plots.charts import draw_chart, legend_above
from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure, plain
from methodkit._inference.results.draw_statistics import shortest_interval
from methodkit._inference.results.draws import Draws, colour_of, focus_of
from methodkit._inference.results.model_pair import ModelPair
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.sampling.on_rho.solution import rho_fit_of
from methodkit._models.system import free_name
from methodkit._studies.figures.chart import Chart
from methodkit._studies.figures.densities import LabelledDraws, density_chart, rho_chart

_MOST_COLUMNS = 3
_CHAIN_COLOURS = ("extended", "ridge", "gp", "chow", "iv", "ols")


def _panels(charts: Sequence[Chart]) -> Figure:
    columns = min(len(charts), _MOST_COLUMNS)
    rows = -(-len(charts) // columns)
    figure, grid = new_figure(rows, columns, size=(max(5.5, 3.2 * columns), 2.9 * rows), squeeze=False)
    for unused in grid.flat[len(charts) :]:
        unused.remove()
    for axes, chart in zip(grid.flat, charts, strict=False):
        draw_chart(axes, chart)
        axes.locator_params(nbins=5)
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    return figure


def _rho_name(moment: object) -> str:
    return f"rho[{moment}]"


def _columns(result: Draws) -> pd.DataFrame:
    """The draws, and beside them those of ρ."""
    return result.draws.join(result.rho.rename(columns=_rho_name)) if isinstance(result, Posterior) else result.draws


def _chosen(result: Draws, names: str | Sequence[str] | None) -> tuple[str, ...]:
    available = tuple(_columns(result))
    chosen = as_names(names) if names else focus_of(result)
    if not names and isinstance(result, Posterior) and result.rho.size:
        # ρ says what v does, on a scale that people have beliefs about.
        shown_as_rho = set(map(free_name, result.rho))
        chosen = (*(name for name in chosen if name not in shown_as_rho), *map(_rho_name, result.rho))
    for name in chosen:
        check_choice("parameter", name, available)
    return chosen


def _chart(result: Draws, name: str, label: str = "", beside: Sequence[LabelledDraws] = ()) -> Chart:
    samples = [*beside, LabelledDraws(_columns(result)[name].to_numpy(), colour_of(result), label)]
    fit = rho_fit_of(result) if isinstance(result, Posterior) else None
    if fit is None or name in result.draws:
        return density_chart(name, samples)
    place = list(map(_rho_name, fit.prior.free)).index(name)
    return rho_chart(fit.prior.free[place], samples, fit.prior.marginal_density(place))


def _traces(result: Draws, names: tuple[str, ...]) -> Figure:
    figure, grid = new_figure(len(names), 1, size=(6.4, 0.8 + 1.5 * len(names)), squeeze=False, sharex=True)
    colours = (colour_of(result),) if result.chains == 1 else _CHAIN_COLOURS
    for axes, name in zip(grid.flat, names, strict=True):
        chains = _columns(result)[name].to_numpy().reshape(result.chains, -1)
        for chain, colour in zip(chains, cycle(colours)):
            axes.plot(chain, color=COLOURS[colour], linewidth=0.4, alpha=1 if result.chains == 1 else 0.7)
        axes.set_ylabel(plain(name))
    axes.set_xlabel("draw" if result.chains == 1 else "draw, with a colour for each chain")
    return figure


@plot.register
def _draws(result: Draws, /, *, names: str | Sequence[str] | None = None, kind: str = "density") -> Figure:
    check_choice("kind of plot", kind, ("density", "trace"))
    chosen = _chosen(result, names)
    if kind == "trace":
        return _traces(result, chosen)
    figure = _panels([_chart(result, name) for name in chosen])
    colour, label = COLOURS[colour_of(result)], "95% highest-density interval"
    for axes, name in zip(figure.axes, chosen, strict=True):
        ends = np.clip(shortest_interval(_columns(result)[name].to_numpy(), 0.95), *axes.get_xlim())
        axes.plot(ends, [0, 0], color=colour, linewidth=5, solid_capstyle="butt", clip_on=False, label=label)
    legend_above(figure)
    return figure


@plot.register
def _test(result: ModelPair, /, *, names: str | Sequence[str] | None = None) -> Figure:
    base, charts = _columns(result.base), []
    for name in _chosen(result.extended, names):
        # What only the extended model has, the base model fixes at zero.
        draws = base[name].to_numpy() if name in base else np.zeros(1)
        beside = [LabelledDraws(draws, "base", "base model", "dashed")]
        charts.append(_chart(result.extended, name, "extended model", beside))
    figure = _panels(charts)
    legend_above(figure)
    return figure
