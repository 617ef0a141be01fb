"""The GMM criterion as a likelihood, for the Gaussian process and for where the ETEL cannot serve.

With an uncentred variance the criterion cannot exceed the number of units. Time and two-way clusters leave only a few
dozen, and it is then so flat that a wide prior decides the posterior. So those get Student's form, n log(1 + Q/n),
where Q has a centred variance. That is the normal likelihood of the mean moments, with their variance integrated out.
"""

import numpy as np

from methodkit._base.arrays import Array, solve_each
from methodkit._inference.instruments.gmm import criterion
from methodkit._models.system import MomentSystem


def likelihood_criterion(system: MomentSystem, points: Array, variance: Array | None = None) -> Array:
    """Minus twice the log likelihood at m points. Student's form takes a fixed `variance`, or else updates it."""
    dependence = system.dependence
    if dependence.partition is not None:
        return criterion(system, points)
    values = np.empty(len(points))
    for first in range(0, len(points), system.batch_size):
        with np.errstate(over="ignore", invalid="ignore"):
            moments = system.batch(points[first : first + system.batch_size])
            sums = moments.sum(axis=2)
            variances = dependence.centred_variances(moments) if variance is None else variance.repeat(len(sums), 0)
            misfits = (sums * solve_each(variances, sums)).sum(axis=1)
        # Where one huge row makes the variance singular, rounding can make the misfit negative.
        is_defined = np.isfinite(variances).all(axis=(1, 2)) & (misfits >= 0)
        values[first : first + len(sums)] = np.where(is_defined, misfits, np.inf)
    return system.information * np.log1p(values / system.n)
