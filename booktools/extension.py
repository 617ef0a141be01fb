"""The book's Sphinx extension, which _config.yml loads."""

import os
from dataclasses import dataclass, field

from jupyter_client.manager import KernelManager
from sphinx.application import Sphinx
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle


def _round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class RoundAuthorYear(AuthorYearReferenceStyle):
    """Citations as economists write them: Hausman (1978), or (Hausman, 1978)."""

    bracket_parenthetical: BracketStyle = field(default_factory=_round_brackets)
    bracket_textual: BracketStyle = field(default_factory=_round_brackets)


def setup(app: Sphinx) -> dict[str, bool]:
    # The chapters' kernels inherit these.
    os.environ["METHODKIT_STATIC_WIDGETS"] = "1"
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if hasattr(KernelManager, "transport_encryption"):  # Kernels that can encrypt complain when they do not.
        KernelManager.transport_encryption.default_value = "auto"
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundAuthorYear)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
