"""The page for one's own file, used as a reader would use it. The tests share one Python, which is slow to start."""

import json
import os
import re
import zipfile
from contextlib import contextmanager
from hashlib import sha256
from itertools import chain
from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from scipy import stats

import methodkit as mk
from booktools.browser import PHONE
from methodkit._frontends import cli

PATIENCE = 120_000
MARKUP = "<img src=x onerror=alert(1)>"
WAGES = mk.datasets.load("wages")
FORMULA = "wage ~ [school ~ distance]"
# Keeps one kind of request from Python, so that a test can act in the middle of a task without racing it.
HOLD = """const post = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (message) {
    if (!window.hold || message.request?.action !== window.hold) return post.call(this, message);
    window.release = () => post.call(this, message);
};"""
CACHED = """async () => {
    const each = await Promise.all((await caches.keys()).map(async (name) => (await caches.open(name)).keys()));
    return each.flat().map((request) => request.url);
}"""
PYARROW = """import sys, pyodide_js
when = "late" if hasattr(sys.modules["pandas"], "DataFrame") else "first"
print("PyArrow came", when, "with" if hasattr(pyodide_js.loadedPackages, "pyarrow") else "without", "its libraries")
__version__ = "0"
"""


@pytest.fixture(scope="module")
def opened(browser, site):
    context = browser.new_context(viewport=PHONE | {"height": 800})
    context.add_init_script(HOLD)
    expect.set_options(timeout=PATIENCE)
    context.set_default_timeout(PATIENCE)
    requests, problems = [], []
    context.on("request", lambda request: requests.append(request))
    page = context.new_page()
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
    page.goto(f"{site}app/index.html?example=ajr&formula=y~alert(1)&run=1#formula=y~alert(1)")
    yield page, requests, problems
    expect.set_options(timeout=None)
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
    for role in "outcome", "clusters", "clusters2", "time", "weights":
        page.select_option(f"#{role}", label=roles.pop(role, "None"))
    for role, names in roles.items():
        for name in names:
            page.locator(f"#{role}").get_by_label(name, exact=True).check()


def finish(page):
    page.wait_for_selector("#cancel", state="hidden")


def upload(page, file, data):
    data.to_csv(file, index=False)
    page.set_input_files("#file", file)
    expect(page.locator("#about")).to_contain_text(f"{file.name}: {len(data):,} rows")


def type_in(page, label, text):
    field = page.get_by_role("textbox", name=label).or_(page.get_by_role("combobox", name=re.compile(f"^{label}")))
    field.fill(text)
    field.press("Enter")


def run(page, formula=None):
    if formula is not None:
        page.fill("#formula", formula)
    page.click("#run")
    finish(page)
    expect(page.locator("#answer dl")).to_be_visible()


@contextmanager
def held(page, action):
    page.evaluate("action => { window.hold = action; window.release = null; }", action)
    yield
    page.wait_for_function("() => Boolean(window.release)")
    page.evaluate("() => { window.hold = null; window.release(); }")


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    finish(page)
    return Path(started.value.path()).read_text("utf-8")


def record(page):
    return json.loads(download(page, "Download the JSON"))


def estimate(found, key):
    return next(row["estimate"] for row in found["estimates"] if row["key"] == key)


def numbers(row):
    return [value for value in (row["estimate"], *chain(*row["intervals"] or ())) if value is not None]


def assert_believes_at_most(page, high):
    expect(page.locator("#high")).to_have_value(str(high))
    expect(page.locator("#answer")).not_to_have_class("stale")
    model = mk.Regression(page.input_value("#formula"), WAGES)
    test = mk.bayes_factor_test(model, mk.priors.Correlation(stats.uniform(-1, high + 1)))
    effect = float(re.search(r"'wage' by ([\d.]+)", page.inner_text("#answer"))[1])
    assert effect == pytest.approx(test.extended.draws["school"].median(), abs=0.001)


