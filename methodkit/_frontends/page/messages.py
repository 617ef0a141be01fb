"""Messages as the page gives them: beside a field, and naming its fields in place of keywords and flags."""

import re
from html import escape, unescape
from typing import Any

from methodkit._base.errors import MethodkitError
from methodkit._files.tables.libraries import MissingLibraryError
from methodkit._files.tables.options import UnclearFileError
from methodkit._models.dependence.kinds import KINDS

# Each option's label on the page.
LABELS = {
    "encoding": "Encoding",
    "sep": "Separator",
    "decimal": "Decimal mark",
    "thousands": "Thousands separator",
    "header": "Header row",
    "sheet": "Sheet",
    "missing": "Missing codes",
    "text": "Text columns",
    "absorb": "Fixed effects",
    "weights": "Weights",
    "tolerance": "Tolerance",
    **{name: name.capitalize() for name in KINDS},
}
_OPTION = "|".join(LABELS)
_VALUE = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\[[^]]*\]|-?\d+(?:\.\d+)?"""
_SHELL_WORD = r"""(?:'[^']*'|"'"|[^\s')])+"""
# As in "sep=';' (--sep ';')", "absorb='firm'" and "absorb=". What follows a bracket or a quote is the user's own.
_KEYWORD = re.compile(rf"(?<!\S)({_OPTION})=({_VALUE}|(?=[\s,.]))(?: \(--\1(?:[ =]{_SHELL_WORD})?\))?")
# As in "The option sep does not apply", "sep must be" and "decimal and thousands cannot both be".
_BARE = re.compile(rf"(?<=The option )(?:{_OPTION})\b|^(?:{_OPTION})(?= must | and )|thousands(?= cannot)")
# A browser's memory cannot be raised, and the page reads every column in order to list it.
_PAST_A_LIMIT = re.compile(r"(Name only the columns that you need\. )?The limits hold in .*? gigabytes\.")
_CODE_OR_TAG = re.compile(r"(<pre>.*?</pre>|<[^>]*>)", re.DOTALL)


def in_page_terms(text: str) -> str:
    def field(match: re.Match[str]) -> str:
        label = f"“{LABELS[match[1]]}”"
        return f"{match[2].strip('[]')} under {label}" if match[2] else label

    text = _PAST_A_LIMIT.sub("Use a smaller file, or the command line.", text)
    return _BARE.sub(lambda match: f"“{LABELS[match[0]]}”", _KEYWORD.sub(field, text))


def html_in_page_terms(html: str) -> str:
    """The code that repeats the run keeps its keywords."""
    parts = _CODE_OR_TAG.split(html)
    parts[::2] = [escape(in_page_terms(unescape(text))) for text in parts[::2]]
    return "".join(parts)


def problem(error: MethodkitError, field: str) -> dict[str, Any]:
    """`field` is the id of the control beside which the page shows it."""
    if isinstance(error, MissingLibraryError):
        advice = "Save the table as CSV, Excel or Stata, or use the command line."
        return {
            "library": error.library,
            "field": "file",
            "error": f"This page cannot read {error.kind} files. {advice}",
        }
    if isinstance(error, UnclearFileError):
        choices = [{"label": label, "options": options} for label, options in error.choices.items()]
        return {"question": in_page_terms(error.question), "choices": choices}
    return {"field": field, "error": in_page_terms(str(error))}
