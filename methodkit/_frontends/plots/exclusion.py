"""The figure of the effect and the verdict against the instrument's direct effect."""

from matplotlib.figure import Figure

from methodkit._frontends.plots.charts import draw_chart, legend_above
from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import new_figure
from methodkit._studies.exclusion.sensitivity import ExclusionSensitivity
from methodkit._studies.figures.exclusion import effect_chart, verdict_chart


@plot.register
def _exclusion(result: ExclusionSensitivity, /) -> Figure:
    figure, (above, below) = new_figure(2, size=(6.4, 5.2), sharex=True, height_ratios=(3, 2))
    draw_chart(above, effect_chart(result))
    draw_chart(below, verdict_chart(result))
    above.label_outer()
    below.locator_params(axis="x", nbins=7)
    legend_above(figure, 2)
    return figure
