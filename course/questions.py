"""What a problem set is made of."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course.marking import Expected

# Enough for an answer typed in to three significant digits.
ROUNDING = 0.006
ATTEMPTS = 10_000
T = TypeVar("T")


class Borderline(Exception):
    """This sample would make a question unfair, so another is drawn."""


def require(clear: object) -> None:
    if not clear:
        raise Borderline


def until_clear(draw: Callable[[], T]) -> T:
    """The first result of `draw` that is not borderline."""
    for _ in range(ATTEMPTS):
        with suppress(Borderline):
            return draw()
    raise RuntimeError(f"None of {ATTEMPTS} samples was clear enough to set questions on.")


@dataclass(frozen=True)
class Question:
    """`solution` is code that sets `answer`. It may use what earlier solutions define. `hint` goes in the feedback."""

    title: str
    points: int
    text: str
    solution: str
    hint: str
    expected: Expected


@dataclass(frozen=True)
class Paper:
    """One student's version of a set. Each table becomes a variable of that name."""

    title: str
    story: str
    tables: dict[str, pd.DataFrame]
    questions: list[Question]


def _floats(value: ArrayLike) -> list[float]:
    return np.asarray(value, dtype=float).ravel().tolist()


def number(
    right: ArrayLike,
    mistakes: Mapping[str, ArrayLike],
    *,
    within: ArrayLike | None = None,
    also: Sequence[ArrayLike] = (),
) -> Expected:
    """One number or several. `also` has the results of other conventions that deserve the points."""
    values = _floats(right)
    widths = _floats(ROUNDING * np.abs(values) if within is None else np.broadcast_to(within, len(values)))
    wrong: dict[str, list[float] | str] = {message: _floats(value) for message, value in mistakes.items()}
    expected = Expected(len(values), [values, *map(_floats, also)], widths, wrong)
    require(not any(expected.accepts(value, slack=2) for value in wrong.values()))
    return expected


def choice(right: str, options: Mapping[str, str]) -> Expected:
    """One of some words. `options` gives what to tell a student who picks each wrongly."""
    return Expected(list(options), [right], [], {message: word for word, message in options.items() if word != right})


def table(**columns: ArrayLike) -> pd.DataFrame:
    """Columns rounded as the handout prints them, so that the key is computed from just what the student sees."""
    return pd.DataFrame(columns).round(3)


def uniform(rng: np.random.Generator, low: float, high: float, digits: int = 2) -> float:
    """A number short enough to print in a question."""
    return round(float(rng.uniform(low, high)), digits)
