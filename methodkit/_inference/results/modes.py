"""Whether some draws have two separate modes."""

from collections.abc import Mapping

import numpy as np

from methodkit._base.arrays import Array
from methodkit._inference.results.notices import Notice, Notices

_BINS = 25
_LEAST_DISTINCT_DRAWS = 1500
_VALLEY_DEPTH = 2.0


def mode_warnings(draws: Mapping[str, Array]) -> Notices:
    return tuple(warning for name, column in draws.items() for warning in _two_modes(name, column))


def _two_modes(name: str, draws: Array) -> Notices:
    """Bins of equal mass cope with heavy tails. A mode is a narrow bin, and a valley is a wide one between two."""
    draws = np.sort(draws)
    if 1 + np.count_nonzero(np.diff(draws)) < _LEAST_DISTINCT_DRAWS:
        return ()
    edges = np.interp(np.linspace(0, len(draws) - 1, _BINS + 1), np.arange(len(draws)), draws)
    widths, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    lower_peak = np.maximum(np.minimum.accumulate(widths), np.minimum.accumulate(widths[::-1])[::-1])
    valley = int((widths / np.maximum(lower_peak, 1e-300)).argmax())
    if widths[valley] <= _VALLEY_DEPTH * lower_peak[valley]:
        return ()
    modes = middles[widths[:valley].argmin()], middles[valley + widths[valley:].argmin()]
    below = float((draws < middles[valley]).mean())
    return (
        Notice("two_modes", name=name, modes=modes, shares=(below, 1 - below), valley=middles[valley], boundable=False),
    )
