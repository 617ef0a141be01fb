"""Reading an answer. Each handout carries a copy of this file, so it must hold nothing about what is right."""

import numpy as np


def read_answer(value: object, form: int | list[str]) -> list[float] | str:
    """The answer as `form` numbers, or as one of the words in `form`. A ValueError says what is amiss."""
    if value is ... or value is None:
        raise ValueError("There is no answer.")
    if isinstance(form, list):
        if not isinstance(value, str) or value.strip().lower() not in form:
            raise ValueError("The answer should be one of " + ", ".join(f'"{word}"' for word in form) + ".")
        return value.strip().lower()
    wanted = "The answer should be " + ("one number" if form == 1 else f"a list of {form} numbers")
    try:
        numbers = np.asarray(value, dtype=float).ravel()
    except Exception:
        raise ValueError(f"{wanted}, but its type is {type(value).__name__}.") from None
    if numbers.size != form:
        raise ValueError(f"{wanted}, but it holds {numbers.size}.")
    if not np.isfinite(numbers).all():
        raise ValueError(f"{wanted}, but it holds NaN or infinity.")
    return numbers.tolist()


def shown(answer: list[float] | str) -> str:
    return f'"{answer}"' if isinstance(answer, str) else ", ".join(f"{number:.5g}" for number in answer)


def report_forms(variables: dict[str, object], forms: list[int | list[str]]) -> None:
    for number, form in enumerate(forms, 1):
        try:
            answer = read_answer(variables.get(f"answer_{number}"), form)
            print(f"Question {number}: {shown(answer)}")
        except ValueError as error:
            print(f"Question {number}: {error}")
