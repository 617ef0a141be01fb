"""A model given by the user's own moment function."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from methodkit._base.arrays import Array
from methodkit._base.errors import InputError, as_names, check_choice, listed
from methodkit._base.options import suggests_options
from methodkit._models.base import SHOWN_BY_ALL, Model, as_points
from methodkit._models.dependence.choice import dependence_of_moments
from methodkit._models.dependence.kinds import takes_every_kind
from methodkit._models.prepared import PreparedMoments

_MOST_AVERAGES = 12


def _rows_in(data: Any) -> int:
    """The length of the longest column. Zero if the data are of some other kind."""
    parts = list(data.values()) if isinstance(data, Mapping) else data if isinstance(data, list | tuple) else [data]
    lengths = [part.shape[0] for part in parts[:100] if getattr(part, "shape", ())]
    return max(lengths, default=len(data) if isinstance(data, list | tuple) else 0)


def _checked_shape(returned: Any, data: Any, parameters: int) -> tuple[int, int]:
    """The rows and the moments."""
    wanted = "It must return a row for each observation and a column for each moment, as np.column_stack([...]) does"
    try:
        shape = np.asarray(returned, dtype=float).shape
    except (TypeError, ValueError) as error:
        raise InputError(f"What g returns is not a table of numbers ({error}). {wanted}.") from error
    if returned is None or len(shape) > 2:
        raise InputError(f"g returns {'None' if returned is None else f'an array of shape {shape}'}. {wanted}.")
    rows, count = (*shape, 1, 1)[:2]
    observations = _rows_in(data)
    if count > rows and (count == observations or count > 3 * _MOST_AVERAGES):
        raise InputError(f"g returns shape {shape}, which looks transposed. {wanted}.")
    too_short = rows <= _MOST_AVERAGES and observations >= 3 * rows
    if rows == 1 or (count == 1 and (too_short or (parameters > 1 and rows < observations / 3))):
        raise InputError(
            f"g returns shape {shape}, which looks like the moments' averages. {wanted}, with no mean or sum over the "
            "rows. To add up rows within groups, give clusters=."
        )
    if count == 1 < parameters and rows > observations > 0 and rows % observations == 0:
        raise InputError(
            f"g returns {rows:,} values for {observations:,} rows, as if the moments were end to end. {wanted}."
        )
    return rows, count


@suggests_options
class MomentModel(Model):
    """A model given by your own moment conditions.

    Parameters
    ----------
    g
        ``g(theta, data)`` returns an array with a row for each observation and a column for each moment. `theta` is
        a plain array. Where `g` is not finite, θ counts as impossible. It may have steps, as the moments of a quantile
        do, and needs no smoothing.
    data
        Anything. It is handed to `g` as it is; arrays are much faster there than a DataFrame.
    start
        A rough guess at θ, from which a search finds the first estimate. A mapping also names the parameters, which are
        otherwise theta0, theta1 and so on.
    moment_names
        By default the columns of the DataFrame that `g` returns, or g0, g1 and so on.
    suspects
        The names of the moments that may be false, which `bayes_factor_test` frees.
    clusters
        A label for each row, or the name of such a column in `data`. A list of two clusters in two ways.
    time
        A period or a date for each row, or the name of such a column, as in `Regression`.

    Attributes
    ----------
    names, moment_names, suspects
        The names of the parameters, of the moments, and of the moments that may be false.
    start
        The guess at θ, as an array.
    nobs, n_units
        The number of rows, and of independent units, which are the rows unless there are clusters or time.

    Raises
    ------
    InputError
        If `g` does not return a row for each observation, or returns fewer moments than there are parameters, or if at
        the start a moment is not finite or is a linear function of the others.

    Notes
    -----
    The model says that at the true θ

        E[g(θ, data)] = 0.

    A search that needs no derivative finds a first estimate, from the start and if need be from 22 points around it. A
    parameter that enters only squared gets the sign of its start. The search treats a `ValueError` or an arithmetic
    error from `g` as an impossible θ. The samplers do not, so return NaN there.

    Steps are detected, and the likelihood is never smoothed. Standard errors then use the slope of the mean moments
    over about 1.5 n^(1/6) standard errors, in place of a derivative. Many points then fit about equally well, so the
    estimate can differ from that of linear programming by a few tenths of a standard error. With steps,
    ``method="laplace"`` uses importance sampling, and `mk.theory` refuses the model.

    References
    ----------
    Hansen, L. P. (1982). Large sample properties of generalized method of moments estimators. Econometrica, 50,
    1029–1054.

    Hansen, L. P. and Singleton, K. J. (1982). Generalized instrumental variables estimation of nonlinear rational
    expectations models. Econometrica, 50, 1269–1286.

    Chernozhukov, V. and Hansen, C. (2005). An IV model of quantile treatment effects. Econometrica, 73, 245–261.

    Examples
    --------
    An Euler equation, E[(β growth^−γ R − 1) z] = 0, on simulated data with β = 0.97 and γ = 2. Last period's growth is
    a valid instrument. This period's is not, since it moves with the surprise in the return R.

    >>> rng = np.random.default_rng(0)
    >>> past, news, noise = rng.normal(0, 0.1, (3, 1000))
    >>> growth = np.exp(0.6 * past + 0.8 * news)
    >>> returns = growth**2 * np.exp(0.3 * news + 0.4 * noise - 0.00125) / 0.97
    >>> z = np.column_stack([np.ones(1000), past, np.log(growth)])
    >>> def euler(theta, z):
    ...     return (theta[0] * growth ** -theta[1] * returns - 1)[:, None] * z
    >>> names = ["constant", "past growth", "growth"]
    >>> model = mk.MomentModel(euler, z, {"beta": 1, "gamma": 1}, moment_names=names, suspects="growth")
    >>> test = mk.bayes_factor_test(model)
    >>> print(test.verdict, test.warnings)
    Very strong evidence that the moment 'growth' is false. ()
    >>> test.extended.draws[["beta", "gamma"]].median().round(2).to_dict()
    {'beta': 0.97, 'gamma': 1.99}

    The median return to schooling for working women, with their parents' schooling as instruments (Chernozhukov and
    Hansen, 2005). Schooling's own moment is in doubt.

    >>> women = mk.datasets.load("mroz").dropna(subset="lwage").assign(constant=1.0)
    >>> names = ["constant", "educ", "fatheduc", "motheduc"]
    >>> y, z = women["lwage"].to_numpy(), women[names].to_numpy()
    >>> def median(theta, z):
    ...     return ((y <= z[:, :2] @ theta) - 0.5)[:, None] * z
    >>> model = mk.MomentModel(median, z, {"level": 0, "return": 0}, moment_names=names, suspects="educ")
    >>> test = mk.bayes_factor_test(model, draws=3000)
    >>> print(test.conclusion, test.extended.interval().loc["return"].round(2).tolist(), test.warnings)
    exogenous [0.01, 0.19] ()
    """

    _SHOWN = (*SHOWN_BY_ALL, "start")
    start: Array

    @takes_every_kind
    def __init__(
        self,
        g: Callable[[Array, Any], ArrayLike],
        data: Any,
        start: ArrayLike | Mapping[str, float],
        *,
        moment_names: Sequence[str] | None = None,
        suspects: Sequence[str] = (),
        clusters: ArrayLike | str | None = None,
        time: ArrayLike | str | None = None,
        **others: Any,
    ) -> None:
        if not callable(g):
            raise InputError(f"g must be a function g(theta, data), not a {type(g).__name__}.")
        if isinstance(start, Mapping | pd.Series):
            names = tuple(map(str, start.keys()))
            guess = np.array([value for _, value in start.items()])
        else:
            guess = np.ravel(start)
            names = tuple(f"theta{j}" for j in range(len(guess)))
        if len(set(names)) < len(names):
            raise InputError(f"The parameters need different names, not {listed(names)}.")
        guess = as_points(guess, names)

        with np.errstate(all="ignore"):
            first = g(guess.copy(), data)
        rows, count = _checked_shape(first, data, len(names))
        if moment_names is None:
            moment_names = list(first.columns) if isinstance(first, pd.DataFrame) else [f"g{j}" for j in range(count)]
        moment_names, suspects = tuple(map(str, as_names(moment_names))), as_names(suspects)
        if len(set(moment_names)) != count or len(moment_names) != count:
            raise InputError(f"g returns {count} moments, so moment_names needs {count} different names.")
        for name in suspects:
            check_choice("moment", name, moment_names)
        start = dict(zip(names, guess, strict=True))
        dependence = dependence_of_moments({"clusters": clusters, "time": time} | others, data, rows, count)
        self._show(
            PreparedMoments(
                g, data, start, rows=rows, moment_names=moment_names, suspects=suspects, dependence=dependence
            )
        )

    def __repr__(self) -> str:
        return (
            f"MomentModel: {self.n_units:,} units, parameters {listed(self.names)}, moments {listed(self.moment_names)}"
        )
