"""The choice of eigenvalue sequence that both Gaussian-process widgets offer."""

from typing import Any

from methodkit._frontends.widgets.framework import Choice

DECAYS: dict[str, dict[str, Any]] = {
    "slow": {"decay": "polynomial", "rate": 1.7},
    "fast": {"decay": "polynomial", "rate": 4},
    "geometric": {"decay": "geometric", "rate": 3},
}


def decay_control() -> Choice:
    labels = {"Slow: c / j^1.7": "slow", "Fast: c / j⁴": "fast", "Geometric: c / 3ʲ": "geometric"}
    return Choice("Eigenvalues κⱼ", labels, default="slow")
