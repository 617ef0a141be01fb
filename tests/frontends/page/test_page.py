"""The Python behind app/index.html, without a browser."""

import inspect
import json
import subprocess
import sys
from io import BytesIO
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import methodkit as mk
from methodkit._files.tables.options import option
from methodkit._frontends.page.messages import LABELS, html_in_page_terms, in_page_terms
from methodkit._frontends.page.model import dependence_fields
from methodkit._frontends.page.requests import Requests

PLAIN = {"clusters": None, "weights": None, "absorb": None}
FORMULA = "wage ~ [school ~ distance]"


@pytest.fixture
def ask():
    requests = Requests(lambda step: None)
    return lambda action, content=None, **request: json.loads(
        requests(json.dumps({"action": action, "name": "my.csv", "reading": {}} | request), content)
    )


def csv(data, **options):
    return data.to_csv(index=False, **options).encode()


def test_a_file_can_be_shown_before_scipy_has_loaded():
    code = """import json, sys; sys.modules["scipy"] = sys.modules["formulaic"] = None
from methodkit._frontends.page.requests import Requests
print(Requests(print)(json.dumps({"action": "preview", "name": "a", "reading": {}}), b"a;b\\n1,5;2\\n"))"""
    reply = json.loads(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)
    assert reply["rows"] == [["1.5", "2"]]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"formula": "wage ~ [schol]"}, "formula", "Did you mean 'school'"),
        ({"formula": "wage ~ [school"}, "formula", "brackets"),
        ({"options": PLAIN | {"weights": "minus", "clusters": "town"}}, "weights", "negative"),
        ({"options": PLAIN | {"clusters": "one"}}, "clusters", "cluster"),
        ({"options": PLAIN | {"absorb": "I(school)"}}, "absorb", "school"),
        ({"options": PLAIN | {"clusters": ["one", "town"]}}, "clusters", "cluster"),
        ({"options": PLAIN | {"clusters": ["town", "one"]}}, "clusters2", "cluster"),
        ({"options": PLAIN | {"clusters": "town", "time": "experience"}}, "time", "not both"),
        ({"options": PLAIN | {"time": "region"}}, "time", "region"),
        ({"options": PLAIN | {"absorb": "C(town"}}, "absorb", "brackets"),
        ({"options": PLAIN | {"weights": "minus", "clusters": "gone"}}, "weights", "negative"),
        ({"formula": "wage ~ school | town"}, "formula", "with 'town' under “Fixed effects”"),
        ({"content": b"%PDF-1.4", "reading": {"missing": ["-99"]}}, "file", "PDF"),
        ({"reading": {"encoding": "klingon", "missing": ["-99"]}}, "encoding", "Unknown encoding"),
        ({"reading": {"sep": "ab"}}, "sep", "“Separator” must be one character"),
        ({"reading": {"decimal": ",", "thousands": ","}}, "thousands", "“Decimal mark” and “Thousands separator”"),
        ({"reading": {"sheet": "2024"}}, "sheet", "The option “Sheet” does not apply"),
        ({"reading": {"text": ["twon"]}}, "text", "Did you mean 'town'"),
        ({"content": b"1,2\n3,4\n"}, "file", "1 under “Header row”"),
    ],
)
def test_a_mistake_names_its_field(ask, wages_data, change, field, words):
    request = {"content": csv(wages_data.assign(minus=-1, one=1)), "formula": FORMULA, "options": PLAIN}
    reply = ask("run", **(request | change))
    assert reply["field"] == field
    assert words in reply["error"]


def test_every_option_of_reading_and_of_the_model_has_a_field_under_the_label_that_messages_use():
    page = BeautifulSoup((Path(__file__).parents[3] / "app/index.html").read_text("utf-8"), "html.parser")
    options = {*inspect.signature(mk.read_table).parameters, *inspect.signature(mk.Regression).parameters}
    assert options - {"path", "columns", "drop_unused", "formula", "data"} <= set(LABELS)
    made = {name: first["label"] for name, (first, *_) in dependence_fields().items()}
    assert made.items() <= LABELS.items()
    for name, label in LABELS.items() - made.items():
        field = page.find(id=name)
        assert (field if field.name == "fieldset" else field.parent).b.get_text() == label
        assert page.find(id=f"{name}-error")


