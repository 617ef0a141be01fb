"""Each figure for both themes, and for a wide page and a phone. kernel_startup.py draws the two widths."""

import os
import re
from pathlib import Path

import numpy as np
from PIL import Image
from sphinx.application import Sphinx

_IMAGE = re.compile(
    r'<a class="reference internal image-reference" href="\.\./_images/(\w+)\.png">(<img .*?>)\s*</a>', re.S
)
_DARK_PAGE, _LIGHT_INK = np.array([20, 24, 30]), np.array([224, 228, 234])
_GREY_BELOW_CHROMA = 40


def folder_of_narrow(app: Sphinx) -> Path:
    return Path(app.doctreedir) / "narrow-figures"


def prepare_kernels(app: Sphinx) -> None:
    folder_of_narrow(app).mkdir(parents=True, exist_ok=True)
    os.environ["METHODKIT_FIGURES"] = str(folder_of_narrow(app))
    os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("kernel_startup.py"))


def for_the_dark_theme(colours: np.ndarray) -> np.ndarray:
    """Black and white change places. Colours keep their hue, and lighten a little, as in the widgets."""
    greyness = np.clip(1 - np.ptp(colours, axis=-1, keepdims=True) / _GREY_BELOW_CHROMA, 0, 1)
    inverted = _LIGHT_INK + (_DARK_PAGE - _LIGHT_INK) * (colours.mean(axis=-1, keepdims=True) / 255) ** 1.6
    return (greyness * inverted + (1 - greyness) * (0.8 * colours + 0.2 * 255)).round()


def _write_dark(source: Path, target: Path) -> None:
    pixels = np.array(Image.open(source).convert("RGBA"))
    drawn = pixels[..., 3] > 0
    pixels[drawn, :3] = for_the_dark_theme(pixels[drawn, :3].astype(float))
    Image.fromarray(pixels).save(target, compress_level=3)


def with_variants(app: Sphinx, body: str) -> str:
    """The page with each figure as two pictures, of which the theme shows one. The browser loads only that."""

    def pictures(match: re.Match[str]) -> str:
        name, image = match.groups()
        narrow = folder_of_narrow(app) / f"{name}.png"
        if not narrow.exists():
            return match[0]
        wide = next(Path(app.srcdir, path) for path in app.env.images if Path(path).stem == name)
        folder = Path(app.outdir, "_images")
        folder.mkdir(exist_ok=True)
        (folder / f"{name}-narrow.png").write_bytes(narrow.read_bytes())
        _write_dark(wide, folder / f"{name}-dark.png")
        _write_dark(narrow, folder / f"{name}-dark-narrow.png")
        sizes = ['width="{}" height="{}"'.format(*np.array(Image.open(file).size) // 2) for file in (wide, narrow)]
        image = re.sub(r' style="[^"]*"', "", image).replace("<img ", f'<img loading="lazy" {sizes[0]} ')
        return "".join(
            f'<picture class="{theme}-figure"><source media="screen and (max-width: 600px)" {sizes[1]} '
            f'srcset="../_images/{variant}-narrow.png">{image.replace(name, variant)}</picture>'
            for theme, variant in (("light", name), ("dark", f"{name}-dark"))
        )

    return _IMAGE.sub(pictures, body)