def assert_matches_the_command_line(page, capsys, file, *options):
    cli.main(["compare", str(file), page.input_value("#formula"), "--json", *options])
    theirs, ours = json.loads(capsys.readouterr().out), record(page)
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
    page.context.route("**/openpyxl-*.whl", lambda route: route.abort(), times=1)
    page.set_input_files("#file", file)
    expect(page.locator("#file-error")).to_have_text(
        "A part of Python could not be downloaded. Check the connection, and try again."
    )
    page.set_input_files("#file", file)
    page.get_by_role("button", name="countries").click()
    choose(page, outcome="logpgp95", suspects=["avexpr"], instruments=["logem4"])
    run(page)
    assert_matches_the_command_line(page, capsys, file, "--sheet", "countries")
    expect(page.locator("#subject")).to_contain_text("colonies.xlsx, sheet 'countries'")

    page.fill("#high", "0")
    expect(page.locator("#answer")).to_contain_text("under your belief")
    expect(page.locator("#stale")).to_be_visible()
    assert_matches_the_command_line(page, capsys, file, "--sheet", "countries", "--rho", "-1", "0")
    expect(page.locator("#stale")).to_be_hidden()

    page.select_option("#sheet", "other")
    expect(page.locator("#about")).to_contain_text("300 rows")
    run(page, FORMULA)
    expect(page.locator("#subject")).to_contain_text("colonies.xlsx, sheet 'other'")


def test_with_no_instrument_a_benchmark_sets_the_belief(page, tmp_path):
    data = mk.datasets.load("card")[["lwage", "educ", "black", "smsa"]].rename(columns={"smsa": MARKUP})
    upload(page, tmp_path / "men.csv", data)
    run(page, formula := f"lwage ~ black + `{MARKUP}` + [educ]")
    benchmarks = mk.benchmark_rho(mk.Regression(formula, data))
    expect(page.locator("#marks")).to_contain_text(f"ρ = {benchmarks.breakdown():.2f}")
    choice = page.get_by_role("button", name=f"as strong as '{MARKUP}'")
    choice.click()
    expect(choice).to_have_attribute("aria-pressed", "true")
    rho, bias = benchmarks.summary().loc[(MARKUP, 1), ["rho", "bias"]]
    expect(page.locator("#high-bias")).to_have_text(f", a bias of {bias:.3g}")
    expect(page.locator("#answer")).to_contain_text(f"allows it a bias of {-bias:#.3g} to {bias:#.3g}")
    assert record(page)["rho_prior"] == f"ρ uniform from {-rho:.3g} to {rho:.3g}"
    page.fill("#low", "0")
    expect(page.locator("#answer")).to_contain_text(f"allows it a bias of 0.00 to {bias:#.3g}")
    expect(choice).to_have_attribute("aria-pressed", "false")
    assert page.locator("main img").count() == 0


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
    expect(page.locator("#weights-error")).to_contain_text("negative")
    expect(page.locator("#weights")).to_be_focused()
    page.select_option("#weights", label="dist")
    run(page)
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
    expect(page.locator("#title")).to_be_focused()
    finish(page)


def test_a_file_that_was_edited_is_read_again(page, tmp_path):
    upload(page, tmp_path / "edited.csv", WAGES)
    run(page, FORMULA)
    upload(page, tmp_path / "edited.csv", WAGES.head(200))
    expect(page.locator("#result")).to_be_hidden()
    run(page)
    assert record(page)["nobs"] == 200


def test_labelled_categories_show_their_labels_and_enter_as_dummies(page, tmp_path):
    data = WAGES.astype({"region": "category"}).assign(quarter=2001 + WAGES["experience"] % 4 / 4)
    data.to_stata(file := tmp_path / "regions.dta", write_index=False)
    page.set_input_files("#file", file)
    expect(page.locator("#rows")).to_contain_text("north (1)")
    choose(page, outcome="wage", suspects=["school"], instruments=["distance"], controls=["region"], absorb=["quarter"])
    expect(page.locator("#labels")).to_contain_text("east (0), north (1), south (2), west (3). It enters as dummies")
    run(page)
    expected = mk.Regression(f"{FORMULA} + region + C(quarter)", data)
    assert estimate(record(page), "tsls") == pytest.approx(mk.tsls(expected).params["school"])
    page.get_by_role("button", name="Use its codes as numbers").click()
    expect(page.locator("#formula")).to_have_value("wage ~ region + [school ~ distance]")
    expect(page.locator("#labels")).to_contain_text("Its codes enter as numbers")