@pytest.mark.parametrize("value", [";", "\t", -99, "--", "don't know", "a (b)", 'it\'s "x"', "C:\\"])
def test_a_keyword_and_its_flag_become_a_field(value):
    assert in_page_terms(f"Give {option('missing', value)}.") == f"Give {value!r} under “Missing codes”."


def test_the_readers_own_words_and_the_code_that_repeats_a_run_are_left_alone():
    for text in "Cannot compute 'f(sep=1)'.", "Column 'text=1' is empty.", "20 rows are missing and dropped.":
        assert in_page_terms(text) == text
    code = "<pre><code>f(\n    absorb=&#x27;id&#x27;)</code></pre>"
    html = html_in_page_terms(f"<p>Give absorb=&#x27;&lt;b&gt;&#x27;.</p>{code}")
    assert html == f"<p>Give &#x27;&lt;b&gt;&#x27; under “Fixed effects”.</p>{code}"


def test_a_file_past_the_limits_gets_advice_that_a_browser_can_follow(ask, wages_data, monkeypatch):
    monkeypatch.setenv("METHODKIT_MEMORY_GB", "0.0004")
    assert ask("preview", csv(wages_data))["error"].endswith("is 2,000. Use a smaller file, or the command line.")


def test_only_a_column_of_several_labelled_categories_is_offered_as_dummies(ask):
    data = pd.DataFrame({"region": [1, 2, 3, 3], "female": [0, 1, 0, 1], "age": [20, 30, 40, 99]})
    labels = {"region": {1: "N", 2: "S", 3: "E", 4: "W"}, "female": {0: "no", 1: "yes"}, "age": {99: "refused"}}
    data.to_stata(file := BytesIO(), value_labels=labels, write_index=False)
    reply = ask("preview", file.getvalue())
    assert reply["rows"][3] == ["E (3)", "yes (1)", "refused (99)"]
    said = [(column.get("labels"), column.get("categories")) for column in reply["columns"]]
    assert said == [("N (1), S (2), E (3)", True), (None, None), ("refused (99)", False)]


def test_a_sheet_that_cannot_be_read_leaves_the_others_on_offer(ask, wages_data):
    with pd.ExcelWriter(file := BytesIO()) as workbook:
        wages_data.to_excel(workbook, sheet_name="data", index=False)
        pd.DataFrame().to_excel(workbook, sheet_name="empty")
    reply = ask("preview", file.getvalue(), reading={"sheet": "empty"})
    assert (reply["field"], reply["sheets"]) == ("sheet", ["data", "empty"])


@pytest.mark.parametrize(("error", "words"), [(MemoryError, "out of memory"), (KeyError, "unexpected KeyError")])
def test_a_download_that_fails_gets_a_sentence_and_loses_nothing(ask, monkeypatch, error, words):
    def fail(self):
        raise error

    ask("run", name="wages", formula=FORMULA, options=PLAIN)
    with monkeypatch.context() as patch:
        patch.setattr("methodkit._studies.compare.comparison.Comparison.to_json", fail)
        assert words in ask("export", kind="json")["error"]
    assert json.loads(ask("export", kind="json")["text"])["nobs"] == 300


@pytest.mark.parametrize(
    ("content", "label", "read"),
    [
        (b"y;x\n1.250;1\n2.500;2\n", "1250 (a comma marks decimals)", [1250, 2500]),
        (b"y,x\n1,1\n2,2\n3,3\n4,4\n5,5\nrefused,6\n", "It means that the value is missing", [1, 2, 3, 4, 5]),
        ("y,город\n1,Москва\n2,Тверь\n".encode("cp1251"), "Cyrillic", [1, 2]),
    ],
)
def test_an_unclear_file_asks_a_question_whose_answer_settles_it(ask, content, label, read):
    reply = ask("run", content, formula="y ~ [x]", options=PLAIN)
    assert "--" not in reply["question"]
    options = next(choice["options"] for choice in reply["choices"] if choice["label"] == label)
    assert mk.read_table(BytesIO(content), **options)["y"].dropna().tolist() == read


