"""The page for one's own file, used as a reader would use it. The tests share one Python, which is slow to start."""

import json
import os
from itertools import chain
from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import methodkit as mk
from booktools.browser import PHONE
from methodkit._frontends import cli

PATIENCE = 120_000
MARKUP = "<img src=x onerror=alert(1)>"
WAGES = mk.datasets.load("wages")


@pytest.fixture(scope="module")
def opened(browser, site):
    context = browser.new_context(viewport=PHONE)
    context.set_default_timeout(PATIENCE)
    requests, problems = [], []
    context.on("request", lambda request: requests.append(request))
    page = context.new_page()
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
    page.goto(f"{site}app/index.html?example=ajr&formula=y~alert(1)&run=1#formula=y~alert(1)")
    yield page, requests, problems
    context.close()


@pytest.fixture
def page(opened, site):
    page, requests, problems = opened
    yield page
    assert problems == []
    assert {(request.method, request.post_data) for request in requests} == {("GET", None)}
    if not os.environ.get("LITE_ONLINE"):
        assert [request.url for request in requests if not request.url.startswith((site, "blob:", "data:"))] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def choose(page, **roles):
    page.wait_for_selector("#model")
    for box in page.locator(".lists input:checked").element_handles():
        box.uncheck()
    for role in "outcome", "clusters", "weights":
        page.select_option(f"#{role}", label=roles.pop(role, "None"))
    for role, names in roles.items():
        for name in names:
            page.locator(f"#{role}").get_by_label(name, exact=True).check()


def finish(page):
    page.wait_for_selector("#cancel", state="hidden")


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    finish(page)
    return Path(started.value.path()).read_text("utf-8")


def numbers(row):
    return [value for value in (row["estimate"], *chain(*row["intervals"] or ())) if value is not None]


def assert_matches_the_command_line(page, capsys, file, *options):
    cli.main(["compare", str(file), page.input_value("#formula"), "--json", *options])
    theirs, ours = json.loads(capsys.readouterr().out), json.loads(download(page, "Download the JSON"))
    assert [ours[key] for key in ("nobs", "n_units", "conclusion")] == [
        theirs[key] for key in ("nobs", "n_units", "conclusion")
    ]
    assert ours["log_bayes_factor"] == pytest.approx(theirs["log_bayes_factor"], abs=1e-3)
    for mine, expected in zip(ours["estimates"], theirs["estimates"], strict=True):
        assert (mine["key"], mine["status"]) == (expected["key"], expected["status"])
        assert numbers(mine) == pytest.approx(numbers(expected), rel=1e-3)
    said = [theirs["answer"][part] for part in ("verdict", "effect", "caveat")]
    assert page.locator("#answer dd").all_text_contents() == said
    report = BeautifulSoup(download(page, "Download the report"), "html.parser")
    assert [reply.get_text() for reply in report.select("dd")] == said
    assert file.name in report.pre.get_text()


def test_a_link_can_choose_an_example_but_brings_no_formula_and_runs_nothing(page):
    expect(page.locator("#formula")).to_have_value("logpgp95 ~ [avexpr ~ logem4]")
    page.get_by_text("Python is ready").wait_for()
    expect(page.locator("#result")).to_be_hidden()
    expect(page.locator("#step")).to_be_empty()


def test_a_semicolon_file_with_a_stray_word_and_markup_in_its_names(page, tmp_path, capsys):
    data = WAGES.rename(columns={"distance": MARKUP}).assign(note="<script>alert(2)</script>")
    data["wage"] = ["refused" if row == 2 else str(wage).replace(".", ",") for row, wage in enumerate(data["wage"])]
    data.to_csv(file := tmp_path / "survey.csv", sep=";", decimal=",", index=False)
    page.set_input_files("#file", file)
    choose(page, outcome="wage", suspects=["school"], instruments=[MARKUP, "parent_school"], controls=["experience"])
    expect(page.locator("#rows")).to_contain_text("<script>alert(2)</script>")
    page.click("#run")
    page.get_by_role("button", name="It means that the value is missing").click()
    page.wait_for_selector("#answer dl")
    finish(page)
    assert_matches_the_command_line(page, capsys, file, "--missing", "refused")
    expect(page.locator("#evidence")).to_contain_text(MARKUP)
    assert page.locator("main img, main script").count() == 0


def test_a_workbook_with_two_sheets_and_a_belief(page, tmp_path, capsys):
    with pd.ExcelWriter(file := tmp_path / "colonies.xlsx") as workbook:
        WAGES.to_excel(workbook, sheet_name="other", index=False)
        mk.datasets.load("ajr").to_excel(workbook, sheet_name="countries", index=False)
    page.set_input_files("#file", file)
    page.get_by_role("button", name="countries").click()
    choose(page, outcome="logpgp95", suspects=["avexpr"], instruments=["logem4"])
    page.click("#run")
    page.wait_for_selector("#answer dl")
    finish(page)
    assert_matches_the_command_line(page, capsys, file, "--sheet", "countries")

    page.fill("#high", "0")
    expect(page.locator("#answer")).to_contain_text("under your belief", timeout=PATIENCE)
    expect(page.locator("#stale")).to_be_visible()
    assert_matches_the_command_line(page, capsys, file, "--sheet", "countries", "--rho", "-1", "0")
    expect(page.locator("#stale")).to_be_hidden()


def test_a_stata_panel_with_weights_effects_and_clusters(page, tmp_path, capsys):
    data = mk.datasets.load("airfare").head(1200)[["route", "year", "lpassen", "lfare", "concen", "dist"]]
    data.assign(minus=-1).to_stata(file := tmp_path / "fares.dta", write_index=False)
    page.set_input_files("#file", file)
    choose(
        page,
        outcome="lpassen",
        suspects=["lfare"],
        instruments=["concen"],
        absorb=["route", "year"],
        clusters="route",
        weights="minus",
    )
    page.click("#run")
    expect(page.locator("#weights-error")).to_contain_text("negative", timeout=PATIENCE)
    expect(page.locator("#weights")).to_be_focused()
    page.select_option("#weights", label="dist")
    page.click("#run")
    page.wait_for_selector("#answer dl")
    finish(page)
    assert_matches_the_command_line(
        page, capsys, file, "--absorb", "route + year", "--clusters", "route", "--weights", "dist"
    )


def test_the_keyboard_reaches_a_role_and_the_answer(page):
    page.select_option("#example", label="Simulated wages")
    page.locator("#instruments input[tabindex='0']").focus()
    page.keyboard.press("Tab")
    assert page.locator("#controls input:focus").count() == 1
    for key in ["ArrowDown"] * list(WAGES).index("parent_school") + ["Space"]:
        page.keyboard.press(key)
    assert page.input_value("#formula").endswith("[school ~ distance]")
    page.locator("#formula").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#title")).to_be_focused(timeout=PATIENCE)
    finish(page)


def test_an_endless_run_leaves_the_page_alive_and_can_be_cancelled(page):
    page.select_option("#example", label="Simulated wages")
    page.fill("#formula", "wage ~ I(experience + sum(range(10**13))) + [school ~ distance]")
    page.click("#run")
    before = page.evaluate("getComputedStyle(document.documentElement).colorScheme")
    page.click("#theme")
    assert page.evaluate("getComputedStyle(document.documentElement).colorScheme") != before
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#step")).to_have_text("Cancelled.")
    page.fill("#formula", "wage ~ [school ~ distance]")
    page.click("#run")
    expect(page.locator("#answer")).to_contain_text("One more unit of 'school'", timeout=PATIENCE)