def test_missing_codes_have_a_field_and_downloads_follow_it(page, tmp_path):
    upload(page, tmp_path / "coded.csv", WAGES.assign(wage=[-99] * 8 + [-98] * 2 + WAGES["wage"].tolist()[10:]))
    run(page, FORMULA)
    expect(page.locator("#asides")).to_contain_text("under “Missing codes”")
    page.get_by_label("Missing codes").fill("-99, -98")
    expect(page.locator("#outdated")).to_be_visible()
    expected = mk.tsls(mk.Regression(FORMULA, WAGES[10:])).params["school"]
    assert estimate(record(page), "tsls") == pytest.approx(expected)
    expect(page.locator("#subject")).to_contain_text("290 rows")
    expect(page.locator("#outdated")).to_be_hidden()
    assert "missing=['-99', '-98']" in download(page, "Download a notebook")

    type_in(page, "Missing codes", "98,99")
    expect(page.locator("#missing-error")).to_contain_text("comma between digits")


def test_every_reading_option_has_a_field_which_messages_name(page, tmp_path):
    rows = ["kód:plat:město", *(f"00{row}:1 25{row},5:Plzeň" for row in range(4))]
    (file := tmp_path / "czech.txt").write_bytes("\n".join(["a:b:c", *rows]).encode("cp1250"))
    page.set_input_files("#file", file)
    expect(page.locator("main")).to_contain_text(re.compile("under “(Encoding|Separator)”"))
    assert not re.search(r"--[a-z]|[a-z]=", page.inner_text("main"))
    for label, text in {"Encoding": "cp1250", "Separator": ":", "Header row": "2", "Text columns": "kód"}.items():
        type_in(page, label, text)
    page.get_by_label("Decimal mark").select_option(",")
    page.get_by_label("Thousands separator").select_option(" ")
    expect(page.locator("#rows tr").nth(1).locator("td")).to_have_text(["000", "1250.5", "Plzeň"])

    type_in(page, "Header row", "50")
    expect(page.locator("#header-error")).to_contain_text("past the end")
    expect(page.locator("#header")).to_be_focused()
    page.fill("#header", "2")
    page.keyboard.press("Tab")
    expect(page.locator("#about")).to_contain_text("4 rows")


def test_money_and_percentages_are_numbers(page, tmp_path):
    dressed = WAGES.assign(wage="$" + WAGES["wage"].astype(str), distance=WAGES["distance"].astype(str) + "%")
    upload(page, tmp_path / "dollars.csv", dressed)
    run(page, FORMULA)
    assert estimate(record(page), "tsls") == pytest.approx(mk.tsls(mk.Regression(FORMULA, WAGES)).params["school"])


