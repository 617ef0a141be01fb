"""The option ``clusters=``, which clusters the rows in one way or two."""

import re
from collections.abc import Collection
from typing import Any

import pandas as pd

from methodkit._base.errors import InputError
from methodkit._models.absorption import is_nested
from methodkit._models.dependence.base import Columns, Dependence, DependenceOption, Field, Grouping, one_column
from methodkit._models.dependence.clusters import Clusters, clusters_of, counted
from methodkit._models.dependence.two_way import TwoWayClusters


class Option(DependenceOption):
    """Each way of clustering is one column, or the combinations of several, as in "state:year"."""

    fields = (Field("Clusters", "optional: related rows"), Field("Second clusters", "for two ways"))

    def __init__(self, given: Any, available: Collection[Any]) -> None:
        parts = given if isinstance(given, list | tuple) else [given]
        texts = [text for each in parts if (text := one_column("clusters", each)) is not None]
        names = [name for text in texts for name in _names_in(text, available)]
        for name in names:
            parts = re.split(r"\s*\*\s*", name)
            if name not in available and len(parts) > 1 and all(part in available for part in parts):
                raise InputError(
                    f"The clusters '{name}' could mean two things. Write '{':'.join(parts)}' for a cluster of each "
                    f"combination, or '{' + '.join(parts)}' to cluster in two ways."
                )
        ways = ((name,) if name in available else tuple(re.split(r"\s*[:#^]\s*", name)) for name in names)
        self._ways = tuple(dict.fromkeys(ways))
        self.columns = tuple(name for way in self._ways for name in way)
        shown = tuple(":".join(way) for way in self._ways)
        self.shown = shown[0] if len(shown) == 1 else shown

    def dependence(self, data: Columns, moments: int) -> Dependence:
        if len(self._ways) > 2:
            raise InputError(f"Rows can be clustered in one way or two, not {len(self._ways)}.")
        ways = sorted((_combined([data[name] for name in way]) for way in self._ways), key=lambda way: way.count)
        if len(ways) == 1:
            return Clusters(ways[0])
        if is_nested(ways[1].codes, ways[0].codes):
            note = f"The {counted(ways[1])} lie within the {counted(ways[0])}, so only those count."
            return Clusters(ways[0], (note,))
        return TwoWayClusters(*ways)


def _names_in(text: str, available: Collection[Any]) -> list[str]:
    if text in available:
        return [text]
    words = text.split()
    return words if all(word in available for word in words) else re.split(r"\s*[+,]\s*", text.strip())


def _combined(columns: list[pd.Series]) -> Grouping:
    if len(columns) == 1:
        return clusters_of(columns[0], columns[0].name)
    return clusters_of(pd.MultiIndex.from_arrays(columns), ":".join(column.name for column in columns))
