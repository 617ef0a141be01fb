"""Whether one row, cluster or period decides a verdict."""

from collections.abc import Callable

import numpy as np

from methodkit._base.arrays import dependent_columns, whitened
from methodkit._base.errors import MethodkitError
from methodkit._inference.instruments.least_squares import first_stage_fit, ols_fit
from methodkit._inference.results.notices import Notice, Notices
from methodkit._inference.results.verdict import Verdict
from methodkit._models.dependence.base import Grouping
from methodkit._models.partialling import partial_out
from methodkit._models.prepared import PreparedRegression

# A verdict that is close to a threshold flips for any small change, which is no one unit's doing.
_DECISIVE_CHANGE = 1.5
# Evidence beyond this Wald statistic is overwhelming, so that a change there decides nothing.
_OVERWHELMING = 25


def deciding_unit_warnings(
    model: PreparedRegression, log_factor: float, refit: Callable[[PreparedRegression], float]
) -> Notices:
    """`refit` gives another model's log Bayes factor. It runs once at most, without the most influential unit."""
    if (found := _most_influential(partial_out(model).residual)) is None:
        return ()
    groups, group = found
    try:
        without = refit(model.on_rows(groups.codes != group))
    except MethodkitError:
        return ()
    if abs(without - log_factor) < _DECISIVE_CHANGE or Verdict(without).conclusion == Verdict(log_factor).conclusion:
        return ()
    return (Notice("one_unit_decides", unit=groups.name(group), log_factor=log_factor, without=without),)


def _most_influential(model: PreparedRegression) -> tuple[Grouping, int] | None:
    """By the change in the robust Wu-Hausman statistic, which is about twice that in the log Bayes factor."""
    columns, count = np.hstack([model.x, first_stage_fit(model.x, model)]), len(model.suspects)
    if dependent_columns(columns):
        return None
    basis = whitened(columns) / np.sqrt(model.nobs)
    contrasts, residuals = basis[:, count:], ols_fit(model).residuals
    estimate = residuals @ contrasts
    scores = contrasts * (residuals - contrasts @ estimate)[:, None]
    precision = np.linalg.pinv(model.dependence.variance(scores))
    statistic, leverages = estimate @ precision @ estimate, np.einsum("ij,ij->i", basis, basis)
    largest, found = _DECISIVE_CHANGE, None
    for groups in model.dependence.groupings:
        own = groups.sums(scores)
        moved = estimate - own / np.maximum(1 - groups.sums(leverages), 1e-3)[:, None]
        # The Sherman-Morrison formula takes the unit out of the variance.
        left = np.maximum(1 - np.einsum("gi,gi->g", own @ precision, own), 1e-3)
        without = (
            np.einsum("gi,gi->g", moved @ precision, moved) + np.einsum("gi,gi->g", moved @ precision, own) ** 2 / left
        )
        changes = np.abs(np.minimum(without, _OVERWHELMING) - min(statistic, _OVERWHELMING))
        if changes.max() > largest:
            largest, found = changes.max(), (groups, int(changes.argmax()))
    return found
