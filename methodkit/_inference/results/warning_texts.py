"""The sentence of every warning, by its code. A function's arguments are that code's figures."""

import math
from collections.abc import Callable
from typing import Any

from methodkit._base.errors import listed, number_of
from methodkit._inference.results.wording import Pieces, describe_pieces, format_number, p_phrase


def _set_sentence(name: str, pieces: Pieces, *, holds: bool = True) -> str:
    if not holds and (not pieces or math.isfinite(pieces[-1][1] - pieces[0][0])):
        reading = ", but in data like these it is too narrow"
    else:
        reading = "" if pieces else ": no value fits all the instruments, so some of them may be invalid"
    return (
        f"The 95% Anderson-Rubin set for '{name}', which does not need strong instruments, is "
        f"{describe_pieces(pieces)}{reading}."
    )


def _weak_instruments(
    suspect: str,
    f_statistic: float,
    threshold: float,
    conditional: bool,
    intervals: Pieces,
    set_holds: bool,
    effective: bool,
) -> str:
    statistic = "effective first-stage F" if effective else "first-stage F"
    if conditional:
        statistic += ", given the other suspects,"
    sentences = [
        f"The instruments for '{suspect}' are weak: the {statistic} is {f_statistic:.1f}, below the {threshold:.1f} "
        "that would rule out a serious bias, so the usual intervals may mislead.",
        "Report that F, and do not rest a claim on 2SLS alone.",
    ]
    if effective:
        sentences.append("The robust F is larger, but in data like these it overstates their strength.")
    return " ".join([*sentences, _set_sentence(suspect, intervals, holds=set_holds)])


def _thin_data(cause: str, detail: Any, effective_units: float) -> str:
    clause = {
        "clusters": f"the {detail} clusters are few or unequal",
        "sparse_instrument": f"the instrument '{detail}' varies mainly in a few rows or clusters",
        "many_instruments": f"there are {detail} instruments",
        "few_rows": f"there are only {detail} rows",
        "extreme_values": "a few extreme values, rare events or heavy weights dominate",
    }[cause]
    count = f"about {effective_units:.1f} effective units" if effective_units >= 1 else "less than one effective unit"
    return f"{clause}, so each moment rests on {count}"


def _trending(name: str, declared: bool) -> str:
    return (
        f"'{name}' trends or wanders over {'time' if declared else 'the rows, taken in order'}, so the usual theory "
        "fails, and unrelated series can look related. Use changes or growth rates. For a steady trend, add time as a "
        "control; in a panel, absorb the period."
    ) + ("" if declared else " Then name the column of periods with time=.")


def _bounding_advice(name: str, valley: float, upper_mode: float) -> str:
    digits = 1 - math.floor(math.log10(upper_mode - valley))
    bound, width = round(valley, digits), round(5 * (upper_mode - valley), digits)
    return (
        "If only one is meaningful, as when a parameter enters squared, bound the prior between them, as in "
        f"prior={{'{name}': scipy.stats.uniform({bound:z.10g}, {width:.10g})}}. Otherwise report both."
    )


GRAVE: dict[str, Callable[..., str]] = {
    "plateau": lambda share, regression, most_affected: (
        f"about {share:.0%} of it lies far from the mode of '{most_affected}', where the likelihood is nearly flat "
        "and only the width of the prior decides ("
        + (
            "priors.Correlation() has no such fault)"
            if regression
            else f"give '{most_affected}' a narrower prior, if you can defend one, or find more informative moments)"
        )
    ),
    "too_few_units": lambda effective_units: (
        "each moment rests on less than one effective unit, too little to weigh the instruments against each "
        "other (use fewer instruments, or combine them into one)"
    ),
    "mass_missed": lambda share: (
        f"about {share:.0%} of the posterior lies far from its mode, where this sampler seldom goes (sampler='auto' "
        "reaches it)"
    ),
    "proposal_too_thin": lambda pareto_k: f"the proposal misses part of the posterior (Pareto k is {pareto_k:.2f})",
    "few_effective_proposals": lambda proposals, effective: (
        f"the {proposals:,} proposals are worth only {effective:.0f} independent draws"
    ),
    "likelihood_often_failed": lambda failures: f"the likelihood could not be computed at {failures:,} proposals",
    "chain_stuck": lambda effective: (
        f"the chain hardly moves, and is worth only {number_of(round(effective), 'independent draw')}"
    ),
    "chains_disagree": lambda name, r_hat: (
        f"the chains disagree about '{name}' (R-hat is {r_hat:.2f}), so they need more draws"
    ),
    "evidence_disagrees": lambda gap: f"two estimates of the log marginal likelihood differ by {gap:.2f}",
}
"""Each of these makes a posterior unreliable, and is a clause that says why."""

