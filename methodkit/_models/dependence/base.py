"""What every kind of dependence provides. Nothing above the model asks which kind it has."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from methodkit._base.arrays import Array
from methodkit._base.errors import InputError

Columns: TypeAlias = pd.DataFrame | Mapping[str, pd.Series]


def one_column(option: str, given: object) -> str | None:
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, int | np.integer) and not isinstance(given, bool):
        return str(given)
    raise InputError(f"{option} must be the name of one column, not a {type(given).__name__}.")


def codes_of(labels: Any) -> Array:
    """Whole numbers from 0, in order of first appearance. A missing label gets -1."""
    return pd.factorize(labels if isinstance(labels, pd.Series) else np.asarray(labels))[0]


@dataclass(frozen=True)
class Grouping:
    """One way of putting the rows into groups."""

    codes: Array
    """Each row's group, from 0."""
    labels: pd.Index
    """Each group, as the user wrote it."""
    template: str
    """Names a group in a sentence, with {} for its label."""

    @classmethod
    def of_rows(cls, labels: pd.Index) -> Self:
        """Each row is a group of its own."""
        return cls(np.arange(len(labels)), labels, "the row labelled {}")

    @property
    def count(self) -> int:
        return len(self.labels)

    @property
    def sizes(self) -> Array:
        return np.bincount(self.codes)

    def sums(self, values: Array) -> Array:
        """Rows added up within each group."""
        columns = values.reshape(len(values), -1).T
        sums = np.array([np.bincount(self.codes, column, self.count) for column in columns])
        return sums.T.reshape(self.count, *values.shape[1:])

    def name(self, group: int) -> str:
        return self.template.replace("{}", str(self.labels[group]), 1)

    def subset(self, rows: Array) -> Self:
        codes, kept = pd.factorize(self.codes[rows])
        return replace(self, codes=codes, labels=self.labels[kept])

    def from_donors(self, values: Array, donors: Array, offsets: Array | int) -> Array:
        """Each group takes the values of its donor group, in their order, from an offset on and round again."""
        order, sizes = np.argsort(self.codes, kind="stable"), self.sizes
        starts = sizes.cumsum() - sizes
        places = np.empty_like(order)
        places[order] = np.arange(len(order)) - starts[self.codes[order]]
        donor = donors[self.codes]
        shifts = np.broadcast_to(offsets, self.count)[self.codes]
        return values[order[starts[donor] + (places + shifts) % sizes[donor]]]


class Dependence(ABC):
    """How the rows depend on each other, and so the variance of a sum over them.

    *Scores* have a row for each row of data. *Totals* are scores added up within independent units, if there are any.

    Besides the abstract methods, a kind defines its variance in one of three ways:

    - If it has independent groups, it sets `partition`, as `Clusters` does.
    - If its variance has a square root that is linear in the scores, it overrides `root_of_totals`, as
      `SerialDependence` does.
    - Otherwise it overrides `products` and `combined` too, as `TwoWayClusters` does.
    """

    count: int
    """The number of independent units, or what the rows are worth in such units. A variance has one degree of freedom
    fewer."""
    unit_word: str
    """What `count` counts, in the plural."""
    groupings: tuple[Grouping, ...]
    """The groups within which errors can be correlated in any way. At least one, if only `Grouping.of_rows`."""
    independent_rows = False
    partition: Grouping | None = None
    """Groups that are independent of each other, if there are such. They are then the first of `groupings`."""
    notes: tuple[str, ...] = ()

    def totals(self, scores: Array) -> Array:
        return scores if self.partition is None else self.partition.sums(scores)

    def products(self, totals: Array) -> Array:
        """From (..., d, units) to (terms, ..., d, d): the sums of outer products that a variance is made of."""
        if self.partition is None:
            totals = np.moveaxis(self.root_of_totals(np.moveaxis(totals, -1, 0)), 0, -1)
        return (totals @ totals.mT)[None]

    def combined(self, products: Array) -> Array:
        """The variance from its terms. It is never less than the outer product of the sums over `count`."""
        return products[0]

    def variance(self, scores: Array) -> Array:
        """Of the sums of some columns of scores, not centred, in the form that is safe to invert."""
        return self.combined(self.products(self.totals(scores).T))

    def centred_variances(self, totals: Array) -> Array:
        """From (..., d, units) to (..., d, d): the variances of the sums, with each mean taken off first."""
        return self.combined(self.products(totals - totals.mean(axis=-1, keepdims=True)))

    def root(self, scores: Array) -> Array:
        """R, where R'R is the textbook sandwich variance of the sums. It need not be linear in the scores."""
        return self.root_of_totals(self.totals(scores))

    def root_of_totals(self, totals: Array) -> Array:
        """The same, from totals of shape (units, ...). Only the length of the first axis may change."""
        return totals

    def neighbour_sums(self, values: Array) -> Array:
        """For each row, the sum of the values of the rows that it may depend on, itself included.

        A kind overrides it if those are not just the rows of its first group.
        """
        return self.groupings[0].sums(values)[self.groupings[0].codes]

    def with_random_signs(self, errors: Array, column: Array, rng: np.random.Generator) -> Array:
        """The wild bootstrap. Neighbours tend to share a sign, so that Σ column × error keeps its variance."""
        return errors * np.sign(self.neighbour_sums(rng.standard_normal(len(errors))))

    def in_order(self, scores: Array) -> Array | None:
        """The scores as a series in time, or else in the order of the independent units. None if they have no order."""
        return None if self.partition is None else self.totals(scores)

    @abstractmethod
    def describe(self) -> str:
        """To follow "500 rows"."""

    @abstractmethod
    def method(self) -> str:
        """To follow "Variances are", in a paper."""

    @abstractmethod
    def subset(self, rows: Array) -> "Dependence":
        """For the rows that a Boolean mask keeps."""

    @abstractmethod
    def resampled(self, errors: Array, rng: np.random.Generator) -> Array:
        """New errors with the shape and the dependence of these, and a mean that is the same in every row."""


class Field(NamedTuple):
    """One control of the browser page: a list of the columns, or else a box for a number above zero."""

    label: str
    hint: str
    is_number: bool = False


class DependenceOption(ABC):
    """The option that asks for a kind of dependence, as the user gave it."""

    fields: ClassVar[tuple[Field, ...]]
    """One for each part of the option. Messages call the first by the option's name, so that is its label."""
    columns: tuple[str, ...]
    """The columns that it reads. A `Regression` drops the rows that lack a value there."""
    shown: Any
    """The option in its usual form, which would give the same model again: text, or a tuple of text and numbers."""

    @abstractmethod
    def __init__(self, given: Any, available: Collection[Any]) -> None:
        """`given` is one part, a list of parts, or the flag's text, which has commas between them.

        `available` names the data's columns, if they are known yet. Such a name is to be taken whole.
        """

    @abstractmethod
    def dependence(self, data: Columns, moments: int) -> Dependence:
        """For the rows in use. `moments` is the number of moments whose variance has to be inverted.

        Sentences use the `name` of a column's Series, which is None if a `MomentModel` was given bare values.
        """
