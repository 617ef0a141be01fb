"""The tools that build the book. They are not part of the installed package."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BOOK = ROOT / "_build" / "html"

# Set while one chapter is built alone, which needs neither several processes nor JupyterLite.
PREVIEW_VARIABLE = "METHODKIT_PREVIEW"


def page_names() -> list[str]:
    """The book's pages, in reading order."""
    return re.findall(r"chapters/([\w-]+)", (ROOT / "_toc.yml").read_text("utf-8"))