_ABOUT_THE_MODEL: dict[str, Callable[..., str]] = {
    "weak_instruments": _weak_instruments,
    "weak_identification": lambda most_affected, strength, threshold: (
        f"The moments identify '{most_affected}' only weakly: their strength, on the scale of a first-stage F, is "
        f"{strength:.1f}, below {threshold:.0f}. Standard errors may then mislead, and the posterior and any "
        "Bayes factor depend on the prior. Drop instruments that explain little, and try another prior."
    ),
    "heavy_tails": lambda most_affected, effective, count, units: (
        f"The moments are too heavy-tailed for this sample: the variance of '{most_affected}' rests on about "
        f"{effective:.0f} of the {count:,} {units}. A sample seldom holds its share of the extreme values, so "
        "intervals are too narrow, and true moments are rejected too often. Use bounded moments, or more data."
    ),
    "ties": lambda jump: (
        f"Many observations are tied, so the mean of the moments jumps by {jump:.1f} standard errors near the "
        "estimate, and intervals are unreliable. Break the ties by adding uniform noise to the outcome, "
        "as wide as its rounding."
    ),
    "start_matters": lambda: (
        "The searches from different starts ended at different points, and the moments fit at none. This is the best "
        "of them, but the optimum may have been missed. Give a start nearer to the values that you expect."
    ),
    "moments_rejected": lambda statistic, df: (
        f"The data reject this model's moment conditions (Hansen's J is {statistic:.1f} on {df} "
        f"{'degrees' if df > 1 else 'degree'} of freedom). The fit is then the best compromise among conditions that "
        "cannot all hold, and its intervals can be too narrow. Refit without the conditions that you trust least."
    ),
    "instruments_disagree": lambda pvalue: (
        f"The instruments disagree with each other: Hansen's J test rejects ({p_phrase(pvalue)}). Some may be invalid, "
        "or the equation may be wrong, so every result that assumes valid instruments is in doubt, the tests of "
        "endogeneity included. Rerun with only the instruments that you can defend."
    ),
    "moments_disagree": lambda pvalue: (
        f"The moments contradict each other: Hansen's J test rejects ({p_phrase(pvalue)}). Every result that imposes "
        "them is in doubt. Rerun without those that you trust least."
    ),
    "trending": _trending,
    "serial_correlation": lambda correlation, units: (
        f"The moments of neighbouring {units} are correlated (about {correlation:.2f}), but are treated as "
        "independent, which overstates the evidence. If they are in order of time, name the column of periods with "
        "time=. If neighbours belong together, give clusters=."
    ),
    "repeated_rows": lambda rows, distinct: (
        f"Only {distinct:,} of the {rows:,} rows differ from each other. Copies add no information, but count here as "
        "if they did, so intervals are too narrow. Drop the copies, or cluster by what identifies the original."
    ),
    "one_unit_decides": lambda unit, log_factor, without: (
        f"The verdict rests on {unit}: without it the log Bayes factor is {without:z.1f}, and not {log_factor:z.1f}. "
        "Check its values, and report both results."
    ),
    "few_units": lambda count, units: (
        f"With only {count} {units}, robust standard errors and p-values tend to be too small. Take a borderline "
        "result as undecided."
    ),
    "few_units_per_moment": lambda count, units, moments, wanted: (
        f"There are only {count} {units} for {moments} moment conditions. With fewer than {wanted} for each, intervals "
        "tend to be too narrow, and Bayes factors overstate the evidence against a moment. Use fewer moments."
    ),
    "absorbed_as_number": lambda name, count: (
        f"'{name}' has fractions, so it is absorbed as a number, though it takes only {count:,} values. If they name "
        f"groups or periods, absorb C({name}) for an effect for each. If the number is meant, absorb I({name})."
    ),
    "clusters_ignored": lambda instead: (
        "This method treats the rows as independent. They depend on each other, so it overstates what they show. "
        f"Use {instead}."
    ),
    "set_empty": lambda: (
        "No value fits all the instruments. Some may be invalid, or the effect may differ between units. Rerun with "
        "fewer."
    ),
    "set_hides_conflict": lambda: (
        "No value fits all the instruments, and this set takes them as valid. It marks only the values that fit least "
        "badly, so do not report it as the effect. Rerun with fewer."
    ),
    "test_too_eager": lambda instruments: (
        f"Too few rows or clusters carry the {'instruments' if instruments > 1 else 'instrument'}, so the standard "
        "errors and p-values are too small."
    ),
    "set_too_narrow": lambda instruments, rows: (
        f"These {rows:,} rows, or the groups that they form, are too few or too unequal for {instruments} instruments, "
        "so this set is too narrow. Report the posterior's interval, or combine the instruments into one."
    ),
    "set_rests_on_few": lambda instrument, effective, units: (
        f"Most of the variation in '{instrument}' lies in about {effective:.0f} of the {units}, so this set is too "
        "narrow. Report the posterior's interval."
    ),
    "set_unbounded": lambda: (
        "The set is unbounded: the instruments are too weak to rule out effects of any size. Say so when you report "
        "the estimate."
    ),
}

