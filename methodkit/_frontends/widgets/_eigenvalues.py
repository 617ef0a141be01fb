"""The controls for the eigenvalues, which the Gaussian-process widgets share."""

from collections.abc import Sequence
from typing import Any

from methodkit._frontends.widgets.framework import Choice, Slider

DECAYS: dict[str, dict[str, Any]] = {
    "slow": {"decay": "polynomial", "rate": 1.7},
    "fast": {"decay": "polynomial", "rate": 4},
    "geometric": {"decay": "geometric", "rate": 3},
}


def decay_control() -> Choice:
    labels = {"Slow: c / j^1.7": "slow", "Fast: c / j⁴": "fast", "Geometric: c / 3ʲ": "geometric"}
    return Choice("Eigenvalues κⱼ", labels, default="slow")


def scale_control(label: str, least: float, most: float, default: float, steps: Sequence[float]) -> Slider:
    """A slider for c, at `steps` times each power of ten."""
    values = [round(step * 10.0**power, 8) for power in range(-6, 3) for step in steps]
    return Slider(label, [value for value in values if least <= value <= most], default=default)
