"""Figures of how firm the Bayes factor's verdict is, and of the tilt."""

import numpy as np
from matplotlib.figure import Figure

from methodkit._frontends.plots.charts import draw_chart, legend_above
from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure, plain
from methodkit._methods.etel.sensitivity import PriorSensitivity
from methodkit._methods.etel.splits import TrainingSplits
from methodkit._methods.etel.subsets import SubsetProbabilities
from methodkit._methods.etel.tilting import Tilt
from methodkit._studies.figures.evidence import prior_width_chart


@plot.register
def _sensitivity(result: PriorSensitivity, /) -> Figure:
    figure, axes = new_figure()
    draw_chart(axes, prior_width_chart(result))
    legend_above(figure)
    return figure


@plot.register
def _splits(result: TrainingSplits, /) -> Figure:
    figure, axes = new_figure()
    values = np.sort(result.log_bayes_factors)
    colours = np.where(values > 0, COLOURS["extended"], COLOURS["base"])
    axes.bar(np.arange(1, len(values) + 1), values, color=colours)
    axes.axhline(0, color=COLOURS["truth"], linewidth=0.8)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="training split, in order of result", ylabel="log Bayes factor", xlim=(0.3, len(values) + 0.7))
    return figure


@plot.register
def _subsets(result: SubsetProbabilities, /) -> Figure:
    chances = result.probabilities.sort_values().tail(12)
    figure, axes = new_figure(size=(6.4, 1.2 + 0.35 * len(chances)))
    axes.barh([plain(label) for label in chances.index], chances, color=COLOURS["extended"])
    axes.set(xlabel="posterior probability", ylabel="moments freed", xlim=(0, 1))
    return figure


@plot.register
def _tilt(result: Tilt, /) -> Figure:
    figure, axes = new_figure()
    relative = np.sort(result.weights) * len(result.weights)
    axes.plot(np.arange(1, len(relative) + 1), relative, color=COLOURS["extended"], label="tilted")
    axes.axhline(1, color=COLOURS["truth"], linestyle="--", linewidth=1, label="equal")
    axes.set(xlabel="unit, in order of weight", ylabel="weight, as a multiple of 1/n")
    axes.legend()
    return figure
