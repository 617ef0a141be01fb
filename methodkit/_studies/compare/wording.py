"""How a comparison writes its numbers."""

import numpy as np

from methodkit._inference.results.wording import Pieces


def number(value: float) -> str:
    """Three significant digits, with trailing zeros kept so that a column reads evenly. Empty for NaN."""
    if np.isnan(value):
        return ""
    if np.isinf(value):
        return "inf" if value > 0 else "-inf"
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e9 else f"{value:#.3g}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def span(pieces: Pieces | None) -> str:
    def one(lower: float, upper: float) -> str:
        if np.isinf(lower):
            return "any value" if np.isinf(upper) else f"below {number(upper)}"
        return f"above {number(lower)}" if np.isinf(upper) else f"{number(lower)} to {number(upper)}"

    return " or ".join(one(*piece) for piece in pieces or ()) or "empty"
