"""The sentences of a verdict, made from its fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from methodkit._base.errors import listed
from methodkit._inference.results.wording import format_number
from methodkit._models.prepared import Prepared, PreparedRegression

OBSTACLES = {
    "plateau": "the Bayes factor rests on the likelihood's plateau, and reflects the prior and not the data",
    "computation": "the result failed its checks",
    "moments_rejected": "the data reject the other moment conditions, which the test takes as true",
    "not_cleared_alone": "the evidence that clears them together does not clear each of them",
    "belief_conflict": "the data favour a correlation with the error that neither model allows",
}
_STATES = {"regressor": ("exogenous", "endogenous"), "instrument": ("valid", "invalid"), "moment": ("true", "false")}


@dataclass(frozen=True)
class Subject:
    """The moments under test, and what `kind` of thing they all belong to."""

    names: tuple[str, ...]
    kind: str

    @classmethod
    def of(cls, model: Prepared, names: tuple[str, ...]) -> Self:
        if isinstance(model, PreparedRegression):
            for kind, members in ("regressor", model.names), ("instrument", model.instruments):
                if set(names) <= set(members):
                    return cls(names, kind)
        return cls(names, "moment")

    def claim(self, *, fails: bool) -> str:
        """What the extended or the base model says, as a clause."""
        names, several = listed(self.names), len(self.names) > 1
        if self.kind != "regressor":
            names = f"the {self.kind}{'s' * several} {names}"
        if fails:
            return f"{'at least one of ' * several}{names} is {_STATES[self.kind][1]}"
        return f"{names} {'are' if several else 'is'} {_STATES[self.kind][0]}"


def headline(subject: Subject, conclusion: str, grade: str | None, obstacle: str | None) -> str:
    """With no full stop, so that a caller can add to it."""
    if obstacle is not None:
        return f"No verdict: {OBSTACLES[obstacle]}"
    if conclusion == "undecided":
        return f"Undecided: the data do not tell whether {subject.claim(fails=True)}"
    return f"{str(grade).capitalize()} evidence that {subject.claim(fails=conclusion == 'endogenous')}"


def bias_sentence(biases: pd.DataFrame, ols: Mapping[str, float]) -> str:
    spans = [
        f"from {format_number(lower, 2)} to {format_number(upper, 2)} in the OLS estimate"
        + f" for '{name}'" * (len(biases) > 1)
        + f" of {format_number(ols[name], 3)}"
        for name, _, lower, upper in biases.itertuples()
    ]
    return f"The data still allow a bias {', and '.join(spans)}." if spans else ""


def probability_sentence(subject: Subject, probability: float) -> str:
    chance = "over 0.999" if probability > 0.999 else "under 0.001" if probability < 0.001 else f"{probability:.3f}"
    return f"From even odds, the probability that {subject.claim(fails=True)} is {chance}."


def rho_sentences(rho: pd.DataFrame) -> tuple[str, ...]:
    return tuple(
        "The correlation ρ of '{}' with the error is {:z.2f} (95% between {:z.2f} and {:z.2f}).".format(
            name, *draws.quantile([0.5, 0.025, 0.975])
        )
        for name, draws in rho.items()
    )
