"""What a widget is made of: controls, panels with fixed axes, and a function that returns a picture."""

from methodkit._frontends.widgets.framework.controls import Choice, Slider
from methodkit._frontends.widgets.framework.picture import (
    Area,
    Axis,
    Bars,
    HLine,
    Interval,
    Line,
    Mark,
    Panel,
    Picture,
    Points,
    Stems,
    VLine,
)
from methodkit._frontends.widgets.framework.widget import Widget, is_live

__all__ = [
    "Area",
    "Axis",
    "Bars",
    "Choice",
    "HLine",
    "Interval",
    "Line",
    "Mark",
    "Panel",
    "Picture",
    "Points",
    "Slider",
    "Stems",
    "VLine",
    "Widget",
    "is_live",
]
