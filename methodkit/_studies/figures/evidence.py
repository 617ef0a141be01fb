"""The log Bayes factor against something that it depends on."""

from dataclasses import replace

import numpy as np

from methodkit._base.arrays import Array
from methodkit._inference.results.verdict import UNDECIDED_BELOW
from methodkit._methods.etel.sensitivity import PriorSensitivity
from methodkit._studies.figures.chart import Chart, Curve, Scale, around, horizontal, vertical


def evidence_chart(x: Scale, places: Array, log_factors: Array, highest: float = np.inf) -> Chart:
    """Evidence above `highest` runs off the axis."""
    y = around("log Bayes factor", np.minimum(log_factors, highest), -1.5, 1.5)
    undecided = Curve([x.low, x.high], UNDECIDED_BELOW, "ols", "undecided", lower=-UNDECIDED_BELOW)
    line = Curve(places, log_factors, "bayes_factor")
    return Chart(x, y, [undecided, line, replace(line, style="dots"), horizontal(x, 0)])


def prior_width_chart(result: PriorSensitivity) -> Chart:
    curve = result.log_bayes_factors.sort_index()
    if len(result.typical_rho):
        sizes = result.typical_rho.sort_index()
        # The widest priors crowd against ρ = 1, where the curve plunges and would flatten the rest.
        places = sizes[(sizes <= 0.99) | (sizes.min() > 0.99)].to_numpy()
        x = Scale("typical size of ρ under the prior (median of |ρ|)", 0, 1)
        used, flip = sizes[sizes.index == 1].tolist()[:1], result.flip_rho
    else:
        places = curve.index.to_numpy()
        low, high = min(places[0], 1) / 1.2, max(places[-1], 1) * 1.2
        x = Scale("width of the prior, relative to the one used", low, high, log=True)
        used, flip = [1], result.flip_scale
    chart = evidence_chart(x, places, curve.to_numpy()[: len(places)])
    marks = [vertical(place, chart.y, "prior", "the prior used") for place in used]
    if flip is not None and places[0] <= flip <= places[-1]:
        marks.append(Curve(flip, 0, "base", f"changes sign at {flip:.2g}", style="dots"))
    return replace(chart, curves=[*chart.curves, *marks])
