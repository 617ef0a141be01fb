"""The report's sections, in order, and writing it."""

import os
from collections.abc import Iterable, Iterator
from importlib.resources import files

import pandas as pd

from methodkit._base.errors import listed
from methodkit._files.writing import OutputFormat
from methodkit._inference.results.notices import Notice
from methodkit._studies.compare.beliefs import Beliefs
from methodkit._studies.compare.content import Content, symbols, versions
from methodkit._studies.compare.exports import markup
from methodkit._studies.compare.exports.document import Line, Table, document
from methodkit._studies.compare.exports.markup import html_table, html_text
from methodkit._studies.compare.report import bayesian
from methodkit._studies.compare.report.exclusion import doubt_about_the_instrument
from methodkit._studies.compare.report.forest import forest_plots
from methodkit._studies.compare.report.methods_section import MethodsSection
from methodkit._studies.compare.report.script import Source, steps
from methodkit._studies.compare.wording import number
from methodkit._studies.placebo.check import LEAST_COVERAGE, MOST_FALSE_ALARMS
from methodkit._studies.records.runs import Runs

_MOST_INSTRUMENTS_UNFOLDED = 8
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark }}
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 54em; margin: 2em auto; padding: 0 1em }}
@media print {{ :root {{ color-scheme: light }} body {{ margin: 0 }} }}
@page {{ margin: 18mm }}
</style>
</head>
<body>
<main>
{body}
</main>
</body>
</html>
"""
# An earlier report is known by its whole opening, since a page of the user's own may also hold `to_html()`.
REPORT = OutputFormat(
    "report",
    r'<!DOCTYPE html>\n<html lang="en">\n<head>\n(<meta .*\n)+<title>.*</title>\n'
    r"<style>\n:root \{ color-scheme: light dark \}\n[^<]*</style>\n</head>\n"
    r'<body>\n(<main>\n)?<div class="mk-comparison ',
)


def _section(title: str, blocks: Iterable[str]) -> str:
    body = "\n".join(blocks)
    return f"<h2>{title}</h2>\n{body}" if body else ""


def _coefficients(title: str, slopes: pd.Series, errors: pd.Series) -> str:
    lines = tuple(Line(name, (number(slopes[name]), number(errors[name])), "") for name in slopes.index)
    table = html_table(Table(title, ("Instrument", "Coefficient", "Std. error"), 2, lines))
    return table if len(lines) <= _MOST_INSTRUMENTS_UNFOLDED else markup.folded(f"{title} ({len(lines)} rows)", table)


def _first_stage(runs: Runs) -> Iterator[str]:
    if (stage := runs.trusted("first_stage")) is None:
        return
    for name, size in stage.f_statistic.items():
        held = "the controls and the other suspects" if len(runs.suspects) > 1 else "the controls"
        subject = "instruments explain" if len(stage.params) > 1 else "instrument explains"
        reading = "weak, below" if stage.weak[name] else "strong, above"
        if stage.weak[name] and size >= stage.threshold:
            reading = "weak by the effective F, though this one is above"
        said = (
            f"Beyond {held}, the {subject} {100 * stage.partial_r2[name]:.2g}% of the variation in '{name}'. "
            f"The first-stage F statistic is {size:.1f}: {reading} the critical value of {stage.threshold:.1f}."
        )
        yield f"<p>{html_text(said)}</p>"
        yield _coefficients(f"How the instruments move '{name}'", stage.params[name], stage.std_errors[name])
    if runs.regression and (fit := runs.trusted("reduced_form")) is not None:
        title = f"The reduced form: how they move '{runs.regression.outcome}'"
        yield _coefficients(title, fit.params, fit.std_errors)


def placebo_section(content: Content) -> str:
    if (check := content.runs.trusted("placebo")) is None:
        return ""
    rows = {
        "false_alarms": ("Called endogenous, though exogenous", f"at most {MOST_FALSE_ALARMS:.0%}"),
        "coverage": ("The 95% interval holds the true effect", f"at least {LEAST_COVERAGE:.0%}"),
        "declined": ("No verdict", ""),
        "power": (f"Called endogenous, at a correlation of {check.rho:.2g}", ""),
    }
    shares = check.summary()
    lines = tuple(
        Line(label, (*(f"{value:.1%}" for value in shares.loc[name]), standard), "")
        for name, (label, standard) in rows.items()
    )
    table = Table("The test on simulated outcomes", ("Outcome", "Share", "Simulation error", "Standard"), 2, lines)
    how = (
        "The regressors, instruments, weights and dependence are yours. Each outcome is simulated from your "
        "residuals, so the truth is known. A placebo cannot show an invalid instrument, or dependence that was not "
        "declared."
    )
    return _section("The placebo", [f"<p>{html_text(how)}</p>", html_table(table)])


def _subsets(runs: Runs) -> str:
    if (subsets := runs.trusted("subsets")) is None:
        return ""
    lines = tuple(Line(label, (f"{chance:.2f}",), "") for label, chance in subsets.probabilities.items())
    return html_table(Table("Which suspects are at fault", ("Exactly these", "Probability"), 1, lines))


def _for_a_paper(content: Content) -> Iterator[str]:
    section = MethodsSection(content)
    works = "".join(f"<li>{html_text(work)}</li>" for work in section.works)
    references = f"<ul>{works}</ul>" if works else ""
    yield f'<div class="mk-paper"><p>{html_text(section.paragraph)}</p>{references}</div>'


def _to_repeat(runs: Runs, source: Source | None) -> Iterator[str]:
    imports, *statements = steps(runs, source)
    lines = "\n".join([imports, "", *statements, "print(comparison)"]).splitlines()
    yield "<pre><code>{}</code></pre>".format("\n".join(map(html_text, lines)))
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    yield f"<p>Seed {runs.options.seed}; {html_text(software)}.</p>"


def title_of(runs: Runs) -> str:
    if runs.regression is None or not runs.suspects:
        return "Comparison of methods"
    return f"The effect of {listed(runs.suspects, 3)} on '{runs.regression.outcome}'"


def evidence(content: Content, beliefs: Beliefs, source: Source | None) -> str:
    """All that follows the answer and the posteriors."""
    runs = content.runs
    details = document(content).without([*_unfolded_warnings(content), *runs.model.notes, symbols(runs)])
    return "\n".join(
        [
            _section("The methods side by side", forest_plots(content)),
            _section("How much the belief matters", bayesian.sensitivity(runs, beliefs)),
            _section("If the instrument is not quite valid", doubt_about_the_instrument(runs)),
            _section("The first stage", _first_stage(runs)),
            _section("For a paper's methods section", _for_a_paper(content)),
            _section("To repeat this", _to_repeat(runs, source)),
            markup.folded("Every method and test, and the remaining notes", markup.html_body(details) + _subsets(runs)),
        ]
    )


def _unfolded_warnings(content: Content) -> list[Notice]:
    """The warnings that neither the main caveat nor the section on the first stage covers."""
    return [each for each in content.warnings if each.code not in (content.answer.caveat.code, "weak_instruments")]


def asides(content: Content) -> str:
    """The warnings that belong beside the answer, and what was done to the data."""
    return markup.html_warnings(_unfolded_warnings(content)) + "".join(
        f"<p><em>Note:</em> {html_text(note)}</p>" for note in content.runs.model.notes
    )


def style() -> str:
    return files(__package__).joinpath("report.css").read_text("utf-8")


def page(content: Content, source: Source | None = None, beliefs: Beliefs | None = None) -> str:
    runs, title = content.runs, html_text(title_of(content.runs))
    body = markup.framed(
        f"<h1>{title}</h1><p>{'<br>'.join(map(html_text, document(content).subject))}</p>",
        markup.html_answer(content.answer.items),
        asides(content),
        _section("Before and after the data", bayesian.posteriors(runs)),
        placebo_section(content),
        evidence(content, beliefs or Beliefs(runs), source),
        classes="mk-report",
        style=style(),
    )
    return _PAGE.format(title=title, body=body)


def write(path: str | os.PathLike[str], content: Content, source: Source | None = None) -> None:
    REPORT.check_destination(path)  # before the page is made, which takes time
    REPORT.write(path, page(content, source))
