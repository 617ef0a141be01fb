"""Judging one answer. The test cells call this inside the student's kernel, once the student's code has run."""

import json
from dataclasses import dataclass

import numpy as np

from course.forms import read_answer, shown


@dataclass(frozen=True)
class Expected:
    """What a question accepts, and the wrong answers that it recognises, by what to say about each."""

    form: int | list[str]
    right: list[list[float] | str]
    within: list[float]
    mistakes: dict[str, list[float] | str]

    def matches(self, given: list[float] | str, target: list[float] | str, slack: float = 1) -> bool:
        if isinstance(self.form, list):
            return given == target
        return bool(np.all(np.abs(np.subtract(given, target)) <= slack * np.array(self.within)))

    def accepts(self, given: list[float] | str, slack: float = 1) -> bool:
        return any(self.matches(given, right, slack) for right in self.right)


def _diagnosis(given: list[float] | str, expected: Expected) -> str:
    for message, mistake in expected.mistakes.items():
        if expected.matches(given, mistake):
            return message
    if isinstance(given, list):
        if len(given) > 1 and expected.accepts(given[::-1]):
            return "The numbers are in the wrong order."
        if expected.accepts([number / 100 for number in given]):
            return "This looks like a percentage. Give a fraction."
        if expected.accepts([-number for number in given]):
            return "The sign is wrong."
        if expected.accepts(given, slack=3):
            return "That is close. Check the details of the formula, and do not round along the way."
    return "That is not what your data give."


def judge(value: object, expected: Expected) -> tuple[bool, str]:
    """Whether an answer is right, and what to tell the student."""
    try:
        given = read_answer(value, expected.form)
    except ValueError as error:
        return False, str(error)
    if expected.accepts(given):
        return True, f"You answered {shown(given)}, which is right."
    return False, f"You answered {shown(given)}. {_diagnosis(given, expected)}"


def test(name: str, expected: str) -> None:
    """Pass or fail as nbgrader understands it: a test cell earns its points unless it raises."""
    import __main__  # the notebook's variables

    right, comment = judge(getattr(__main__, name, None), Expected(**json.loads(expected)))
    if not right:
        raise AssertionError(comment)
    print(comment)
