"""The page on which a reader analyses a file: app/ in the built book. python_site.py supplies its Python."""

import json
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from booktools import ROOT, python_site

# By packaged data set: a title, and the set-up, as in app/state.js.
_EXAMPLES = {
    "mroz": (
        "Women's wages and schooling (Mroz)",
        {"formula": "lwage ~ exper + expersq + [educ ~ motheduc + fatheduc]"},
    ),
    "ajr": ("Institutions and income (Acemoglu, Johnson and Robinson)", {"formula": "logpgp95 ~ [avexpr ~ logem4]"}),
    "card": (
        "Schooling and living near a college (Card)",
        {"formula": "lwage ~ exper + expersq + black + smsa + south + [educ ~ nearc4]"},
    ),
    "airfare": (
        "Airfares and passengers, a panel (Wooldridge)",
        {"formula": "lpassen ~ [lfare ~ concen]", "effects": "route + year", "clusters": "route"},
    ),
    "wages": ("Simulated wages", {"formula": "wage ~ experience + [school ~ distance + parent_school]"}),
}


def examples() -> list[dict[str, Any]]:
    """With their first rows, so that they show before Python has loaded."""
    from methodkit._frontends.page.table import Upload, preview

    return [
        {"name": name, "title": title, "setup": setup, "table": preview(Upload(name))}
        for name, (title, setup) in _EXAMPLES.items()
    ]


def build(book: Path) -> None:
    from methodkit._frontends.page.model import dependence_fields
    from methodkit._studies.compare.exports.markup import STYLE
    from methodkit._studies.compare.report.page import style

    settings = {"examples": examples(), "dependence": dependence_fields()}
    folder = shutil.copytree(ROOT / "app", book / "app", dirs_exist_ok=True)
    (folder / "settings.js").write_text(f"export default {json.dumps(settings)};\n", "utf-8")
    (folder / "report.css").write_text(STYLE + style(), "utf-8")
    host = urlsplit(python_site.pyodide_address(book)).netloc
    origin = f"https://{host}" if host else ""
    index = folder / "index.html"
    index.write_text(index.read_text("utf-8").replace("PYODIDE_ORIGIN", origin), "utf-8")