def test_a_column_name_is_a_term_for_that_column_or_is_not_offered(ask, wages_data):
    names = ["a, b", "lambda", "1", "C", "x'); print('", 'say "hi" + 1', "{1/0}", "é [1] ~ z", "a` + {1/0} + `b", "a\\"]
    data = pd.concat([wages_data, *(wages_data["town"].rename(name) for name in names)], axis=1)
    terms = {column["name"]: column["term"] for column in ask("preview", csv(data))["columns"]}
    assert [name for name in names if terms[name] is None] == names[-2:]
    expected = mk.ols(mk.Regression("wage ~ [school]", data, absorb="town")).params["school"]
    for name in names[:-2]:
        as_control = mk.Regression(f"wage ~ {terms[name]} + [school]", data)
        assert as_control.w.tolist() == mk.Regression("wage ~ town + [school]", data).w.tolist()
        assert mk.ols(mk.Regression("wage ~ [school]", data, absorb=terms[name])).params["school"] == expected


def test_downloads_follow_the_belief_and_the_notebook_repeats_the_run(ask, wages_data, tmp_path, monkeypatch):
    content = csv(wages_data, sep=";", decimal=",")
    first = ask("run", content, formula=FORMULA, options=PLAIN)
    assert ask("believe", belief=[0, 0.3])["answer"] != first["answer"]
    assert "under your belief" in ask("rerun", belief=[0, 0.3])["answer"]
    assert ask("believe", belief=[-1, 1])["answer"] == first["answer"]
    record = json.loads(ask("export", kind="json")["text"])
    assert record["rho_prior"] == "ρ uniform from 0 to 0.3"

    notebook = nbformat.reads(ask("export", kind="ipynb")["text"], 4)
    nbformat.validate(notebook)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.csv").write_bytes(content)
    names = {}
    exec("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"), names)
    assert json.loads(names["comparison"].to_json()) == record


def test_a_placebo_that_cannot_run_says_why(ask):
    ask("run", name="wages", formula="wage ~ [school]", options=PLAIN)
    reply = ask("placebo")
    assert "The placebo could not run. Needs an instrument" in reply["answer"]
    assert reply["placebo"] == ""


def test_the_answer_needs_none_of_the_libraries_that_are_slow_to_load():
    code = """import json, sys
from methodkit._frontends.page.requests import Requests
ask, options = Requests(len), dict.fromkeys(["clusters", "weights", "absorb"])
ask(json.dumps(dict(action="run", name="ajr", reading={}, formula="logpgp95 ~ [avexpr ~ logem4]", options=options)))
print(json.dumps(list(sys.modules)))"""
    loaded = json.loads(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)
    assert {"scipy.special", "scipy.optimize", "scipy.stats", "arviz_stats"} & set(loaded) == {"scipy.special"}


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("card", None),
        ("blp", None),
        ("wages", "wage ~ [school]"),
    ],
)
def test_the_answer_shown_before_the_cross_checks_is_that_of_the_whole_comparison(ask, name, formula):
    formula = formula or mk.datasets.formula(name)
    first = ask("run", name=name, formula=formula, options=PLAIN)
    whole = json.loads(mk.compare(mk.Regression(formula, mk.datasets.load(name))).to_json())
    replies = [reply.get_text() for reply in BeautifulSoup(first["answer"], "html.parser").select("dd")]
    assert replies == [whole["answer"][part] for part in ("verdict", "effect", "caveat")]
    assert json.loads(ask("export", kind="json")["text"]) == whole


def test_the_sliders_are_marked_for_one_suspect_only(ask):
    formula = "lwage ~ black + smsa + [educ]"
    marks = ask("run", name="card", formula=formula, options=PLAIN)["marks"]
    benchmarks = mk.benchmark_rho(mk.Regression(formula, mk.datasets.load("card")))
    assert marks["breakdown"] == benchmarks.breakdown()
    assert sorted(mark["rho"] for mark in marks["benchmarks"]) == sorted(benchmarks.summary()["rho"])
    assert ask("run", name="wages", formula="wage ~ [school + experience]", options=PLAIN)["marks"] is None
