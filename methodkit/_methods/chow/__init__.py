"""The sorted Chow test of de Luna and Johansson (2001), and the quasi-likelihood fits beneath it."""

from methodkit._methods.chow.control_function import control_function_test
from methodkit._methods.chow.estimation import quasi_likelihood
from methodkit._methods.chow.sorting import sorted_chow_test
from methodkit._methods.chow.strategy import sorted_chow_strategy

__all__ = ["control_function_test", "quasi_likelihood", "sorted_chow_strategy", "sorted_chow_test"]
