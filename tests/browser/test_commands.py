"""The manual's commands that need the built book, a browser or an environment of their own.

A shell runs each as it is written, in a copy of the repository. tests/test_docs.py runs the other commands, and fails
on one that is in neither place.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path

import matplotlib.image
import pandas as pd
import pytest

from booktools import ROOT, page_names
from tests.manual import blocks, commands

CHECKS = {}


def checks(command):
    return lambda check: CHECKS.setdefault(command, check)


def shell(command, clone, make="", **variables):
    """Options for `subprocess`. make is told to use the tests' own environment, and not to set one up."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(clone),
        "MAKEFLAGS": f"BIN=../environment/bin READY= {make}",
    }
    return {"args": command, "shell": True, "cwd": clone, "env": environment | variables, "text": True}


def run(command, clone, **variables):
    done = subprocess.run(**shell(command, clone, **variables), capture_output=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def clone(book, tmp_path_factory):
    """The repository after `make book`, but for the browser's Python, which is large."""
    folder = tmp_path_factory.mktemp("commands") / "clone"
    ignored = shutil.ignore_patterns(".*", "_build", "node_modules", "__pycache__", "coursework", "*notebooks")
    shutil.copytree(ROOT, folder, ignore=ignored)
    shutil.copytree(book, folder / "_build/html", ignore=shutil.ignore_patterns("lite", "slides"))
    # make cannot take a path with a space, as the environment's may be.
    (folder.parent / "environment").symlink_to(Path(sys.executable).parent.parent)
    return folder


@checks("make serve")
def serves_the_book_and_the_page(command, clone):
    assert "http.server --bind 127.0.0.1 --directory _build/html 8000" in run(f"{command} --dry-run", clone)
    # Port 0 asks the system for a free one.
    options = shell(command, clone, make="PORT=0", PYTHONUNBUFFERED="1")
    with subprocess.Popen(**options, stdout=subprocess.PIPE, start_new_session=True) as server:
        try:
            port = next(found[1] for line in server.stdout if (found := re.search(r"127.0.0.1 port (\d+)", line)))
            for path in "", "chapters/welcome.html", "app/":
                connection = HTTPConnection("127.0.0.1", int(port), timeout=60)
                connection.request("GET", f"/{path}")
                file = clone / "_build/html" / (path if path.endswith(".html") else f"{path}index.html")
                assert connection.getresponse().read() == file.read_bytes()
                connection.close()
        finally:
            os.killpg(server.pid, signal.SIGTERM)


@checks("make slides")
def writes_a_deck_for_each_chapter_with_a_widget(command, clone):
    run(command, clone)
    folder = clone / "_build/html/slides"
    decks = re.findall(r'<a href="(.+?)\.html"', (folder / "index.html").read_text("utf-8"))
    texts = {name: (clone / f"chapters/{name}.md").read_text("utf-8") for name in page_names()}
    assert decks == [name for name, text in texts.items() if re.search(r"^mk\.widgets\.", text, re.MULTILINE)]
    assert all("mk-widget" in (folder / f"{name}.html").read_text("utf-8") for name in decks)


@checks("make pdf")
def prints_every_chapter_where_the_contents_say(command, clone):
    from pypdf import PdfReader  # tests/test_docs.py imports this file, and must run without the book's tools.

    run(command, clone)
    printed = PdfReader(clone / "_build/book.pdf")
    contents = re.findall(r"^(.+) (\d+)$", printed.pages[1].extract_text(), re.MULTILINE)
    assert len(contents) == len(page_names())
    for title, start in contents:
        assert title in " ".join(printed.pages[int(start) - 1].extract_text().split())[:100]
    primer = printed.pages[int(contents[2][1]) - 1 : int(contents[3][1]) - 1]
    text = " ".join(page.extract_text() for page in primer)
    assert "Answers to the concept questions" in text
    assert "\\(" not in text
    assert b"file:/" not in (clone / "_build/book.pdf").read_bytes()


@checks("make student-notebooks")
def writes_the_notebooks_without_their_solutions(command, clone):
    def tags(file):
        return [cell["metadata"].get("tags", []) for cell in json.loads(file.read_text("utf-8"))["cells"]]

    run(command, clone)
    whole = {file.name: tags(file) for file in (clone / "_build/html/notebooks").glob("*.ipynb")}
    assert ["solution"] in whole["ridge.ipynb"]
    written = {file.name: tags(file) for file in (clone / "student-notebooks").iterdir()}
    assert written == {name: [cell for cell in cells if "solution" not in cell] for name, cells in whole.items()}


@checks("python -m booktools.preview ridge ../preview --shots light dark phone")
def builds_one_chapter_and_takes_its_screenshots(command, clone):
    assert "no warnings" in run(command, clone)
    folder = clone.parent / "preview"
    assert "mk-widget" in (folder / "_build/html/chapters/ridge.html").read_text("utf-8")
    light, dark, phone = (matplotlib.image.imread(folder / f"{view}-02.png") for view in ("light", "dark", "phone"))
    assert dark[..., :3].mean() < 0.5 < light[..., :3].mean()
    assert phone.shape[1] < light.shape[1] / 2


@checks("make replicate TABLES=ridge_chi_square")
def remakes_the_stored_table_and_the_quoted_figures(command, clone):
    table, page = "methodkit/_studies/replications/stored/ridge_chi_square.csv", "docs/calibration.md"
    (clone / table).unlink()
    (clone / page).write_text((ROOT / page).read_text("utf-8").replace("-->\n", "-->\nOut of date.\n"), "utf-8")
    run(command, clone)
    pd.testing.assert_frame_equal(pd.read_csv(clone / table, comment="#"), pd.read_csv(ROOT / table, comment="#"))
    assert (clone / page).read_text("utf-8") == (ROOT / page).read_text("utf-8")


@checks('pip install ".[course]"')
def installs_all_that_the_rest_of_its_block_needs(command, clone):
    home = clone.parent / "home"
    subprocess.run([sys.executable, "-m", "venv", home / "venv"], check=True)
    fresh = {"PATH": f"{home / 'venv/bin'}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": ""}
    run(command, clone, **fresh, PIP_CONSTRAINT="constraints.txt", PIP_COMPILE="no")
    assert str(home) in run("python -I -c 'import methodkit; print(methodkit.__file__)'", clone, **fresh)
    (clone / "roster.txt").write_text("ada\n")
    ((_, block),) = blocks(ROOT / "docs/assessment.md")
    for line in commands(block)[1:]:
        run(line, clone, **fresh, HOME=str(home))
    grades = pd.read_excel(clone / "coursework/grades/1-instruments/run-1/grades.xlsx")
    assert grades.iloc[:, :3].to_numpy().tolist() == [["ada", "graded", 20]]


@pytest.mark.usefixtures("browser")
@pytest.mark.parametrize("command", CHECKS)
def test_the_command_does_what_the_manual_says(command, clone):
    CHECKS[command](command, clone)
