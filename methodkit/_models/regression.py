"""A linear regression with suspect regressors."""

import inspect
from collections.abc import Sequence
from typing import Any, Self

from methodkit._base.arrays import Array
from methodkit._base.errors import FileNotes, InputError, number_of
from methodkit._base.options import suggests_options
from methodkit._models.base import SHOWN_BY_ALL, Model
from methodkit._models.dependence.base import one_column
from methodkit._models.dependence.choice import Choice
from methodkit._models.dependence.kinds import takes_every_kind
from methodkit._models.dialects import as_categories, without_bars
from methodkit._models.fits.rebuilding import Origin, library_of, rebuilt
from methodkit._models.formula import parse_absorb, parse_formula
from methodkit._models.preparation import Request, prepare
from methodkit._models.table import Table, as_frame, callers_names


@suggests_options
class Regression(Model):
    """A linear regression in which some regressors, the suspects, may be endogenous. Every method takes one.

    Rows with a missing value are dropped once, for all methods. A formula is run as Python code, so use only formulas
    that you trust.

    Parameters
    ----------
    formula
        Such as ``"y ~ w + [x1 + x2 ~ z1 + z2]"``. ``[x]`` marks a suspect with no instrument. ``0 +`` removes the
        intercept, and ``[x ~ 1 + z]`` then keeps a constant among the instruments. fixest's
        ``"y ~ w | id + year | x ~ z"`` is taken too, and shows as `formula` and `absorb` in the spelling used here.
    data
        A pandas, Polars or PyArrow table, which is copied. A named level of the index counts as a column.
    clusters
        The name of the column that says which rows belong together. Two names, as in ``["firm", "year"]``, cluster in
        two ways. ``"state:year"`` makes one cluster of each pair. If one way lies within the other, only the coarser
        counts.
    weights
        The name of a column of sampling or precision weights, which multiply each row's moments. Only their ratios
        matter: a weight of 2 does not count a row twice.
    absorb
        Fixed effects, such as ``"id + year"`` or ``"state:year"``, with any number of levels. They are taken out of
        every column, the intercept with them. Text and whole numbers are factors; write ``I(age)`` for a number, and
        ``C(quarter)`` for a factor with fractions. ``"id[year]"`` gives each id its own intercept and trend, and
        ``"id[[year]]"`` the trend alone. Stata's ``id#year``, ``id##c.year`` and ``id#c.year``, and fixest's
        ``id^year``, are taken too. A control or a surplus instrument that the effects wipe out is dropped, with a note.
    time
        The name of a column of periods or dates, for rows that depend on those near them in time. It may have gaps, be
        in any order, and repeat, as in a panel. Variances are then Newey and West's, of the sums within periods. The
        median step counts as one period, and a gap as periods whose moments are zero. If no date falls on a weekend,
        Monday follows Friday. Dates in which either the day or the month could come first are refused.

    Attributes
    ----------
    names, moment_names
        The suspects and then the controls; and the same followed by the instruments.
    outcome, suspects, controls, instruments
        The name or names in each role.
    y, x, w, z
        Their values, as read-only arrays: net of what is absorbed, and times the square roots of the weights.
    data, nobs, n_units, notes
        The rows in use, their number, the number of independent units, and what was dropped. Under two-way clusters
        the units are the fewer of the two. Under `time` they are blocks of periods, each one longer than the lags.

    Raises
    ------
    InputError
        If the formula cannot be read or names a column that the data lack, a value is infinite, the regressors are
        collinear, or there are too few rows, or some instruments but fewer than suspects. Also if there are too few
        clusters, the fit is perfect, a control is made from a suspect, or the instruments vary in only one cluster.

    Notes
    -----
    With suspects x, controls w and instruments z, the model and its moment functions are

        y = x'β + w'γ + ε
        g = ε·(x, w, z)

    The moments of w and z are taken to have mean zero. Whether those of x do is the question. Under one-way clusters, g
    is added up within each cluster.

    References
    ----------
    Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust inference with multiway clustering. Journal of
    Business & Economic Statistics, 29, 238–249.

    Newey, W. K. and West, K. D. (1987). A simple, positive semi-definite, heteroskedasticity and autocorrelation
    consistent covariance matrix. Econometrica, 55, 703–708.

    Driscoll, J. C. and Kraay, A. C. (1998). Consistent covariance matrix estimation with spatially dependent panel
    data. Review of Economics and Statistics, 80, 549–560.

    Examples
    --------
    >>> model = mk.Regression("lwage ~ exper + [educ ~ motheduc + fatheduc]", mk.datasets.load("mroz"))
    >>> model.names, model.nobs
    (('educ', 'Intercept', 'exper'), 428)
    """

    _SHOWN = (*SHOWN_BY_ALL, "outcome", "controls", "instruments", "y", "x", "w", "z")
    outcome: str
    controls: tuple[str, ...]
    instruments: tuple[str, ...]
    y: Array
    x: Array
    w: Array
    z: Array
    clusters: str | tuple[str, ...] | None
    time: str | None
    _origin: Origin | None = None

    @takes_every_kind
    def __init__(
        self,
        formula: str,
        data: Any,
        clusters: str | Sequence[str] | None = None,
        *,
        weights: str | None = None,
        absorb: str | None = None,
        time: str | None = None,
        **others: Any,
    ) -> None:
        frame = as_frame(data)
        if not isinstance(formula, str) or frame is None:
            given = f"{type(formula).__name__} and {type(data).__name__}"
            raise InputError(f"Regression takes a formula as text and then a DataFrame, not {given}.")
        self.formula, effects = without_bars(formula)
        self.weights = one_column("weights", weights)
        self.absorb = " + ".join(absorb) if isinstance(absorb, list | tuple) else absorb
        if effects is not None:
            self.absorb = as_categories(effects, frame) + (f" + {self.absorb}" if parse_absorb(self.absorb) else "")
        dependence = Choice({"clusters": clusters, "time": time} | others, [*frame.columns, *frame.index.names])
        vars(self).update(dependence.shown)
        request = Request(parse_formula(self.formula), parse_absorb(self.absorb), dependence, self.weights)
        table = Table(frame, request.names, callers_names())
        reading = frame.attrs.get("notes")
        self._show(prepare(request, table, tuple(reading) if isinstance(reading, FileNotes) else ()))

    @classmethod
    @suggests_options
    def from_fit(cls, fit: Any, data: Any = None) -> Self:
        """The regression that linearmodels or pyfixest fitted, with its rows, weights, effects and clusters.

        The coefficients are estimated again by 2SLS, and the model is refused unless they equal the fit's. Standard
        errors are always robust here and choose their own lags, so a note says where they differ from the fit's.

        Parameters
        ----------
        fit
            The result of linearmodels' IV2SLS, IVLIML or IVGMM, from a formula or from arrays; or of pyfixest's feols.
        data
            The table that it was fitted to. A pyfixest fit with ``lean=True`` needs it. For linearmodels it supplies
            only the names of the clusters and the weights. It never changes the sample.

        Returns
        -------
        Regression
            The same model, for any method here.

        Raises
        ------
        InputError
            If `fit` is of another kind, `data` is needed and missing or is another table, or the coefficients differ.
            Frequency weights without clusters are refused too.

        Notes
        -----
        LIML and GMM fits have no 2SLS to check, so their stored columns are taken as they are.

        A kernel, or pyfixest's "NW" or "DK", becomes `time`. For linearmodels the rows are then the periods. "NW"
        within a ``panel_id`` becomes clusters.

        Terms that only the library computes, such as ``i(year, x)``, are taken from its stored columns. From pyfixest
        those are already net of the effects, and so is the model's `data`. A lean fit has no stored columns, so it is
        refused if it has such terms.

        Examples
        --------
        >>> from linearmodels import IV2SLS
        >>> fit = IV2SLS.from_formula("logpgp95 ~ 1 + [avexpr ~ logem4]", mk.datasets.load("ajr")).fit()
        >>> model = mk.Regression.from_fit(fit)
        >>> model.formula, model.nobs
        ('logpgp95 ~ [avexpr ~ logem4]', 64)
        """
        model, origin = rebuilt(cls, fit, data)
        model._origin = origin  # noqa: SLF001
        return model

    def __repr__(self) -> str:
        weighted = "" if self.weights is None else f", weighted by '{self.weights}'"
        counts = {"coefficient": len(self.names), "moment": len(self.moment_names)}
        size = f"{self.nobs:,} rows{self._view.dependence.describe()}{weighted}"
        size += "".join(f", {number_of(n, noun)}" for noun, n in counts.items())
        return "\n".join([f"Regression: {self.formula}", size, *self.notes])


def options_of(model: Regression) -> dict[str, Any]:
    """The arguments after the formula and the data that make this model again. Each is kept under its own name."""
    return {name: getattr(model, name) for name in list(inspect.signature(Regression).parameters)[2:]}


def origin_of(model: Regression) -> Origin | None:
    return model._origin  # noqa: SLF001


def as_model(given: Any) -> Any:
    """Another library's fit as a regression, and anything else as it is."""
    return Regression.from_fit(given) if library_of(given) else given
