"""What every kind of figure shares: a colour for each method, and round ticks."""

import math

# From the Okabe-Ito palette and Tol's, which stay distinct under colour blindness.
COLOURS = {
    "ols": "#8C8C8C",
    "iv": "#56B4E9",
    "base": "#D55E00",
    "extended": "#0072B2",
    "bayes_factor": "#0072B2",
    "averaged": "#AA4499",
    "gp": "#009E73",
    "ridge": "#E69F00",
    "chow": "#CC79A7",
    "prior": "#999933",
    "truth": "#222222",
}


def round_values(low: float, high: float, most_steps: int = 7) -> list[float]:
    """The multiples, within a range, of a step of 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10((high - low) / (most_steps - 1)))
    step = next(multiple * unit for multiple in (1, 2, 5, 10) if (high - low) / (multiple * unit) <= most_steps)
    return [k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def tick_text(value: float) -> str:
    return f"{value + 0.0:,.6g}".replace("-", "−")
