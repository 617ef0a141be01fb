"""The warning that every result carries when it leans on weak instruments."""

from methodkit._machinery.anderson_rubin import anderson_rubin_pieces, set_sentence
from methodkit._machinery.instrument_strength import strength
from methodkit._machinery.reduced_form import reduced_form
from methodkit._models.regression import Regression


def weak_instrument_warnings(model: object) -> tuple[str, ...]:
    """A warning for each suspect whose first-stage F is below `weak_threshold`. Quick when there is none."""
    if not isinstance(model, Regression) or not model.instruments:
        return ()
    form = reduced_form(model)
    kind = "first-stage F" if len(model.suspects) == 1 else "first-stage F, given the other suspects,"
    warnings = []
    for j, name in enumerate(model.suspects):
        found = strength(form, j)
        if found.weak:
            warnings.append(
                f"The instruments for '{name}' are weak: the {kind} is {found.f_statistic:.1f}, below the "
                f"{found.threshold:.1f} that would rule out a serious bias, so the usual intervals may mislead. "
                + set_sentence(name, anderson_rubin_pieces(form, j))
            )
    return tuple(warnings)
