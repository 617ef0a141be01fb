"""How often the test of a user's own moments is right, and whether its warnings fall on the runs that are not."""

import numpy as np
import pandas as pd
from scipy import special

from methodkit._inference.instruments.gmm import Problem
from methodkit._inference.instruments.moment_checks import (
    LEAST_EFFECTIVE_UNITS,
    effective_units,
    lacks_power,
    standardised_interval,
)
from methodkit._inference.results.model_pair import verdict_of
from methodkit._inference.results.posterior import Posterior
from methodkit._inference.sampling.independent.shape import LARGEST_FAR_SHARE, Distances
from methodkit._methods.etel.bayes_factor import BayesFactorTest, bayes_factor_test
from methodkit._methods.etel.likelihood import Likelihood
from methodkit._models.base import prepared
from methodkit._models.moment_model import MomentModel
from methodkit._models.prepared import PreparedMoments
from methodkit._models.system import moment_system
from methodkit._studies.montecarlo.result import MonteCarlo, contents_of
from methodkit._studies.race.entrants import Values
from methodkit._studies.race.nonlinear_designs import dependent, nonlinear
from methodkit._studies.race.verdicts import falls_short
from methodkit._studies.replications.tables import Simulation

_CODES = ("weak_identification", "heavy_tails", "low_power", "plateau")
_NODES = np.linspace(-4.4, 4.4, 11)
_AGREEMENT = 0.15
_OTHER_LIMITS = (0.15, 0.2, 0.25)
_SPREAD_FACTORS = (1.25, 1.5, 2, 3, np.inf)


def matches_quadrature(model: MomentModel, fit: Posterior) -> bool:
    """The log marginal likelihood, and each mean and standard deviation in units of the latter, on a grid."""
    draws = fit.draws.to_numpy()
    root = np.linalg.cholesky(np.cov(draws.T))
    points = draws.mean(axis=0) + np.stack(np.meshgrid(*[_NODES] * len(root)), -1).reshape(-1, len(root)) @ root.T
    likelihood = Likelihood(moment_system(prepared(model), "doubted", search=False))
    heights = np.nan_to_num(likelihood.surveyed_log_ratio(points), nan=-np.inf) + likelihood.constant
    heights += sum(fit.prior[name].logpdf(column) for name, column in zip(fit.draws, points.T, strict=True))
    evidence = special.logsumexp(heights) + np.log(np.diag(root) * (_NODES[1] - _NODES[0])).sum()
    weights = special.softmax(heights)
    means = weights @ points
    spreads = np.sqrt(weights @ (points - means) ** 2)
    gaps = [
        evidence - fit.log_marginal_likelihood,
        *(np.array([means - draws.mean(0), spreads - draws.std(0)]) / draws.std(0)).ravel(),
    ]
    return bool(np.abs(gaps).max() < _AGREEMENT)


def _diagnostics(model: MomentModel, test: BayesFactorTest) -> Values:
    """The figures behind three warnings, from which the table shows what other limits would have done."""
    view, extended = prepared(model), test.extended
    assert isinstance(view, PreparedMoments)
    problem = Problem(view, ("doubted",))
    distances = Distances.between(problem, extended.draws.to_numpy(), extended.mode.to_numpy()[None])
    lower, upper = standardised_interval(view, extended, "doubted")
    return {
        **{f"low_power_at_{limit:g}": lacks_power(verdict_of(test), lower, upper, limit) for limit in _OTHER_LIMITS},
        "effective_units": effective_units(problem.system, problem.gmm)[0],
        **{f"far_at_{factor:g}": distances.far_share(factor) for factor in _SPREAD_FACTORS},
    }


def bayes_factor(model: MomentModel, seed: int) -> Values:
    test = bayes_factor_test(model, seed=seed, draws=2500, burn_in=100)
    name = "v[doubted]" if "mean" in model.moment_names else "slope"
    codes = {warning.code for warning in test.warnings}
    return {
        **test.extended.interval().loc[name].to_dict(),
        **{code: code in codes for code in _CODES},
        "warned": bool(codes),
        "other_warning": bool(codes - {"low_power", "heavy_tails"}),
        "unreliable": not test.reliable,
        "called_false": test.conclusion == "endogenous",
        "called_true": test.conclusion == "exogenous",
        "matches": matches_quadrature(model, test.extended),
        **_diagnostics(model, test),
    }


def _under_other_limits(runs: pd.DataFrame) -> dict[str, float]:
    """The results if one limit were changed, and the others kept."""
    found: dict[str, float] = {}
    sound = runs[runs["other_warning"] + runs["heavy_tails"] == 0]
    for limit in _OTHER_LIMITS:
        quiet = sound[sound[f"low_power_at_{limit:g}"] == 0]
        found |= {f"unwarned_at_{limit:g}": len(quiet), f"wrong_at_{limit:g}": quiet["wrong"].mean()}
    # As if `low_power` came only with a verdict for the moment.
    quiet = sound[sound["low_power"] * sound["called_true"] == 0]
    found |= {"unwarned_one_sided": len(quiet), **quiet[["coverage", "wrong"]].mean().add_suffix("_one_sided")}
    quiet = runs[(runs["other_warning"] + runs["low_power"] == 0) & (runs["effective_units"] >= LEAST_EFFECTIVE_UNITS)]
    found |= {"unwarned_by_kurtosis": len(quiet), "coverage_by_kurtosis": quiet["coverage"].mean()}
    shares = runs[[f"far_at_{factor:g}" for factor in _SPREAD_FACTORS]]
    return found | {str(name): (column > LARGEST_FAR_SHARE).mean() for name, column in shares.items()}


