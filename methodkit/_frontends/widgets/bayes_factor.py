"""The log Bayes factor as a gain in fit less a penalty."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from methodkit._base.arrays import Array
from methodkit._frontends.widgets.framework import (
    Area,
    Axis,
    Line,
    Panel,
    Picture,
    Points,
    Resample,
    Slider,
    Widget,
)
from methodkit._inference.priors.product_density import LocationScaleT
from methodkit._inference.priors.specifications import Default
from methodkit._inference.results.verdict import UNDECIDED_BELOW
from methodkit._inference.results.verdict_texts import conclusion_sentence
from methodkit._methods.etel import bayes_factor_test, log_etel
from methodkit._models.designs.chib_shin_simoni import copula

_RHOS = np.linspace(-0.3, 0.3, 21).round(2)
_STANDARD_ERRORS = np.linspace(-6, 6, 49)


class _Fit(NamedTuple):
    """One test under the independent prior, with the ETEL along an even grid of v."""

    gain: float
    penalty: float
    prior: LocationScaleT
    grid: Array
    likelihood: Array

    def penalty_at(self, scale: float) -> float:
        """With the prior on v stretched by `scale`."""
        stretched = self.prior._replace(scale=scale * self.prior.scale)
        old, new = (self.likelihood @ np.exp(prior.logpdf(self.grid)) for prior in (self.prior, stretched))
        return self.penalty + float(np.log(old / new))


def _fit(rho: float, n: int, sample: int) -> _Fit:
    model = copula(n=n, rho=rho).model(seed=sample)
    test = bayes_factor_test(model, Default(), method="laplace", draws=100)
    base, extended = np.append(test.base.mode, 0), test.extended.mode.to_numpy()
    with_v = test.extended.mode_cov.to_numpy()[-1]
    # This line stays close to the best coefficients for each v.
    line = extended + np.outer(_STANDARD_ERRORS, with_v / np.sqrt(with_v[-1]))
    values = log_etel(model, np.vstack([base, extended, line]), free="x")
    gain = values[1] - values[0]
    prior: Any = test.extended.prior
    return _Fit(
        gain, gain - test.log_bayes_factor, prior.components["v[x]"], line[:, -1], np.exp(values[2:] - values[1])
    )


def bayes_factor() -> Widget:
    """How endogeneity, the sample size and the width of the prior on v move the Bayes factor, under `priors.Default`.

    Examples
    --------
    >>> print(mk.widgets.bayes_factor().readout())  # doctest: +ELLIPSIS
    Freeing v gains ...
    """
    fit_once = cache(_fit)

    @cache
    def curves(n: int, scale: float, sample: int) -> list[Area | Line]:
        fits = [fit_once(rho, n, sample) for rho in _RHOS]
        penalties = np.array([fit.penalty_at(scale) for fit in fits])
        return [
            Area(_RHOS, penalties + UNDECIDED_BELOW, penalties - UNDECIDED_BELOW, colour="ols"),
            Line(_RHOS, penalties, colour="base", dashed=True, label="Penalty"),
            Line(_RHOS, [fit.gain for fit in fits], colour="extended", label="Gain in fit"),
        ]

    def draw(rho: float, n: int, scale: float, sample: int) -> Picture:
        fit = fit_once(rho, n, sample)
        penalty = fit.penalty_at(scale)
        return Picture(
            [
                *curves(n, scale, sample),
                Line([rho, rho], [penalty, fit.gain], label="Their gap: the log Bayes factor"),
                Points([rho], [fit.gain], radius=5, colour="extended"),
            ],
            readout=f"Freeing v gains {fit.gain:.2f} in fit and costs {penalty:.2f}. "
            + conclusion_sentence(fit.gain - penalty),
        )

    # The narrowest prior still spans several steps of the grid of v.
    scales = [0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 300, 500, 1000]
    return Widget(
        "Is freeing v worth its price? (simulated data)",
        controls={
            "rho": Slider("Endogeneity ρ", _RHOS, default=0.15, drag=0),
            "n": Slider("Sample size n", [250, 500, 1000, 2000, 4000], default=500),
            "scale": Slider("Width of the prior on v", {f"× {scale:g}": scale for scale in scales}, default=1),
            "sample": Resample(3),
        },
        panels=[Panel(Axis("Endogeneity ρ", -0.31, 0.31), Axis("Log units", 0, 14))],
        draw=draw,
    )
