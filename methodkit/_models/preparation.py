"""From a formula, a table and the options to the view of a regression: which rows count, how much, net of what."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from methodkit._base.arrays import Array
from methodkit._base.errors import InputError, check_choice, listed, number_of
from methodkit._base.memory import check_size
from methodkit._models.absorption import count_effects, is_nested
from methodkit._models.columns import Expansion, Roles, build_roles, complete_rows, factors_of
from methodkit._models.dependence.choice import Choice
from methodkit._models.effects import (
    absorb_from,
    absorption_note,
    effects_of,
    net_column,
    numeric_columns,
    without_singletons,
)
from methodkit._models.formula import ParsedFormula, Terms, variables_of
from methodkit._models.identification import check_enough_units
from methodkit._models.prepared import PreparedRegression
from methodkit._models.table import Table


@dataclass(frozen=True)
class Request:
    formula: ParsedFormula
    absorb: Terms
    dependence: Choice
    weights: str | None

    @property
    def option_columns(self) -> tuple[str, ...]:
        """The columns that the dependence and the weights need."""
        return self.dependence.columns + (() if self.weights is None else (self.weights,))

    @property
    def names(self) -> tuple[str, ...]:
        """The names in the request that could be columns."""
        absorbed = (name for term in self.absorb for name in variables_of(term))
        return (*self.formula.variables, *absorbed, *self.option_columns)


def _weights(table: Table, name: str, rows: Array) -> Array:
    column = table.column(name)
    if column.dtype != float:
        raise InputError(f"The weights '{name}' must be numbers.")
    values = column.to_numpy()
    if (bad := rows & ~((values >= 0) & (values < np.inf))).any():
        raise InputError(
            f"The weights '{name}' are negative or infinite in {number_of(bad.sum(), 'row')}, such as "
            f"{values[bad][0]:g} in the row labelled {column.index[bad.argmax()]}."
        )
    if not values[rows].any():
        raise InputError(f"The weights '{name}' are zero in every row.")
    return values


def _fewest_regressors(plain: Roles, net: Roles) -> Roles:
    """What `net_column` needs: one regressor that survives the effects, and the intercept if there is one."""
    first = next(iter(net.suspects | net.controls))
    kept = {name: values for name, values in (plain.suspects | plain.controls).items() if name in (first, "Intercept")}
    return Roles({}, {}, kept, {})


def prepare(request: Request, table: Table, notes: tuple[str, ...]) -> PreparedRegression:
    formula, size = request.formula, len(table.data)
    factors, absorbed = factors_of(formula.terms, table), factors_of(request.absorb, table, as_labels=True)
    missing = {name: mask for each in (*factors.values(), *absorbed.values()) for name, mask in each.missing.items()}
    notes += tuple(
        f"Used {name}, since the data have no such column." for name in missing if name.startswith("your variable ")
    )
    for name in request.option_columns:
        check_choice("column", name, table.data.columns)
        missing[name] = table.missing[name]
    rows, dropped = complete_rows(missing, size)
    notes += dropped

    weights = None if request.weights is None else _weights(table, request.weights, rows)
    if weights is not None and (weightless := rows & (weights == 0)).any():
        rows = rows & ~weightless
        notes += (f"Dropped {number_of(weightless.sum(), 'row')} with a weight of zero.",)
    # Before anything is copied. The check comes again when the factors' levels are known.
    check_size(int(rows.sum()), len(formula.terms) - 1)
    effects, rows, dropped = without_singletons(effects_of(request.absorb, absorbed, table, rows), rows)
    notes = table.all_notes(notes + dropped)
    check_enough_units(int(rows.sum()), len(formula.terms) - 1, "rows")

    data = table.data.copy() if rows.all() else table.data[rows].copy()
    if weights is not None:
        weights = weights[rows] / weights[rows].max()  # first, so that their sum cannot overflow
        weights = weights / weights.mean()
    expansion = Expansion(factors, rows)
    plain = build_roles(expansion, formula)
    if expansion.empty:
        notes += (f"{listed(expansion.empty)} gives no column: it takes one value, or repeats another term.",)
    moments = max(len(plain.suspects) + len(plain.instruments), 1)
    dependence = request.dependence.dependence(data.index, data, moments)
    notes += dependence.notes
    if not request.absorb:
        roles = plain if weights is None else plain.each(partial(np.multiply, np.sqrt(weights)))
        return PreparedRegression(
            roles, data, dependence, notes, weights=weights, unweighted=None if weights is None else plain
        )

    numeric = numeric_columns(effects.numeric, absorbed, rows)
    roles, count, dropped = absorb_from(plain, effects, numeric, weights)
    # Effects within clusters cost nothing: a cluster's moments are the same whatever those effects are.
    groups = () if dependence.independent_rows else dependence.groupings
    nested = [name for name, each in effects.factors.items() if any(is_nested(each.codes, by.codes) for by in groups)]
    count += count_effects([each for name, each in effects.factors.items() if name not in nested])
    notes += (absorption_note(effects, nested), *dropped)
    absorb = partial(net_column, effects, numeric, weights, _fewest_regressors(plain, roles))
    view = PreparedRegression(roles, data, dependence, notes, weights=weights, absorbed=count, absorb=absorb)
    view.absorbed_as_numbers = tuple(effects.repeating.items())
    return view
