"""Build the regression that a fit describes, and accept it only if it gives the fit's numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import scipy

from methodkit._base.arrays import fitted_values
from methodkit._base.errors import FileNotes, InputError, number_of
from methodkit._models.base import Model, require_regression
from methodkit._models.fits import from_linearmodels, from_pyfixest
from methodkit._models.fits.description import Description
from methodkit._models.prepared import PreparedRegression
from methodkit._models.table import as_frame

_READERS = {"linearmodels": from_linearmodels.described, "pyfixest": from_pyfixest.described}
# How far a coefficient may be from the fit's, in standard errors. pyfixest absorbs effects by iteration, which
# leaves far smaller errors than this unless its tolerance is loosened.
_TOLERANCE = 1e-4
_INEXACT = " The fit may be inexact, from nearly collinear columns or a loose tolerance for its effects."
_LEAN = " Give as data= the very table that it was fitted to, or fit it again without lean=True."

Built = TypeVar("Built", bound=Model)


@dataclass(frozen=True)
class Origin:
    """The fit that a regression came from."""

    library: str
    formula: str
    sample: str
    with_data: bool

    def __str__(self) -> str:
        return f"{self.library} fit to the rows with {self.sample}" if self.sample else f"{self.library} fit"


def library_of(fit: object) -> str | None:
    packages = (kind.__module__.partition(".")[0] for kind in type(fit).__mro__)
    return next((name for name in packages if name in _READERS), None)


def _difference(view: PreparedRegression, fit: Description) -> str | None:
    if view.nobs > fit.rows:
        return f"It has {fit.rows:,} rows, and the model here has {view.nobs:,}."
    if not fit.coefficients:
        return None
    basis, triangle = np.linalg.qr(fitted_values(view.regressors, view.exogenous))
    parts = scipy.linalg.solve_triangular(triangle, basis.T).T
    estimates = view.y @ parts
    influence = parts * (view.y - view.regressors @ estimates)[:, None]
    allowed = _TOLERANCE * np.linalg.norm(influence, axis=0) + 1e-8 * np.abs(estimates)
    variances = np.diag(view.covariance(influence)) / view.inflation
    names = [name for name, _ in fit.coefficients]
    # The libraries name some columns otherwise, so the suspects are matched by their places.
    places = {j: names.index(name) for j, name in enumerate(view.names) if names.count(name) == 1}
    places |= {j: j for j in range(len(view.suspects))}
    if not places:
        return "None of its coefficients has the same name here."
    for ours, theirs in sorted(places.items()):
        name, value = fit.coefficients[theirs]
        if not abs(estimates[ours] - value) <= allowed[ours]:
            return f"Its coefficient of '{name}' is {value:.7g}, and here it is {estimates[ours]:.7g}."
        if fit.variances and fit.variances[theirs] > 0 and abs(variances[ours] / fit.variances[theirs] - 1) > 1e-3:
            return f"Its clusters give '{name}' another standard error."
    return None


def _first_that_agrees(build: Callable[..., Built], fit: Description, library: str) -> Built:
    reasons = []
    for recipe in fit.recipes:
        data = recipe.data.copy(deep=False)
        earlier = data.attrs.get("notes")
        # From the whole table, the regression drops the rows itself, and says why.
        rows_gone = fit.dropped if len(data) == fit.rows else 0
        dropped = [f"The fit had dropped {number_of(rows_gone, 'row')}."] if rows_gone else []
        data.attrs["notes"] = FileNotes([*(earlier if isinstance(earlier, FileNotes) else ()), *dropped, *fit.notes])
        try:
            model = build(recipe.formula, data, **recipe.options)
        except InputError as error:
            reasons.append(str(error).rstrip(".") + ".")
            continue
        if (difference := _difference(require_regression(model, "", suspects=False), fit)) is None:
            return model
        reasons.append(difference if fit.is_lean else difference + _INEXACT)
    raise InputError(f"Cannot reproduce the {library} fit. {reasons[0] + _LEAN if fit.is_lean else reasons[-1]}")


def rebuilt(build: Callable[..., Built], fit: Any, data: Any) -> tuple[Built, Origin]:
    if (library := library_of(fit)) is None:
        raise InputError(f"from_fit takes a fitted model of linearmodels or pyfixest, not a {type(fit).__name__}.")
    if (frame := None if data is None else as_frame(data)) is None and data is not None:
        raise InputError(f"data must be the table that the model was fitted to, not a {type(data).__name__}.")
    try:
        found = _READERS[library](fit, frame)
        if frame is not None and len(frame) < found.rows:
            raise InputError(
                f"The fit used {found.rows:,} rows, and data has {len(frame):,}. Give the table that it was fitted to. "
                "For another sample, fit the model again."
            )
        return _first_that_agrees(build, found, library), Origin(library, found.formula, found.sample, data is not None)
    except (AttributeError, KeyError) as error:
        raise InputError(
            f"Cannot find {getattr(error, 'name', error)} in this {type(fit).__name__}. Its version of {library} may "
            "keep things elsewhere. Write the model as mk.Regression(formula, data)."
        ) from error
