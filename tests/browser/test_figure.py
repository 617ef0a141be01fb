"""The widgets' script, checked against where the marks ought to land."""

import numpy as np
import pytest

from booktools.browser import PHONE
from methodkit._frontends.widgets.framework import (
    Axis,
    Choice,
    Interval,
    Line,
    Panel,
    Picture,
    Points,
    Slider,
    VLine,
    Widget,
)


def draw(x, y):
    return Picture(
        [Points([x], [y], label="<i>dot</i>"), Line([0, 1, 2, 3, 4], [1, 2, -np.inf, 2, 1], colour="base")],
        [Interval(-np.inf, 10, 0.5), VLine(1e9)],
        readout=f"It's at {x}, {y} & </script>.",
    )


@pytest.fixture
def page(browser):
    widget = Widget(
        "A dot",
        controls={"x": Slider("Across", [1, 2, 3], 2), "y": Choice("Up", {"low": 2.5, "high": 7.5})},
        panels=[Panel(Axis("x", 0, 4), Axis("y", 0, 10)), Panel(Axis("x", 1, 100, log=True), Axis("", 0, 1))],
        draw=draw,
    )
    page = browser.new_page(viewport=PHONE)
    page.set_content(widget.to_html())
    yield page
    page.close()


def position(page, panel, selector):
    """Where the centre of a mark lies, as fractions of its panel's axes."""
    svg = page.locator(".mk-panels > svg").nth(panel)
    measure = "each => each.getBoundingClientRect().toJSON()"
    axes = svg.locator(":scope > g > path[fill=none]").evaluate(measure)
    mark = svg.locator(f".mk-marks {selector}").first.evaluate(measure)
    return (
        (mark["x"] + mark["width"] / 2 - axes["x"]) / axes["width"],
        (axes["bottom"] - mark["y"] - mark["height"] / 2) / axes["height"],
    )


def test_keyboard_moves_the_mark_to_the_right_place(page):
    assert position(page, 0, "circle") == pytest.approx((0.5, 0.25), abs=0.005)
    for key in ("Tab", "ArrowRight", "Tab", "ArrowDown"):
        page.keyboard.press(key)
    assert position(page, 0, "circle") == pytest.approx((0.75, 0.75), abs=0.005)
    assert page.get_by_role("status").inner_text() == "It's at 3, 7.5 & </script>."
    assert page.get_by_role("slider", name="Across").get_attribute("aria-valuetext") == "3"


def test_infinity_breaks_a_line_and_runs_an_interval_to_the_edge(page):
    assert page.locator(".mk-marks").first.locator("path").count() == 2
    assert position(page, 1, "path") == pytest.approx((0.25, 0.5), abs=0.005)


def test_labels_are_text_and_fit_a_phone(page):
    assert page.locator(".mk-legend").inner_text() == "<i>dot</i>"
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
