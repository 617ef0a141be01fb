"""Simulated designs with known true values, and the `Design` type for making your own."""

from methodkit._models import designs as _designs

__all__ = sorted(_designs.__all__)
globals().update({name: getattr(_designs, name) for name in __all__})
