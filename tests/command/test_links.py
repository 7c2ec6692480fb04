"""A notebook that leaves the book explains itself, and its links are not dead."""

import builtins
import importlib.util
import sys
from types import SimpleNamespace

import IPython
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from stibook.book import catalogue, in_page
from stibook.command.building import _buttons
from stibook.site.assets import relink
from tests.command.test_cli import run
from tests.regression import notebooks

HOME = "https://github.com/owner/book"
KEPT = f"[here](#model), [web](https://example.org/a.md), $[a](1-x)$, {in_page('[mine](a.md)')}"
LINKS = "[a $[k]$ term](../glossary.md#term-Degree), [Huo](huo.ipynb)"


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        (lambda *_: None, "a $[k]$ term, Huo"),
        ("x/{}{}".format, "[a $[k]$ term](x/../glossary.md#term-Degree), [Huo](x/huo.ipynb)"),
    ],
)
def test_a_link_to_a_file_leads_elsewhere_or_becomes_its_text(address, expected):
    said = new_output("display_data", {"text/markdown": LINKS})
    cells = [new_markdown_cell(f"{LINKS}, {KEPT}"), new_code_cell("x = y[0](a.md)", outputs=[said])]
    notebook = new_notebook(cells=cells)
    relink(notebook.cells, address)
    assert notebooks.said(notebook) == expected
    assert [cell.source for cell in notebook.cells] == [f"{expected}, {KEPT}", "x = y[0](a.md)"]


@pytest.fixture
def install(monkeypatch):
    """Run the second cell in a stand-in for Colab, and give what it asked of pip."""
    source, calls = notebooks.read(catalogue.notebooks()["primer"]).cells[1].source, []
    shell = SimpleNamespace(run_line_magic=lambda *call: calls.append(call))

    def run_cell(pasted, colab=True, installed=False):
        with monkeypatch.context() as patch:
            patch.setattr(IPython, "get_ipython", lambda: shell)
            patch.setattr(builtins, "input", lambda _: pasted)
            patch.setattr(importlib.util, "find_spec", lambda _: installed)
            if colab:
                patch.setitem(sys.modules, "google.colab", shell)
            exec(source, {})
        return calls

    return run_cell


@pytest.mark.parametrize(
    "pasted", [HOME, "https://colab.research.google.com/github/owner/book/blob/main/a.ipynb"]
)
def test_colab_installs_from_the_address_that_is_pasted(install, pasted):
    assert install(pasted) == [("pip", f"install --quiet git+{HOME}")]


def test_nothing_is_installed_elsewhere_or_twice_or_by_name(install):
    assert install(HOME, colab=False) == install(HOME, installed=True) == []
    with pytest.raises(ValueError, match="'stibook' names no repository"):
        install("stibook")


@pytest.mark.parametrize("given", [f"{HOME}/", f"{HOME}.git", "https://www.GitHub.com/owner/book"])
def test_an_address_is_taken_as_a_browser_or_git_gives_it(given):
    assert _buttons(given)["repository_url"] == HOME


@pytest.mark.parametrize(
    "given",
    [
        *["", "owner/book", "http://github.com/owner/book", "git@github.com:owner/book.git"],
        *["https://github.com/owner", "https://example.org/a/../b", f"{HOME}/tree/main"],
        *[f"{HOME}?tab=x", f"{HOME} ; ls", f'{HOME}"><b>', f"{HOME}\n"],
    ],
)
def test_what_is_no_repository_is_refused(given):
    with pytest.raises(ValueError, match="as https://HOST/OWNER/NAME"):
        _buttons(given)


def test_the_command_refuses_before_it_builds_and_repeats_no_password(tmp_path):
    done = run("build", "--repository", "https://me:secret@example.org/a/b", cwd=tmp_path)
    [line] = done.stderr.splitlines()
    assert line.startswith("Error: repository = 'https://...@example.org/a/b' is not")
    assert list(tmp_path.iterdir()) == []
