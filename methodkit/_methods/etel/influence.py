"""Whether one row, cluster or period decides a verdict."""

from collections.abc import Callable, Iterator

import numpy as np

from methodkit._base.arrays import Array, dependent_columns, whitened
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
# The stored table `race_deciding_unit` shows what the search finds with this limit, and without it.
LARGE_SHARE = 0.15

Unit = tuple[Grouping, int]


def deciding_unit_warnings(
    model: PreparedRegression,
    log_factor: float,
    refit: Callable[[PreparedRegression], float],
    large_share: float = LARGE_SHARE,
) -> Notices:
    """`refit` gives another model's log Bayes factor. It runs three times at most, each without one likely unit."""
    tried = set()
    for groups, group in _candidates(partial_out(model).residual, large_share):
        if (name := groups.name(group)) in tried:
            continue
        tried.add(name)
        try:
            without = refit(model.on_rows(groups.codes != group))
        except MethodkitError:
            continue
        if is_decisive(log_factor, without):
            return (Notice("one_unit_decides", unit=name, log_factor=log_factor, without=without),)
    return ()


def is_decisive(log_factor: float, without: float) -> bool:
    changed = Verdict(without).conclusion != Verdict(log_factor).conclusion
    return changed and abs(without - log_factor) >= _DECISIVE_CHANGE


def _candidates(model: PreparedRegression, large_share: float) -> Iterator[Unit]:
    """The unit that most changes the robust Wu-Hausman statistic, which is about twice the log Bayes factor.

    Then those with the largest shares of the squared residuals and of the leverage. Such a unit can tighten the
    safeguards, which that statistic does not have.
    """
    columns, count = np.hstack([model.x, first_stage_fit(model.x, model)]), len(model.suspects)
    if dependent_columns(columns):
        return
    basis = whitened(columns) / np.sqrt(model.nobs)
    contrasts, residuals = basis[:, count:], ols_fit(model).residuals
    estimate = residuals @ contrasts
    scores = contrasts * (residuals - contrasts @ estimate)[:, None]
    precision = np.linalg.pinv(model.dependence.variance(scores))
    statistic, leverages = estimate @ precision @ estimate, np.einsum("ij,ij->i", basis, basis)

    def changes(groups: Grouping) -> Array:
        own = groups.sums(scores)
        moved = estimate - own / np.maximum(1 - groups.sums(leverages), 1e-3)[:, None]
        # The Sherman-Morrison formula takes the unit out of the variance.
        left = np.maximum(1 - np.einsum("gi,gi->g", own @ precision, own), 1e-3)
        without = (
            np.einsum("gi,gi->g", moved @ precision, moved) + np.einsum("gi,gi->g", moved @ precision, own) ** 2 / left
        )
        return np.abs(np.minimum(without, _OVERWHELMING) - min(statistic, _OVERWHELMING))

    groupings = model.dependence.groupings
    yield from _largest(groupings, list(map(changes, groupings)), above=_DECISIVE_CHANGE)
    for sizes in residuals**2, leverages:
        yield from _largest(groupings, [groups.sums(sizes) for groups in groupings], above=large_share * sizes.sum())


def _largest(groupings: tuple[Grouping, ...], sizes: list[Array], above: float) -> Iterator[Unit]:
    groups, own = max(zip(groupings, sizes, strict=True), key=lambda pair: pair[1].max())
    if own.max() > above:
        yield groups, int(own.argmax())
