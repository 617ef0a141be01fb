"""The report's figures of the prior and posteriors, and of how they move with the belief about ρ."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from methodkit._base.arrays import Array
from methodkit._inference.priors.beliefs import RhoBeliefs
from methodkit._inference.priors.rho_density import RhoPrior
from methodkit._inference.results.model_pair import verdict_of
from methodkit._inference.results.verdict_texts import in_a_word, rho_sentences
from methodkit._inference.sampling.on_rho.solution import rho_fit_of
from methodkit._models.base import require_regression
from methodkit._models.partialling import partial_out
from methodkit._studies.compare.beliefs import Beliefs
from methodkit._studies.compare.benchmarks import benchmarks_of, bias_in_words, lacks_instrument
from methodkit._studies.compare.effects import is_impossible
from methodkit._studies.compare.estimate_rows import estimate_row
from methodkit._studies.compare.exports.document import Line, Table
from methodkit._studies.compare.exports.markup import html_table, html_text
from methodkit._studies.compare.report import benchmarks
from methodkit._studies.compare.report.charts import side_by_side, svg_figure
from methodkit._studies.compare.wording import number, percent, span
from methodkit._studies.figures.chart import Chart, Curve, Scale, around
from methodkit._studies.figures.densities import LabelledDraws, density_chart, rho_chart, rho_label, smoothed
from methodkit._studies.figures.evidence import evidence_chart, prior_width_chart
from methodkit._studies.records.runs import Runs
from methodkit._studies.records.table import METHODS

_MOST_SHOWN = 4
_PRIOR_DRAWS = 30_000
_ENDS = np.delete(np.linspace(-1, 1, 21), 10)
_SIZES = (1, 0.5, 0.2)
_SIGNS = {"Positive: OLS is too high": (0, 1), "Negative: OLS is too low": (-1, 0)}
_MOST_CORNERS = 2**12


def _prior_density(prior: RhoPrior, name: str, ends: tuple[float, float] | None) -> tuple[Array, Array]:
    place, places = prior.free.index(name), prior.regressors.places
    if ends is None:
        return prior.marginal_density(place)
    if len(places) == 1:
        return np.repeat(ends, 2), np.array([0, 1, 1, 0]) / np.ptp(ends)
    rhos = np.random.default_rng(0).uniform(*ends, (_PRIOR_DRAWS, len(places)))
    return smoothed(rhos[prior.regressors.squared_lengths(rhos) < 1, places.index(place)], -1, 1)


def _rho_figure(runs: Runs, name: str, ends: tuple[float, float] | None) -> str:
    posterior = runs.trusted("etel_extended")
    fit = rho_fit_of(posterior)
    if fit is None or name not in fit.prior.free:
        return ""
    draws = posterior.rho[name].to_numpy()
    if lacks_instrument(runs):
        caption = f"Your belief about the ρ of '{name}'. With no instrument the data leave it as it was."
        return svg_figure(density_chart(rho_label(name), [LabelledDraws(draws, "prior", "belief")]), caption)
    chart = rho_chart(name, [LabelledDraws(draws, "extended", "posterior")], _prior_density(fit.prior, name, ends))
    return svg_figure(chart, f"{rho_sentences(posterior.rho[[name]])[0]} Zero would make it exogenous.")


def _effect_figure(runs: Runs, name: str) -> str:
    if runs.regression is None:
        base, extended = "every moment", "without the doubtful"
    else:
        base, extended = "if exogenous", "under your belief" if lacks_instrument(runs) else "allowing for endogeneity"
    samples = [LabelledDraws(runs.trusted("etel_extended").draws[name].to_numpy(), "extended", extended)]
    if (posterior := runs.trusted("etel_base")) is not None:
        samples.insert(0, LabelledDraws(posterior.draws[name].to_numpy(), "base", base, "dashed"))
    return svg_figure(density_chart(f"effect of {name}", samples), f"The posterior for '{name}'.")


def _is_rejected(runs: Runs) -> bool:
    return runs.belief_conflicts or is_impossible(runs, "etel_extended")


def posteriors(runs: Runs, ends: tuple[float, float] | None = None) -> Iterator[str]:
    """`ends` are those of the belief to which the fit was narrowed, if it was."""
    if runs.trusted("etel_extended") is not None and not _is_rejected(runs):
        for name in runs.parameters[:_MOST_SHOWN]:
            yield side_by_side(_rho_figure(runs, name, ends), _effect_figure(runs, name))


def _effect(runs: Runs | None, name: str) -> tuple[float, float, float]:
    row = None if runs is None or _is_rejected(runs) else estimate_row(runs, METHODS["etel_extended"], name)
    return (row.estimate, *row.intervals[0]) if row and row.intervals else (np.nan, np.nan, np.nan)


def _on_gaps(values: Array) -> str:
    if not np.isnan(values).any():
        return ""
    return " It is left out where the data reject the belief, or too few draws lie there."


def _by_belief(runs: Runs, beliefs: Beliefs) -> Iterator[str]:
    under = [beliefs.between(min(end, 0), max(end, 0)) for end in _ENDS]
    x, level = Scale("belief: ρ lies between 0 and this value", -1, 1), percent(runs.options.level)
    figures = []
    for name in runs.suspects[:_MOST_SHOWN]:
        centres, lower, upper = np.array([_effect(each, name) for each in under]).T
        if np.isfinite(centres).sum() > 1:
            curves = [
                Curve(_ENDS, upper, "extended", f"{level} interval", lower),
                Curve(_ENDS, centres, "extended", "estimate"),
            ]
            caption = f"The effect of '{name}' under each belief."
            if np.isfinite(centres[np.abs(_ENDS).argmin()]):
                caption += " Near zero it is close to OLS."
            figures.append(svg_figure(Chart(x, around("effect", lower, upper), curves), caption + _on_gaps(centres)))
    # Under a belief that the data reject, the stored likelihood is too rough to give the odds.
    tests = [None if each is None or each.belief_conflicts else each.trusted("bayes_factor") for each in under]
    if sum(test is not None for test in tests) > 1:
        factors = np.array([np.nan if test is None else test.log_bayes_factor for test in tests])
        caption = "The evidence under each belief. Above 1 it favours endogeneity."
        figures.append(svg_figure(evidence_chart(x, _ENDS, factors), caption + _on_gaps(factors)))
    yield side_by_side(*figures)


def _belief_line(label: str, runs: Runs | None, names: tuple[str, ...]) -> Line:
    if runs is None:
        return Line(label, (), "Too few draws lie there. Run the comparison with this belief.")
    if runs.belief_conflicts:
        return Line(label, (), "The data reject this belief.")
    if is_impossible(runs, "etel_extended"):
        return Line(label, (), "This belief allows effects that the outcome cannot have.")
    effects = (_effect(runs, name) for name in names)
    cells = [f"{number(centre, ((lower, upper),))} ({span(((lower, upper),))})" for centre, lower, upper in effects]
    if (test := runs.trusted("bayes_factor")) is not None:
        cells += [f"{test.log_bayes_factor:z.1f}", in_a_word(verdict_of(test))]
    return Line(label, tuple(cells), "")


def _by_its_bias(runs: Runs, size: float, names: tuple[str, ...]) -> str:
    """A label for the belief that no suspect's ρ exceeds this size. The bias is greatest at a corner of that box."""
    label, count = f"From −{size} to {size}", len(runs.suspects)
    if 2**count > _MOST_CORNERS:
        return label
    prior = RhoPrior(partial_out(require_regression(runs.model, "A belief")).residual, runs.suspects, RhoBeliefs())
    corners = np.array(list(product((-size, size), repeat=count)), dtype=float)
    if size == 1 or prior.regressors.squared_lengths(corners).max() >= 1:
        return f"{label}: a bias of any size"
    most = zip(names, prior.bias(prior.values(corners)).max(axis=0), strict=False)
    biases = (f"{bias_in_words(bias)} for '{name}'" if count > 1 else bias_in_words(bias) for name, bias in most)
    return f"{label}: a bias of {', and '.join(biases)}"


