"""Simulated designs on which a robust variance is apt to fail: some by name, and some drawn at random."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import special

from methodkit._base.arrays import Array
from methodkit._models.designs.design import Design

_DEFAULTS: dict[str, Any] = {
    "n": 500,
    "rho": 0.0,
    "slope": 1.0,
    "suspects": 1,
    "instruments": 1,
    "controls": 0,
    "marked": 0.0,
    "leverage": 0.0,
    "shape": "normal",
    "events": 0.0,
    "spread": 0.0,
    "heaviest": 1.0,
    "weight_spread": 0.0,
    "dependence": "none",
    "groups": 1,
    "imbalance": 0.0,
    "memory": 0.0,
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "none": {},
    "clusters": {"clusters": "group"},
    "whole_clusters": {"clusters": "group"},
    "two_way": {"clusters": ["group", "period"]},
    "autoregressive": {"time": "period"},
    "moving_average": {"time": "period"},
    "long_memory": {"time": "period"},
}


def hard(kind: str, **settings: Any) -> Design:
    """``y ~ w1 + … + [x + x2 + … ~ z1 + …]``, in which no suspect has any effect. `kind` only names the design.

    Each suspect is its share of the instruments times `slope`, plus a normal error. That of x has correlation `rho`
    with the normal variable behind the outcome.

    - `marked`: the instruments are dummies for this share of the rows, and the suspects are 0 or 1.
    - `leverage`: the instruments are log-normal, with this standard deviation in logs.
    - `shape`: the outcome is "normal", "t3" or "lognormal". With `events`, it is 1 in that share of the rows, else 0.
    - `spread`: the outcome is multiplied by exp(`spread` × the normal variable behind z1).
    - `heaviest`, `weight_spread`: one row has this weight, and the others' weights have this spread in logs.
    - `dependence`: "clusters" are `groups` in number, with sizes whose logs spread by `imbalance`. In
      "whole_clusters" nothing varies within one. "two_way" crosses `groups` with periods. The other kinds are in time,
      with `groups` rows a period and a lag-one correlation, a number of overlapping periods or a fractional order of
      `memory`.
    """
    chosen = _DEFAULTS | settings
    controls = "".join(f"w{j + 1} + " for j in range(chosen["controls"]))
    instruments = " + ".join(f"z{j + 1}" for j in range(chosen["instruments"]))
    weighted = chosen["heaviest"] > 1 or chosen["weight_spread"] > 0
    return Design(
        kind,
        _sample,
        f"y ~ {controls}[{' + '.join(_suspect_names(chosen['suspects']))} ~ {instruments}]",
        settings=chosen,
        truth={"x": 0.0},
        weights="weight" if weighted else None,
        **_OPTIONS[chosen["dependence"]],
    )


def described(design: Design) -> str:
    """Its settings, less ρ and those that are as by default."""
    changed = {name: value for name, value in design.settings.items() if value != _DEFAULTS.get(name) or name == "n"}
    return ", ".join(f"{name}={value}" for name, value in changed.items() if name != "rho")


def _suspect_names(count: int) -> list[str]:
    return ["x", *(f"x{j + 1}" for j in range(1, count))]


def _series(rng: np.random.Generator, count: int, periods: int, dependence: str, memory: float) -> Array:
    lags = np.arange(4 * periods)
    if dependence == "autoregressive":
        response = memory**lags
    elif dependence == "moving_average":
        response = 1.0 * (lags < memory)
    else:
        response = np.cumprod(np.append(1, (lags[1:] - 1 + memory) / lags[1:]))
    shocks = rng.standard_normal((count, periods + len(lags) - 1))
    return scipy.signal.fftconvolve(shocks, response[None] / np.linalg.norm(response), "valid", axes=1)


def _normals(rng: np.random.Generator, count: int, given: dict[str, Any]) -> tuple[Array, dict[str, Array]]:
    """Rows of standard normal variables with the design's dependence, and the columns that declare it."""
    n, groups, dependence = given["n"], given["groups"], given["dependence"]
    own = rng.standard_normal((count, n))
    if dependence == "none":
        return own, {}
    if dependence.endswith("clusters"):
        shares = np.exp(given["imbalance"] * special.ndtri((np.arange(groups) + 0.5) / groups))
        sizes = 1 + np.diff(np.round((n - groups) * shares.cumsum() / shares.sum()), prepend=0).astype(int)
        group = np.repeat(np.arange(groups), sizes)
        shocks = rng.standard_normal((count, groups))[:, group]
        return (own + shocks) / np.sqrt(2) if dependence == "clusters" else shocks, {"group": group}
    period, group = np.divmod(np.arange(n), groups)
    if dependence == "two_way":
        shared = sum(rng.standard_normal((count, codes.max() + 1))[:, codes] for codes in (group, period))
        return (own + shared) / np.sqrt(3), {"group": group, "period": period}
    series = _series(rng, count, period[-1] + 1, dependence, given["memory"])[:, period]
    return (series if groups == 1 else (own + series) / np.sqrt(2)), {"period": period}


