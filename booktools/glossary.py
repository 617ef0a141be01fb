"""Link the first use of each of the glossary's terms on a page to its entry."""

import re
from functools import cache

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from booktools import ROOT

_UNLINKED_PAGES = ("glossary", "api", "bibliography", "ledger", "notation")


@cache
def terms() -> list[str]:
    """The longest first, so that "weak instrument" is found before "instrument"."""
    text = (ROOT / "chapters/glossary.md").read_text("utf-8")
    entries = text.partition("```{glossary}")[2].partition("```")[0]
    return sorted(re.findall(r"^[A-Za-z0-9].*", entries, re.MULTILINE), key=len, reverse=True)


def _is_prose(text: nodes.Text) -> bool:
    """Bold text is left alone, since that is where a chapter defines a term itself."""
    paragraph = text.parent
    if type(paragraph) is not nodes.paragraph or paragraph["classes"]:
        return False
    box = paragraph.parent
    return not isinstance(box, nodes.entry) and not {"quiz", "answer-check"} & set(box["classes"])


def link_terms(app: Sphinx, doctree: nodes.document) -> None:
    if app.env.docname.rpartition("/")[2] in _UNLINKED_PAGES:
        return
    spellings = (re.escape(term).replace(r"\ ", r"\s+") for term in terms())
    pattern = re.compile(rf"(?<![\w-])({'|'.join(spellings)})s?(?![\w-])", re.IGNORECASE)
    linked = set()
    for text in filter(_is_prose, list(doctree.findall(nodes.Text))):
        pieces, end = [], 0
        for match in pattern.finditer(text):
            term = " ".join(match[1].lower().split())
            if term not in linked:
                linked.add(term)
                words = nodes.inline(text=match[0], classes=["xref", "std", "std-term"])
                where = {"refdomain": "std", "reftype": "term", "reftarget": term, "refdoc": app.env.docname}
                link = addnodes.pending_xref("", words, refexplicit=True, refwarn=True, **where)
                pieces += [nodes.Text(text[end : match.start()]), link]
                end = match.end()
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[end:])])
