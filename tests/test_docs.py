"""The README, CONTRIBUTING.md and docs/: their code runs, what they name exists, and their figures are current."""

import doctest
import os
import re
import runpy
import shlex
import subprocess
import tomllib
from functools import cache
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import methodkit as mk
from booktools import ROOT
from booktools.live.checking import Exercise
from methodkit._frontends import cli
from methodkit._studies.records.table import METHODS
from tests.browser.test_commands import CHECKS as RUN_WITH_THE_BOOK
from tests.manual import DOCS, PAGES, blocks, commands, tokens

SOURCE_FOLDERS = ("methodkit", "app", "benchmarks", "booktools", "chapters", "course", "scripts", "tests", "web")
# These run the tests or make what the tests need, so no test can run them.
RUN_BY_CI = ("make lint", "make book", "make test", "make test-browser")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def inline(page, kind):
    return [child for token in tokens(page) for child in token.children or () if child.type == kind]


@cache
def source_files():
    folders = [ROOT / name for name in SOURCE_FOLDERS]
    return [*folders, *(path for folder in folders for path in folder.rglob("*"))]


def assert_exists(command):
    """For a command that the prose mentions, perhaps with a part for the reader to fill in."""
    match command:
        case ["make", target, *_]:
            assert re.search(rf"^{target}:", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE), command
        case ["pip", "install", package]:
            project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
            assert set(re.findall(r"\w+", package)) <= set(project["optional-dependencies"]), command
        case _:
            assert command[3:] in [[name] for name in ("NAME", *import_module("benchmarks.__main__").NAMES)], command


def run_methodkit(arguments, capsys):
    if "--help" in arguments:
        with pytest.raises(SystemExit, match="0"):
            cli.main(arguments)
    else:
        assert cli.main(arguments) == 0, arguments
    printed = capsys.readouterr().out
    match arguments:
        case ["compare", "--help"]:
            assert "--clusters" in printed
        case ["compare", _, formula, *options, "--report", file]:
            report = Path(file).read_text("utf-8")
            assert "<svg" in report
            assert formula in report
            for text in printed, report:
                assert "Undecided" in text
                assert ("59 clusters" in text) == ("--clusters" in options)
            Path(file).unlink()
        case ["compare", data, *formulas, "--table", file]:
            slopes = [mk.tsls(mk.Regression(formula, pd.read_csv(data))).params["school"] for formula in formulas]
            assert "2SLS" + "".join(f" & {slope:.4f}" for slope in slopes) in Path(file).read_text("utf-8")
        case ["replicate", "--list"]:
            stored = (ROOT / "methodkit/_studies/replications/stored").glob("*.csv")
            assert {line.partition(":")[0] for line in printed.splitlines()} == {file.stem for file in stored}
        case _:
            pytest.fail(f"Nothing checks what this does: methodkit {shlex.join(arguments)}")


def run_course(arguments):
    pytest.importorskip("nbgrader", reason="The grader needs the extra 'course'.")
    assert import_module("course.cli").main([os.path.expanduser(word) for word in arguments]) == 0, arguments
    match arguments:
        case ["secret", file]:
            assert len(Path(file).expanduser().read_text().strip()) >= 32
        case ["write", *_]:
            assert [file.parent.name for file in Path("coursework/handouts").rglob("*ada*.ipynb")] == ["1-instruments"]
        case ["grade", *_]:
            (file,) = Path("coursework/grades").rglob("grades.xlsx")
            assert pd.read_excel(file).iloc[:, :3].to_numpy().tolist() == [["ada", "graded", 20]]
        case _:
            pytest.fail(f"Nothing checks what this does: python -m course {shlex.join(arguments)}")


def run_command(command, capsys):
    match shlex.split(command):
        case ["methodkit", *arguments]:
            run_methodkit(arguments, capsys)
        case ["python", "-m", "course", *arguments]:
            run_course(arguments)
        case ["make", "help"]:
            printed = subprocess.run(command, shell=True, cwd=ROOT, capture_output=True, text=True, check=True).stdout
            targets = re.search(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)[1].split()
            assert re.findall(r"^make (\S+) +\w", printed, re.MULTILINE) == targets
        case _:
            assert command in (*RUN_BY_CI, *RUN_WITH_THE_BOOK), f"No test runs this command: {command}"


def check_silent_python(page, names):
    """What the page's Python must have done, where it has no printed output to compare."""
    match page.name:
        case "inputs.md":
            assert list(mk.tsls(names["model"]).params.index) == ["lfare"]
            assert "1,149 clusters of 'route'" in str(names["model"])
        case "reports.md":
            table = Path("income.tex").read_text("utf-8")
            assert all(text in table for text in ("Institutions and income", "of institutions", "& 64 & 37"))
        case "extending.md":
            assert names["record"].key == "k_class"  # The next test has the rest.
        case _:
            pytest.fail(f"Nothing checks what the Python in {page.name} does.")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_every_block_runs_and_does_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    mk.datasets.load("wages").to_csv("wages.csv", index=False)
    Path("roster.txt").write_text("ada\n")
    names, silent, remaining = {}, False, iter(blocks(page))
    for language, code in remaining:
        if language == "sh":
            for command in commands(code):
                run_command(command, capsys)
            continue
        assert language == "python", f"No test runs this block:\n{code}"
        capsys.readouterr()
        exec(code, names)
        if printed := capsys.readouterr().out:
            assert next(remaining, None) == ("text", printed)
        else:
            silent = True
    if silent:
        check_silent_python(page, names)


