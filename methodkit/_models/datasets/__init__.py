"""The packaged data sets."""

from .loading import describe, formula, load

__all__ = ["describe", "formula", "load"]
