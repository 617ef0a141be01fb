"""The Bayes factor on the Mroz data, as the heights of the prior and the posterior of v at zero."""

from functools import cache

import numpy as np
from scipy import special

from methodkit._base.arrays import Array
from methodkit._files import datasets
from methodkit._frontends.widgets._chances import as_percent
from methodkit._frontends.widgets._slices import V, slices
from methodkit._frontends.widgets.framework import (
    Area,
    Axis,
    Bars,
    Label,
    Line,
    Panel,
    Picture,
    Points,
    Slider,
    VLine,
    Widget,
)
from methodkit._inference.priors.product_density import LocationScaleT
from methodkit._inference.results.verdict_texts import conclusion_sentence
from methodkit._models.regression import Regression

_STEP = 0.025
_GRID = _STEP * np.arange(-60, 81)
_SHOWN = np.abs(_GRID) < 1.21
_ZERO = np.flatnonzero(_GRID == 0)


def _likelihood_of_v() -> Array:
    """The ETEL averaged over the prior of the coefficients, as a multiple of its value at v = 0."""
    cut = slices(Regression(datasets.formula("mroz"), datasets.load("mroz")), V, _GRID)
    log_mass = cut.height + cut.volume + cut.log_priors[:, :V].sum(axis=1)
    return np.exp(log_mass - log_mass[_ZERO])


def two_heights() -> Widget:
    """Whether the Mroz data make v = 0 more credible or less, under a Student-t prior on v that the reader sets.

    The coefficients keep `priors.Default`, and are integrated out by Laplace's method.

    Examples
    --------
    >>> print(mk.widgets.two_heights().readout(centre=0, width=10))  # doctest: +ELLIPSIS
    The data multiply the height at zero by 1... so the conclusion is “exogenous”.
    """
    likelihood = cache(_likelihood_of_v)

    def draw(centre: float, width: float) -> Picture:
        prior = np.exp(LocationScaleT(centre, width).logpdf(_GRID))
        factor = float(_STEP * prior @ likelihood())
        posterior = prior * likelihood() / factor
        chances = special.expit(np.log(factor) * np.array([-1, 1]))
        return Picture(
            [
                VLine(0),
                Area(_GRID[_SHOWN], posterior[_SHOWN], colour="extended", label="After the data"),
                Line(_GRID[_SHOWN], prior[_SHOWN], colour="prior", dashed=True, label="Before the data"),
                Points([0], prior[_ZERO], radius=6, colour="prior"),
                Points([0], posterior[_ZERO], radius=6, colour="extended"),
            ],
            [
                Bars([0], 100 * chances[:1], width=0.6, colour="base"),
                Bars([1], 100 * chances[1:], width=0.6, colour="extended"),
                *(Label([at], [100 * chance + 7], as_percent(chance)) for at, chance in enumerate(chances)),
            ],
            readout=f"The data multiply the height at zero by {1 / factor:.2f}. {conclusion_sentence(np.log(factor))}",
        )

    widths = [float(f"{width:.2g}") for width in np.geomspace(0.1, 10, 25)]
    return Widget(
        "Does zero gain or lose?",
        controls={
            "centre": Slider("Centre of the prior", np.linspace(-1, 1, 41), default=0, drag=0),
            "width": Slider("Width of the prior", widths, default=1),
        },
        panels=[
            Panel(Axis("v, the covariance of schooling and error", -1.2, 1.2), Axis("Density", 0, 4), "Two heights"),
            Panel(
                Axis("", -0.6, 1.6, ticks={0: "Exogenous", 1: "Endogenous"}),
                Axis("Probability, %", 0, 115, ticks=[0, 25, 50, 75, 100]),
                "The verdict, from even odds",
            ),
        ],
        draw=draw,
    )
