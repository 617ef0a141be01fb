"""The length of each lecture's chapter and deck, for the schedule in docs/teaching.md. It reads the built book."""

import os
from pathlib import Path

from bs4 import BeautifulSoup

from benchmarks.timing import print_table
from booktools import BOOK, pages, slides

_WORDS_A_MINUTE, _MINUTES_A_WIDGET, _MINUTES_A_SLIDE = 80, 5, 2
_NOT_A_FIRST_READING = (
    "section:has(> .skippable), #exercises, #further-reading, .dropdown, details, .mk-widget, script, style"
)


def _rounded(minutes: float) -> str:
    return str(5 * round(minutes / 5))


def run() -> None:
    book, rows = Path(os.environ.get("BOOK_HTML", BOOK)), []
    if not (book / "chapters").exists():
        print("\nThe lectures' lengths need the built book.")
        return
    for deck in slides.build(book):
        article = pages.article_of(pages.parsed(book, deck.stem))
        shown = BeautifulSoup(deck.read_text("utf-8"), "html.parser").select(".slides > section:not(:has(small))")
        playing = _MINUTES_A_WIDGET * sum(len(slide.select(".mk-widget")) for slide in shown)
        for tag in article.select(_NOT_A_FIRST_READING):
            tag.extract()
        rows.append(
            {
                "Chapter": deck.stem,
                "Reading, minutes": _rounded(len(article.get_text().split()) / _WORDS_A_MINUTE + playing),
                "Slides": str(len(shown)),
                "Class, minutes": _rounded(_MINUTES_A_SLIDE * len(shown) + playing),
            }
        )
    print_table("The lectures, without their optional sections", rows)
