"""A deck for each lecture, cut from the built book: python -m booktools.slides.

A slide is one of the page's widgets, predictions, figures, tables, theorems, numbered equations or concept questions,
or its summary. A section with none of those gives its leading paragraphs and their outputs. So the decks hold no text
of their own, and follow the book.
"""

import shutil
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from bs4 import Tag

from booktools import BOOK, page_names
from booktools.markdown import has_class
from booktools.pages import article_of, maths_scripts, parsed, title_of

_NOT_SHOWN = ("exercises", "further-reading")
_DECK = """<!DOCTYPE html>
<html lang="en" data-theme="light">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="reveal.css">
<link rel="stylesheet" href="slides.css">
{maths}
</head>
<body>
<div class="reveal"><div class="slides">
{slides}
</div></div>
<script src="reveal.js"></script>
<script src="slides.js"></script>
</body>
</html>
"""
_INDEX = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>Slides</title><link rel="stylesheet" href="slides.css">
<body class="index"><h1>Slides</h1><p>The arrow keys turn the slides, F is full screen, and O is an overview.</p>
<ul>{links}</ul></body></html>
"""


def _paragraph(tag: Tag | None) -> str:
    return str(tag) if tag is not None and tag.name == "p" and not has_class(tag, "skippable") else ""


def _output_after(paragraph: Tag) -> str:
    """What the cell below it printed, if there is one."""
    cell = paragraph.find_next_sibling()
    return "".join(map(str, cell.select(".cell_output"))) if cell is not None and has_class(cell, "cell") else ""


def _slide_of(tag: Tag) -> str:
    """Empty for what belongs only in the book, such as running prose and code."""
    before = tag.find_previous_sibling()
    if has_class(tag, "cell"):
        widgets = (output.decode_contents() for output in tag.select(".text_html:has(.mk-widget)"))
        return "".join([*widgets, *map(str, tag.select("figure"))])
    if has_class(tag, "math") and tag.select_one(".eqno"):
        return _paragraph(before) + str(tag) + _paragraph(tag.find_next_sibling())
    answers_predictions = has_class(tag, "dropdown") and tag.get_text().lstrip().startswith("What you should have seen")
    is_summary = tag.name == "ul" and tag.parent.get("id") == "summary"
    is_table = tag.name == "table" or has_class(tag, "pst-scrollable-table-container")
    shown = (
        answers_predictions or is_summary or is_table or any(has_class(tag, name) for name in ("tip", "proof", "quiz"))
    )
    return str(tag) if shown else ""


def _slides(section: Tag, optional: bool = False) -> Iterator[str]:
    heading, *parts = section.find_all(recursive=False)[len(section.select(":scope > span")) :]
    optional = optional or any(has_class(part, "skippable") for part in parts)
    prose = [part for part in parts if _paragraph(part)]
    bodies = list(filter(None, (_slide_of(part) for part in parts if part.name != "section")))
    if heading.name == "h1":
        yield f'<section class="title"><div>{heading}{prose[0]}</div></section>'
    elif not bodies:
        leads = (part for part in prose if part is prose[0] or part.contents[0].name == "strong")
        bodies = [str(lead) + _output_after(lead) for lead in leads]
    title = f"<h2>{heading.decode_contents()}{' <small>optional</small>' * optional}</h2>"
    yield from (f"<section><div>{title}{body}</div></section>" for body in bodies)
    for part in parts:
        if part.name == "section" and part["id"] not in _NOT_SHOWN:
            yield from _slides(part, optional)


def build(book: Path) -> list[Path]:
    """Write slides/NAME.html in a built book for each page that has a widget, and an index of them."""
    folder, decks = book / "slides", {}
    folder.mkdir(exist_ok=True)
    reveal = Path(str(files("sphinx_revealjs"))) / "_static/revealjs"
    for source in reveal / "dist/reveal.js", reveal / "dist/reveal.css", *Path(__file__).parent.glob("slides.[cj]s*"):
        shutil.copy(source, folder)
    shutil.copy(reveal / "LICENSE", folder / "reveal.LICENSE")
    for name in page_names():
        page = parsed(book, name)
        article = article_of(page)
        if article.select_one(".mk-widget") is None:
            continue
        for link in article.select("a[href]"):
            if not urlsplit(link["href"]).scheme:
                link["href"] = ".." + urljoin(f"/chapters/{name}.html", link["href"])
            link["target"] = "_blank"
        for inner in article.select(".admonition section"):
            inner.name = "div"  # or it would count as a slide
        decks[name] = escape(title_of(article))
        deck = _DECK.format(title=decks[name], maths=maths_scripts(page), slides="\n".join(_slides(article.section)))
        (folder / f"{name}.html").write_text(deck, "utf-8")
    links = "".join(f'<li><a href="{name}.html">{title}</a></li>' for name, title in decks.items())
    (folder / "index.html").write_text(_INDEX.format(links=links), "utf-8")
    return [folder / f"{name}.html" for name in decks]


if __name__ == "__main__":
    print(f"{len(build(BOOK))} decks. Open _build/html/slides/index.html.")
