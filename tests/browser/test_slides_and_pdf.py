"""What `make slides` and `make pdf` cut from the built book."""

import subprocess
import sys

from pypdf import PdfReader

from booktools import ROOT, pages, slides

SLIDES = """async () => {
    await window.MathJax?.startup?.promise;
    return Reveal.getSlides().map((slide, number) => {
        Reveal.slide(number);
        const bottom = (box) => box.getBoundingClientRect().bottom;
        const fits = bottom(slide.firstElementChild) <= bottom(document.querySelector(".slides")) + 1;
        return {fits, text: slide.innerText, drawn: slide.querySelectorAll(".mk-panels").length};
    });
}"""


def test_each_lecture_has_a_deck_with_its_widgets_and_figures_and_every_slide_fits(browser, book):
    decks = slides.build(book)
    assert {"endogeneity", "bayes-factor", "your-data"} <= {deck.stem for deck in decks}
    page, failed = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.on("requestfailed", lambda request: failed.append(request.url))
    for deck in decks:
        page.goto(deck.as_uri())
        page.wait_for_function("Reveal.isReady() && !document.querySelector('methodkit-figure:not(:has(.mk-panels))')")
        shown, chapter = page.evaluate(SLIDES), pages.article_of(pages.parsed(book, deck.stem))
        assert [slide["text"][:80] for slide in shown if not slide["fits"] or "\\(" in slide["text"]] == []
        assert sum(slide["drawn"] for slide in shown) == len(chapter.select(".mk-widget:not(.solution *)"))
        assert page.locator("figure").count() == len(chapter.select("figure:not(.solution *)"))
    assert failed == []
    page.close()


def test_the_pdf_has_its_chapters_where_its_contents_say_and_no_link_to_the_disk(book, tmp_path):
    # In a process of its own, since this one already drives a browser.
    code = (
        "import sys, pathlib, booktools.pdf as pdf; pdf.build(*map(pathlib.Path, sys.argv[1:]), ['welcome', 'primer'])"
    )
    subprocess.run([sys.executable, "-c", code, book, tmp_path / "book.pdf"], check=True, cwd=ROOT)
    printed = PdfReader(tmp_path / "book.pdf")
    start = int(printed.pages[1].extract_text().partition("sampling")[2].split()[0])
    assert "A primer on Bayes" in printed.pages[start - 1].extract_text()[:100]
    text = " ".join(page.extract_text() for page in printed.pages)
    assert "Answers to the concept questions" in text
    assert "\\(" not in text
    assert b"file:/" not in (tmp_path / "book.pdf").read_bytes()
