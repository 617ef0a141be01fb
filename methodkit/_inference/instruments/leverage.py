"""How much of the instruments' variation single rows, clusters or periods hold.

The first-stage F and the Anderson-Rubin statistic take their robust covariance from the residuals of a regression on
the instruments. A unit with high leverage draws that fit to itself, so the covariance is too small and both statistics
are too large.
"""

from dataclasses import dataclass

import numpy as np

from methodkit._base.arrays import Array, whitened
from methodkit._models.dependence.base import Dependence
from methodkit._models.partialling import partial_out
from methodkit._models.prepared import PreparedRegression, once_per_view


@dataclass(frozen=True)
class Leverage:
    distortion: float
    """The units' mean leverage, beyond that of equal units, times √L. A covariance that is too small by that mean
    moves a chi-squared statistic of L instruments by a number of standard deviations in proportion to this."""
    thinnest: str
    """The instrument that varies in the fewest units."""
    effective_units: float
    """How many equal units would hold that instrument's variation."""
    is_due_to_one: bool
    """Whether that instrument accounts for most of the distortion."""


def _mean_leverage(dependence: Dependence, basis: Array) -> float:
    """Σ tr(H²) / L over the units, where H is a unit's block of the hat matrix of L orthonormal columns."""
    if dependence.independent_rows:
        return float(np.sum(np.einsum("ij,ij->i", basis, basis) ** 2) / basis.shape[1])
    return float(np.mean([np.sum(dependence.root(basis * column[:, None]) ** 2) for column in basis.T]))


@once_per_view
def instrument_leverage(model: PreparedRegression) -> Leverage:
    dependence, instruments = model.dependence, partial_out(model).residual.z
    count, of_equal_units = instruments.shape[1], 1 / dependence.count
    together = _mean_leverage(dependence, whitened(instruments) / np.sqrt(model.nobs))
    alone = [_mean_leverage(dependence, column[:, None] / np.linalg.norm(column)) for column in instruments.T]
    return Leverage(
        distortion=float((together - of_equal_units) * np.sqrt(count)),
        thinnest=model.instruments[int(np.argmax(alone))],
        effective_units=1 / max(alone),
        is_due_to_one=(max(alone) - of_equal_units) / count > (together - of_equal_units) / 2,
    )
