"""Find and start Chromium, for screenshots and for the browser tests."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

DESKTOP = {"width": 1280, "height": 1400}
PHONE = {"width": 390, "height": 1400}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

# Returns, for each value of a control, what is drawn and how long that took. The control ends where it began.
SWEEP = """input => {
    const figure = input.closest(".mk-widget").querySelector("methodkit-figure");
    const start = input.value;
    const move = (value) => {
        const began = performance.now();
        input.value = value;
        input.dispatchEvent(new Event("input", {bubbles: true}));
        figure.getBoundingClientRect();
        const time = performance.now() - began;
        const all = (selector) => [...figure.querySelectorAll(selector)].map((each) => each.outerHTML).join();
        return {time, marks: all(".mk-marks"), axes: all("text:not(.mk-marks *)")};
    };
    const states = Array.from({length: input.options?.length ?? Number(input.max) + 1}, (_, value) => move(value));
    move(start);
    return states;
}"""

_UNFOLD = """() => {
    for (const folded of document.querySelectorAll("article details")) folded.open = true;
    for (const folded of document.querySelectorAll(".toggle-hidden")) folded.classList.remove("toggle-hidden");
}"""
_LOAD_SHOWN_IMAGES = """() => {
    const shown = [...document.images].filter((image) => image.checkVisibility());
    return Promise.all(shown.map((image) => Object.assign(image, {loading: "eager"}).decode()));
}"""


def find_chromium() -> str | None:
    """The browser that the variable CHROMIUM names, or else Chromium or Chrome on the PATH."""
    names = (
        [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else ["chromium", "google-chrome", "chromium-browser"]
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*, online: bool = False) -> Iterator[Browser]:
    """A headless browser, which can reach no other machine unless `online`."""
    flags = QUIET if online else [*QUIET, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=[*flags, "--no-first-run"])


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments: object) -> None:
        pass


@contextmanager
def served(book: Path) -> Iterator[str]:
    """The address of a built book on this machine. It is below the server's root, as on GitHub Pages."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=book.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{book.name}/"
        finally:
            server.shutdown()


def open_page(page: Page, file: Path, *, unfolded: bool = True) -> None:
    """Open a built page from the disk, and wait for its maths, widgets and figures."""
    page.goto(file.resolve().as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }")
    page.wait_for_function("!document.querySelector('methodkit-figure:not(:has(.mk-panels))')")
    if unfolded:
        page.evaluate(_UNFOLD)
    page.evaluate(_LOAD_SHOWN_IMAGES)
