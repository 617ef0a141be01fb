"""The command line: its output, its stored JSON format, and what it does with mistakes."""

import io
import json
import runpy
import sys
import threading
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

import methodkit as mk
from methodkit._frontends import cli, progress
from methodkit._studies.compare.report import page

FORMULA = "wage ~ experience + [school ~ distance + parent_school]"
QUICK = ["wage ~ [school]", "--method", "laplace"]
VERSION_1 = json.loads((Path(__file__).parent / "data" / "comparison-v1.json").read_text())


@pytest.fixture
def run(tmp_path, wages_data, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1000)
    wages_data.to_csv("wages.csv", index=False)

    def run(*arguments):
        return cli.main(["compare", *arguments]), *capsys.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def assert_keeps(new, old, place="top"):
    """Every key of the stored format is still there, with a value of the same type."""
    assert old is None or type(new) is type(old), place
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old:
            assert_keeps(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list) and old and isinstance(old[0], dict):
        rows = {row["key"]: row for row in new}
        for row in old:
            assert_keeps(rows[row["key"]], row, f"{place}[{row['key']}]")


def test_json_keeps_the_stored_format_of_version_1(run):
    status, out, err = run("wages.csv", FORMULA, "--json", "--method", "laplace")
    record = strict(out)
    assert (status, err, record["schema_version"], record["nobs"]) == (0, "", 1, VERSION_1["nobs"])
    assert record["log_bayes_factor"] == pytest.approx(3.8, abs=0.3)
    assert_keeps(record, VERSION_1)
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
    keys = {*record, *record["estimates"][0], *record["tests"][0], *record["prior_sensitivity"], *record["answer"]}
    assert [
        key for key in keys | {row["key"] for row in record["estimates"] + record["tests"]} if f"`{key}`" not in manual
    ] == []