_ABOUT_POSTERIORS: dict[str, Callable[..., str]] = {
    "etel_replaced": lambda cause, detail, effective_units: (
        f"The ETEL would be overconfident here: {_thin_data(cause, detail, effective_units)}. These numbers use the "
        "GMM criterion in its place, which keeps its error rates in such data. Report them under that name."
    ),
    "no_independent_units": lambda: (
        "The ETEL weighs independent units, and the model's dependence leaves none. These numbers use the GMM "
        "criterion in its place, with a variance that allows for the dependence. Report them under that name."
    ),
    "etel_bounded": lambda freed, bound: (
        f"With {listed(freed) or 'no moment'} freed, the ETEL is far from the GMM criterion, as when few weights "
        f"satisfy the moments. That model's log likelihood is the criterion's, moved by at most {bound:.1f}."
    ),
    "two_modes": lambda name, modes, shares, valley, boundable: (
        f"The posterior of '{name}' has two modes, near {format_number(modes[0], 2)} and {format_number(modes[1], 2)}, "
        f"with {shares[0]:.0%} and {shares[1]:.0%} of its mass. Its median and a single interval describe neither. "
        + (_bounding_advice(name, valley, modes[1]) if boundable else "Report both modes.")
    ),
    "etel_zero": lambda freed: (
        f"No weights satisfy the moment conditions with {listed(freed) or 'none'} freed, so that model's ETEL is zero. "
        "Its numbers use the GMM criterion instead, which counts less against it than the ETEL would."
    ),
    "etel_overconfident": lambda cause, detail, effective_units: (
        f"The ETEL is overconfident here: {_thin_data(cause, detail, effective_units)}. Trust the result under "
        "priors.Correlation(), which allows for that."
    ),
    "belief_only": lambda freed: (
        f"With {listed(freed)} freed, the data alone do not identify the coefficients. This posterior follows from the "
        "belief about ρ, and no amount of data would correct that belief. Report the belief with it."
    ),
    "belief_unused": lambda names: (
        f"Your belief about the ρ of {listed(names)} is not used, since this model takes that ρ as zero. To use it, "
        f"include {listed(names)} in free=."
    ),
    "impossible_effect": lambda name, limits, biases, rhos: (
        f"This belief allows impossible effects. The outcome takes two values, so the effect of '{name}' lies between "
        f"{limits[0]:.3g} and {limits[1]:.3g}. Narrow the belief: the bias of OLS can only be from {biases[0]:z.3g} to "
        f"{biases[1]:z.3g}"
        + (", and the correlation with the error from {:z.2f} to {:z.2f}.".format(*rhos) if rhos else ".")
    ),
    "belief_conflict": lambda name, log_factor, lower, upper: (
        f"The data conflict with your belief about the ρ of '{name}'. They put it between {lower:z.2f} and "
        f"{upper:z.2f}, and favour a uniform belief by a log Bayes factor of {log_factor:.1f}. Check the belief's "
        "sign, and report the default beside it."
    ),
    "low_power": lambda name, violation: (
        f"The test has little power here: the data still allow the moment '{name}' to be off by {violation:.2f} of its "
        f"standard deviation, and the prior's width sways the verdict. Report the interval of 'v[{name}]' from "
        "bayes_factor_test, and see its prior_sensitivity()."
    ),
    "not_cleared_alone": lambda name, log_factor: (
        f"Tested alone, '{name}' is not found exogenous (log Bayes factor {log_factor:z.1f}). Keep it as a suspect."
    ),
    "prior_tails": lambda sets, sets_hold: " ".join(
        [
            "Far from its peak the likelihood levels off instead of falling, so the posterior's tails are the prior's "
            "doing, and so in part is any Bayes factor. Read the median, not the mean, and try another prior.",
            *(_set_sentence(*each, holds=sets_hold) for each in sets),
        ]
    ),
    "likelihood_failed": lambda failures: (
        f"The likelihood could not be computed at {failures:,} proposals, which were given no weight. If the moments "
        "can overflow, bound the prior."
    ),
    "thin_tails": lambda pareto_k: (
        f"The proposal covers the far tails thinly (Pareto k is {pareto_k:.2f}), so means and extreme quantiles may "
        "vary with the seed. Read the median and the interval."
    ),
    "short_chain": lambda effective: f"The chain is worth only {effective:.0f} independent draws. Ask for more draws.",
    "unequal_variances": lambda suspect, ratio: (
        f"The errors' variance differs between rows, and this model takes it as equal. A robust standard error for "
        f"'{suspect}' is {ratio:.2f} times the one that assumes so, and this interval is too "
        f"{'narrow' if ratio > 1 else 'wide'}. Use etel_posterior, which allows for that."
    ),
    "errors_not_normal": lambda name, skewness, kurtosis: (
        f"The errors of '{name}' are not normal: their skewness is {skewness:z.1f} and their kurtosis {kurtosis:.1f}, "
        "against 0 and 3. With many rows that alone does little to the effect's interval, but do not trust this "
        "model's predictions."
    ),
    "heavy_weights": lambda tail_index: (
        f"The tilting weights are heavy-tailed (tail index about {tail_index:.2f}). A few units steer the estimate, it "
        "settles slowly, and the sandwich variance tends to be too small. Read it as a lower bound."
    ),
    "splits_unreliable": lambda count, splits: f"{count} of the {splits} splits failed their checks. Leave those out.",
    "splits_failed": lambda count, splits, reason: f"{count} of the {splits} splits failed, the first with: {reason}",
    "splits_disagree": lambda: "The verdict depends on the split. Report all of them, or use a prior that needs none.",
    "mode_drifted": lambda parameter, mode, gmm: (
        f"The mode of '{parameter}' is {mode:.3g}, far from the two-step GMM estimate of {gmm:.3g}. When the moment "
        "conditions cannot all hold, this likelihood favours values that inflate their variance and so hide the "
        "misfit. Do not read it as an estimate."
    ),
    "prior_mean_contradicted": lambda term, expected: (
        f"The data contradict the prior mean: it adds {term:.1f} to the criterion, where the prior expects about "
        f"{expected}. The posterior may be biased. Raise the process's scale, or change its mean."
    ),
    "prior_mean_shift": lambda name, shift: (
        f"The prior mean moves the estimate of '{name}' by {shift:+.2g} from what the moments alone give. A right "
        "one seldom moves it so far, so the posterior may be biased. Raise the process's scale, or change its mean."
    ),
    "prior_mean_narrows": lambda name, share: (
        f"The prior mean narrows the interval of '{name}' by about {share:.0%}. An error in its shape that is too "
        "small to detect can then bias the result, so report that of scale=np.inf too."
    ),
    "many_functions": lambda functions, count: (
        f"{functions} cosine functions are many for {count} units, so the intervals may be too narrow. Lower the "
        "truncation."
    ),
    "prior_mean_skewed": lambda count: (
        f"The prior mean is too skewed to be held so firmly with {count} units. Even if it is right, the intercept, or "
        "what stands in for one, may be biased and its interval too narrow. Raise the process's scale."
    ),
    "prior_mean_inexact": lambda error: (
        f"By quadrature, the prior mean's total mass is {error:.2g} away from one. Errors of that size can move the "
        "posterior. A density with a jump or a narrow spike is the usual cause."
    ),
}

