"""The sorted Chow test of de Luna and Johansson (2001), and the quasi-likelihood fits beneath it."""

from methodkit._methods.chow.estimation import quasi_likelihood
from methodkit._methods.chow.sorting import sorted_chow_test

__all__ = ["quasi_likelihood", "sorted_chow_test"]
