"""How numbers and sets are written in sentences."""

from typing import TypeAlias

import numpy as np

Pieces: TypeAlias = tuple[tuple[float, float], ...]
"""Disjoint intervals in increasing order. Their ends may be infinite, and there may be none."""


def format_number(value: float, digits: int = 4) -> str:
    """That many significant digits, and whole numbers where those would need an exponent."""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def table_number(value: float) -> str:
    """Without the exponent that would stand out in a column. A tiny number keeps fewer digits instead."""
    if not 0 < abs(value) < 1e-4:
        return format_number(value)
    return np.format_float_positional(value, 2, fractional=False, trim="-") if abs(value) > 1e-12 else f"{value:.1e}"


def p_value(value: float) -> str:
    return "" if np.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_phrase(value: float) -> str:
    return f"p {p_value(value)}" if value < 0.001 else f"p = {p_value(value)}"


def describe_pieces(pieces: Pieces) -> str:
    """The set in words, to follow "the set is"."""
    if not pieces:
        return "empty"
    if pieces == ((-np.inf, np.inf),):
        return "the whole line"

    def one(lower: float, upper: float) -> str:
        if np.isinf(lower) or np.isinf(upper):
            side, edge = ("below", upper) if np.isinf(lower) else ("above", lower)
            return f"everything {side} {format_number(edge)}"
        return f"from {format_number(lower)} to {format_number(upper)}"

    return " and ".join(one(*piece) for piece in pieces)


_SPELT_OUT = {"ρ": "rho", "λ": "lambda", "δ": "delta", "β": "beta", "θ": "theta", "σ": "sigma", "Λ": "Lambda", "−": "-"}


def in_latin_letters(text: str) -> str:
    """For plain text, which may go to a stream that has no Greek, as a file on Windows does."""
    return text.translate(str.maketrans(_SPELT_OUT))
