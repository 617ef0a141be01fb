"""The Bayes factor for one doubtful moment, which gets a prior variance of its own."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from methodkit._machinery.cautions import is_misfit_warning
from methodkit._machinery.fitting import Settings
from methodkit._machinery.gmm import criterion
from methodkit._machinery.model_pair import ModelPair
from methodkit._machinery.posterior import Posterior
from methodkit._machinery.prior import check_distribution
from methodkit._machinery.problem import Problem
from methodkit._machinery.recipes import PriorSpec
from methodkit._methods.gp.likelihood import Likelihood
from methodkit._methods.gp.posterior import Fitter
from methodkit._methods.gp.process import GaussianProcess, as_process
from methodkit._models.arrays import Array
from methodkit._models.base import Model, check_model
from methodkit._models.errors import InputError, check_choice, listed
from methodkit._models.options import suggests_options
from methodkit._models.seeds import Seed

_MOSTLY_TAILS = 0.5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MomentTest(ModelPair):
    """The posteriors of the `base` model, where `moment` holds, and of the `extended` one, where it need not."""

    moment: str

    @property
    def verdict(self) -> str:
        """The result in plain words. It starts with "No verdict" where the Bayes factor should not be believed."""
        if reason := _obstacle(self.extended) if self.reliable else "the computation failed its checks":
            return f"No verdict: {reason}."
        if abs(self.log_bayes_factor) < 2 * self.log_bayes_factor_se:
            return "No verdict: numerical error could reverse the sign of the log Bayes factor."
        outcome = "fails" if self.log_bayes_factor > 0 else "holds"
        return f"The data favour the model in which the moment of '{self.moment}' {outcome}."

    def _title(self) -> str:
        return f"Gaussian-process test of the moment '{self.moment}', {self.base.nobs:,} rows"

    def _sentences(self) -> tuple[str, ...]:
        error = self.log_bayes_factor_se
        shown = "" if np.isnan(error) else f" (numerical error {error:.1g})"
        return self.verdict, f"Log Bayes factor {self.log_bayes_factor:.2f}{shown}, failing over holding."


def _obstacle(extended: Posterior) -> str:
    """Why even an exact Bayes factor would say little about the moment, or nothing if there is no such reason."""
    if any(map(is_misfit_warning, extended.warnings)):
        return "the data reject the other moment conditions, which the test takes as true"
    if extended.missed_share > _MOSTLY_TAILS:
        return (
            "most of the extended model's posterior lies far from its mode, where the likelihood has levelled off, so "
            "the Bayes factor reflects the width of the prior on θ"
        )
    return ""


def _variance_nodes(variance: Any) -> tuple[Array, Array]:
    """Values of κ and their log weights, dense in the prior's tails: at large n only a tiny κ fits a true moment."""
    logits = np.linspace(-30, 15, 181)
    log_weights = special.log_softmax(special.log_expit(logits) + special.log_expit(-logits))
    if variance is None:
        return special.betaincinv(2, 2, special.expit(logits)), log_weights
    if not isinstance(variance, Real):
        check_distribution("variance", variance)
        if variance.support()[0] >= 0:
            return variance.ppf(special.expit(logits)), log_weights
    elif 0 < float(variance) < np.inf:
        return np.array([variance]), np.zeros(1)
    raise InputError("variance must be a positive number, or a distribution on the positive numbers.")


def _doubted(model: Model, moment: str | None) -> str:
    check_model(model)
    if moment is None:
        if len(model.suspects) != 1:
            raise InputError(f"Choose the moment to test with moment=, from {listed(model.moment_names)}.")
        return model.suspects[0]
    check_choice("moment", moment, model.moment_names)
    return moment


@suggests_options
def gp_moment_test(
    model: Model,
    moment: str | None = None,
    *,
    variance: Any = None,
    prior: PriorSpec = None,
    process: GaussianProcess | None = None,
    draws: int = 10_000,
    burn_in: int = 1_000,
    method: str = "mcmc",
    sampler: str = "auto",
    seed: Seed = 0,
) -> MomentTest:
    """The Bayes factor against one moment condition, given the others, after Florens and Simoni (2021, section 5.3).

    The doubtful moment is orthonormalised last. Let t(θ) be √n times its sample mean. In the base model its eigenvalue
    κ is zero, and it adds a factor exp(−t²/2) to the likelihood. In the extended model κ has a prior, and the factor is
    the average of (1 + nκ)^(−1/2) exp(−t² / (2(1 + nκ))). The models share the prior on θ and the second term.

    The result has `log_bayes_factor`, `log_bayes_factor_se`, `probability`, `verdict`, `reliable`, and the posteriors
    `base` and `extended`.

    Parameters
    ----------
    moment
        By default the only suspect's, which tests its exogeneity. Name an instrument to test that. The moments of other
        suspects are left out of both models.
    variance
        The prior on κ, the variance of the standardised moment's true value: a positive number or a frozen scipy.stats
        distribution. By default the paper's Beta(2, 2). A wider prior favours the base model.
    prior, process, draws, burn_in, method, sampler
        As in `gp_posterior`.

    Examples
    --------
    >>> model = mk.Regression(mk.datasets.formula("mroz"), mk.datasets.load("mroz"))
    >>> mk.gp_moment_test(model, "fatheduc", method="laplace").log_bayes_factor < 0
    True
    """
    moment, process = _doubted(model, moment), as_process(process)
    kappas, log_weights = _variance_nodes(variance)
    others = tuple(name for name in model.suspects if name != moment)
    fitter = Fitter(model, (*others, moment), prior, Settings(method, sampler, draws, burn_in), seed)
    without, whole = fitter.plan.problem(), Problem(fitter.plan.model, drop=others)
    imposed = Likelihood(whole, process, fitter.rng)
    widths = 1 + whole.system.n * kappas

    def doubting(points: Array) -> Array:
        values = imposed(points)
        finite = np.isfinite(values)
        squares = (criterion(whole.system, points[finite]) - criterion(without.system, points[finite]))[:, None]
        values[finite] += np.logaddexp.reduce(log_weights + (squares - squares / widths - np.log(widths)) / 2, axis=1)
        return values

    fits = {
        "base": fitter.fit(whole, imposed, f"Gaussian-process posterior with '{moment}' imposed", "base"),
        "extended": fitter.fit(
            without, imposed, f"Gaussian-process posterior with '{moment}' in doubt", "gp", doubting
        ),
    }
    # That the base model misfits is the test's finding, and no reason to doubt it.
    said = {
        text: name
        for name, fit in fits.items()
        for text in fit.warnings
        if name != "base" or not is_misfit_warning(text)
    }
    obstacle = _obstacle(fits["extended"])
    leading = (f"This Bayes factor says little about '{moment}': {obstacle}.",) if obstacle else ()
    return MomentTest(
        moment=moment,
        base=fits["base"],
        extended=fits["extended"],
        warnings=leading + tuple(f"In the {name} model: {text}" for text, name in said.items()),
        notes=tuple(dict.fromkeys(fits["base"].notes + fits["extended"].notes)),
    )