_ABOUT_RIDGE_AND_SORTING: dict[str, Callable[..., str]] = {
    "penalty_biased": lambda: (
        "With unequal λs and correlated suspects the penalty does not undo a bias of Λβ. form='moments' does."
    ),
    "sign_reversed": lambda probability: (
        "A λ below -1 says that OLS has the wrong sign, so the estimate reverses it."
        if probability == 1
        else f"With prior probability {probability:.3g}, λ is below -1, which reverses the sign of OLS."
    ),
    "lambda_near_minus_one": lambda prior, missing: (
        f"The prior {prior} has density at or next to λ = -1, where OLS / (1 + λ) is infinite, so the estimator has no "
        f"{missing}. Read the median and the interval, or keep the prior above -1."
    ),
    "faint_benchmark": lambda names: (
        f"The data show no clear link of {listed(names, 3)} with both the suspect and the outcome. Such a benchmark "
        "gives a small bound whatever is omitted, so it is no reassurance. Use a stronger control, or group several."
    ),
    "benchmark_from_suspect": lambda names, suspect: (
        f"The data suggest that '{suspect}' was used to compute {listed(names, 3)}. Such a control is tied to the "
        "suspect by arithmetic, so its strength says nothing about an omitted cause. Use another benchmark, or "
        "control for the other ingredient, such as age in place of experience."
    ),
    "delta_without_variance": lambda: "The prior on δ has no finite variance. Read the median and the interval.",
    "not_robust": lambda: (
        "With robust=False the test trusts the family's variance and ignores clusters. If the data are more dispersed "
        "than that, it rejects far too often. Report the robust test."
    ),
    "thin_half": lambda count, units, coefficients, wanted: (
        f"One half has only {count:,} {units} for {coefficients} coefficients. With fewer than {wanted} for each, the "
        "test rejects too often, so a small p-value overstates the evidence. Use fewer controls, or disregard it."
    ),
    "thin_coefficient": lambda names, units, wanted: (
        f"In one half the estimate for {listed(names)} rests on the equivalent of fewer than {wanted} {units}. Its "
        "standard error is then too small, and a small p-value overstates the evidence. Drop or merge that term."
    ),
    "second_step_failed": lambda reason: f"The second step could not be run. {reason}",
    "binary_interaction": lambda: (
        "With a binary suspect the error's mean is seldom linear in the first-stage residual, so endogeneity alone can "
        "make this test reject. Do not read a rejection as differing effects."
    ),
}


