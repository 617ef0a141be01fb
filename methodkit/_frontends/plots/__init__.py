"""Figures of results. Importing this loads matplotlib."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from methodkit._frontends.plots.dispatch import plot
from methodkit._frontends.plots.style import RC_PARAMS

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")


def draw(result: object, **options: Any) -> Figure:
    """The figure of a result, in the house style."""
    with mpl.rc_context(RC_PARAMS):
        return plot(result, **options)
