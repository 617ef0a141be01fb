"""How much a route's traffic falls with its fare, under a belief about ρ."""

from functools import partial

from methodkit._files import datasets
from methodkit._frontends.widgets._demand import demand_widget
from methodkit._frontends.widgets.framework import Axis, Choice, Widget
from methodkit._models.regression import Regression


def air_demand() -> Widget:
    """The elasticity in the airfare panel, and the verdict on the fare, under a normal belief about ρ.

    The belief is cut off at ±1. The `analysis` is "pooled", or "fixed_effects" for route and year. Both are clustered
    by route. Intervals are central, with probability 0.95.

    Returns
    -------
    Widget
        Its controls are `centre`, `width` and `analysis`.

    Examples
    --------
    >>> print(mk.widgets.air_demand().readout(width=0.05))  # doctest: +ELLIPSIS
    The updated elasticity is −0.6... Verdict on the fare: undecided (log Bayes factor 0.5).
    """
    panel = partial(Regression, data=datasets.load("airfare"), clusters="route")
    return demand_widget(
        "If all the fares on a route rise by 1%, how much traffic is lost?",
        "the fare",
        Choice("Compare", {"Routes with each other": "pooled", "Each route with itself": "fixed_effects"}),
        {
            "pooled": partial(panel, datasets.formula("airfare")),
            "fixed_effects": partial(panel, "lpassen ~ [lfare ~ concen]", absorb="route + year"),
        },
        Axis("Change in traffic, %", -3.7, 1.7),
    )
