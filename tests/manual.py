"""The pages of the manual and their blocks of code."""

import shlex
from functools import cache

from markdown_it import MarkdownIt

from booktools import ROOT

DOCS = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *DOCS]


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def blocks(page):
    """Each block's language and code. An indented block has no language."""
    return [(token.info, token.content) for token in tokens(page) if token.type in ("fence", "code_block")]


def commands(block):
    """The lines of a block for the shell, without their comments."""
    return [line.partition(" #")[0].strip() for line in block.splitlines() if shlex.split(line, comments=True)]
