"""The Gaussian-process posterior of Florens and Simoni (2021)."""

from methodkit._methods.gp.densities import gp_prior_densities
from methodkit._methods.gp.moment_test import gp_moment_test
from methodkit._methods.gp.posterior import gp_log_likelihood, gp_posterior
from methodkit._methods.gp.process import GaussianProcess

__all__ = ["GaussianProcess", "gp_log_likelihood", "gp_moment_test", "gp_posterior", "gp_prior_densities"]
