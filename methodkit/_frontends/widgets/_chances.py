"""Probabilities in a readout. One that is nearly 0 or 1 is not rounded to a certainty."""


def as_fraction(chance: float) -> str:
    return "under 0.01" if chance < 0.01 else "over 0.99" if chance > 0.99 else f"{chance:.2f}"


def as_percent(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
