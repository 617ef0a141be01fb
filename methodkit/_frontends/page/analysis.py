"""The page's comparison: running it, redrawing its answer under a belief, and its downloads."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from methodkit._base.errors import MethodkitError
from methodkit._frontends.compare_command import columns_needed, correlation_prior
from methodkit._frontends.page.table import Upload, problem
from methodkit._models.formula import parse_absorb, parse_formula
from methodkit._models.regression import Regression
from methodkit._studies.compare.answer import Answer, answer
from methodkit._studies.compare.beliefs import Beliefs
from methodkit._studies.compare.comparison import Comparison, compare, completed, content_of
from methodkit._studies.compare.content import Content
from methodkit._studies.compare.exports import markup
from methodkit._studies.compare.exports.document import Document, document
from methodkit._studies.compare.merged_warnings import comparison_warnings
from methodkit._studies.compare.report import bayesian, page
from methodkit._studies.compare.report.script import Source, steps
from methodkit._studies.records.runs import Runs
from methodkit._studies.records.table import METHODS

_ANY_RHO = (-1.0, 1.0)
Ends = tuple[float, float]
Progress = Callable[[str], object]


def _field_at_fault(formula: str, data: pd.DataFrame, options: dict[str, Any]) -> str:
    """The option without which the model can be built, or else the formula."""
    for name in (name for name, value in options.items() if value is not None):
        try:
            Regression(formula, data, **(options | {name: None}))
        except MethodkitError:
            continue
        return name
    return "formula"


def _enough_for_the_answer(model: Regression, ends: Ends, progress: Progress) -> Comparison:
    """The cross-checks can wait. They take most of the time, and need parts of SciPy that are slow to load."""
    prior = None if ends == _ANY_RHO else correlation_prior(list(ends))
    leading = [key for key, method in METHODS.items() if not method.cross_check]
    comparison = compare(model, prior=prior, progress=progress, methods=leading)
    statuses = {attempt.status for attempt in content_of(comparison).runs.attempts.values()}
    return completed(comparison, progress) if statuses & {"failed", "unreliable"} else comparison


class Analysis:
    def __init__(self, model: Regression, source: Source, progress: Progress) -> None:
        self._model, self._source, self._progress, self._ends = model, source, progress, _ANY_RHO
        self._comparison = _enough_for_the_answer(model, _ANY_RHO, progress)
        self._beliefs = Beliefs(content_of(self._comparison).runs)
        self._unbelieving = content_of(self._comparison)

    def rerun(self, low: float, high: float) -> None:
        self._comparison, self._ends = _enough_for_the_answer(self._model, (low, high), self._progress), (low, high)

    def _whole(self) -> Content:
        self._comparison = completed(self._comparison, self._progress)
        return content_of(self._comparison)

    def _top(self, said: Answer, runs: Runs, ends: Ends | None = None) -> dict[str, Any]:
        return {"answer": markup.html_answer(said.items), "posteriors": "".join(bayesian.posteriors(runs, ends))}

    def shown(self) -> dict[str, Any]:
        content = content_of(self._comparison)
        return self._top(content.answer, content.runs) | {
            "title": page.title_of(content.runs),
            "subject": document(content).subject,
            "asides": page.asides(content),
        }

    def evidence(self) -> dict[str, Any]:
        """Asked for once the answer is on show. The cross-checks may add warnings to stand beside it."""
        content = self._whole()
        self._progress("Drawing the report")
        html = page.evidence(content, self._beliefs, self._source)
        return {"evidence": html, "asides": page.asides(content), "adjustable": self._beliefs.can_vary}

    def under(self, low: float, high: float) -> dict[str, Any]:
        """The answer under another belief, by reweighting. Empty if only a new run can give it."""
        for ends, content in (self._ends, content_of(self._comparison)), (_ANY_RHO, self._unbelieving):
            if (low, high) == ends:
                return self._top(content.answer, content.runs)
        runs = self._beliefs.between(low, high)
        if runs is None:
            return {}
        said = answer(runs, comparison_warnings(runs))
        if runs.belief_conflicts:
            # So far from the posterior the stored likelihood is rough, and would misstate the odds.
            said = replace(said, verdict="The data reject this belief. To test under it anyway, update the rest.")
        return self._top(said, runs, (low, high))

    def _notebook(self, content: Content) -> str:
        advice = "Install methodkit first." + f" Keep '{self._source.name}' in this notebook's folder." * (
            not self._source.packaged
        )
        opening = Document(
            "Comparison of methods", document(content).subject, content.answer.items, (), (advice,), (), ()
        )
        *making, comparing = steps(content.runs, self._source)
        sources = [*making, f"{comparing}\ncomparison", "comparison.plot()", "comparison.write_report('report.html')"]
        cells: list[dict[str, Any]] = [{"cell_type": "markdown", "source": markup.markdown(opening)}]
        cells += [{"cell_type": "code", "source": source, "outputs": [], "execution_count": None} for source in sources]
        notebook = {
            "cells": [cell | {"id": f"cell-{number}", "metadata": {}} for number, cell in enumerate(cells)],
            "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
            "nbformat": 4,
            "nbformat_minor": 5,
        }
        return json.dumps(notebook, indent=1)

    def export(self, kind: str) -> str:
        content = self._whole()
        if kind == "html":
            return page.page(content, self._source, self._beliefs)
        return self._comparison.to_json() if kind == "json" else self._notebook(content)


def analyse(upload: Upload, formula: str, options: dict[str, Any], progress: Progress) -> Analysis | dict[str, Any]:
    """`options` are the clusters, weights and absorb of `Regression`. A mistake comes back with its field."""
    place, data = "formula", None
    try:
        parse_formula(formula)
        place = "absorb"
        parse_absorb(options["absorb"])
        place, columns = "file", columns_needed(formula, **options)
        data = upload.read(columns)
        model = Regression(formula, data, **options)
    except MethodkitError as error:
        return problem(error, place if data is None else _field_at_fault(formula, data, options))
    packaged = upload.content is None
    reading = {} if packaged else {"columns": [name for name in columns if name in data.columns], **upload.options}
    return Analysis(model, Source(upload.name, reading, packaged), progress)
