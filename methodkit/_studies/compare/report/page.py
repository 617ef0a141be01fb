"""A comparison as one HTML page that needs no other file, no script and no network."""

import os
import warnings
from base64 import b64encode
from io import BytesIO
from pathlib import Path

from methodkit._base.errors import InputError
from methodkit._files.writing import write_atomically
from methodkit._inference.results.base import Result
from methodkit._studies.compare.content import Content, versions
from methodkit._studies.compare.exports.document import document
from methodkit._studies.compare.exports.markup import html, html_text
from methodkit._studies.compare.wording import percent

_DPI = 170
_CAPTIONS = {
    "bayes_factor": "The posteriors. The base model takes each suspect as exogenous, and the extended model does not.",
    "prior_sensitivity": "The log Bayes factor under narrower and wider priors. Above zero it favours endogeneity.",
    "subsets": "The posterior probability that exactly this subset of the suspects' moments is false.",
}
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark }}
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 54em; margin: 2em auto; padding: 0 1em }}
h1 {{ font-size: 1.7em; margin-bottom: .2em }}
h2 {{ font-size: 1.2em; margin-top: 2em }}
figure {{ margin: 1.5em 0 }}
img {{ max-width: 100%; height: auto; background: white }}
figcaption {{ font-size: .88em; opacity: .8 }}
figure, tbody {{ break-inside: avoid }}
</style>
</head>
<body>
{body}
</body>
</html>
"""


def _figure(result: Result, caption: str) -> str:
    image = BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes in the figure, and in full in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")
        figure = result.plot()
        figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
    source, width = b64encode(image.getvalue()).decode(), round(105 * figure.get_figwidth())
    return (
        f'<figure><img alt="{html_text(caption)}" width="{width}" src="data:image/png;base64,{source}">'
        f"<figcaption>{html_text(caption)}</figcaption></figure>"
    )


def page(content: Content, comparison: Result) -> str:
    runs, layout = content.runs, document(content)
    options = runs.options
    caption = (
        f"Each method's estimate and {percent(options.level)} interval. An arrow marks one that runs off the axis."
    )
    figures = [_figure(runs.trusted(key), text) for key, text in _CAPTIONS.items() if runs.trusted(key) is not None]
    prior = runs.rho_prior or ("the default prior" if options.prior is None else "a prior that the author supplied")
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    body = [
        html(layout, heading="h1", figure=_figure(comparison, caption)),
        *(["<h2>Behind the Bayes factor</h2>", *figures] if figures else []),
        "<h2>To repeat this</h2>",
        f"<p>Seed {options.seed}; method '{options.method}'; ETEL with {html_text(prior)}.<br>"
        f"{html_text(software)}.</p>",
    ]
    return _PAGE.format(title=html_text(f"{layout.title}: {layout.subject[0]}"), body="\n".join(body))


def check_destination(path: str | os.PathLike[str]) -> Path:
    """The file that `path` names, or an error if a report plainly cannot go there."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write the report to '{path}', which is a folder or a device. Name a file.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write the report to '{path}': there is no folder '{target.parent}'.")
    return target


def write(path: str | os.PathLike[str], content: Content, comparison: Result) -> None:
    target = check_destination(path)
    text = page(content, comparison)
    try:
        write_atomically(target, text)
    except OSError as error:
        raise InputError(f"Cannot write the report to '{path}': {error.strerror}.") from error