def _outcome(normal: Array, shape: str, events: float) -> Array:
    if events:
        return 1.0 * (normal > special.ndtri(1 - events))
    if shape == "t3":
        return -np.sign(normal) * special.stdtrit(3, special.ndtr(-np.abs(normal)))
    return np.exp(normal) if shape == "lognormal" else normal


def _sample(rng: np.random.Generator, **given: Any) -> pd.DataFrame:
    suspects, instruments, rho = given["suspects"], given["instruments"], given["rho"]
    normals, columns = _normals(rng, 1 + suspects + instruments + given["controls"], given)
    (own,), u, behind, w = np.split(normals, np.cumsum([1, suspects, instruments]))
    z = behind
    if given["marked"]:
        z = 1.0 * (behind >= np.quantile(behind, 1 - given["marked"], axis=1, keepdims=True))
    elif given["leverage"]:
        z = np.exp(given["leverage"] * behind)
        z /= np.sqrt(np.exp(given["leverage"] ** 2) * np.expm1(given["leverage"] ** 2))
    shifts = np.array([z[j::suspects].sum(axis=0) / np.sqrt(len(z[j::suspects])) for j in range(suspects)])
    x = given["slope"] * shifts + u
    if given["marked"]:
        x = 1.0 * (x > 1)
    y = _outcome(rho * u[0] + np.sqrt(1 - rho**2) * own, given["shape"], given["events"])
    if given["spread"]:
        y = y - _outcome(special.ndtri((np.arange(9999) + 0.5) / 9999), given["shape"], given["events"]).mean()
        y *= np.exp(given["spread"] * behind[0])
    columns["weight"] = rng.lognormal(0, given["weight_spread"], given["n"])
    columns["weight"][rng.integers(given["n"])] *= given["heaviest"]
    columns |= {"y": y} | dict(zip(_suspect_names(suspects), x, strict=True))
    for letter, rows in ("z", z), ("w", w):
        columns |= {f"{letter}{j + 1}": row for j, row in enumerate(rows)}
    return pd.DataFrame(columns)


_RARE = {"n": 2000, "marked": 0.05, "slope": 2.0}
RARE_BY_CLUSTER = _RARE | {"marked": 0.2, "events": 0.02, "dependence": "whole_clusters", "groups": 400}
_SERIES = {"n": 200, "slope": 0.8, "dependence": "autoregressive"}
_PANEL = {"n": 1000, "dependence": "two_way", "groups": 40}
# With a very strong instrument the interval depends only on the variance at the estimate, where it is biased low.
_STRONG = {"slope": 3.0, "controls": 8}
_SKEWED = {"shape": "lognormal", "spread": 0.25}
FEW_ROWS_CARRY_IT = _STRONG | {"n": 90, "leverage": 1.0, "spread": 0.5}