def test_the_sample_method_is_right_and_joins_the_comparison(airfare, monkeypatch):
    names = {}
    exec("\n".join(code for language, code in blocks(ROOT / "docs/extending.md") if language == "python"), names)
    for kappa, known in (0, mk.ols(airfare)), (1, mk.tsls(airfare)):
        assert names["k_class"](airfare, kappa=kappa).summary().to_numpy() == pytest.approx(known.summary().to_numpy())
    monkeypatch.setitem(METHODS, "k_class", names["record"])
    assert mk.compare(airfare, methods=["k_class"]).estimates["status"].tolist() == ["ok"]


def test_the_commands_that_run_elsewhere_are_still_those_of_the_manual():
    written = {each for page in PAGES for language, code in blocks(page) if language == "sh" for each in commands(code)}
    assert {*RUN_BY_CI, *RUN_WITH_THE_BOOK} <= written


@pytest.mark.parametrize("failing", [None, *RUN_BY_CI])
def test_ci_runs_the_commands_that_no_test_can_and_fails_if_one_does(failing, tmp_path):
    # Stand-ins for make, which notes each call, and for the programs that .ci/run looks for or installs with.
    programs = dict.fromkeys(("browser", "npm", "kpsewhich", "apt-get", "sudo"), "")
    programs["make"] = 'echo "make $*" >> "$CALLS"; test "make $*" != "$FAILING"'
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    variables = {
        "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        "CHROMIUM": "browser",
        "FIREFOX": "browser",
        "PYODIDE": str(tmp_path),
        "CALLS": str(tmp_path / "calls"),
        "FAILING": failing or "",
    }
    run = subprocess.run([ROOT / ".ci/run"], env=variables, capture_output=True, text=True, check=False)
    calls = (tmp_path / "calls").read_text().splitlines()
    if failing:
        assert failing in calls
        assert run.returncode != 0
    else:
        assert run.returncode == 0, run.stderr
        assert sorted(calls) == sorted([*RUN_BY_CI, "make environment", "make test-pymc"])


def test_the_sample_chapter_runs_quotes_plain_numbers_and_checks_its_exercise(monkeypatch):
    (chapter,), names = set((ROOT / "docs").rglob("*.md")) - set(DOCS), {}
    monkeypatch.setattr(plt, "show", plt.close)
    by_directive = {}
    for language, code in blocks(chapter):
        by_directive.setdefault(language.partition(" ")[0].strip("{}"), []).append(code)
    assert set(by_directive) == {
        *("code-cell", "starter", "code-check", "check"),
        *("skippable", "solution-start", "solution-end"),  # These hold no code.
    }
    with plt.rc_context():
        for cell in by_directive["code-cell"]:
            exec(re.sub(r"\A(---\n.*?\n---|:tags:.*?)\n", "", cell, flags=re.DOTALL), names)
    quoted = re.findall(r"(?:\{eval\}`|:answer: )([^`\n]+)", chapter.read_text("utf-8"))
    assert [float(eval(each, names)) for each in quoted] == pytest.approx([200, 0, 0, 0], abs=0.2)

    (starter,), (check,) = by_directive["starter"], by_directive["code-check"]
    exercise = Exercise("middle", check, "from statistics import median as middle")
    assert exercise.feedback(names)[0]
    exec(starter, names)
    for wrong in names["middle"], *exercise.mistakes:
        assert not exercise.feedback({"middle": wrong})[0]


def test_the_sample_widget_draws_every_setting_and_passes_its_example(monkeypatch):
    sample_mean = runpy.run_path(str(ROOT / "docs/examples/sample_mean.py"))["sample_mean"]
    monkeypatch.setattr(mk.widgets, "sample_mean", sample_mean, raising=False)
    example = doctest.DocTestParser().get_doctest(sample_mean.__doc__, {"mk": mk}, "sample_mean", None, 0)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 1)
    assert "How precise is a mean?" in sample_mean().to_html()


@each_page
def test_the_commands_names_and_files_in_the_prose_exist(page):
    for text in (token.content for token in inline(page, "code_inline")):
        if text.startswith(("make ", "pip install", "python -m benchmarks")):
            assert_exists(shlex.split(text))
        elif "NAME" in text or "k_class" in text:  # the reader is to make these
            continue
        elif name := re.match(r"mk\.([\w.]+)", text):
            attrgetter(name[1])(mk)
        elif re.fullmatch(r"[\w/]+\.(py|pyi|js)|(methodkit|tests|booktools|_(?!build)\w+)/[\w/.-]*", text):
            assert any(path.as_posix().endswith("/" + text.rstrip("/")) for path in source_files()), text


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    for address in (link.attrs["href"] for link in inline(page, "link_open")):
        if "://" not in address:
            file, _, anchor = address.partition("#")
            text = (page.parent / (file or page.name)).read_text("utf-8")
            headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    linked = {link.attrs["href"] for link in inline(ROOT / "README.md", "link_open")}
    assert {f"docs/{page.name}" for page in DOCS} <= linked


def test_the_source_points_only_to_pages_that_exist():
    files = [ROOT / "Makefile", *(path for path in source_files() if path.suffix in (".py", ".js", ".md"))]
    named = {page for file in files for page in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text("utf-8"))}
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_quoted_figures_are_those_of_the_stored_tables():
    script = runpy.run_path(str(ROOT / "scripts/quote_figures.py"))
    for page in script["PAGES"]:
        text = page.read_text("utf-8")
        assert text == script["with_current_figures"](text), "Run python scripts/quote_figures.py, and reread the page."
