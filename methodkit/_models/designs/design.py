"""A recipe for simulated data, with the model to fit and the values that it should find."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import pandas as pd

from methodkit._base.errors import InputError
from methodkit._base.limits import check_count
from methodkit._base.options import suggests_options
from methodkit._base.seeds import Seed, generator
from methodkit._models.base import Model, prepared
from methodkit._models.dependence.kinds import KINDS, kinds_of, takes_every_kind
from methodkit._models.regression import Regression


@suggests_options
class Design:
    """A way to simulate data, and the model that goes with them.

    Parameters
    ----------
    name
        Labels the design in tables.
    simulate
        ``simulate(rng, **settings)`` returns a DataFrame, and takes all its randomness from the Generator `rng`.
    formula
        A `Regression` formula, or a function that turns the DataFrame into a model.
    settings
        Numbers, text or Booleans by name. `monte_carlo` gives each a column.
    truth
        The true value of each parameter, by name.
    clusters, weights, absorb, time
        As in `Regression`, if `formula` is text.

    Raises
    ------
    InputError
        If `simulate` is not a function, a setting has another type, or an option of `Regression` is given without a
        formula.

    Examples
    --------
    >>> def mismeasured(rng, n, noise):
    ...     exact, first, second, error = rng.standard_normal((4, n))
    ...     return pd.DataFrame({"y": exact + error, "x": exact + noise * first, "z": exact + noise * second})
    >>> settings = {"n": 200, "noise": 0.5}
    >>> design = mk.designs.Design("mismeasured", mismeasured, "y ~ [x ~ z]", settings=settings, truth={"x": 1})
    >>> design
    Simulated design: mismeasured(n=200, noise=0.5)
    >>> design.model(seed=0).nobs
    200
    """

    clusters: str | Sequence[str] | None
    time: str | None

    @takes_every_kind
    def __init__(
        self,
        name: str,
        simulate: Callable[..., pd.DataFrame],
        formula: str | Callable[[pd.DataFrame], Model],
        *,
        settings: Mapping[str, Any] | None = None,
        truth: Mapping[str, float] | None = None,
        clusters: str | Sequence[str] | None = None,
        weights: str | None = None,
        absorb: str | None = None,
        time: str | None = None,
        **others: Any,
    ) -> None:
        if not isinstance(name, str) or not callable(simulate) or not (isinstance(formula, str) or callable(formula)):
            raise InputError("Design takes a name, a function simulate(rng, **settings), and a formula or a function.")
        options = {"clusters": clusters, "time": time, "weights": weights, "absorb": absorb} | others
        if callable(formula) and (given := [name for name, value in options.items() if value is not None]):
            raise InputError(f"{given[0]}= goes with a formula. A function gives its model the options itself.")
        self.name, self.formula, self.weights, self.absorb = name, formula, weights, absorb
        vars(self).update({kind: options.get(kind) for kind in KINDS})
        self._simulate = simulate
        self._settings = {key: _plain(key, value) for key, value in (settings or {}).items()}
        self._truth = {key: float(value) for key, value in (truth or {}).items()}

    @property
    def settings(self) -> dict[str, Any]:
        """What the design was made with, such as n and rho."""
        return dict(self._settings)

    @property
    def truth(self) -> dict[str, float]:
        """The true value of each parameter."""
        return dict(self._truth)

    def sample(self, seed: Seed = 0) -> pd.DataFrame:
        """Simulate one data set.

        Parameters
        ----------
        seed
            A whole number from 0, or a ``numpy.random.Generator``.

        Returns
        -------
        pandas.DataFrame
            Its ``attrs["simulated"]`` names the design.

        Raises
        ------
        InputError
            If `seed` is invalid, or the design's function does not return a DataFrame.

        Examples
        --------
        >>> mk.designs.copula(n=50).sample(seed=1).shape
        (50, 4)
        """
        data = self._simulate(generator(seed), **self._settings)
        if not isinstance(data, pd.DataFrame):
            raise InputError(f"The design '{self.name}' must simulate a DataFrame, not a {type(data).__name__}.")
        data.attrs["simulated"] = self._label()
        return data

    def model(self, seed: Seed = 0) -> Any:
        """Simulate one data set, as `sample` does, and build the model on it.

        Parameters
        ----------
        seed
            A whole number from 0, or a ``numpy.random.Generator``.

        Returns
        -------
        Regression or MomentModel
            A `Regression` if the design has a formula, or else what its own function builds.

        Raises
        ------
        InputError
            As `sample` does, or if the data do not make a model.

        Examples
        --------
        >>> mk.designs.copula(n=50).model(seed=1).names
        ('x', 'Intercept', 'w')
        """
        data = self.sample(seed)
        if not callable(self.formula):
            return Regression(self.formula, data, weights=self.weights, absorb=self.absorb, **kinds_of(self))
        model = self.formula(data)
        prepared(model)  # raises unless it is a model
        return model

    def _label(self) -> str:
        return f"{self.name}({', '.join(f'{key}={value!r}' for key, value in self._settings.items())})"

    def __repr__(self) -> str:
        return f"Simulated design: {self._label()}"


def _plain(key: str, value: Any) -> Any:
    """The setting as a built-in value, so that it prints and is stored the same way everywhere."""
    value = value.item() if getattr(value, "shape", None) == () else value
    if not isinstance(value, str | int | float):
        raise InputError(f"The setting '{key}' must be a number, text or a Boolean, not a {type(value).__name__}.")
    return value


def check_sample_size(n: int) -> None:
    check_count("n", n, 10, 20_000_000)


def check_between(name: str, value: object, least: float = -float("inf"), most: float = float("inf")) -> None:
    """Raise unless a design's setting is a finite number within the bounds."""
    if not isinstance(value, Real) or not least <= float(value) <= most or abs(float(value)) == float("inf"):
        bounds = "" if (least, most) == (-float("inf"), float("inf")) else f" from {least:g} to {most:g}"
        raise InputError(f"{name} must be a finite number{bounds}, not {value!r}.")
