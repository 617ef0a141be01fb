"""The figure of a sorted Chow test."""

import numpy as np
from matplotlib.figure import Figure

from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import COLOURS, new_figure, plain
from methodkit._inference.results.wording import p_phrase
from methodkit._methods.chow.sorting import SortedChowTest


@plot.register
def _sorted_chow(test: SortedChowTest) -> Figure:
    """Each coefficient's change between the halves, in standard errors so that all share one axis."""
    table = test.estimates
    ratios = (table["difference"] / table["difference_se"]).to_numpy()
    positions = np.arange(len(table))
    figure, axes = new_figure(size=(6.4, 1.5 + 0.32 * len(table)))
    axes.axvspan(-1.96, 1.96, color=COLOURS["ols"], alpha=0.18, linewidth=0)
    axes.axvline(0, color=COLOURS["truth"], linewidth=0.8)
    axes.hlines(positions, 0, np.nan_to_num(ratios), color=COLOURS["chow"])
    axes.plot(ratios, positions, "o", color=COLOURS["chow"])
    for position in positions[np.isnan(ratios)]:
        axes.text(0.1, position, "not measured in both halves", va="center", fontsize=8)
    reach = 1.1 * max(3, np.abs(np.nan_to_num(ratios)).max())
    axes.set_yticks(positions, [plain(name) for name in table.index])
    axes.set(
        xlim=(-reach, reach),
        ylim=(len(table) - 0.4, -0.6),
        xlabel="Upper half minus lower half, in standard errors (grey: within ±1.96)",
        title=f"W = {test.statistic:.1f} on {test.df} degrees of freedom, {p_phrase(test.pvalue)}",
    )
    return figure
