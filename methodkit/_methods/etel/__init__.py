"""The exponentially tilted empirical likelihood, its posterior and the Bayes factor test (Chib, Shin and Simoni)."""

from methodkit._methods.etel.bayes_factor import bayes_factor_test
from methodkit._methods.etel.posterior import etel_estimate, etel_posterior
from methodkit._methods.etel.splits import training_splits
from methodkit._methods.etel.subsets import subset_probabilities
from methodkit._methods.etel.tilting import etel_tilt, log_etel

__all__ = [
    "bayes_factor_test",
    "etel_estimate",
    "etel_posterior",
    "etel_tilt",
    "log_etel",
    "subset_probabilities",
    "training_splits",
]
