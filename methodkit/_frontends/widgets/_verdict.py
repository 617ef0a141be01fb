"""The word that the test gives to a log Bayes factor."""

from methodkit._inference.results.model_pair import UNDECIDED_BELOW


def verdict(log_factor: float) -> str:
    ahead = "endogenous" if log_factor > 0 else "exogenous"
    conclusion = ahead if abs(log_factor) > UNDECIDED_BELOW else "undecided"
    return f"The log Bayes factor is {log_factor:.2f}, so the conclusion is “{conclusion}”."