def _checkpoint_other_version(versions: tuple[str, ...], changed: tuple[str, ...], unchecked: tuple[str, ...]) -> str:
    sentences = [f"This checkpoint holds replications from another version of methodkit ({', '.join(versions)})."]
    if changed:
        sentences.append(f"Those of {listed(changed)} come out differently now, and the stored values were kept.")
    if unchecked:
        sentences.append(f"Those of {listed(unchecked)} gave no number by which to tell whether they have changed.")
    return " ".join([*sentences, "Use a new folder, so that old and new results are not mixed."])


_ABOUT_STUDIES: dict[str, Callable[..., str]] = {
    "placebo_failed": lambda false_alarms, coverage: (
        f"On placebo outcomes for this design, the test raised {false_alarms:.0%} false alarms and its 95% interval "
        f"covered {coverage:.0%}. It overstates the evidence here, so do not rest a claim on its verdict or interval."
    ),
    "method_failed": lambda methods, reason: f"{'; '.join(methods)} failed: {reason}",
    "replications_failed": lambda method, count, replications, reason: (
        f"'{method}' failed in {count:,} of {replications:,} replications, and its measures describe only the others. "
        f"The commonest cause: {reason}"
    ),
    "checkpoint_outdated": lambda: (
        "This checkpoint was begun when the default prior was priors.Default(), and a flat likelihood still "
        "got a verdict. So that its replications are alike, all of them are computed that way. Such verdicts can be "
        "wrong: use a new folder to run the study under priors.Correlation()."
    ),
    "checkpoint_other_version": _checkpoint_other_version,
}

CAUTIONS = _ABOUT_THE_MODEL | _ABOUT_POSTERIORS | _ABOUT_RIDGE_AND_SORTING | _ABOUT_STUDIES
