"""Recipes for the `prior` argument.

`prior` also takes a mapping from parameter names to frozen scipy.stats distributions, which is laid over the default,
or one of the names "default", "student_t", "training" and "training_posterior".
"""

from methodkit._machinery.recipes import Default, StudentT, TrainingSample

__all__ = ["Default", "StudentT", "TrainingSample"]
