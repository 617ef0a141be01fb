"""The book's interactive figures. Call one as the last line of a notebook cell to show it.

With a kernel and ipywidgets, a widget recomputes as its controls move. `widget.to_html()` gives the same figure as
self-contained HTML, and `widget.readout(**settings)` the sentence under it.
"""

from importlib import import_module
from typing import Any

from methodkit._frontends import widgets as _widgets

__all__ = list(_widgets.NAMES)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"There is no widget {name!r}. The widgets are {', '.join(__all__)}.")
    return getattr(import_module(f"{_widgets.__name__}.{name}"), name)


def __dir__() -> list[str]:
    return __all__
