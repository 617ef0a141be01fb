"""Each chapter's first cell, from a cold start to its output, against Pyodide starting and importing pandas.

It needs the book built with PYODIDE=FOLDER, so that the network plays no part. BOOK_HTML names another build, and
LIVE_CHAPTERS=ridge,sorting chooses the chapters.
"""

import os
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from benchmarks.page import pandas_alone
from benchmarks.timing import print_table
from booktools import BOOK, ROOT, page_names
from booktools.browser import chromium, find_chromium, served

_SECONDS_OF_A_RUN = """cell => new Promise((resolve, reject) => {
    const [began, status] = [performance.now(), cell.querySelector(".mk-status")];
    const [run, stop] = cell.querySelectorAll(".mk-run");
    run.click();
    new MutationObserver(() => requestAnimationFrame(() =>
        status.textContent === "Done." ? resolve((performance.now() - began) / 1000) : reject(cell.innerText)
    )).observe(stop, { attributes: true });
})"""


def _first_cell(page: Page, address: str) -> float:
    page.goto(address)
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
    return page.locator(".mk-live").first.evaluate(_SECONDS_OF_A_RUN)


def _downloads(page: Page) -> dict[str, int]:
    """The bytes of each address, filled in as the page loads them."""
    sizes: dict[str, int] = {}
    page.on("response", lambda response: sizes.update({response.url: int(response.headers.get("content-length", 0))}))
    return sizes


def _reruns(page: Page) -> list[float]:
    """Of a cell that has almost no work of its own."""
    cell, seconds = page.locator(".mk-live").first, []
    cell.locator("summary").click()
    cell.get_by_role("button", name="Edit").click()
    for number in range(3):
        cell.locator(".cm-content").fill(f"print({number})")
        seconds.append(cell.evaluate(_SECONDS_OF_A_RUN))
    return seconds


def run() -> None:
    book = Path(os.environ.get("BOOK_HTML", BOOK))
    if find_chromium() is None or not (book / "lite/static/pyodide").exists():
        print("\nThe live cells' benchmark needs Chromium, and a book built with PYODIDE=FOLDER.")
        return
    lessons = [name for name in page_names() if "[opening]" in (ROOT / f"chapters/{name}.md").read_text("utf-8")]
    chosen = os.environ["LIVE_CHAPTERS"].split(",") if os.environ.get("LIVE_CHAPTERS") else lessons
    baselines, cold, warm, reruns, megabytes = [], {}, [], [], []
    with served(book) as site:
        for number, name in enumerate(chosen):
            # A new browser each time, so that nothing is cached.
            with chromium() as browser:
                page = browser.new_page()
                sizes = _downloads(page)
                cold[name] = _first_cell(page, f"{site}chapters/{name}.html")
                megabytes.append(sum(sizes.values()) / 1e6)
                reruns += _reruns(page)
                if number % 4 == 0:
                    page.evaluate("localStorage.clear()")
                    warm.append(_first_cell(page, f"{site}chapters/{name}.html") / cold[name])
            if number % 4 == 0:
                with chromium() as browser:
                    baselines.append(pandas_alone(browser, site))
    baseline = median(baselines)
    rows = [
        {"Chapter": name, "Seconds": f"{each:.1f}", "Ratio": f"{each / baseline:.2f}"} for name, each in cold.items()
    ]
    print_table(f"A chapter's first cell, where Pyodide starts and imports pandas in {baseline:.1f} s", rows)
    print(f"\nThe median ratio is {median(cold.values()) / baseline:.2f}.")
    print(f"The page and its first cell download a median of {median(megabytes):.0f} MB.")
    print(f"A second visit takes {median(warm):.0%} of the time of the first.")
    print(f"An edited cell runs again in {median(reruns) * 1000:.0f} ms, and at worst in {max(reruns) * 1000:.0f} ms.")
