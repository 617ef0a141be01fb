"""Simulated models that are not linear. Each has two parameters, and a moment called "doubted" that may be false."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import special

from methodkit._base.arrays import Array
from methodkit._models.designs.design import Design
from methodkit._models.moment_model import MomentModel
from methodkit._studies.race.hard_designs import hard

RHO = 0.5
QUANTILE = 0.25
_GROWTH_SD, _SURPRISE_SD = 0.1, 0.05
_DISCOUNT, _RISK_AVERSION = 0.97, 2.0
_SLOPE = 0.5
_FIRMS = 40


def _correlated(rng: np.random.Generator, n: int, false: bool) -> tuple[Array, Array]:
    error, own = rng.standard_normal((2, n))
    rho = RHO * false
    return error, rho * error + np.sqrt(1 - rho**2) * own


def _frame(y: Array, x: Array, instruments: Array) -> pd.DataFrame:
    return pd.DataFrame({"y": y, "x": x} | {f"z{j}": column for j, column in enumerate(instruments)})


def _euler(rng: np.random.Generator, n: int, false: bool, memory: float) -> pd.DataFrame:
    """x is log growth, an AR(1), and y the log return. The instruments are their last values."""
    surprise, shock = _correlated(rng, n + 1, false)
    growth = 0.02 + _GROWTH_SD * scipy.signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], shock)
    returns = _RISK_AVERSION * growth - np.log(_DISCOUNT) + _SURPRISE_SD * surprise - _SURPRISE_SD**2 / 2
    return _frame(returns[1:], growth[1:], np.array([growth[:-1], returns[:-1]]))


def _instrumented(rng: np.random.Generator, n: int, false: bool, outcome: str) -> pd.DataFrame:
    error, shock = _correlated(rng, n, false)
    return _with_outcome(rng, error, shock, rng.standard_normal((2, n)), outcome)


def _with_outcome(
    rng: np.random.Generator, error: Array, shock: Array, instruments: Array, outcome: str
) -> pd.DataFrame:
    x = 0.6 * instruments.sum(axis=0) + shock
    if outcome == "counts":
        return _frame(rng.poisson(np.exp(0.5 + _SLOPE * x + 0.6 * error - 0.18)), x, instruments)
    if outcome == "quantile":
        return _frame(1 + _SLOPE * x + error - special.ndtri(QUANTILE), x, instruments)
    # A bounded regressor leaves room for an error that adds to the probability, as the moments assume.
    x = 2 * np.tanh(x / 2)
    return _frame(1.0 * (rng.random(len(x)) < special.expit(_SLOPE * x) + 0.25 * np.sign(error)), x, instruments)


def _many_weak(rng: np.random.Generator, n: int, false: bool) -> pd.DataFrame:
    error, shock = _correlated(rng, n, false)
    instruments = rng.standard_normal((30, n))
    x = np.sqrt(2 / n) * instruments.sum(axis=0) + shock
    return _frame(_SLOPE * x + error, x, instruments)


def _skewness(rng: np.random.Generator, n: int, false: bool, errors: str) -> pd.DataFrame:
    x = 0.5 + rng.standard_normal(n)
    return _frame(x + _ERRORS[errors][0](rng, n), x, np.empty((0, n)))


def _mixture(rng: np.random.Generator, n: int) -> Array:
    return np.where(rng.random(n) < 0.5, rng.normal(0.75, 0.75, n), rng.normal(-0.75, 1.25, n))


_ERRORS: dict[str, tuple[Callable[[np.random.Generator, int], Array], float]] = {
    "normal": (lambda rng, n: rng.standard_normal(n), 0.0),
    "Student-t": (lambda rng, n: rng.standard_t(5, n), 0.0),
    "mixture": (_mixture, -1.125),
    "exponential": (lambda rng, n: rng.exponential(size=n) - 1, 2.0),
    "log-normal": (
        lambda rng, n: rng.lognormal(size=n) - np.exp(0.5),
        (np.exp(1) + 2) * np.expm1(1) ** 2 * np.exp(1.5),
    ),
}
"""How to draw each, and its third moment."""

_RESIDUALS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "euler": lambda theta, y, x: theta[0] * np.exp(y - theta[1] * x) - 1,
    "counts": lambda theta, y, x: y * np.exp(-theta[0] - theta[1] * x) - 1,
    "logit": lambda theta, y, x: y - special.expit(theta[0] + theta[1] * x),
    "quantile": lambda theta, y, x: (y <= theta[0] + theta[1] * x) - QUANTILE,
    "linear": lambda theta, y, x: y - theta[0] - theta[1] * x,
}


def _moments(theta: Array, columns: Array, kind: str) -> Array:
    y, x = columns[:2]
    if kind == "skewness":
        residual = y - theta[0] - theta[1] * x
        return np.array([residual * residual * residual, residual, residual * x]).T
    return (_RESIDUALS[kind](theta, y, x) * columns[1:]).T


def _model(data: pd.DataFrame, kind: str, **dependence: Any) -> MomentModel:
    """The start is one that a user who knows nothing would give."""
    columns = np.ascontiguousarray(data.assign(constant=1.0).to_numpy(float).T)
    others = ["mean", "slope"] if kind == "skewness" else [*data.columns[2:], "constant"]
    start = dict.fromkeys(["level", "slope"], float(kind == "euler"))
    return MomentModel(
        partial(_moments, kind=kind),
        columns,
        start,
        moment_names=["doubted", *others],
        suspects="doubted",
        **dependence,
    )


def nonlinear(name: str, n: int, false: bool = False) -> Design:
    """The truth is that of the slope, or in the skewness models of the third moment."""
    kind, truth = name, {"slope": _SLOPE}
    simulate: Callable[..., pd.DataFrame] = partial(_instrumented, outcome=name)
    if name.startswith("euler"):
        kind, truth = "euler", {"slope": _RISK_AVERSION}
        simulate = partial(_euler, memory=0.1 if name == "euler, weak" else 0.5)
    elif name.startswith("skewness"):
        kind, errors = name.split(", ")
        truth, simulate = {"v[doubted]": _ERRORS[errors][1]}, partial(_skewness, errors=errors)
        false = truth["v[doubted]"] != 0
    elif name == "30 weak instruments":
        kind, simulate = "linear", _many_weak
    return Design(name, simulate, partial(_model, kind=kind), settings={"n": n, "false": false}, truth=truth)


def _dependent_sample(rng: np.random.Generator, n: int, false: bool, outcome: str, two_way: bool) -> pd.DataFrame:
    pattern = (
        {"dependence": "two_way", "groups": _FIRMS} if two_way else {"dependence": "autoregressive", "memory": 0.7}
    )
    normals = hard(outcome, n=n, rho=RHO * false, slope=0, instruments=2, **pattern).sample(rng)
    error, shock, *instruments = normals[["y", "x", "z1", "z2"]].to_numpy().T
    if outcome == "useless":
        return _frame(_SLOPE * shock + error, shock, np.array(instruments))
    return _with_outcome(rng, error, shock, np.array(instruments), outcome)


def dependent(kind: str, n: int, false: bool = False, two_way: bool = False) -> Design:
    """A model of `nonlinear`, with rows that depend on each other in time or in two ways. The Euler equation keeps its
    own data, and only declares their order. "useless" is linear, and its instruments explain nothing."""
    simulate, rows = partial(_dependent_sample, outcome=kind, two_way=two_way), np.arange(n)
    declared = {"clusters": list(np.divmod(rows, _FIRMS))} if two_way else {"time": rows}
    return Design(
        f"{kind}, {'two-way' if two_way else 'time'}",
        partial(_euler, memory=0.5) if kind == "euler" else simulate,
        partial(_model, kind="linear" if kind == "useless" else kind, **declared),
        settings={"n": n, "false": false},
        truth={"slope": _RISK_AVERSION if kind == "euler" else _SLOPE},
    )
