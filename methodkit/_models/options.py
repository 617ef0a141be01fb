"""The error for a misspelt keyword argument."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from methodkit._models.errors import InputError, unknown_name

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class UnknownOptionError(InputError, TypeError):
    """Also a TypeError, which is what Python itself would raise."""


def suggests_options(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Make a public function name the nearest option when given one that it does not have."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        for name in options:
            if name not in known:
                raise UnknownOptionError(str(unknown_name("option", name, known)))
        return function(*arguments, **options)

    return checked
