"""What a notebook needs once it leaves the book: how to run it, and links that are not dead."""

import posixpath
import re
from importlib import import_module
from pathlib import Path
from typing import Any

from stibook.running.repository import Repository

TAG = "how-to-run"
# A Markdown link to a file of the book. Its text may hold escapes, and brackets in pairs.
_LINK = re.compile(
    r"(?<![\\!])\[((?:[^\[\]\\]|\\.|\[[^\[\]]*\])+)\]\(([\w./-]+\.[a-z]{2,5})(?:#[\w-]*)?\)"
)
# Python prints a warning between the path of its file and its line of code.
_WARNING = re.compile(r"^.*?:\d+: (\w*Warning: .*\n)(?:  \S.*\n)?", re.M)
# Colab opens the notebook as the repository holds it, which cannot know its own address.
_COLAB = r"""
# Colab starts without the package, so this installs it there. Elsewhere it does nothing.
import sys
from importlib.util import find_spec

if "google.colab" in sys.modules and not find_spec("stibook"):
    import re

    from IPython import get_ipython

    address = input("Paste this page's address, or that of the book's repository on GitHub: ")
    found = re.search(r"\bgithub(?:\.com)?/([\w.-]+/[\w.-]+)", address)
    if not found:
        raise ValueError(f"{address!r} names no repository on GitHub. Run this cell again.")
    get_ipython().run_line_magic("pip", f"install --quiet git+https://github.com/{found[1]}")
""".strip()


def add_how_to_run(notebook: Any, repository: Repository | None = None) -> None:
    """Start a notebook with a note on running it and Colab's cell, both hidden on the site."""
    v4 = import_module("nbformat.v4")  # slow to load, and not needed to refuse a bad value
    cells = [cell for cell in notebook.cells if TAG not in _tags(cell)]
    installs = [c for c in notebook.cells if TAG in _tags(c) and c.source == _COLAB]
    note = v4.new_markdown_cell(_note(cells, repository), id=TAG)
    install = installs[0] if installs else v4.new_code_cell(_COLAB, id="install-in-colab")
    for cell in (note, install):
        cell.metadata["tags"] = [TAG, "remove-cell"]
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # the first in which cells have ids
    for n, cell in enumerate(cells):
        cell.setdefault("id", f"cell-{n}")
    notebook.cells = [note, install, *cells]


def portable(path: Path, repository: Repository | None = None, folder: str = "") -> bytes:
    """A copy of a notebook that can stand alone. `folder` is its place in the repository.

    A link to another file leads to the repository, or without one becomes its text. The paths of
    this machine, which papermill and Python's warnings put in, are taken out.
    """

    def relinked(link: re.Match[str]) -> str:
        file = posixpath.normpath(posixpath.join(folder, link[2]))
        address = repository and repository.source(file)
        return f"[{link[1]}]({address})" if address else link[1]

    nbformat = import_module("nbformat")
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(relinked, cell.source)
        for output in cell.get("outputs", []):
            if "text/markdown" in (data := output.get("data", {})):
                data["text/markdown"] = _LINK.sub(relinked, data["text/markdown"])
            if output.get("name") == "stderr":
                output["text"] = _WARNING.sub(r"\1", output["text"])
    notebook.metadata.pop("papermill", None)
    add_how_to_run(notebook, repository)
    return f"{nbformat.writes(notebook)}\n".encode()


def _note(cells: list[Any], repository: Repository | None) -> str:
    install = (
        f"run `{repository.install_command}`"
        if repository
        else "run `pip install .` in a clone of the book's repository"
    )
    tags = {tag for cell in cells for tag in _tags(cell)}
    if "injected-parameters" in tags:
        edit = "edit the second cell that starts with `# Parameters`, where this rerun set its own"
    elif "parameters" in tags:
        edit = "edit the cell that starts with `# Parameters`"
    else:
        edit = "edit any code cell"
    return (
        "> **How to run this notebook**\n>\n"
        "> 1. It needs Python 3.11 or later and the book's package, `stibook`, in the environment "
        f"of its kernel. To get that, {install}. The package is not on PyPI. "
        "Binder has it already, and in Colab the next cell installs it.\n"
        f"> 2. To try your own values, {edit}.\n"
        "> 3. Run all cells, from the top: in Jupyter, *Kernel > Restart Kernel and Run All Cells*."
    )


def _tags(cell: Any) -> list[str]:
    return cell.metadata.get("tags", [])
