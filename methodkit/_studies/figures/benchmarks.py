"""The effect that each value of ρ implies, in a model with no instrument."""

from collections.abc import Iterable

import numpy as np

from methodkit._inference.instruments.bias_scale import BiasScale
from methodkit._studies.figures.chart import Chart, Curve, Scale, around, horizontal, vertical
from methodkit._studies.figures.densities import rho_label


def effect_by_rho_chart(
    scale: BiasScale, suspect: str, breakdown: float, rhos: Iterable[float], level: float, threshold: float = 0.0
) -> Chart:
    """The axis reaches past the benchmarks' `rhos`, but stops short of 1, near which the bias would dwarf the rest."""
    widest = max([abs(breakdown), scale.rho(3 * np.sqrt(scale.cov[0, 0])), *rhos])
    reach = min(1.25 * widest, max(0.7, (1 + abs(breakdown)) / 2))
    grid = np.linspace(-reach, reach, 101)
    lower, upper = scale.interval(grid, level)
    x, y = Scale(rho_label(suspect), -reach, reach), around(f"effect of {suspect}", lower, upper, threshold)
    curves = [
        Curve(grid, upper, "ridge", f"{100 * level:g}% interval, given ρ", lower),
        Curve(grid, scale.effect(grid), "ridge"),
        horizontal(x, threshold),
        Curve(0, scale.ols, "ols", "OLS", style="dots"),
    ]
    if breakdown:
        curves.append(vertical(breakdown, y, "base", f"holds {threshold:g} at ρ = {breakdown:.2g}"))
    return Chart(x, y, curves)
