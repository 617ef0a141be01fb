"""The densities of draws: one posterior, two models' posteriors, or ρ's posterior with its prior."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from methodkit._base.arrays import Array
from methodkit._studies.figures.chart import Chart, Curve, Scale, Style, around, vertical

_BINS = 160


class LabelledDraws(NamedTuple):
    draws: Array
    colour: str
    label: str = ""
    style: Style = "solid"


def rho_label(name: str) -> str:
    return f"ρ: correlation of {name} with the error"


def smoothed(draws: Array, low: float, high: float) -> tuple[Array, Array]:
    """A kernel density in a range, with Silverman's width. Reflection at the ends keeps a cut-off posterior sharp.

    ArviZ has one too, but the browser page would wait seconds to import it.
    """
    low, high = max(low, draws.min()), min(high, draws.max())
    counts, edges = np.histogram(draws, _BINS, (low, high))
    step = edges[1] - edges[0]
    width = np.clip(0.67 * np.ptp(np.quantile(draws, [0.25, 0.75])) * len(draws) ** -0.2 / step, 1, _BINS / 12)
    kernel = np.exp(-((np.arange(-_BINS // 4, _BINS // 4 + 1) / width) ** 2) / 2)
    smooth = np.convolve(np.pad(counts, _BINS // 4, "symmetric"), kernel / kernel.sum(), "valid")
    return np.r_[low, (edges[1:] + edges[:-1]) / 2, high], np.r_[0, smooth / len(draws) / step, 0]


def _bulk(draws: Array) -> Array:
    """The ends of the central 99.8%, drawn in if long tails would squeeze the rest."""
    first, low, high, last = np.quantile(draws, [0.001, 0.015, 0.985, 0.999])
    return np.clip([first, last], low - (high - low) / 5, high + (high - low) / 5)


def _chart(x: Scale, samples: Sequence[LabelledDraws], beside: Sequence[Curve] = ()) -> Chart:
    """The last sample is the main one. Draws that are all equal, as where a model fixes ρ, get a vertical line."""
    lines, fixed = [], []
    for draws, colour, label, style in samples:
        if np.ptp(draws.clip(x.low, x.high)) > 1e-12 * np.abs(draws).max():
            lines.append(Curve(*smoothed(draws, x.low, x.high), colour, label, style=style))
        else:
            fixed.append((draws[0], colour, label))
    peaks = [float(np.max(curve.y)) for curve in (*beside, *lines)] or [1.0]
    # Under a weak instrument the base model is a spike, and showing all of it would flatten the other curve.
    y = Scale("density", 0, 2 * peaks[-1] if max(peaks) > 10 * peaks[-1] else 1.05 * max(peaks))
    shading = [replace(line, label="", lower=0) for line in lines]
    return Chart(x, y, [*shading, *(vertical(at, y, colour, label) for at, colour, label in fixed), *lines, *beside])


def density_chart(label: str, samples: Sequence[LabelledDraws]) -> Chart:
    return _chart(around(label, *(_bulk(sample.draws) for sample in samples)), samples)


def rho_chart(name: str, samples: Sequence[LabelledDraws], prior: tuple[Array, Array]) -> Chart:
    """Over the whole range of ρ. `prior` is a grid and the prior's density on it."""
    return _chart(Scale(rho_label(name), -1, 1), samples, [Curve(*prior, "prior", "prior", style="dashed")])
