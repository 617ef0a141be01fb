"""What a Monte Carlo study is to run, and how any one replication of it is run."""

import hashlib
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from methodkit._base.errors import InputError, check_choice, listed
from methodkit._base.first_release import first_release
from methodkit._models.dependence.kinds import kinds_of
from methodkit._models.designs.design import Design
from methodkit._studies.montecarlo.descriptions import described_in_version_1, described_method, name_of
from methodkit._studies.montecarlo.outcomes import Outcome, as_values

Method: TypeAlias = Callable[..., Any]
Methods: TypeAlias = Method | Iterable[Method] | Mapping[str, Method]

_RESERVED = frozenset({"design", "method", "replication", "seed", "error", "quantity"}) | frozenset(
    {"measure", "value", "mc_error", "replications", "failures"}
)


@dataclass(frozen=True)
class Plan:
    designs: tuple[Design, ...]
    methods: dict[str, Method]
    replications: int
    seed: int
    parameter: str | None = None
    level: float = 0.95
    as_first_release: bool = False

    def target(self, design: Design) -> str | None:
        """The parameter that estimates are of."""
        return next(iter(design.truth), None) if self.parameter is None else self.parameter

    def seeds(self, design: Design, replication: int) -> tuple[int, int]:
        """Seeds for the data and for the methods. They do not depend on what else runs, or on who runs it."""
        digest = hashlib.sha256(f"{self.seed}|{design_key(design)}|{replication}".encode()).digest()
        return int.from_bytes(digest[:6], "big"), int.from_bytes(digest[6:10], "big")

    def settings(self, version: int = 2) -> dict[str, Any]:
        """Everything that a checkpoint of this version must share with this run."""
        described = described_in_version_1 if version == 1 else described_method

        def stored(design: Design) -> list[Any]:
            """What later releases added is left out unless it is set, so that earlier checkpoints still match."""
            formula = design.formula if isinstance(design.formula, str) else described(design.formula)
            kinds = {name: value for name, value in kinds_of(design).items() if value is not None}
            return (
                [design_key(design), formula, kinds.pop("clusters", None), self.target(design)]
                + ([design.weights, design.absorb] if design.weights or design.absorb else [])
                + [value if name == "time" else {name: value} for name, value in kinds.items()]
            )

        return {
            "seed": self.seed,
            "replications": self.replications,
            "parameter": self.parameter,
            "level": self.level,
            "designs": list(map(stored, self.designs)),
            "methods": {name: described(method) for name, method in self.methods.items()},
        }

    def __getstate__(self) -> dict[str, Any]:
        from joblib import wrap_non_picklable_objects

        # Designs and methods are often lambdas, which the standard pickler cannot store.
        own = {
            name: wrap_non_picklable_objects(vars(self)[name], keep_wrapper=False) for name in ("designs", "methods")
        }
        return vars(self) | own

    def alone(self, position: int) -> "Plan":
        """The plan for one design, which is all that a worker needs to be sent."""
        return replace(self, designs=(self.designs[position],))


def run_batch(plan: Plan, position: int, replications: Sequence[int]) -> list[Outcome]:
    """Every method on some samples of the plan's one design, which stands at `position` in the whole study."""
    with first_release() if plan.as_first_release else nullcontext():
        return _run_batch(plan, position, replications)


def first_samples_as_first_release(plan: Plan) -> tuple[list[Outcome], bool]:
    """Each design's first replication as version 0.1 ran it, and whether some method would run otherwise today."""
    with first_release() as usage:
        outcomes = [o for j in range(len(plan.designs)) for o in _run_batch(plan.alone(j), j, [0])]
    return outcomes, usage.mattered


def _run_batch(plan: Plan, position: int, replications: Sequence[int]) -> list[Outcome]:
    (design,) = plan.designs
    seeded = {name for name, method in plan.methods.items() if _wants_seed(method)}
    outcomes = []
    for replication in replications:
        outcome = partial(Outcome, position, replication)
        data_seed, method_seed = plan.seeds(design, replication)
        try:
            model = design.model(data_seed)
        except Exception as error:
            outcomes += [outcome(name, error=f"In the design, {_worded(error)}") for name in plan.methods]
            continue
        for name, method in plan.methods.items():
            try:
                output = method(model, seed=method_seed) if name in seeded else method(model)
                outcomes.append(outcome(name, as_values(output, plan.target(design), plan.level)))
            except Exception as error:
                outcomes.append(outcome(name, error=_worded(error)))
    return outcomes


def design_key(design: Design) -> str:
    """A design's name and settings, in a form that ignores their order and the last bits of a float."""
    settings = sorted(design.settings.items())
    shown = (
        f"{key}={value if isinstance(value, str | bool) else format(round(value, 12) + 0, '.12g')}"
        for key, value in settings
    )
    return f"{design.name}({', '.join(shown)})"


def checked_designs(designs: Design | Iterable[Design], parameter: str | None) -> tuple[Design, ...]:
    found = tuple(designs) if isinstance(designs, Iterable) else (designs,)
    if not found or not all(isinstance(design, Design) for design in found):
        raise InputError("designs must be a Design or a list of them, such as [mk.designs.copula(n=250, rho=0.3)].")
    seen = set()
    for design in found:
        if design_key(design) in seen:
            raise InputError(f"The design {design_key(design)} is given twice. Tell them apart by name or settings.")
        seen.add(design_key(design))
        if clashes := sorted(_RESERVED.intersection(design.settings)):
            raise InputError(f"The results use {listed(clashes)} for a column, so rename that setting of the design.")
        if parameter is not None and design.truth:
            check_choice("parameter", parameter, design.truth)
    return found


def checked_methods(methods: Methods) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        pairs = [(str(name), method) for name, method in methods.items()]
    else:
        pairs = [(name_of(method), method) for method in (methods if isinstance(methods, Iterable) else [methods])]
    if not pairs or not all(callable(method) for _, method in pairs):
        raise InputError("methods must be functions of a model, in a list or in a dict by name, such as [mk.ols].")
    if len(dict(pairs)) < len(pairs):
        raise InputError("Two methods have the same name. Pass a dict that gives each its own.")
    return dict(pairs)


def _wants_seed(method: Method) -> bool:
    if isinstance(method, partial) and "seed" in method.keywords:
        return False
    try:
        return "seed" in inspect.signature(method).parameters
    except (TypeError, ValueError):
        return False


def _worded(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
