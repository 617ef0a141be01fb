"""What a comparison opens with, in each kind of case, and the report's account of it."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy import stats

import methodkit as mk
from methodkit._inference.results.wording import in_latin_letters
from methodkit._studies.compare.answer import answer
from methodkit._studies.compare.beliefs import Beliefs
from methodkit._studies.compare.comparison import content_of
from methodkit._studies.compare.merged_warnings import comparison_warnings
from methodkit._studies.compare.report.methods_section import WORKS
from methodkit._studies.compare.report.page import page
from methodkit._studies.race.hard_designs import hard
from tests.made_up import uncorrelated

WAGES = mk.datasets.load("wages")
HOURS = "hours ~ educ + age + kidslt6 + nwifeinc + [lwage ~ exper + expersq]"


def packaged(name, formula=None, **options):
    return mk.Regression(formula or mk.datasets.formula(name), mk.datasets.load(name), **options)


def between(low, high):
    return mk.priors.Correlation(stats.uniform(low, high - low))


def skewness():
    x = np.random.default_rng(0).uniform(size=200)
    return mk.MomentModel(lambda t, x: np.column_stack([x - t, x**2 - 2 * t**2]), x, {"m": 0.5}, suspects="g1")


ALONE = "wage ~ experience + [school]"
# The model and options; then how the verdict begins, the row to report, and the caveat.
CASES = {
    "strong": (lambda: packaged("wages"), {}, "Yes", "etel_extended", "validity_assumed"),
    "weak, harmlessly": (lambda: packaged("card"), {}, "Undecided", "etel_extended", "validity_assumed"),
    "weak": (lambda: packaged("mroz", HOURS), {}, "Yes", "etel_extended", "weak_instruments"),
    "irrelevant": (
        lambda: mk.designs.copula(n=150, strength=0).model(0),
        {},
        "Undecided",
        "etel_extended",
        "weak_instruments",
    ),
    "cleared": (
        lambda: mk.designs.study(strength=200).model(0),
        {},
        "Probably not",
        "etel_extended",
        "validity_assumed",
    ),
    "rejected": (lambda: packaged("blp"), {}, "Yes", None, "instruments_disagree"),
    "wrong belief": (lambda: packaged("wages"), {"prior": between(-1, 0)}, "No verdict", "tsls", "belief_conflict"),
    "plateau": (lambda: packaged("card"), {"prior": "default"}, "No verdict", "anderson_rubin", "plateau"),
    "no instrument": (lambda: packaged("wages", ALONE), {}, "The data cannot tell", "ols", "no_instrument"),
    "a belief": (
        lambda: packaged("wages", ALONE),
        {"prior": between(0, 0.3)},
        "The data cannot",
        "etel_extended",
        "belief_only",
    ),
    "a ridge prior": (lambda: packaged("wages", ALONE), {"lam": 0.2}, "The data cannot", "ridge", "belief_only"),
    "no suspect": (lambda: packaged("wages", "wage ~ school"), {}, "Not tested", "ols", "exogeneity_assumed"),
    "classical": (
        lambda: packaged("wages"),
        {"methods": ["tsls"]},
        "The Bayes factor test was not",
        "tsls",
        "validity_assumed",
    ),
    "few rows": (
        lambda: mk.designs.study(n=25, strength=400).model(0),
        {},
        "Probably not",
        "etel_extended",
        "etel_replaced",
    ),
    "moments": (skewness, {}, "Yes", "etel_extended", "moments_assumed"),
}


def assert_each_warning_is_said_once(comparison, text):
    def plain(words):
        return " ".join(in_latin_letters(words).split())

    for warning in comparison.warnings:
        methods = "; ".join(warning.figures.get("applies_to", ()))
        assert plain(text).count(plain(warning.removeprefix(f"{methods}: "))) == 1
        assert plain(methods) in plain(text)


@pytest.mark.parametrize("case", CASES)
def test_the_answer_fits_the_case(case):
    model, options, verdict, key, caveat = CASES[case]
    comparison = mk.compare(model(), method="laplace", **options)
    said = json.loads(comparison.to_json())["answer"]
    assert said["verdict"].startswith(verdict)
    assert ([row["key"] for row in said["effects"]], said["caveat_code"]) == ([key] if key else [], caveat)
    printed = str(comparison)
    assert len(printed.split()) <= 300
    assert not re.search(r"\b(rho|lambda|inf|nan|v)\b", printed)
    report = BeautifulSoup(page(content_of(comparison)), "html.parser")
    in_the_notebook = BeautifulSoup(comparison._repr_html_(), "html.parser")
    for shown in report, in_the_notebook:
        assert [reply.get_text() for reply in shown.select("dd")] == [
            said[part] for part in ("verdict", "effect", "caveat")
        ]
        assert_each_warning_is_said_once(comparison, shown.get_text())
    assert_each_warning_is_said_once(comparison, comparison.to_text())
    assert not re.search(r"\bnan\b", str(report))


def test_the_report_says_beside_its_forest_plot_what_the_ridge_assumes():
    comparison = mk.compare(packaged("wages"), methods=["ols", "ridge"])
    report = BeautifulSoup(page(content_of(comparison)), "html.parser")
    assert "Ridge prior: OLS has the right sign" in report.select_one(".mk-assumptions").get_text()


def test_an_instrument_that_few_clusters_carry_leaves_one_interval_to_report(towns):
    comparison = mk.compare(towns(varying=4, slope=0.4, seed=0))
    (weak,) = (warning for warning in comparison.warnings if warning.code == "weak_instruments")
    assert not weak.figures["set_holds"]
    assert "too narrow" in weak
    assert "Anderson-Rubin" not in str(comparison) + " ".join(comparison.findings)
    report = BeautifulSoup(page(content_of(comparison)), "html.parser")
    assert "Anderson" not in report.select_one(".mk-paper").get_text()
    assert "GMM criterion" in report.select_one("figure:has(.mk-tree) figcaption").get_text()
    assert "GMM criterion" in comparison.plot().get_supxlabel()


def test_with_many_useless_instruments_2sls_is_said_to_keep_most_of_the_bias():
    model = hard("useless", n=90, instruments=60, slope=0.01, rho=0.6).model(0)
    findings = " ".join(mk.compare(model, methods=["ols", "tsls", "liml"]).findings)
    assert int(re.search(r"keeps very roughly (\d+)%", findings)[1]) > 50


def test_useless_instruments_that_are_too_many_for_the_posterior_and_the_robust_set_give_no_effect():
    model = hard("useless", n=90, instruments=60, slope=0.01, rho=0.6).model(0)
    comparison = mk.compare(model, methods=["ols", "tsls", "liml", "bayes_factor"], method="laplace")
    said = content_of(comparison).answer
    assert said.effects == ()
    assert said.effect.startswith("None can be reported without a reliable posterior")
    assert "(above)" not in str(comparison)


def test_a_robust_set_that_is_too_narrow_is_called_so_where_it_withholds_an_estimate():
    model = hard("many", n=200, instruments=20, slope=0.5).model(12)
    robust = mk.anderson_rubin_set(model)
    assert "set_too_narrow" in [warning.code for warning in robust.warnings]
    comparison = mk.compare(model, methods=["bayes_factor", "anderson_rubin"], method="laplace")
    said = content_of(comparison).answer
    (row,) = said.effects
    assert (robust.intervals, row.key, np.isnan(row.estimate)) == ((), "etel_extended", True)
    assert "that set is too narrow" in said.effect
    assert "rejects" not in said.effect


@pytest.mark.parametrize("centred", [False, True])
def test_an_extra_moment_that_holds_by_construction_is_not_reported_as_a_check(centred):
    z, u, own = np.random.default_rng(0).normal(size=(3, 400))
    x = z + u + own
    data = pd.DataFrame({"y": x + u, "x": x, "z": z})
    comparison = mk.compare(mk.Regression("y ~ 0 + [x ~ 1 + z]", data - centred * data.mean()), method="laplace")
    printed = " ".join(str(comparison).split())
    assert ("Hansen" in printed) is not centred
    assert ("agree with each other" in printed) is not centred
    report = BeautifulSoup(page(content_of(comparison)), "html.parser")
    assert ("over-identifying" in report.select_one(".mk-paper").get_text()) is not centred


def test_the_largest_models_stay_within_300_words_and_say_what_they_leave_out():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(400, 41)), columns=[f"the long name {j}" for j in range(41)])
    data.iloc[:, 1:7] += 2 * data.iloc[:, 7:13].to_numpy()
    data = data.mask(np.eye(400, 41, dtype=bool))
    y, *terms = (f"`{name}`" for name in data)
    formula = f"{y} ~ {' + '.join(terms[12:])} + [{' + '.join(terms[:6])} ~ {' + '.join(terms[6:12])}]"
    printed = str(mk.compare(mk.Regression(formula, data), methods=["ols", "tsls", "ridge", "first_stage"]))
    assert len(printed.split()) <= 300
    assert "Dropped 41" in printed or "1 more note" in printed


def test_the_ridge_row_claims_the_sign_of_ols_only_if_its_prior_does():
    def assumes(lam):
        return mk.compare(packaged("wages"), lam=lam, methods="ridge").estimates["assumes"][0]

    assert assumes(None).startswith("OLS has the right sign")
    assert "right sign" not in assumes(-2)


TWO_SUSPECTS = "lwage ~ [educ + exper ~ motheduc + fatheduc + age]"


@pytest.mark.parametrize(
    ("name", "formula", "ends", "error"),
    [
        ("card", None, (0, 0.6), 0.02),
        ("wages", None, (-0.2, 0.2), 0.02),
        ("mroz", TWO_SUSPECTS, (-0.1, 0.5), 0.15),
        ("wages", ALONE, (0, 0.3), 0),
    ],
)
def test_reweighting_to_a_belief_agrees_with_a_run_under_it(name, formula, ends, error):
    model, methods = packaged(name, formula), ["bayes_factor"]
    runs = Beliefs(content_of(mk.compare(model, methods=methods)).runs).between(*ends)
    direct = mk.compare(model, prior=between(*ends), methods=methods)
    if error:
        assert runs.trusted("bayes_factor").log_bayes_factor == pytest.approx(direct.log_bayes_factor, abs=error)
    for ours, theirs in zip(
        answer(runs, comparison_warnings(runs)).effects, content_of(direct).answer.effects, strict=True
    ):
        assert [ours.estimate, *ours.intervals[0]] == pytest.approx(
            [theirs.estimate, *theirs.intervals[0]], abs=0.25 * theirs.std_error
        )


def test_the_report_shows_no_effect_under_a_belief_that_the_data_reject():
    report = BeautifulSoup(page(content_of(mk.compare(packaged("mroz", HOURS), methods="bayes_factor"))), "html.parser")
    rows = {row.th.get_text().partition(":")[0]: row.td.get_text() for row in report.table.select("tbody tr")}
    assert rows["Positive"] == "The data reject this belief."
    assert re.match(r"1,\d{3} \(", rows["Negative"])


def test_the_methods_paragraph_lists_just_the_works_that_it_cites(card):
    paper = BeautifulSoup(page(content_of(mk.compare(card, method="laplace"))), "html.parser").select_one(".mk-paper")
    cited = {str(work) for work in WORKS.values() if work.named in paper.p.get_text()}
    assert cited == {work.get_text() for work in paper.select("li")}
    assert len(cited) == 5


@pytest.mark.parametrize("key", WORKS)
def test_each_cited_work_is_as_in_the_books_bibliography(key):
    bibliography = (Path(__file__).parents[3] / "chapters/references.bib").read_text("utf-8")
    entry = re.sub(r"[{}\\]", "", " ".join(bibliography.partition("{" + key + ",")[2].partition("\n@")[0].split()))
    work = WORKS[key]
    for fact in work.title, str(work.year), *re.split(r", | and ", work.authors), *re.findall(r"\d+", work.place):
        assert fact in entry


def test_after_reweighting_a_strong_instrument_for_one_suspect_still_does_not_clear_another():
    a, b, u, v, own = uncorrelated(5, 60)
    data = pd.DataFrame({"y": own, "x": 9 * a + u, "x2": b / 3 + v, "a": a, "b": b})
    beliefs = Beliefs(content_of(mk.compare(mk.Regression("y ~ [x + x2 ~ a + b]", data), methods="bayes_factor")).runs)
    test = beliefs.between(-0.9, 0.9).trusted("bayes_factor")
    assert (test.log_bayes_factor < -1.2, test.conclusion, test.warnings[-1].figures["name"]) == (
        True,
        "undecided",
        "x2",
    )
    assert beliefs.between(0.9, 0.91) is None
