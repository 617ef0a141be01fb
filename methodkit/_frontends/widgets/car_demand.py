"""How much a car's sales fall with its price, under a belief about ρ."""

from functools import partial

import numpy as np

from methodkit._files import datasets
from methodkit._frontends.widgets._demand import demand_widget
from methodkit._frontends.widgets.framework import Axis, Choice, Widget
from methodkit._models.regression import Regression

_ANALYSES = {"Standard": "standard", "Control for the maker's region": "region", "Cluster by car model": "clustered"}


def car_demand() -> Widget:
    """The median car's elasticity in the BLP data, and the verdict on price, under a normal belief about ρ.

    The belief is cut off at ±1. The `analysis` is "standard", "region" (which adds the maker's region to the controls)
    or "clustered" (by car model). Intervals are central, with probability 0.95.

    Returns
    -------
    Widget
        Its controls are `centre`, `width` and `analysis`.

    Examples
    --------
    >>> print(mk.widgets.car_demand().readout(centre=0.4, width=0.2))  # doctest: +ELLIPSIS
    The updated elasticity is −1.6... Verdict on price: endogenous ...
    """
    cars, formula = datasets.load("blp"), datasets.formula("blp")
    return demand_widget(
        "If a car costs 1% more, how many buyers leave?",
        "price",
        Choice("Analysis", _ANALYSES),
        {
            "standard": partial(Regression, formula, cars),
            "region": partial(Regression, f"{formula} + C(region)", cars),
            "clustered": partial(Regression, formula, cars, clusters="model"),
        },
        Axis("Change in sales, %", -2.4, 0.9, ticks=[-2, -1, 0]),
        scale=float(np.median(cars["list_price"] * (1 - cars["share"]))),
    )
