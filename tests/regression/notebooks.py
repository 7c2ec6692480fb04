"""Run a notebook, alone or under nbval, and read what a notebook holds."""

import base64
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbclient import NotebookClient

from stibook.chapters.kernel import PLOTTED_VARIABLE, own_kernel
from stibook.files import BOOK
from stibook.running.portable import add_how_to_run
from tests.regression import baselines

# The picture on the opening page and in the README, and the chapter and figure that it copies.
COVER = BOOK / "book" / "cover.png"
COVER_CHAPTER, COVER_FIGURE = "liu", "backward"


def nbval(path, plotted):
    """Compare every output with the stored one, strictly, and leave the figures in `plotted`."""
    options = ["--nbval", "--nbval-kernel-name", "python3", "-q", "-p", "no:cacheprovider"]
    only_nbval = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_PLUGINS": "nbval.plugin"}
    undrawn = str(Path(__file__).with_name("undrawn.py"))
    with own_kernel(**{PLOTTED_VARIABLE: str(plotted)}, **only_nbval, PYTHONSTARTUP=undrawn):
        command = [sys.executable, "-m", "pytest", "--noconftest", *options, str(path)]
        return subprocess.run(command, capture_output=True, text=True)


def executed(path):
    """The notebook with new outputs, and the figures that it drew."""
    notebook = read(path)
    add_how_to_run(notebook)
    with TemporaryDirectory() as scratch, own_kernel(**{PLOTTED_VARIABLE: scratch}):
        NotebookClient(notebook, record_timing=False).execute(cwd=path.parent)
        return notebook, baselines.read_figures(Path(scratch))


def unguarded_cells(notebook):
    """The code cells whose outputs nbval would pass without comparing them."""
    return [
        n
        for n, cell in enumerate(notebook.cells)
        if cell.cell_type == "code"
        and (
            cell.execution_count is None
            or "NBVAL_" in cell.source
            or any(t.startswith(("nbval", "raises")) for t in cell.metadata.get("tags", []))
        )
    ]


def read(path):
    return nbformat.read(path, as_version=4)


def said(notebook):
    """All the computed Markdown of an executed notebook."""
    return "\n".join(o.get("data", {}).get("text/markdown", "") for o in _outputs(notebook))


def text(notebook):
    """All that it computes in words and numbers, each output in its most readable form."""
    forms = ["text/markdown", "text/latex", "text/plain"]
    shown = (o.get("data") or {"text/plain": o.get("text", "")} for o in _outputs(notebook))
    return "\n".join(next((data[form] for form in forms if form in data), "") for data in shown)


def markdown(notebook):
    """All that Jupyter shows as Markdown: the cells, and what is computed."""
    cells = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    return "\n\n".join([*cells, said(notebook)])


def links(notebook):
    """Where its Markdown links lead."""
    parser = MarkdownIt().enable("table").use(dollarmath_plugin)
    tokens = (x for block in parser.parse(markdown(notebook)) for x in block.children or [])
    return [token.attrs["href"] for token in tokens if token.type == "link_open"]


def myst(notebook):
    """The roles, directives, labels and comments that Jupyter would show raw."""
    forms = r"\{[a-z:-]+\}`|^[> ]*(?:```+|~~~+)\{.*|^:::.*|^\([\w-]+\)=$|\$\$ *\([\w-]+\)|^% .*"
    return re.findall(forms, markdown(notebook), re.M)


def pictures(notebook):
    """Each figure's PNG, by name."""
    return {
        output.metadata.figure: base64.b64decode(output.data["image/png"])
        for output in _outputs(notebook)
        if "figure" in output.get("metadata", {}) and "image/png" in output.data
    }


def _outputs(notebook):
    return (output for cell in notebook.cells for output in cell.get("outputs", []))
