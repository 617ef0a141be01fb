"""Simulated designs. Each module lists its public names in `__all__`."""

from importlib import import_module
from pkgutil import iter_modules

from methodkit._models.designs.design import Design

__all__ = ["Design"]

for _module in iter_modules(__path__):
    _found = import_module(f"{__name__}.{_module.name}")
    _names = [name for name in getattr(_found, "__all__", ()) if name not in __all__]
    globals().update({name: getattr(_found, name) for name in _names})
    __all__ += _names
