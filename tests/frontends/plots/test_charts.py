"""The figures that matplotlib and the report both draw."""

import re

import numpy as np
import pytest
from bs4 import BeautifulSoup
from scipy import stats

import methodkit as mk
from methodkit._studies.compare.report.charts import svg_figure
from methodkit._studies.figures.chart import Chart, Curve, Scale
from methodkit._studies.figures.densities import LabelledDraws, density_chart


def report_of(model, folder, **options):
    mk.compare(model, **options).write_report(folder / "report.html")
    return BeautifulSoup((folder / "report.html").read_text("utf-8"), "html.parser")


def assert_shows(report, figure):
    keys = {key.get_text().lower() for key in report.select(".mk-key span")}
    assert {text.get_text().lower() for text in figure.legends[0].texts} <= keys
    assert figure.axes[-1].get_xlabel().lower() in {text.get_text().lower() for text in report.select("svg text")}


def test_the_report_has_the_same_marks_and_axes_as_the_plots(card, tmp_path):
    assert_shows(report_of(card, tmp_path, methods="bayes_factor"), mk.exclusion_sensitivity(card).plot())
    alone = mk.Regression("lwage ~ black + smsa + [educ]", mk.datasets.load("card"))
    assert_shows(report_of(alone, tmp_path), mk.benchmark_rho(alone).plot())


def test_a_logarithmic_axis_spaces_its_powers_evenly():
    chart = Chart(Scale("x", 0.1, 10, log=True), Scale("y", 0, 1), [Curve([0.1, 1, 10], 0.5, "ols")])
    figure = BeautifulSoup(svg_figure(chart, ""), "html.parser")
    places = [float(x) for x in re.findall(r"[ML]([\d.]+)", figure.select_one("svg svg path")["d"])]
    assert places[1] == pytest.approx(np.mean(places))
    assert {text.get_text(): float(text["x"]) for text in figure.select("text")[:3]} == dict(
        zip(("0.1", "1", "10"), places, strict=True)
    )


@pytest.mark.parametrize("distribution", [stats.norm(5, 0.01), stats.uniform(), stats.t(3)])
def test_a_density_is_close_to_the_truth(distribution):
    draws = distribution.rvs(50_000, np.random.default_rng(0))
    *_, line = density_chart("x", [LabelledDraws(draws, "base")]).curves
    truth = distribution.pdf(line.x[1:-1])
    assert line.y[1:-1] == pytest.approx(truth, abs=0.06 * truth.max())


def test_a_range_of_one_direct_effect_still_has_an_axis(card):
    low, high = mk.exclusion_sensitivity(card, (0.01, 0.01)).plot().axes[0].get_xlim()
    assert low < 0.01 < high


def test_equal_draws_are_a_vertical_line():
    (line,) = density_chart("x", [LabelledDraws(np.full(10, 2.0), "base")]).curves
    assert line.x == 2