def _belief_table(runs: Runs, beliefs: Beliefs) -> Table:
    names = runs.suspects[:2]
    ranges = {_by_its_bias(runs, size, names): (-size, size) for size in _SIZES} | _SIGNS
    lines = [
        _belief_line(
            label,
            runs
            if ends == (-1, 1) and runs.trusted("etel_extended") and not runs.has_belief
            else beliefs.between(*ends),
            names,
        )
        for label, ends in ranges.items()
    ]
    headers = ("Belief about ρ", *(f"Effect of {name}" for name in names))
    if len(lines[0].cells) > len(names):
        return Table("Five beliefs", (*headers, "Log Bayes factor", "Verdict"), len(names) + 1, tuple(lines))
    return Table("Five beliefs", headers, len(names), tuple(lines))


def sensitivity(runs: Runs, beliefs: Beliefs) -> Iterator[str]:
    if lacks_instrument(runs) and (found := benchmarks_of(runs)) is not None:
        yield from benchmarks.section(runs, found)
    elif beliefs.can_vary:
        each = "each suspect's" if runs.suspects[1:] else "the suspect's"
        yield f"<p>{html_text(f'Each belief spreads ρ, {each} correlation with the error, evenly over a range.')}</p>"
        yield from _by_belief(runs, beliefs)
        yield html_table(_belief_table(runs, beliefs))
    elif (curve := runs.trusted("prior_sensitivity")) is not None and len(curve.log_bayes_factors) > 1:
        caption = "The evidence against the tested moments when the prior on their values is narrower or wider."
        yield side_by_side(svg_figure(prior_width_chart(curve), caption))