NAMED: list[tuple[str, dict[str, Any]]] = [
    ("rare_outcome", _RARE | {"events": 0.01}),
    ("rare_outcome", _RARE | {"events": 0.04}),
    ("rare_outcome", _RARE | {"n": 500, "marked": 0.3, "events": 0.02}),
    ("rare_outcome", RARE_BY_CLUSTER),
    ("heavy_weight", {"heaviest": 1000.0}),
    ("heavy_weight", {"heaviest": 50.0}),
    ("heavy_weight", {"weight_spread": 2.0}),
    ("leverage", {"n": 200, "leverage": 1.0, "shape": "lognormal"}),
    ("leverage", {"n": 200, "leverage": 2.0}),
    ("leverage", FEW_ROWS_CARRY_IT),
    ("small_sample", {"n": 52, "instruments": 4, "slope": 0.55, "shape": "t3"}),
    ("small_sample", {"n": 64, "slope": 0.6}),
    ("unequal_variances", {"n": 300, "spread": 0.5}),
    ("unequal_variances", _STRONG | {"n": 90, "spread": 0.5}),
    ("few_clusters", {"dependence": "clusters", "groups": 15, "imbalance": 1.0}),
    ("few_clusters", {"dependence": "clusters", "groups": 50, "imbalance": 2.0, "n": 2000}),
    ("few_clusters", {"dependence": "clusters", "groups": 25, "imbalance": 1.0, "instruments": 10}),
    ("few_clusters", _STRONG | {"dependence": "clusters", "groups": 17}),
    ("few_clusters", _STRONG | _SKEWED | {"dependence": "clusters", "groups": 17}),
    ("two_way", _PANEL),
    ("two_way", _PANEL | {"groups": 100}),
    ("two_way", _PANEL | _STRONG | _SKEWED | {"n": 1400, "groups": 82, "leverage": 0.54}),
    ("time", _SERIES | {"memory": 0.7}),
    ("time", _SERIES | {"memory": 0.9}),
    ("time", _SERIES | {"n": 60, "memory": 0.5}),
    ("time", _SERIES | {"n": 1000, "memory": 0.95}),
    ("time", _SERIES | {"dependence": "moving_average", "memory": 12}),
    ("time", _SERIES | {"dependence": "long_memory", "memory": 0.35, "n": 500}),
    ("time", _SERIES | {"n": 1200, "groups": 20, "memory": 0.6}),
    ("time", _SERIES | _STRONG | {"memory": 0.85}),
    ("time", _SERIES | _SKEWED | {"n": 300, "slope": 3.0, "memory": 0.8}),
    ("random_walk", _SERIES | {"memory": 1.0}),
    ("two_suspects", {"suspects": 2, "instruments": 2, "slope": 0.4}),
    ("two_suspects", _RARE | {"suspects": 2, "instruments": 2, "events": 0.01}),
    ("two_suspects", _SERIES | {"suspects": 2, "instruments": 3, "memory": 0.7}),
]


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")


def _feature(kind: str, rng: np.random.Generator, n: int) -> dict[str, Any]:
    """The settings that make a design of `n` rows one of this kind."""
    between = partial(_log_uniform, rng)
    match kind:
        case "instruments":
            return {"instruments": round(between(2, min(30, n / 10)))}
        case "sparsity":
            return {"marked": between(max(0.01, 6 / n), 0.5), "slope": between(1, 3)}
        case "rare_outcome":
            return {"events": between(max(0.003, 6 / n), 0.2)}
        case "tails":
            return {"shape": str(rng.choice(["t3", "lognormal"])), "spread": float(rng.choice([0, 0.25, 0.5]))}
        case "leverage":
            return {"leverage": between(0.5, 2)}
        case "weights":
            return {"heaviest": between(10, 3000)} if rng.random() < 0.5 else {"weight_spread": between(0.5, 2.5)}
        case "clusters":
            return {"dependence": "clusters", "groups": round(between(10, n / 4)), "imbalance": between(0.2, 2)}
        case "two_way":
            return {"dependence": "two_way", "groups": round(between(10, max(10, n / 10)))}
        case "memory":
            forms = {"autoregressive": (0.3, 0.97), "moving_average": (2, max(3, n / 25)), "long_memory": (0.15, 0.45)}
            form = str(rng.choice(list(forms)))
            return {"dependence": form, "memory": between(*forms[form]), "groups": int(rng.choice([1, 1, 1, 4]))}
    return {"suspects": 2, "instruments": int(rng.integers(2, 5))}


DEPENDENCE = ("clusters", "two_way", "memory")
FEATURES = ("instruments", "sparsity", "rare_outcome", "tails", "leverage", "weights")
KINDS = (*FEATURES, *DEPENDENCE, "suspects")


def drawn(kind: str, number: int) -> Design:
    """An exogenous design of this kind, which has each other hard feature one time in five."""
    rng = np.random.default_rng([KINDS.index(kind), number])
    n = round(_log_uniform(rng, 200 if kind in DEPENDENCE else 50, 3000))
    others = [feature for feature in FEATURES if rng.random() < 0.2]
    if kind not in DEPENDENCE and n >= 200 and rng.random() < 0.2:
        others.append(str(rng.choice(DEPENDENCE)))
    settings: dict[str, Any] = {"n": n, "slope": _log_uniform(rng, 0.05, 4), "controls": int(rng.choice([0, 2, 8]))}
    for feature in (*others, kind):
        # A sparse instrument is a dummy and has no outliers, so the later of these two features replaces the other.
        settings |= {"marked": 0.0, "leverage": 0.0} if feature in ("sparsity", "leverage") else {}
        settings |= _feature(feature, rng, n)
    if settings.get("dependence", "none") != "none":
        settings["instruments"] = min(settings.get("instruments", 1), 4)
    return hard(kind, **settings)
