"""Draws a `Chart` as SVG, which takes the page's colours and fonts, prints sharply, and needs no plotting library."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from methodkit._base.charts import COLOURS, round_values, tick_text
from methodkit._base.errors import clipped
from methodkit._studies.compare.exports.markup import html_text
from methodkit._studies.figures.chart import Chart, Curve, Scale

_WIDTH, _HEIGHT, _TOP, _RIGHT, _BOTTOM = 340, 220, 10, 14, 42
_LETTER = 7
_STROKES = {"solid": 'stroke-width="2"', "dashed": 'stroke-width="1.4" stroke-dasharray="5 4"', "thin": ""}


def ticks_of(scale: Scale) -> list[float]:
    if scale.log:
        powers = round_values(np.log10(scale.low), np.log10(scale.high), 6)
        return [10.0**power for power in powers if power % 1 == 0]
    return round_values(scale.low, scale.high, 5)


def share(scale: Scale, values: ArrayLike) -> np.ndarray:
    """How far along the scale the values lie, from 0 to 1."""
    low, high, places = (np.log(each) if scale.log else np.asarray(each) for each in (scale.low, scale.high, values))
    return (places - low) / (high - low)


def paint(colour: str) -> str:
    return "currentColor" if colour == "truth" else COLOURS[colour]


def _capitalised(label: str) -> str:
    """A Greek letter is a symbol, and keeps its case."""
    return label[0].upper() + label[1:] if label[0].isascii() else label


def _axis_title(scale: Scale, room: int) -> str:
    return html_text(_capitalised(clipped(scale.label, room)))


def _paths(curve: Curve, x: Scale, y: Scale, left: float) -> Iterator[str]:
    places, heights = np.broadcast_arrays(np.atleast_1d(curve.x), curve.y)
    across, colour = left + share(x, places) * (_WIDTH - left - _RIGHT), paint(curve.colour)

    def points(values: ArrayLike, kept: np.ndarray) -> list[str]:
        up = np.broadcast_to(share(y, values), across.shape).clip(-100, 100)  # Browsers misdraw a far point.
        down = _HEIGHT - _BOTTOM - up * (_HEIGHT - _BOTTOM - _TOP)
        return [f"{a:.1f} {b:.1f}" for a, b in zip(across[kept].tolist(), down[kept].tolist(), strict=True)]

    known = np.flatnonzero(np.isfinite(heights))
    for run in filter(len, np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)):
        if curve.lower is not None:
            outline = "L".join(points(heights, run) + points(curve.lower, run[::-1]))
            yield f'<path d="M{outline}z" fill="{colour}" fill-opacity=".25"/>'
        elif curve.style == "dots":
            dots = "".join(f"M{point}h0" for point in points(heights, run))
            yield f'<path d="{dots}" stroke="{colour}" stroke-width="5" stroke-linecap="round"/>'
        else:
            line = "L".join(points(heights, run))
            yield f'<path d="M{line}" fill="none" stroke="{colour}" {_STROKES[curve.style]}/>'


def _key(curve: Curve) -> str:
    if curve.lower is not None:
        look = "opacity: .4; border-top: 10px solid"
    elif curve.style == "dots":
        look = "width: 0; border-radius: 50%; border: 4px solid"
    else:
        look = f"border-top: 2px {'dashed' if curve.style == 'dashed' else 'solid'}"
    return f'<span><i style="{look} {paint(curve.colour)}"></i>{html_text(_capitalised(curve.label))}</span>'


def svg_figure(chart: Chart, caption: str) -> str:
    x, y = chart.x, chart.y
    left = 26 + _LETTER * max((len(tick_text(tick)) for tick in ticks_of(y)), default=0)
    floor, width = _HEIGHT - _BOTTOM, _WIDTH - left - _RIGHT
    parts = [f'<path d="M{left} {_TOP}V{floor}h{width}" fill="none" stroke="#888"/>']
    for tick in ticks_of(x):
        at = left + share(x, tick) * width
        parts.append(
            f'<path d="M{at:.1f} {floor}v4" stroke="#888"/><text x="{at:.1f}" y="{floor + 17}">{tick_text(tick)}</text>'
        )
    for tick in ticks_of(y):
        at = floor - share(y, tick) * (floor - _TOP)
        parts.append(f'<path d="M{left} {at:.1f}h{width}" stroke="#8883"/>')
        parts.append(f'<text x="{left - 5}" y="{at + 4:.1f}" text-anchor="end">{tick_text(tick)}</text>')
    parts.append(f'<text x="{_WIDTH / 2 + 10}" y="{_HEIGHT - 6}">{_axis_title(x, 50)}</text>')
    parts.append(f'<text transform="translate(12 {(floor + _TOP) / 2}) rotate(-90)">{_axis_title(y, 28)}</text>')
    # An inner SVG cuts the curves off at the frame, with room for the width of a line.
    frame = left - 1, _TOP, width + 2, floor - _TOP + 1
    parts.append('<svg x="{0}" y="{1}" width="{2}" height="{3}" viewBox="{0} {1} {2} {3}">'.format(*frame))
    parts += [path for curve in chart.curves for path in _paths(curve, x, y, left)]
    keys = dict.fromkeys(_key(curve) for curve in chart.curves if curve.label)
    return (
        f'<figure><svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{html_text(caption)}" '
        f'text-anchor="middle" font-size="12" fill="currentColor">{"".join(parts)}</svg></svg>'
        f'<div class="mk-key">{"".join(keys)}</div><figcaption>{html_text(caption)}</figcaption></figure>'
    )


def side_by_side(*figures: str) -> str:
    return f'<div class="mk-charts">{"".join(figures)}</div>'
