"""The boxes that check an answer, as a student types into them."""

import pytest

from booktools.exercises import answer_box
from booktools.notebooks import CHECK_SCRIPT


@pytest.fixture(scope="module")
def page(browser):
    page = browser.new_page()
    yield page
    page.close()


def show(page, box):
    page.set_content(f"{box}<script>{CHECK_SCRIPT.read_text('utf-8')}</script>")


@pytest.mark.parametrize(
    ("answer", "typed", "reply"),
    [
        *((0.25, typed, "Right") for typed in ("0.25", ".259", "0,25", "1/4", "25%", " 2.5e-1 ")),
        (-0.25, "−0.25", "Right"),
        (1200, "1,200", "Right"),
        (1.2, "1,200", "Right"),
        (0.25, "0.261", "Too high"),
        (0.25, "0.2", "Too low"),
        (1100, "1,200", "Too high"),
        (20, "45%", "Too high"),
        (0.5, "45%", "Too low"),
        (0.25, "-0.25", "Check the sign"),
        (0.25, "25", "factor of 100"),
        *((0, typed, "Type a number") for typed in ("", " ", "zero", "1/0", "%")),
    ],
)
def test_number(page, answer, typed, reply):
    show(page, answer_box("How much?", answer, 0.01, []))
    page.get_by_label("How much?").press_sequentially(typed)
    page.keyboard.press("Enter")
    assert reply in page.get_by_role("status").inner_text()


def test_the_keyboard_can_choose_and_reach_the_button(page):
    show(page, answer_box("Which?", "b", None, ["a", "b"]))
    for key in "Tab", "ArrowDown", "ArrowDown", "Tab", "Enter":
        page.keyboard.press(key)
    assert "Right" in page.get_by_role("status").inner_text()


def test_choice(page):
    show(page, answer_box("Which?", "ρ < 0", None, ["ρ > 0", "ρ < 0"]))
    for choice, reply in ("Choose", "Choose one first"), ("ρ > 0", "Not that one"), ("ρ < 0", "Right"):
        page.get_by_label("Which?").select_option(label=choice)
        page.get_by_role("button").click()
        assert reply in page.get_by_role("status").inner_text()


@pytest.mark.parametrize("arguments", [(float("nan"), 0.1, []), (1.0, None, []), ("c", None, ["a", "b"])])
def test_a_box_that_nobody_could_answer_is_refused(arguments):
    with pytest.raises(ValueError, match="choices"):
        answer_box("Which?", *arguments)