def _tally(race: MonteCarlo) -> pd.DataFrame:
    """A run that failed counts as warned."""
    plan, rows = contents_of(race)[0], []
    cells = race.records.groupby(["design", "n", "false"], sort=False)
    for design, ((name, n, false), part) in zip(plan.designs, cells, strict=True):
        runs = part.pivot(index="replication", columns="quantity", values="value")
        (truth,) = design.truth.values()
        runs["coverage"] = (runs["lower"] <= truth) & (truth <= runs["upper"])
        runs["wrong"], runs["right"] = runs[
            ["called_true", "called_false"] if false else ["called_false", "called_true"]
        ].T.to_numpy()
        quiet = runs[runs["warned"] == 0]
        row = {"design": name, "n": n, "false": false, "runs": len(runs), "unwarned": len(quiet)}
        row |= quiet[["coverage", "wrong", "right"]].mean().to_dict()
        row |= runs[["coverage", "wrong"]].mean().add_suffix("_of_all").to_dict()
        row |= runs[[*_CODES, "unreliable", "matches"]].mean().to_dict()
        row["unreliable_of_matching"] = runs.loc[runs["matches"] == 1, "unreliable"].mean()
        misses = [
            *falls_short(row, {"coverage": 0.9, "wrong": 0.07}, len(quiet)),
            *falls_short(row, {"unreliable_of_matching": 0.1}, runs["matches"].sum()),
        ]
        rows.append(row | _under_other_limits(runs) | {"misses": "; ".join(misses)})
    return pd.DataFrame(rows).round(4)


def _verdict(model: MomentModel, seed: int) -> Values:
    test = bayes_factor_test(model, seed=seed, draws=2500, burn_in=100)
    return {
        **test.extended.interval().loc["slope"].to_dict(),
        "called_false": test.conclusion == "endogenous",
        "called_true": test.conclusion == "exogenous",
        "no_verdict": test.obstacle is not None,
    }


def _rates(race: MonteCarlo) -> pd.DataFrame:
    """Coverage is of the runs that got a verdict, even an undecided one."""
    rows, cells = [], race.records.groupby(["design", "n", "false"], sort=False)
    for design, ((name, n, false), part) in zip(contents_of(race)[0].designs, cells, strict=True):
        runs, truth = part.pivot(index="replication", columns="quantity", values="value"), design.truth["slope"]
        answered = runs[runs["no_verdict"] == 0]
        row = {"design": name, "n": n, "false": false, **runs[["called_false", "called_true", "no_verdict"]].mean()}
        rows.append(row | {"coverage": ((answered["lower"] <= truth) & (truth <= answered["upper"])).mean()})
    return pd.DataFrame(rows).round(4)


_SIZES = (250, 1000)
_DESIGNS = [
    *(
        nonlinear(name, n, false)
        for name in ("euler", "counts", "logit", "quantile")
        for n in _SIZES
        for false in (False, True)
    ),
    *(nonlinear(f"skewness, {errors}", n) for errors in ("normal", "mixture") for n in _SIZES),
    *(nonlinear(f"skewness, {errors}", 250) for errors in ("Student-t", "exponential", "log-normal")),
    nonlinear("euler, weak", 250),
    nonlinear("30 weak instruments", 500, True),
]
# A hundred samples leave these cells too few unwarned runs, or too close to a standard, to judge.
_MORE_SAMPLES = {(name, 250, False): 400 for name in ("euler", "counts", "logit")} | {("quantile", 1000, False): 200}
TABLES = [
    Simulation(
        name="race_nonlinear",
        title="Verdicts and intervals for moments that are not linear, among runs with no warning and among all",
        designs=_DESIGNS,
        methods={"Bayes factor": bayes_factor},
        replications=max(_MORE_SAMPLES.values()),
        counts=[_MORE_SAMPLES.get((each.name, each.settings["n"], each.settings["false"]), 100) for each in _DESIGNS],
        summarise=_tally,
        tolerance=1e-3,
        sampled=(0, 8),
    ),
    Simulation(
        name="race_dependent_moments",
        title="Verdicts and intervals for moments that are not linear, under time and two-way clusters",
        designs=[
            dependent(kind, n, false, two_way)
            for kind, n, two_way in [
                *((kind, n, False) for kind in ("euler", "counts") for n in _SIZES),
                ("quantile", 1000, False),
                ("useless", 250, False),
                ("counts", 1000, True),
            ]
            for false in (False, True)
        ],
        methods={"Bayes factor": _verdict},
        replications=100,
        summarise=_rates,
        tolerance=1e-3,
        sampled=(0,),
    ),
]
