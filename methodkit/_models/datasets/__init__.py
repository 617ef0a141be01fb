"""The packaged data sets."""

from methodkit._models.datasets.loading import describe, formula, load

__all__ = ["describe", "formula", "load"]
