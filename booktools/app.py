"""The page on which a reader analyses a file: app/ in the built book. It shares JupyterLite's wheels and Pyodide."""

import json
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from jupyterlite_pyodide_kernel.constants import PYODIDE_CDN_URL

from booktools import ROOT

_READERS = {"openpyxl": ["openpyxl", "et_xmlfile"], "xlrd": ["xlrd"]}
# By packaged data set: a title, and the columns' roles.
_EXAMPLES: dict[str, tuple[str, dict[str, Any]]] = {
    "mroz": (
        "Women's wages and schooling (Mroz)",
        {
            "outcome": "lwage",
            "suspects": ["educ"],
            "instruments": ["motheduc", "fatheduc"],
            "controls": ["exper", "expersq"],
        },
    ),
    "ajr": (
        "Institutions and income (Acemoglu, Johnson and Robinson)",
        {"outcome": "logpgp95", "suspects": ["avexpr"], "instruments": ["logem4"]},
    ),
    "card": (
        "Schooling and living near a college (Card)",
        {
            "outcome": "lwage",
            "suspects": ["educ"],
            "instruments": ["nearc4"],
            "controls": ["exper", "expersq", "black", "smsa", "south"],
        },
    ),
    "airfare": (
        "Airfares and passengers, a panel (Wooldridge)",
        {
            "outcome": "lpassen",
            "suspects": ["lfare"],
            "instruments": ["concen"],
            "absorb": ["route", "year"],
            "clusters": "route",
        },
    ),
    "wages": (
        "Simulated wages",
        {
            "outcome": "wage",
            "suspects": ["school"],
            "instruments": ["distance", "parent_school"],
            "controls": ["experience"],
        },
    ),
}


def examples() -> list[dict[str, Any]]:
    """With their first rows, so that they show before Python has loaded."""
    from methodkit._frontends.page.table import Upload, preview

    return [
        {"name": name, "title": title, "roles": roles, "table": preview(Upload(name))}
        for name, (title, roles) in _EXAMPLES.items()
    ]


def build(book: Path) -> None:
    from methodkit._studies.compare.exports.markup import STYLE
    from methodkit._studies.compare.report.page import style

    bundled = (book / "lite/static/pyodide/pyodide.mjs").exists()
    pyodide = "../lite/static/pyodide/" if bundled else f"{PYODIDE_CDN_URL}/"
    wheels = {file.name.partition("-")[0]: f"../lite/pypi/{file.name}" for file in (book / "lite/pypi").glob("*.whl")}
    settings = {"pyodide": pyodide, "wheels": wheels, "readers": _READERS, "examples": examples()}
    folder = shutil.copytree(ROOT / "app", book / "app", dirs_exist_ok=True)
    (folder / "settings.js").write_text(f"export default {json.dumps(settings)};\n", "utf-8")
    (folder / "report.css").write_text(STYLE + style(), "utf-8")
    origin = "" if bundled else f"https://{urlsplit(pyodide).netloc}"
    index = folder / "index.html"
    index.write_text(index.read_text("utf-8").replace("PYODIDE_ORIGIN", origin), "utf-8")
