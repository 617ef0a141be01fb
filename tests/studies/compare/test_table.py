"""Specifications side by side: the numbers, what is withheld, and text that stays text in every format."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from linearmodels import IV2SLS
from markdown_it import MarkdownIt
from scipy import stats

import methodkit as mk
from methodkit._studies.compare.specifications.cells import with_error, with_interval

QUICK = ["ols", "tsls", "anderson_rubin", "first_stage"]
CONTINENTS = ["asia", "africa", "other"]
AWKWARD = [r"\input{none} 5% $x_1$ #&~^", "<b>a</b> *b* | [c](d)", "=SUM(A1:A9)", "[-1]--α工"]


@pytest.fixture(scope="module")
def colonies():
    """The eight columns of Table 4 in Acemoglu, Johnson and Robinson (2001), as linearmodels fits them."""
    data = mk.datasets.load("ajr")
    data["other"] = data["shortnam"].isin(["AUS", "MLT", "NZL"]).astype(float)
    samples = [(data, []), (data[data.rich4 == 0], []), (data[data.africa == 0], []), (data, CONTINENTS)]
    fits = [
        IV2SLS.from_formula(" + ".join(["logpgp95 ~ 1", *controls, *extra, "[avexpr ~ logem4]"]), rows).fit()
        for rows, controls in samples
        for extra in ([], ["lat_abst"])
    ]
    return fits, mk.table(fits, labels={"lat_abst": "Latitude"} | dict.fromkeys(CONTINENTS, "Continents"))


@pytest.fixture(scope="module")
def simulated():
    z, other, u, error, w = np.random.default_rng(0).normal(size=(5, 300))
    x = z + other + u
    data = pd.DataFrame({"y": x + u + error, "x": x, "z": z, "other": other, "w": w, "t": np.arange(300)})
    return data.assign(g=data.t % 60, h=data.t // 6, leaky=data.y + 1.5 * other, walk=error.cumsum(), size=1 + data.t)


@pytest.fixture(scope="module")
def awkward(simulated):
    data = simulated.rename(columns={"x": AWKWARD[2]})
    done = mk.compare(mk.Regression(f"y ~ w + [`{AWKWARD[2]}` ~ z]", data), methods=QUICK)
    labels = {"w": AWKWARD[0], "z": AWKWARD[1], "OLS": AWKWARD[2], "2SLS": AWKWARD[3], "y": AWKWARD[1]}
    return mk.table(dict.fromkeys(AWKWARD, done), labels=labels, title=AWKWARD[0])


def row(table, label, statistic="text", panel=None):
    cells = table.summary().xs((label, statistic), level=[1, 2])
    return [None if pd.isna(each) else each for each in (cells.loc[panel] if panel else cells.iloc[0])]


def notes_of(table, place):
    notes = [line[1] for line in csv.reader(io.StringIO(table.to_csv())) if line[0] == "Notes"]
    return " ".join(note for note in notes if note[0] == "(" and note[1] in (row(table, "Notes")[place] or ""))


def test_the_eight_columns_of_the_colonial_origins(colonies):
    fits, table = colonies
    np.testing.assert_allclose(row(table, "2SLS", "estimate"), [fit.params["avexpr"] for fit in fits])
    np.testing.assert_allclose(row(table, "2SLS", "std_error"), [fit.std_errors["avexpr"] for fit in fits])
    stages = [fit.first_stage.individual["avexpr"].params["logem4"] for fit in fits]
    np.testing.assert_allclose(row(table, "logem4", "estimate"), stages)
    assert row(table, "Observations", "value") == [64, 64, 60, 60, 37, 37, 64, 64]
    assert (row(table, "Latitude"), row(table, "Continents")) == (["No", "Yes"] * 4, ["No"] * 6 + ["Yes"] * 2)
    assert "or [0.431, inf)" in str(table)
    assert "any size" in notes_of(table, 7)
    assert ["weak" in notes_of(table, place) for place in range(8)] == [True] * 4 + [False] * 2 + [True] * 2
    sizes = [each.figures["f_statistic"] for each in table.warnings if each.code == "weak_instruments"]
    assert sizes == [size for size in row(table, "F statistic", "value") if size < 23]


def test_the_bayesian_rows_are_those_of_the_test(colonies):
    fits, table = colonies
    test = mk.bayes_factor_test(mk.Regression.from_fit(fits[1]), seed=0)
    assert row(table, "Log Bayes factor", "value")[1] == pytest.approx(test.log_bayes_factor)
    assert row(table, "Verdict")[1] == test.conclusion
    assert row(table, "Posterior", "estimate")[1] == pytest.approx(test.extended.draws["avexpr"].median())
    bias = [row(table, "Bias of OLS", name)[1] for name in ("estimate", "lower", "upper")]
    np.testing.assert_allclose(bias, test.ols_bias().loc["avexpr"])


def test_doubtful_columns_say_so(simulated):
    def believing(formula, low, high):
        prior = mk.priors.Correlation(stats.uniform(low, high - low))
        methods = [*QUICK, "bayes_factor"]
        return mk.compare(mk.Regression(formula, simulated), prior=prior, methods=methods, tolerance=0.1)

    table = mk.table(
        [
            mk.Regression("y ~ x + w", simulated),
            mk.Regression("y ~ [x]", simulated),
            believing("y ~ [x]", 0, 0.5),
            believing("y ~ [x ~ z]", -0.9, -0.5),
            mk.Regression("leaky ~ [x ~ z + other]", simulated),
            mk.Regression("walk ~ [x ~ z]", simulated, time="t"),
            mk.Regression("y ~ [x ~ z]", pd.concat([simulated] * 2)),
        ]
    )
    assert row(table, "Verdict") == [None, "not tested", "not tested", "none", "endogenous", "none", "none"]
    for label in "Posterior", "Bias of OLS":
        assert row(table, label) == [None] * 3 + ["withheld"] * 3 + [None]
        assert [each is not None for each in row(table, label, "estimate")] == [0, 0, 1, 0, 0, 0, 1]
    assert row(table, "P(bias beyond tolerance)")[2:4] == [None, "withheld"]
    assert row(table, "Log Bayes factor") == [None] * 5 + ["withheld"] * 2
    assert row(table, "Anderson-Rubin set")[4:6] == ["empty", "withheld"]
    assert row(table, "OLS") == [None] * 5 + ["withheld", None]
    assert row(table, "2SLS", "estimate")[:3] == [None] * 3
    assert row(table, "w") == ["Yes"] + ["No"] * 6
    assert row(table, "Outcome")[3:6] == ["y", "leaky", "walk"]
    for place, words in enumerate(["no instrument", "Only the belief", "conflict", "contradict", "wander", "copies"]):
        assert words in notes_of(table, place + 1)
    assert "In (3): The prior has ρ uniform from 0 to 0.5." in table.to_html()


def test_the_notes_name_the_likelihood_that_was_used(simulated):
    for time, likelihood in (None, "exponentially tilted"), ("t", "GMM criterion"):
        assert f"by the {likelihood}" in mk.table([mk.Regression("y ~ [x ~ z]", simulated, time=time)]).to_html()


def test_a_posterior_that_fails_its_checks_is_withheld(simulated):
    model = mk.Regression("y ~ [x ~ w]", simulated)
    table = mk.table([mk.compare(model, prior="default", method="laplace", methods=["ols", "bayes_factor"])])
    assert [row(table, label) for label in ("Posterior", "Log Bayes factor", "Verdict")] == [["withheld"]] * 2 + [
        ["none"]
    ]
    assert "Do not rely" in notes_of(table, 0)


def test_a_method_that_fails_leaves_the_rest_of_its_column(simulated, monkeypatch):
    monkeypatch.setattr("methodkit._methods.classical.tsls", lambda model: 1 / 0)
    table = mk.table(mk.compare(mk.Regression("y ~ [x ~ z]", simulated), methods=QUICK))
    assert (row(table, "2SLS"), row(table, "Verdict")) == (["failed"], ["not tested"])
    assert "ZeroDivisionError" in notes_of(table, 0)


def test_every_suspect_has_its_posterior():
    rng = np.random.default_rng(1)
    z = rng.normal(size=(400, 4))
    x = z + 0.3 * rng.normal(size=z.shape)
    data = pd.DataFrame(np.c_[x, z, x @ [1, 2, 3, 4] + rng.normal(size=400)], columns=[*"abcdefgh", "y"])
    model = mk.Regression("y ~ [a + b + c + d ~ e + f + g + h]", data)
    table = mk.table(mk.compare(model, method="laplace", methods=["ols", "etel_extended"]))
    found = [row(table, "Posterior", "estimate", f"Coefficient of {name}")[0] for name in "abcd"]
    np.testing.assert_allclose(found, [1, 2, 3, 4], atol=0.2)


def test_the_rows_that_describe_the_models(simulated):
    models = [
        mk.Regression("y ~ w + other | g | x ~ z", simulated, ["g", "h"], weights="size"),
        mk.Regression("y ~ w + C(g) + [x ~ z:C(t % 5)]", simulated, time="t"),
    ]
    labels = {"w": "Traits", "other": "Traits", "g": "Firm", "Observations": "N"}
    table = mk.table([mk.compare(model, methods=QUICK, level=0.9) for model in models], labels=labels)
    words = {label: row(table, label) for label in ("Traits", "Firm dummies", "Absorbed: Firm", "Weights")}
    assert list(words.values()) == [["Yes", "Some"], ["No", "Yes"], ["Yes", "No"], ["size", None]]
    counts = ["Clusters: Firm", "Clusters: h", "Periods: t", "Instruments", "N"]
    assert [row(table, label, "value") for label in counts] == [[60, None], [50, None], [None, 300], [1, 5], [300, 300]]
    assert "90% Anderson-Rubin" in table.to_markdown()
    assert "Absorbed 'g'" in table._repr_html_().replace("&#x27;", "'")


@pytest.mark.parametrize(
    ("cell", "lines"),
    [
        (with_error(1.2812, 0.4019), ["1.28", "(0.40)"]),
        (with_error(-0.00004, 0.049), ["0.0000", "(0.0490)"]),
        (with_error(1544.8, 598.1), ["1,545", "(598)"]),
        (with_error(1.002312, 1.1e-5), ["1.002312", "(0.000011)"]),
        (with_error(2e-12, 1e-12), ["2.00e-12", "(1.00e-12)"]),
        (with_interval(np.nan, ((-np.inf, np.inf),)), ["(-∞, ∞)"]),
        (with_interval(np.nan, ((0.7247, 5.811),)), ["[0.72, 5.81]"]),
        (with_interval(0.955, ((0.664, 1.441),)), ["0.95", "[0.66, 1.44]"]),
    ],
)
def test_digits(cell, lines):
    assert [line.replace("\xa0", " ") for line in cell.lines] == lines


@pytest.mark.parametrize("kind", ["html", "markdown"])
def test_text_stays_text_in_a_page(awkward, kind):
    source = getattr(awkward, f"to_{kind}")()
    page = BeautifulSoup(source if kind == "html" else MarkdownIt().enable("table").render(source), "html.parser")
    grid = [[cell.text for cell in line.find_all(["th", "td"])] for line in page.find_all("tr")]
    assert grid[1] == ["", *AWKWARD]
    assert set(AWKWARD) <= {line[0] for line in grid}
    assert page.find(["caption", "h3"]).text == AWKWARD[0]
    assert page.find(["b", "a", "em"]) is None


def test_a_spreadsheet_runs_nothing_and_gets_whole_numbers(awkward):
    lines = list(csv.reader(io.StringIO(awkward.to_csv())))
    assert lines[1][5] == "'=SUM(A1:A9)"
    assert not [cell for line in lines for cell in line if re.match(r"\s*([=+@]|-\D)", cell)]
    assert float(lines[2][3]) == row(awkward, AWKWARD[2], "estimate")[0]


def test_the_latex_compiles_and_fits_the_page(colonies, awkward, compiled):
    body = colonies[1].to_latex("tab:a_1") + awkward.to_latex()
    assert not re.search("Overfull|wider|too large", compiled(body, ["booktabs", "graphicx"]))
    assert "Load graphicx" in compiled(body, ["booktabs"]).replace("\n", "")
    assert r"\textbackslash{}input\{none\}" in body


@pytest.mark.parametrize("suffix", ["tex", "html", "md", "CSV"])
def test_a_table_replaces_only_a_table(colonies, awkward, tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    colonies[1].write(path)
    awkward.write(path)
    assert "SUM" in path.read_text("utf-8")
    path.write_text("panel,row\n1,2\n")
    with pytest.raises(mk.InputError, match="would overwrite"):
        awkward.write(path)
    assert path.read_text() == "panel,row\n1,2\n"


def test_mistakes(simulated, awkward):
    model = mk.Regression("y ~ [x ~ z]", simulated)
    at_90, at_95 = (mk.compare(model, methods="ols", level=level) for level in (0.9, 0.95))
    for call, message in [
        (lambda: mk.table([]), "at least one"),
        (lambda: mk.table([model, "y ~ x"]), r"Column \(2\).*not a str"),
        (lambda: mk.table([mk.tsls(model)]), "A column is a Regression"),
        (lambda: mk.table([at_90, at_95]), "one level"),
        (lambda: mk.table([model], labels=["a"]), "as a dictionary"),
        (lambda: awkward.to_latex("a}b"), "LaTeX label"),
    ]:
        with pytest.raises(mk.InputError, match=message):
            call()


def test_a_written_table_has_its_caption_and_label(mroz, tmp_path):
    table = mk.table([mk.compare(mroz, methods=["ols"])], title="Wages")
    table.write(tmp_path / "wages.tex", label="tab:wages")
    assert r"\caption{Wages}\label{tab:wages}" in (tmp_path / "wages.tex").read_text("utf-8")
