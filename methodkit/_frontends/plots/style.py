"""One look for every figure, and one colour for each method."""

from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from methodkit._base.charts import COLOURS as COLOURS

RC_PARAMS: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.6),
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 2,
    "font.size": 10,
}


def plain(text: object) -> str:
    """A user's column name as a label that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


class _NotebookFigure(Figure):
    """A figure that shows once as a cell's value, without pyplot's global list of open figures."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (6.4, 3.6), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as from `pyplot.subplots`."""
    figure = _NotebookFigure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)
