"""What every Bayes factor between a base and an extended model reports."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from methodkit._machinery.posterior import Posterior
from methodkit._machinery.results import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ModelPair(Result):
    """The posteriors of a `base` model, which imposes some moments, and of an `extended` one, which does not."""

    base: Posterior
    extended: Posterior

    @property
    def log_bayes_factor(self) -> float:
        """log(m_extended / m_base). Above zero, the evidence is against the tested moments."""
        return self.extended.log_marginal_likelihood - self.base.log_marginal_likelihood

    @property
    def log_bayes_factor_se(self) -> float:
        """Its numerical standard error, or NaN after Laplace's method."""
        return float(np.hypot(self.base.log_marginal_likelihood_se, self.extended.log_marginal_likelihood_se))

    @property
    def probability(self) -> float:
        """The posterior probability of the extended model, from even prior odds."""
        return float(special.expit(self.log_bayes_factor))

    @property
    def reliable(self) -> bool:
        """Whether both posteriors passed their numerical checks."""
        return self.base.reliable and self.extended.reliable

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Each model's posterior for the parameters of most interest."""
        tables = [fit.summary(level).loc[list(fit._focus or fit.draws)] for fit in (self.base, self.extended)]
        return pd.concat(tables, keys=["base", "extended"])
