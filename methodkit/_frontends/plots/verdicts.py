"""Figures of how firm the Bayes factor's verdict is, and of the tilt."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure, plain
from methodkit._inference.results.verdict import UNDECIDED_BELOW
from methodkit._methods.etel.sensitivity import PriorSensitivity
from methodkit._methods.etel.splits import TrainingSplits
from methodkit._methods.etel.subsets import SubsetProbabilities
from methodkit._methods.etel.tilting import Tilt

# The line at the prior used runs the whole height, and would cross a legend inside the axes.
_ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 2, "borderaxespad": 0}


def _sensitivity_on_rho(result: PriorSensitivity) -> Figure:
    figure, axes = new_figure()
    sizes, curve = result.typical_rho.sort_index(), result.log_bayes_factors.sort_index()
    # The widest priors crowd against ρ = 1, where the curve plunges and would flatten the rest.
    shown = (sizes <= 0.99) | (sizes.min() > 0.99)
    axes.axhspan(-UNDECIDED_BELOW, UNDECIDED_BELOW, color=COLOURS["ols"], alpha=0.15, linewidth=0, label="undecided")
    axes.plot(sizes[shown], curve[shown], color=COLOURS["bayes_factor"], marker="o", markersize=3)
    axes.axhline(0, color=COLOURS["truth"], linewidth=0.8)
    if 1 in sizes.index:
        axes.axvline(sizes.loc[[1]].iloc[0], color=COLOURS["prior"], linestyle=":", label="the prior used")
    axes.set(xlabel="typical size of ρ under the prior (median of |ρ|)", ylabel="log Bayes factor", xlim=(0, 1))
    axes.legend(**_ABOVE)
    return figure


@plot.register
def _sensitivity(result: PriorSensitivity, /) -> Figure:
    if len(result.typical_rho):
        return _sensitivity_on_rho(result)
    figure, axes = new_figure()
    curve = result.log_bayes_factors.sort_index()
    axes.semilogx(curve.index, curve, color=COLOURS["bayes_factor"], marker="o", markersize=3)
    axes.axhline(0, color=COLOURS["truth"], linewidth=0.8)
    axes.axvline(1, color=COLOURS["prior"], linestyle=":", label="the prior used")
    if result.flip_scale is not None and curve.index.min() <= result.flip_scale <= curve.index.max():
        axes.plot(result.flip_scale, 0, "D", color=COLOURS["base"], label=f"changes sign at {result.flip_scale:.3g}")
    axes.set(xlabel="width of the prior on v, relative to the one used", ylabel="log Bayes factor")
    axes.legend(**_ABOVE)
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
