"""Run a notebook under the standard tools, and read what a notebook holds."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from stibook.command.executing import outputs


def nbval(path):
    """Compare every output with the stored one, strictly."""
    options = ["--nbval", "--nbval-current-env", "-q", "-p", "no:cacheprovider"]
    only_nbval = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_PLUGINS": "nbval.plugin"}
    undrawn = {"PYTHONSTARTUP": str(Path(__file__).with_name("undrawn.py"))}
    command = [sys.executable, "-m", "pytest", "--noconftest", *options, str(path)]
    environment = os.environ | only_nbval | undrawn
    return subprocess.run(command, capture_output=True, text=True, env=environment)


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
    return "\n".join(o.get("data", {}).get("text/markdown", "") for o in outputs(notebook))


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