def test_two_way_clusters_time_and_a_tolerance(page, tmp_path, capsys):
    data = WAGES.assign(month=WAGES.index // 2, cohort=WAGES.index % 40, one=1)
    upload(page, file := tmp_path / "panel.csv", data)
    page.fill("#formula", FORMULA)
    for roles, field, words in [
        ({"clusters": "", "clusters2": "town"}, "clusters", "Choose “Clusters” first"),
        ({"clusters": "town"}, "clusters2", "need different columns"),
        ({"clusters": "one", "clusters2": ""}, "clusters", "cluster"),
        ({"clusters": "town", "clusters2": "one"}, "clusters2", "cluster"),
        ({"clusters2": "cohort", "time": "month"}, "time", "not both"),
    ]:
        for role, name in roles.items():
            page.select_option(f"#{role}", name)
        page.click("#run")
        expect(page.locator(f"#{field}-error")).to_contain_text(words)
        expect(page.locator(f"#{field}")).to_be_focused()
    page.select_option("#time", "")
    run(page)
    assert_matches_the_command_line(page, capsys, file, "--clusters", "town,cohort")
    assert "clusters=['town', 'cohort']" in download(page, "Download a notebook")

    for role, name in {"clusters": "", "clusters2": "", "time": "month"}.items():
        page.select_option(f"#{role}", name)
    type_in(page, "Tolerance", "2%")
    expect(page.locator("#tolerance-error")).to_contain_text("a number above zero")
    page.fill("#tolerance", "0,02")
    run(page)
    expect(page.locator("#answer")).to_contain_text("more than 0.02")
    assert_matches_the_command_line(page, capsys, file, "--time", "month", "--tolerance", "0.02")
    for code in "time='month'", "tolerance=0.02":
        assert code in download(page, "Download a notebook")
        assert code in BeautifulSoup(download(page, "Download the report"), "html.parser").pre.get_text()
    page.select_option("#time", "")


def test_a_placebo_shows_its_progress_and_lasts_as_long_as_its_model_and_belief(page, tmp_path):
    upload(page, tmp_path / "placebo.csv", WAGES)
    run(page, FORMULA)
    page.get_by_role("button", name="Run a placebo").click()
    expect(page.locator("#step")).to_contain_text(re.compile(r"Placebo \d+ of \d+"))
    for part in "#step", "#cancel":
        expect(page.locator(part)).to_be_in_viewport()
    finish(page)
    found = record(page)["placebo"]
    assert found["samples"] == 200
    assert found["false_alarms"] < 0.1 < 0.85 < found["coverage"]
    expect(page.locator("#placebo")).to_be_visible()
    expect(page.locator("#placebo")).to_contain_text(f"{found['coverage']:.1%}")
    expect(page.locator("#answer")).to_contain_text("simulated outcomes")
    assert "<h2>The placebo</h2>" in download(page, "Download the report")
    assert "placebo=True" in download(page, "Download a notebook")

    for field, changed, before in ("#formula", f"{FORMULA} + experience", FORMULA), ("#high", "0.5", "1"):
        page.fill(field, changed)
        expect(page.locator("#placebo")).to_be_hidden()
        page.fill(field, before)
        expect(page.locator("#placebo")).to_be_visible()
    page.fill("#high", "0.5")
    expect(page.locator("#answer")).not_to_contain_text("simulated outcomes")
    assert record(page)["placebo"] is None


def test_the_belief_stays_through_an_update_and_a_new_run(page, tmp_path):
    upload(page, tmp_path / "belief.csv", WAGES)
    run(page, FORMULA)
    page.fill("#high", "0.5")
    with held(page, "rerun"):
        page.click("#update")
        page.fill("#high", "0.3")
    finish(page)
    assert_believes_at_most(page, 0.3)
    expect(page.locator("#stale")).to_be_visible()

    page.locator("#controls").get_by_label("experience").check()
    run(page)
    assert_believes_at_most(page, 0.3)
    with page.expect_download() as started, held(page, "export"):
        page.get_by_role("button", name="Download the JSON").click()
        page.fill("#low", "-0.5")
    assert json.loads(started.value.path().read_bytes())["rho_prior"] == "ρ uniform from -0.5 to 0.3"
    finish(page)
    page.fill("#formula", FORMULA)
    page.get_by_role("button", name="Drop this belief").click()
    expect(page.locator("#answer")).not_to_contain_text("under your belief")


def test_the_second_half_of_a_run_can_be_cancelled_and_taken_up_under_a_new_belief(page, tmp_path):
    upload(page, tmp_path / "cancelled.csv", WAGES)
    page.fill("#formula", FORMULA)
    with held(page, "evidence"):
        page.click("#run")
        expect(page.locator("#title")).to_be_focused()
        for part in "#step", "#cancel", "#answer":
            expect(page.locator(part)).to_be_in_viewport()
        page.click("#cancel")
    expect(page.locator("#stale")).to_contain_text("was not finished")
    expect(page.locator("#answer")).to_contain_text("One more unit of 'school'")

    for end in "0.5", "0.3":
        page.fill("#high", end)
    finish(page)
    assert_believes_at_most(page, 0.3)
    expect(page.locator("#evidence")).to_contain_text("The methods side by side")


def test_the_set_up_outlasts_a_wrong_file_an_endless_run_and_a_reload(page, tmp_path):
    upload(page, file := tmp_path / "mine.csv", WAGES)
    run(page, FORMULA)
    page.fill("#low", "0.1")
    type_in(page, "Missing codes", "-99")
    endless = "wage ~ I(experience + sum(range(10**13))) + [school ~ distance]"
    page.fill("#formula", endless)
    page.select_option("#clusters", "town")
    page.locator("#absorb").get_by_label("region").check()
    expected = {"formula": endless, "clusters": "town", "effects": "region", "missing": "-99", "low": "0.1"}

    def assert_back():
        page.set_input_files("#file", file)
        expect(page.locator("#model")).to_be_visible()
        assert {name: page.input_value(f"#{name}") for name in expected} == expected
        expect(page.locator("#suspects").get_by_label("school", exact=True)).to_be_checked()

    page.screenshot(path=(picture := tmp_path / "picture.png"))
    page.set_input_files("#file", picture)
    expect(page.locator("#file-error")).to_contain_text("not a table")
    upload(page, tmp_path / "other.csv", mk.datasets.load("blp"))
    expect(page.locator("#formula")).to_have_value("")
    assert_back()

    page.click("#run")
    before = page.evaluate("getComputedStyle(document.documentElement).colorScheme")
    page.click("#theme")
    assert page.evaluate("getComputedStyle(document.documentElement).colorScheme") != before
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#step")).to_have_text("Cancelled.")

    page.reload()
    expect(page.locator("#kept")).to_contain_text("mine.csv")
    assert_back()
    stored = page.evaluate("JSON.stringify([localStorage, sessionStorage])")
    assert "sum(range" in stored
    assert [cell for cell in ("town 47", "2.299") if cell in stored] == []
    assert page.evaluate("indexedDB.databases()") == []
    assert [url for url in page.evaluate(CACHED) if not re.search("/(pyodide/|lite/pypi/|bytecode.bin)", url)] == []

    upload(page, tmp_path / "mine (2).csv", WAGES)
    expect(page.locator("#formula")).to_have_value(endless)
    expect(page.locator("#kept")).to_contain_text("are not carried over")


def test_pyarrow_is_there_before_pandas_looks_for_it_even_after_a_failed_download(browser, site, tmp_path):
    """A Pyodide without internet has no PyArrow, so a stand-in says when it is imported, and who installed it."""
    with zipfile.ZipFile(wheel := tmp_path / "pyarrow-0-py3-none-any.whl", "w") as archive:
        archive.writestr("pyarrow/__init__.py", PYARROW)
        archive.writestr("pyarrow-0.dist-info/METADATA", "Name: pyarrow\nVersion: 0\n")

    def with_pyarrow(route):
        lock = route.fetch().json()
        entry = {"name": "pyarrow", "file_name": wheel.name, "imports": ["pyarrow"], "depends": ["pandas"]}
        lock["packages"]["pyarrow"] = (
            lock["packages"]["six"] | entry | {"sha256": sha256(wheel.read_bytes()).hexdigest()}
        )
        route.fulfill(json=lock)

    # The page fetches it, and then Pyodide's loader does. Each fails once, and no cache takes a reply with this header.
    statuses = iter([503, 200, 503])

    def unsteadily(route):
        route.fulfill(path=wheel, status=next(statuses, 200), headers={"Vary": "*"})

    WAGES.to_parquet(file := tmp_path / "wages.parquet")
    with browser.new_context() as context:
        context.route("**/pyodide-lock.json", with_pyarrow)
        context.route(f"**/{wheel.name}", unsteadily)
        page = context.new_page()
        page.goto(f"{site}app/index.html")
        for _ in range(2):
            page.set_input_files("#file", file)
            expect(page.locator("#file-error")).not_to_be_empty(timeout=2 * PATIENCE)
            assert "could not be downloaded" in page.inner_text("#file-error")
        # Python starts twice.
        with page.expect_console_message(lambda message: "PyArrow came" in message.text, timeout=2 * PATIENCE) as said:
            page.set_input_files("#file", file)
        assert said.value.text == "PyArrow came first with its libraries"
        expect(page.locator("#file-error")).to_contain_text("cannot read Parquet files", timeout=PATIENCE)
