"""The effect and the evidence against the instrument's direct effect."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from methodkit._base.arrays import Array
from methodkit._inference.results.wording import Pieces, format_number
from methodkit._studies.exclusion.sensitivity import ExclusionSensitivity, parts_of
from methodkit._studies.figures.chart import Chart, Curve, Scale, around, horizontal, vertical
from methodkit._studies.figures.evidence import evidence_chart

_POINTS = 81
_UNSOUND = "trending", "repeated_rows", "computation"


def _bands(sizes: Array, sets: list[Pieces], limits: tuple[float, float]) -> Iterator[Array]:
    """Each has three rows: direct effects, and the lower and upper ends of one piece of the set, within the limits.

    Where the number of pieces changes, the bands on both sides meet halfway.
    """
    halves = np.concatenate([sizes[:1], (sizes[1:] + sizes[:-1]) / 2, sizes[-1:]])
    for count, places in groupby(range(len(sets)), key=lambda i: len(sets[i])):
        run = list(places)
        across = [halves[run[0]], *sizes[run], halves[run[-1] + 1]]
        for piece in range(count):
            yield np.vstack([across, np.clip([sets[i][piece] for i in (run[0], *run, run[-1])], *limits).T])


def _direct_effects(result: ExclusionSensitivity) -> Scale:
    label, shown = f"direct effect of {result.instrument or 'the instruments'}", parts_of(result)[2]
    return Scale(label, shown[0], shown[-1]) if shown[0] < shown[-1] else around(label, shown)


def effect_chart(result: ExclusionSensitivity) -> Chart:
    effect, x = parts_of(result)[0], _direct_effects(result)
    sizes = np.linspace(x.low, x.high, _POINTS)
    tsls, sets = np.array([effect.tsls(size) for size in sizes]), [effect.pieces(size) for size in sizes]
    ends = np.array([end for pieces in sets for piece in pieces for end in piece if np.isfinite(end)])
    # A set that is nearly unbounded runs off the axis, so that the rest stays legible.
    reach = 3 * max(np.ptp(tsls), effect.form.ols_and_spread[1])
    y = around(f"effect of {result.suspect}", 0, tsls, ends.clip(tsls.min() - reach, tsls.max() + reach))
    curves = [
        Curve(at, upper, "iv", f"{100 * result.level:g}% confidence set", lower)
        for at, lower, upper in _bands(sizes, sets, (y.low, y.high))
    ]
    curves += [horizontal(x, 0), Curve(sizes, tsls, "iv", "2SLS")]
    if (breakdown := result.breakdown()) and x.low <= breakdown <= x.high:
        curves.append(vertical(breakdown, y, "base", f"breakdown at {format_number(breakdown, 3)}"))
    return Chart(x, y, curves)


def verdict_chart(result: ExclusionSensitivity) -> Chart:
    """The curve has a gap where the log Bayes factor should not be believed."""
    _, verdicts, shown = parts_of(result)
    sizes = verdicts.refined(shown)
    found = (verdicts.at(size).verdict for size in sizes.tolist())
    log_factors = np.array([np.nan if each.obstacle in _UNSOUND else each.log_factor for each in found])
    # Very strong evidence runs off the axis, since it would flatten the part where the verdict changes.
    least = min(log_factors[np.isfinite(log_factors)], default=0)
    return evidence_chart(_direct_effects(result), sizes, log_factors, highest=max(10, 2 * least))
