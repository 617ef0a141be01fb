"""A kind of dependence in one module: Conley's (1999) spatial variance. It is only for tests, and is not calibrated."""

import numpy as np

from methodkit._base.errors import InputError
from methodkit._models.dependence.base import Dependence, DependenceOption, Field, Grouping


class SpatialDependence(Dependence):
    unit_word = "neighbourhoods"

    def __init__(self, rows, places, cutoff):
        self.groupings, self._places, self._cutoff = (Grouping.of_rows(rows),), places, cutoff
        self._kernel = np.maximum(1 - np.abs(places[:, None] - places) / cutoff, 0).prod(axis=2)
        values, vectors = np.linalg.eigh(self._kernel)
        self._root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        self.count = round(len(rows) ** 2 / self._kernel.sum())

    def root_of_totals(self, totals):
        return np.tensordot(self._root, totals, 1)

    def neighbour_sums(self, values):
        return self._kernel @ values

    def describe(self):
        return f" with neighbours up to {self._cutoff:g} apart"

    def method(self):
        return f"robust to spatial correlation (Conley, with a cut-off of {self._cutoff:g})"

    def subset(self, rows):
        return SpatialDependence(self.groupings[0].labels[rows], self._places[rows], self._cutoff)

    def resampled(self, errors, rng):
        return errors * (rng.standard_normal(len(errors)) @ self._root)


class Option(DependenceOption):
    fields = (
        Field("Space", "the first coordinate"),
        Field("Second coordinate", "in the same units"),
        Field("Cut-off", "rows further apart are independent", is_number=True),
    )

    def __init__(self, given, available):
        try:
            first, second, cutoff = given.split(",") if isinstance(given, str) else given
            self.columns, self.shown = (first, second), (first, second, float(cutoff))
        except (TypeError, ValueError):
            raise InputError("space must be two columns and a cut-off.") from None

    def dependence(self, data, moments):
        places = np.column_stack([data[name] for name in self.columns])
        return SpatialDependence(data[self.columns[0]].index, places, self.shown[2])
