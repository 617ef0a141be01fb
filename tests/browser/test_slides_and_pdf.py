"""What `make slides` and `make pdf` cut from the built book."""

import re
import subprocess
import sys

from IPython.core.inputtransformer2 import TransformerManager

from booktools import pages, pdf, slides

SLIDES = """() => Reveal.getSlides().map((slide, number) => {
    Reveal.slide(number);
    const content = slide.firstElementChild;
    return {
        fits: slide.scrollHeight <= slide.clientHeight + 1 && slide.scrollWidth <= slide.clientWidth + 1,
        pixels: parseFloat(getComputedStyle(content).fontSize) * content.style.zoom,
        text: slide.innerText.trim(),
        drawn: slide.querySelectorAll(".mk-panels").length,
    };
})"""


def shown_in(page, deck):
    page.goto(deck.as_uri())
    page.wait_for_selector("body.laid-out", state="attached")
    page.wait_for_function("!document.querySelector('methodkit-figure:not(:has(.mk-panels))')")
    shown = page.evaluate(SLIDES)
    assert [slide["text"][:120] for slide in shown if not slide["fits"] or slide["pixels"] < 16] == []
    return shown


def test_a_lecture_has_a_deck_with_its_widgets_and_figures_and_every_slide_is_whole(browser, book, chapter):
    article = pages.article_of(pages.parsed(book, chapter))
    decks = slides.build(book, [chapter])
    assert len(decks) == bool(article.select(".mk-widget"))
    for deck in decks:
        page, failed = browser.new_page(viewport={"width": 1280, "height": 720}), []
        page.on("requestfailed", lambda request, failed=failed: failed.append(request.url))
        shown = shown_in(page, deck)
        assert [slide["text"][-120:] for slide in shown if re.search(r"\\\(|:$", slide["text"])] == []
        assert sum(slide["drawn"] for slide in shown) == len(article.select(".mk-widget:not(.solution *)"))
        assert page.locator("figure").count() == len(article.select("figure:not(.solution *)"))
        assert failed == []
        page.close()


def test_long_lists_and_tables_continue_on_further_slides_and_a_long_line_wraps(browser, tmp_path):
    items = "".join(f"<li><p>Item {number}.</p></li>" for number in range(1, 41))
    rows = "".join(f"<tr><td>Row {number}.</td></tr>" for number in range(1, 41))
    (tmp_path / "chapters").mkdir()
    (tmp_path / "chapters/long.html").write_text(
        f"""<head></head><article><section><h1>Long</h1><p>Why?</p><div class="mk-widget"></div>
        <section id="list"><h2>List</h2><p>Steps:</p><ol>{items}</ol></section>
        <section id="table"><h2>Table</h2>
        <table><thead><tr><th>Head</th></tr></thead><tbody>{rows}</tbody></table></section>
        <section id="line"><h2>Line</h2><p>It prints:</p>
        <div class="cell"><div class="cell_output"><pre>{"word " * 90}</pre></div></div>
        </section></section></article>"""
    )
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    texts = [slide["text"] for slide in shown_in(page, *slides.build(tmp_path, ["long"]))]
    for kind, heading in ("Item", r"List\s"), ("Row", r"Table\s+Head"):
        assert re.findall(rf"{kind} (\d+)", " ".join(texts)) == [str(number) for number in range(1, 41)]
        assert all(re.match(heading, text) for text in texts if kind in text)
    assert page.locator("ol").last.evaluate("list => list.start + list.children.length") == 41
    page.close()


def test_printed_code_defines_every_name_that_it_uses(book, chapter):
    cells = pdf.printable(pages.parsed(book, chapter)).select(".cell:not(.tag_raises-exception) .cell_input pre")
    code = "\n".join(TransformerManager().transform_cell(cell.get_text()) for cell in cells)
    options = ["--isolated", "--select", "F821", "--config", "builtins = ['display', 'get_ipython']"]
    linted = subprocess.run(
        [sys.executable, "-m", "ruff", "check", *options, "-"], input=code, capture_output=True, text=True, check=False
    )
    assert linted.returncode == 0, linted.stdout + linted.stderr