def test_options_reach_the_reader_and_the_methods(run, wages_data):
    data = wages_data.astype({"school": object})
    data.loc[0, "school"] = "refused"
    data.to_csv("odd.csv", sep=";", decimal=",", index=False)
    status, out, err = run("odd.csv", *QUICK)
    assert (status, out) == (2, "")
    assert "--missing" in err
    options = ["--missing", "refused", "--clusters", "town", "--seed", "7", "--lam", "0", "1", "--level", "0.9"]
    record = strict(run("odd.csv", *QUICK, *options, "--json")[1])
    assert [record[key] for key in ("nobs", "n_units", "seed", "level")] == [len(data) - 1, data.town.nunique(), 7, 0.9]
    assert (record["ridge_prior"], record["log_bayes_factor"]) == ("λ ~ uniform(0, 1)", None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["wage.csv", FORMULA], "Did you mean 'wages.csv'"),
        (["wages.csv", "wage ~ [schol]"], "Did you mean 'school'"),
        (["wages.csv", "wage ~ [school"], "brackets do not match"),
        (["wages.csv", "wage", "~", "school"], "in quotes"),
        (["wages.csv"], "FORMULA"),
        (["wages.csv", FORMULA, "--cluster", "town"], "Did you mean '--clusters'"),
        (["wages.csv", FORMULA, "--clusters", "twon"], "Did you mean 'town'"),
        (["wages.csv", FORMULA, "--seed", "x"], "--seed"),
        (["wages.csv", FORMULA, "--seed", "-1"], "seed must"),
        (["wages.csv", FORMULA, "--lam", "-2", "0"], "-1 < LOW"),
        (["wages.csv", FORMULA, "--report", "nowhere/out.html"], "no folder"),
        (["wages.csv", FORMULA, "--report", "."], "a folder"),
        (["wages.csv", FORMULA, "--report", "./wages.csv"], "overwrite the data"),
    ],
)
def test_bad_input_gets_one_line(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(("error", "status"), [(RuntimeError("no fonts"), 1), (KeyboardInterrupt(), 130)])
def test_a_failed_run_leaves_the_earlier_report_whole(run, monkeypatch, error, status):
    def fail(*_):
        raise error

    run("wages.csv", FORMULA, "--methods", "ols", "--report", "out.html")
    earlier = Path("out.html").read_bytes()
    monkeypatch.setattr(page, "forest_plots", fail)
    assert run("wages.csv", *QUICK, "--report", "out.html")[:2] == (status, "")
    assert Path("out.html").read_bytes() == earlier
    assert sorted(path.name for path in Path().iterdir()) == ["out.html", "wages.csv"]


def test_as_a_program_on_a_pipe_without_greek_letters(run, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "argv", ["methodkit", "compare", "wages.csv", *QUICK, "--report", "out.html"])
    with redirect_stdout(pipe), pytest.raises(SystemExit, match="0"):
        runpy.run_module("methodkit", run_name="__main__")
    assert b"Estimates for 'school'" in pipe.buffer.getvalue()
    assert "λ" in Path("out.html").read_text("utf-8")


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(["--version"])
    assert capsys.readouterr().out == f"methodkit {mk.__version__}\n"


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_appears_during_a_long_step(monkeypatch, terminal):
    shown, seen = [], threading.Event()

    class Stream:
        def isatty(self):
            return terminal

        def write(self, text):
            shown.append(text)

        def flush(self):
            if "Sampling" in "".join(shown):
                seen.set()

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", Stream())
    with progress.Progress() as announce:
        announce("Sampling")
        assert seen.wait(30)
    assert "".join(shown).endswith(" \r" if terminal else "Sampling ...\n")


def test_full_prints_every_row(run):
    short, full = (run("wages.csv", FORMULA, "--method", "laplace", *more)[1] for more in ([], ["--full"]))
    assert len(short.split()) <= 300 < len(full.split())
    assert "Sargan" in full
    assert "Sargan" not in short
    assert short.split("\n\n")[1:4] == full.split("\n\n")[1:4]
    assert " ".join(full.split()).count("(log Bayes factor ") == 1


def test_the_code_in_the_report_repeats_the_run(run, wages_data, capsys):
    data = wages_data.rename(columns={"parent_school": "mum's <b> school"}).astype({"wage": object})
    data.loc[3, "wage"] = "refused"
    data.to_csv("odd one.csv", index=False)
    options = ["--missing", "refused", "--clusters", "town", "--seed", "7", "--level", "0.9", "--json"]
    options += ["--rho", "-0.1", "0.7", "--lam", "0", "1", "--methods", "ridge,bayes_factor", "--report", "out.html"]
    printed = run("odd one.csv", "wage ~ [school ~ `mum's <b> school`]", *options)[1]
    names = {}
    exec(BeautifulSoup(Path("out.html").read_text("utf-8"), "html.parser").pre.get_text(), names)
    assert strict(names["comparison"].to_json()) == strict(printed)


@pytest.mark.parametrize(("flag", "both"), [("--clusters", "town,region"), ("--absorb", "town + region")])
def test_a_repeated_option_keeps_its_last_value_and_says_how_to_give_both(run, wages_data, flag, both):
    wages_data.assign(region=wages_data.index % 25).to_csv("two.csv", index=False)
    status, out, err = run("two.csv", *QUICK, flag, "town", flag, "region")
    assert (status, out, "") == run("two.csv", *QUICK, flag, "region", flag, "region")
    assert f"'region' replaces {flag} 'town'. For both, write {flag} \"{both}\"" in err
    status, out, err = run("two.csv", *QUICK, flag, both)
    assert (status, err) == (0, "")
    assert "town" in out
    assert "region" in out


def test_several_formulas_give_the_table_that_python_gives(run, wages_data):
    formulas = ["wage ~ [school ~ distance]", "wage ~ experience | town | school ~ parent_school"]
    status, out, err = run("wages.csv", formulas[0], "--seed", "3", formulas[1], "--table", "out.md")
    expected = mk.table([mk.Regression(formula, wages_data) for formula in formulas], seed=3)
    assert (status, out, err) == (0, f"{expected}\n", "")
    assert Path("out.md").read_text("utf-8").endswith(expected.to_markdown())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["wage ~ [schol]"], "Column (2): Unknown column 'schol'"),
        (["wage ~ [school]", "--json"], "--json takes one formula"),
        (["--table", "wages.csv"], "would overwrite"),
        (["--table", "out.docx"], ".tex, .html, .md or .csv"),
        (["--table", "a.html", "--report", "a.html"], "the same file"),
    ],
)
def test_mistakes_with_a_table(run, arguments, message):
    status, out, err = run("wages.csv", "wage ~ [school]", *arguments)
    assert (status, out) == (2, "")
    assert message in err
