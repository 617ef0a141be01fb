"""The list of the options for dependence. It loads no numerical library, so that ``--help`` can use it."""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from methodkit._models.dependence.base import DependenceOption

Init = TypeVar("Init", bound=Callable[..., None])


class Kind(NamedTuple):
    """The module whose class `Option` reads the option, and how ``--help`` shows its flag."""

    module: str
    metavar: str
    help: str

    @property
    def option(self) -> "type[DependenceOption]":
        return import_module(self.module, __package__).Option


# Each key is a keyword and an attribute of the models, a flag, a key of the JSON, and a field of the page.
KINDS = {
    "clusters": Kind(".clustering", "A[,B]", "the column that says which rows belong together; or two, for two ways"),
    "time": Kind(".serial", "COLUMN", "the column of periods or dates, if rows depend on those near them in time"),
}


def kinds_of(holder: object) -> dict[str, Any]:
    """The options for dependence that a regression, a design or the command's arguments hold."""
    return {name: getattr(holder, name, None) for name in KINDS}


def takes_every_kind(init: Init) -> Init:
    """Its signature shows the kinds in place of its ``**others``, so `suggests_options` refuses any other keyword."""
    signature = inspect.signature(init)
    *named, _ = signature.parameters.values()
    others = [name for name in KINDS if name not in signature.parameters]
    named += [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in others]
    vars(init)["__signature__"] = signature.replace(parameters=named)
    return init
