"""A range for the instrument's direct effect, and the return to schooling that follows from it."""

from functools import cache

import numpy as np

from methodkit._files import datasets
from methodkit._frontends.widgets.framework import (
    Area,
    Axis,
    HLine,
    Interval,
    Line,
    Panel,
    Picture,
    Slider,
    VLine,
    Widget,
)
from methodkit._methods.classical import ols
from methodkit._models.regression import Regression
from methodkit._studies.exclusion.sensitivity import exclusion_sensitivity, parts_of

_SIZES = np.linspace(-4, 7, 23)
_LOWEST, _HIGHEST = -30, 50


def direct_effect() -> Widget:
    """The return to schooling in Card's data, if growing up near a college also acts on wages directly.

    The direct effect is within `margin` of `centre`, both in per cent of the wage. The result is that of
    `exclusion_sensitivity` for that range.

    Returns
    -------
    Widget
        Its controls are `centre` and `margin`.

    Examples
    --------
    >>> print(mk.widgets.direct_effect().readout(centre=0.6, margin=0.6))  # doctest: +ELLIPSIS
    You allow a direct effect from 0.0% to 1.2%. The 95% set ... runs from 0.2% to 26.0%, and excludes zero.
    """
    model = Regression(datasets.formula("card"), datasets.load("card"))
    effect, plain = parts_of(exclusion_sensitivity(model))[0], 100 * ols(model).params["educ"]

    @cache
    def at(size: float) -> tuple[float, float, float]:
        """The set's lower end, 2SLS, and the set's upper end."""
        ((lower, upper),) = effect.pieces(size / 100)
        return 100 * lower, 100 * effect.tsls(size / 100), 100 * upper

    lowers, estimates, uppers = np.transpose([at(size) for size in _SIZES])

    def draw(centre: float, margin: float) -> Picture:
        least, most = round(centre - margin, 6), round(centre + margin, 6)
        # Both ends of the set fall as the direct effect rises, so the union takes one from each end of the range.
        low, middle, high = at(most)[0], at(centre)[1], at(least)[2]
        valid_low, valid, valid_high = at(0)
        believed = (
            f"You allow a direct effect from {least:z.1f}% to {most:z.1f}%."
            if margin
            else f"You are sure that the direct effect is {centre:z.1f}%, so 2SLS is {middle:z.1f}%."
        )
        return Picture(
            [
                Area([least, most], [_HIGHEST], [_LOWEST], colour="prior", label="Your range"),
                Area(_SIZES, uppers, lowers, colour="iv", label="2SLS, with its 95% set"),
                Line(_SIZES, estimates, colour="iv"),
                HLine(0),
                HLine(plain, colour="ols", dashed=True, label="OLS"),
            ],
            [
                VLine(0),
                VLine(plain, colour="ols", dashed=True),
                Interval(valid_low, valid_high, 1, valid, colour="iv"),
                Interval(low, high, 0, middle, colour="prior"),
            ],
            readout=f"{believed} The 95% set for the return to schooling runs from {low:z.1f}% to {high:z.1f}%, and "
            f"{'includes' if low <= 0 <= high else 'excludes'} zero.",
        )

    returns = Axis("Return to a year of school, %", _LOWEST, _HIGHEST)
    return Widget(
        "What if the instrument acts on wages directly?",
        controls={
            "centre": Slider("Direct effect, %", np.linspace(-2, 5, 36), default=0, drag=0),
            "margin": Slider("Give or take", np.linspace(0, 2, 21), default=0.5),
        },
        panels=[
            Panel(Axis("Direct effect on wages, %", _SIZES[0], _SIZES[-1]), returns, "At each direct effect"),
            Panel(returns, Axis("", -0.6, 1.6, ticks={0: "Yours", 1: "If valid"}), "The result"),
        ],
        draw=draw,
    )
