"""The commands and code in the manual run as they are written."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from stibook.book.papers import cevallos

import stibook.book
import stibook.models
from stibook.book import catalogue
from stibook.book.parameters import set_up
from stibook.command.parameter_files import read_parameters
from stibook.files import BOOK
from tests.regression import notebooks

GUIDE = BOOK / "book" / "guide"
TESTED_APART = {"adding.md", "data.md"}  # from a wheel, and as files


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


RUNNABLE = [
    page
    for page in sorted(GUIDE.rglob("*.md"))
    if page.name not in TESTED_APART and blocks(page, "(?:console|python)")
]


def succeed(command, cwd):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path}
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_a_page_runs(page, tmp_path):
    (tmp_path / "book").symlink_to(BOOK / "book")
    succeed(["sh", "-ec", "".join(blocks(page, "console"))], tmp_path)
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    succeed([sys.executable, "example.py"], tmp_path)


def test_the_example_parameter_file_is_read(tmp_path):
    [text] = blocks(GUIDE / "rerunning.md", "yaml")
    (tmp_path / "values.yaml").write_text(text)
    setup = set_up(cevallos.paper, read_parameters(tmp_path / "values.yaml", "cevallos"))
    assert setup.scenarios["yours"] == cevallos.scenarios["case3"].replace(beta_fm=0.01, mu_f=0.05)


def listed_in_the_reference():
    page = (GUIDE / "reference.md").read_text(encoding="utf-8")
    colours = re.findall(r"`([A-Z]+)`", page)
    return {
        *colours,
        *re.findall(r"^\.\. auto(?:module:: stibook\.|\w+:: )(\w+)(?:\(\))?$", page, re.M),
    }


def test_the_reference_lists_every_public_name():
    modules = [stibook, stibook.models, stibook.plot, stibook.book]
    assert {name for module in modules for name in module.__all__} <= listed_in_the_reference()


@pytest.mark.parametrize("name", catalogue.notebooks())
def test_a_notebook_imports_only_what_the_reference_lists(name):
    public = {"stibook", *(f"stibook.{x}" for x in ["book", "models", "claims", "plot", "papers"])}
    cells = notebooks.read(catalogue.notebooks()[name]).cells
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    imports = [x for x in ast.walk(code) if isinstance(x, ast.ImportFrom) and "stibook" in x.module]
    assert {"stibook.book"} <= {x.module for x in imports} <= public
    assert {alias.name for x in imports for alias in x.names} <= listed_in_the_reference()
    assert "import stibook" not in ast.unparse(code)
