"""Built pages as plain notebooks.

They are made from the HTML, not from the source, because there every inline value, citation and reference is resolved.
To copy them out of a built book: python -m booktools.notebooks FOLDER [--without-solutions].
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import nbformat
from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from booktools import BOOK
from booktools.markdown import has_class, to_markdown

PREFACE = (
    "*Choose **Run ▸ Run All Cells**, or step through with Shift+Enter. In a browser, the first cell takes up to a "
    "minute to install methodkit. The numbers in the text come from the book's own run, so they stay as they are when "
    "you change the code.*"
)
INSTALL = """\
import sys

if sys.platform == "emscripten":  # Python is running in the browser
    import piplite

    await piplite.install(["methodkit", "ipywidgets", "openpyxl"])"""
# JupyterLite's kernel has another name, and is chosen by the language.
METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}
CLUTTER = ".headerlink, .notebook-links, .citation > .label, .backrefs, script, style"


def _code_cells(tag: Tag) -> Iterator[NotebookNode]:
    cell = new_code_cell(tag.select_one(".cell_input pre").get_text().rstrip())
    if has_class(tag, "tag_hide-input") or has_class(tag, "tag_hide-cell"):
        cell.metadata["jupyter"] = {"source_hidden": True}
    if has_class(tag, "tag_raises-exception"):
        cell.metadata["tags"] = ["raises-exception"]
    yield cell
    for caption in tag.select("figcaption"):
        yield new_markdown_cell(to_markdown(caption))


def _titled_cells(tag: Tag, level: int) -> list[NotebookNode]:
    title = " ".join(to_markdown(tag.select_one(".admonition-title").extract()).strip("*").split())
    return [new_markdown_cell(f"{'#' * level} {title}"), *_cells(tag)]


def _solution_cells(tag: Tag) -> list[NotebookNode]:
    cells = _titled_cells(tag, 4)
    following = tag.find_next_sibling()
    # Jupyter folds everything up to the next heading, so fold only where nothing else would go with it.
    if following is None or following.name == "section" or has_class(following, "exercise"):
        cells[0].metadata["jp-MarkdownHeadingCollapsed"] = True
    for cell in cells:
        cell.metadata.setdefault("tags", []).append("solution")
    return cells


def _cells(parent: Tag) -> Iterator[NotebookNode]:
    for tag in parent.find_all(recursive=False):
        if has_class(tag, "cell"):
            yield from _code_cells(tag)
        elif has_class(tag, "exercise"):
            yield from _titled_cells(tag, 3)
            yield new_code_cell("# Your answer")
        elif has_class(tag, "solution"):
            yield from _solution_cells(tag)
        elif tag.name == "section" or tag.select_one(".cell"):
            yield from _cells(tag)
        elif text := to_markdown(tag):
            yield new_markdown_cell(text)


def _joined(cells: Iterable[NotebookNode]) -> list[NotebookNode]:
    """The cells, with neighbouring paragraphs under one heading made into one cell."""
    joined: list[NotebookNode] = []
    for cell in cells:
        last = joined[-1] if joined else None
        prose = last is not None and last.cell_type == cell.cell_type == "markdown"
        if prose and last.metadata == cell.metadata and not cell.source.startswith("#"):
            last.source += f"\n\n{cell.source}"
        else:
            joined.append(cell)
    return joined


def from_page(html: str) -> NotebookNode:
    """The notebook of a built page. The cells of solutions carry the tag "solution"."""
    article = BeautifulSoup(html, "html.parser").select_one("article")
    for tag in article.select(CLUTTER):
        tag.extract()
    cited = sorted({str(link["title"]) for link in article.select(".bibtex-citation a[title]")})
    cells = list(_cells(article))
    if any(cell.cell_type == "code" for cell in cells):
        cells[1:1] = [new_markdown_cell(PREFACE), new_code_cell(INSTALL)]
    if cited:
        cells.append(new_markdown_cell("## Works cited\n\n" + "\n".join(f"- {work}" for work in cited)))
    cells = _joined(cells)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return new_notebook(cells=cells, metadata=METADATA)


def write_all(book: Path) -> None:
    """Write notebooks/NAME.ipynb in a built book, for each of its pages."""
    (book / "notebooks").mkdir(exist_ok=True)
    for page in (book / "chapters").glob("*.html"):
        nbformat.write(from_page(page.read_text("utf-8")), book / "notebooks" / f"{page.stem}.ipynb")


def copy_out(book: Path, folder: Path, *, solutions: bool) -> list[Path]:
    """Copy a built book's notebooks to a folder. Files already there may hold work, so they are kept and returned."""
    folder.mkdir(parents=True, exist_ok=True)
    kept = []
    for source in sorted((book / "notebooks").glob("*.ipynb")):
        if (folder / source.name).exists():
            kept.append(folder / source.name)
            continue
        notebook = nbformat.read(source, as_version=4)
        notebook.cells = [
            cell for cell in notebook.cells if solutions or "solution" not in cell.metadata.get("tags", [])
        ]
        nbformat.write(notebook, folder / source.name)
    return kept


def main() -> None:
    parser = argparse.ArgumentParser(description="Copy the chapters out of the built book, as notebooks.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--without-solutions", action="store_true")
    options = parser.parse_args()
    if not (BOOK / "notebooks").is_dir():
        parser.error("the book is not built: run `make book` or `jupyter-book build .` first")
    kept = copy_out(BOOK, options.folder, solutions=not options.without_solutions)
    print(f"The notebooks are in {options.folder}.")
    if kept:
        print(f"{len(kept)} were there already and are unchanged. Delete one to get a fresh copy.")


if __name__ == "__main__":
    main()
