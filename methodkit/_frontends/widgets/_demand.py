"""The elasticity of demand in real data, and the verdict on price, under a belief about ρ that the reader sets."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from scipy import special

from methodkit._base.arrays import Array
from methodkit._base.splines import local_spline
from methodkit._frontends.widgets._curves import log_bell, quantiles
from methodkit._frontends.widgets._rho_likelihood import CELLS, HEIGHT_AXIS, SHOWN, heights
from methodkit._frontends.widgets.framework import (
    Area,
    Axis,
    Choice,
    Interval,
    Line,
    Panel,
    Picture,
    Slider,
    VLine,
    Widget,
)
from methodkit._inference.priors.beliefs import RhoBeliefs
from methodkit._inference.results.notices import has_code
from methodkit._inference.results.verdict import Verdict, obstacle_to_clearing
from methodkit._inference.results.verdict_texts import in_a_word
from methodkit._inference.sampling.on_rho.cross_sections import cross_sections
from methodkit._inference.sampling.on_rho.family import RhoFamily
from methodkit._inference.sampling.on_rho.profile import fits_at
from methodkit._methods.etel.families import etel_on_rho
from methodkit._methods.etel.posterior import etel_posterior
from methodkit._models.base import prepared
from methodkit._models.prepared import PreparedRegression
from methodkit._models.regression import Regression

_WIDTHS = np.r_[2:9, 10:20:2, 20:45:5, 50:90:10] / 100
_KNOTS = 0.5 * np.sinh(np.linspace(-2.7, 2.7, 37))
"""The values of artanh ρ at which the ETEL is computed. They reach beyond the last cell, and a spline joins them."""
_ZERO = len(CELLS) // 2
# The log likelihood is cut off this far below its peak, because a spline cannot pass through minus infinity.
_LARGEST_LOG_DROP = 2000


class Evidence:
    """The likelihood of ρ on the grid `CELLS`, and the distribution of `scale` times β in each cell.

    A test computes the ETEL only where its own posterior has mass. A reader's belief can be anywhere, so here it is
    computed across the whole range.
    """

    def __init__(self, model: Regression, scale: float) -> None:
        view = prepared(model)
        assert isinstance(view, PreparedRegression)
        target = etel_on_rho(RhoFamily(view, RhoBeliefs(), view.suspects), view.suspects)
        fits = fits_at(target, _KNOTS)
        sections, errors = cross_sections(target, fits), fits.roots[:, 0, 0]
        table = [
            np.maximum(sections.log_masses, sections.log_masses.max() - _LARGEST_LOG_DROP),
            scale * (fits.centres[:, 0] + errors * sections.means),
            np.log(scale * errors) + sections.log_spreads,
        ]
        logs, means, log_spreads = local_spline(_KNOTS, np.column_stack(table))(np.arctanh(CELLS)).T
        self._log_ratios = logs - logs[_ZERO]
        self.likelihood = special.softmax(logs)
        self._effects = means[_ZERO] + 0.3 * np.sinh(np.linspace(-5, 5, 401))
        self._chances_below = special.ndtr((self._effects[:, None] - means) / np.exp(log_spreads))
        self.if_exogenous = quantiles(self._effects, self._chances_below[:, _ZERO])
        self._uniform = float(np.logaddexp.reduce(self._log_ratios) - np.log(len(CELLS)))
        extended = etel_posterior(model, view.suspects, draws=100, method="laplace")
        self._rejected = has_code(extended.warnings, "moments_rejected")

    def updated(self, log_belief: Array) -> tuple[float, Array]:
        """The log Bayes factor, and the posterior chances of the cells."""
        joint = log_belief + self._log_ratios
        total = np.logaddexp.reduce(joint)
        return float(total - np.logaddexp.reduce(log_belief)), np.exp(joint - total)

    def effect(self, chances: Array) -> Array:
        return quantiles(self._effects, self._chances_below @ chances)

    def verdict(self, log_factor: float) -> str:
        gain = self._uniform - log_factor
        obstacle = obstacle_to_clearing(log_factor, moments_rejected=self._rejected, uniform_gain=gain)
        return in_a_word(Verdict(log_factor, obstacle), with_reason=True)


def demand_widget(
    title: str,
    suspect: str,
    analyses: Choice,
    models: Mapping[str, Callable[[], Regression]],
    axis: Axis,
    scale: float = 1.0,
) -> Widget:
    """`models` makes the model for each value of `analyses`, and `scale` times its β is an elasticity.

    `suspect` is the word that the labels use for the price.
    """

    @cache
    def fitted(analysis: str) -> Evidence:
        return Evidence(models[analysis](), scale)

    def draw(centre: float, width: float, analysis: str) -> Picture:
        evidence, log_belief = fitted(analysis), log_bell(CELLS, centre, width)
        log_factor, chances = evidence.updated(log_belief)
        (low, median, high), (least, middle, most) = evidence.effect(chances), evidence.if_exogenous
        return Picture(
            [
                Line(CELLS[SHOWN], heights(np.exp(log_belief)), colour="prior", label="Your prior"),
                Line(CELLS[SHOWN], heights(evidence.likelihood), colour="iv", dashed=True, label="Likelihood"),
                Area(CELLS[SHOWN], heights(chances), colour="extended", label="Posterior"),
            ],
            [
                VLine(-1, dashed=True, label="Revenue unchanged"),
                Interval(least, most, 1, middle, colour="base"),
                Interval(low, high, 0, median, colour="extended"),
            ],
            readout=f"The updated elasticity is {median:z.2f} ({low:z.2f} to {high:z.2f}). "
            f"Verdict on {suspect}: {evidence.verdict(log_factor)} (log Bayes factor {log_factor:z.1f}).",
        )

    return Widget(
        title,
        controls={
            "centre": Slider("Centre of your prior on ρ", np.linspace(-0.6, 0.6, 25), default=0, drag=0),
            "width": Slider("Its width (standard deviation)", _WIDTHS, default=0.2),
            "analysis": analyses,
        },
        panels=[
            Panel(
                Axis(f"Correlation ρ of {suspect} with the error", -1, 1), HEIGHT_AXIS, f"How endogenous is {suspect}?"
            ),
            Panel(axis, Axis("", -0.6, 1.6, ticks={0: "Posterior", 1: "If ρ = 0"}), "The elasticity"),
        ],
        draw=draw,
    )
