"""A comparison's warnings: each said once, and the gravest first."""

from collections.abc import Iterator

from methodkit._inference.instruments.model_warnings import weak_instrument_warnings
from methodkit._inference.results.model_pair import bearing_on_evidence
from methodkit._inference.results.notices import Notice, Notices, is_grave, once_each, placed, topic
from methodkit._studies.compare.benchmarks import benchmark_warnings
from methodkit._studies.records.record import Method
from methodkit._studies.records.runs import Attempt, Runs, keyed
from methodkit._studies.records.table import METHODS

_MOST_LABELS = 3


def _own_attempts(runs: Runs) -> Iterator[tuple[Method, Attempt]]:
    """Every attempt, except those that only repeat the result or the failure of a method that they are part of."""
    # A warning that several methods raise keeps the figures of the first, so the Bayes factor test goes first.
    for method in sorted(METHODS.values(), key=lambda method: method.key != "bayes_factor"):
        whole = runs.attempts.get(method.part_of)
        for attempt in filter(None, (runs.attempts.get(keyed(method.key, name)) for name in method.for_each(runs))):
            if whole is None or (attempt.reason, attempt.result is None) != (whole.reason, whole.result is None):
                yield method, attempt


def _of_the_model(runs: Runs) -> Notices:
    weak = weak_instrument_warnings(runs.view)
    if not runs.hansen_rejects:
        return weak
    code = "instruments_disagree" if runs.suspects else "moments_disagree"
    return (*weak, Notice(code, pvalue=runs.trusted("hansen").pvalue))


def comparison_warnings(runs: Runs) -> Notices:
    # These codes are taken only from the first stage and from Hansen's test, so that no two warnings can disagree.
    settled = {"weak_instruments"} | ({"moments_rejected"} if runs.trusted("hansen") is not None else set())
    failures: dict[str, list[str]] = {}
    labels: dict[object, list[str]] = {}
    raised: list[Notice] = []
    for method, attempt in _own_attempts(runs):
        if attempt.status == "failed":
            failures.setdefault(attempt.reason, []).append(attempt.label)
        elif attempt.result is not None and not method.warns_in_row:
            for warning in bearing_on_evidence(attempt.result):
                if warning.code not in settled:
                    raised.append(warning)
                    labels.setdefault(topic(warning), []).append(attempt.label)

    def attributed(warning: Notice) -> Notice:
        names = list(dict.fromkeys(labels[topic(warning)]))
        return placed(warning, applies_to=names) if len(names) <= _MOST_LABELS else warning

    return (
        *(attributed(warning) for warning in once_each(raised) if is_grave(warning)),
        *(Notice("method_failed", methods=list(dict.fromkeys(names)), reason=why) for why, names in failures.items()),
        *_of_the_model(runs),
        *(attributed(warning) for warning in once_each(raised) if not is_grave(warning)),
        *benchmark_warnings(runs),
    )
