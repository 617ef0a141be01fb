"""The report's section on an instrument that is not quite valid."""

from collections.abc import Iterator

import numpy as np

from methodkit._base.errors import MethodkitError, NotApplicableError
from methodkit._inference.priors.specifications import named_in
from methodkit._studies.compare.exports.markup import html_text, html_warnings
from methodkit._studies.compare.report.charts import side_by_side, svg_figure
from methodkit._studies.exclusion.sensitivity import ExclusionSensitivity, exclusion_sensitivity, meaning
from methodkit._studies.figures.exclusion import effect_chart, verdict_chart
from methodkit._studies.records.runs import Runs

# Each point of the second figure costs a test. Past this many rows times columns, that would hold up the report.
_MOST_CELLS = 500_000


def _evidence_figure(found: ExclusionSensitivity) -> str:
    try:
        chart = verdict_chart(found)
    except MethodkitError:
        return ""
    caption = "The evidence at each direct effect. Above 1 it favours endogeneity."
    if any(np.greater(curve.y, chart.y.high).any() for curve in chart.curves):
        caption += " It runs off the top of the axis."
    return svg_figure(chart, caption)


def doubt_about_the_instrument(runs: Runs) -> Iterator[str]:
    model = runs.regression
    if model is None or not model.instruments or runs.trending:
        return
    if runs.on_rho and set(named_in(runs.on_rho)) & set(model.instruments):
        return  # The answer itself then doubts an instrument.
    try:
        found = exclusion_sensitivity(model, level=runs.options.level, prior=runs.on_rho)
    except NotApplicableError as error:
        yield f"<p>{html_text(str(error))}</p>"
        return
    yield f"<p>{html_text(' '.join(meaning(found)))}</p>"
    yield html_warnings([each for each in found.warnings if each.code in ("set_too_narrow", "set_rests_on_few")])
    caption = f"The effect of '{found.suspect}' at each direct effect. The set allows for weak instruments."
    tested = runs.on_rho is not None and runs.trusted("bayes_factor") is not None
    quick = model.nobs * len(model.moment_names) <= _MOST_CELLS
    yield side_by_side(svg_figure(effect_chart(found), caption), _evidence_figure(found) if tested and quick else "")
    if tested and not quick:
        yield "<p>For the verdict at each direct effect, run <code>mk.exclusion_sensitivity(model).plot()</code>.</p>"
