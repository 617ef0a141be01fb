"""Every method that applies to a model, side by side."""

from methodkit._studies.compare.comparison import compare

__all__ = ["compare"]
