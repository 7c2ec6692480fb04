"""A notebook that leaves the book explains itself, and its links are not dead."""

import builtins
import importlib.util
import sys
from types import SimpleNamespace

import IPython
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from stibook.chapters.escaping import in_page
from stibook.running import building
from stibook.running.portable import add_how_to_run, portable
from stibook.running.repository import Repository
from tests.regression import notebooks
from tests.test_cli import run

HOME = "https://github.com/owner/book"
KEPT = f"[here](#model), [web](https://example.org/a.md), $[a](1-x)$, {in_page('[mine](a.md)')}"
LINKS = "[a $[k]$ term](../glossary.md#term-Degree), [Huo](huo.ipynb)"


def copy(tmp_path, *arguments, tags=()):
    said = new_output("display_data", {"text/markdown": LINKS})
    code = new_code_cell("x = y[0](a.md)", outputs=[said], metadata={"tags": list(tags)})
    notebook = new_notebook(cells=[new_markdown_cell(f"{LINKS}, {KEPT}"), code])
    add_how_to_run(notebook)
    nbformat.write(notebook, tmp_path / "one.ipynb")
    copied = nbformat.reads(portable(tmp_path / "one.ipynb", *arguments).decode(), 4)
    nbformat.validate(copied)
    return copied


def test_without_a_repository_a_link_becomes_its_text(tmp_path):
    notebook = copy(tmp_path)
    note, _, prose, code = notebook.cells
    assert prose.source == f"a $[k]$ term, Huo, {KEPT}"
    assert notebooks.said(notebook) == "a $[k]$ term, Huo"
    assert code.source == "x = y[0](a.md)"
    assert "`pip install .` in a clone" in note.source
    assert "http" not in note.source


def test_with_a_repository_a_link_leads_there(tmp_path):
    notebook = copy(tmp_path, Repository.at(HOME), "book/papers")
    book = f"{HOME}/blob/main/book"
    expected = f"[a $[k]$ term]({book}/glossary.md), [Huo]({book}/papers/huo.ipynb)"
    assert notebooks.said(notebook) == expected
    assert notebook.cells[2].source == f"{expected}, {KEPT}"
    assert f"`pip install git+{HOME}.git`" in notebook.cells[0].source


@pytest.mark.parametrize(
    ("tags", "advice"),
    [
        ([], "edit any code cell"),
        (["parameters"], "edit the cell that starts with `# Parameters`"),
        (["injected-parameters"], "edit the second cell that starts with `# Parameters`"),
    ],
)
def test_the_note_names_the_cell_to_edit(tmp_path, tags, advice):
    assert advice in copy(tmp_path, tags=tags).cells[0].source


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Run the second cell in a stand-in for Colab, and give what it asked of pip."""
    source, calls = copy(tmp_path).cells[1].source, []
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


@pytest.mark.parametrize("pasted", [HOME, Repository.at(HOME).colab("book/primer.ipynb")])
def test_colab_installs_from_the_address_that_is_pasted(install, pasted):
    assert install(pasted) == [("pip", f"install --quiet git+{HOME}")]


def test_nothing_is_installed_elsewhere_or_twice_or_by_name(install):
    assert install(HOME, colab=False) == install(HOME, installed=True) == []
    with pytest.raises(ValueError, match="'stibook' names no repository"):
        install("stibook")


@pytest.mark.parametrize("given", [f"{HOME}/", f"{HOME}.git", "https://www.GitHub.com/owner/book"])
def test_an_address_is_taken_as_a_browser_or_git_gives_it(given):
    assert Repository.at(given).address == HOME


def test_another_host_gets_only_what_works_there():
    lab, other = Repository.at("https://gitlab.com/a/b/c"), Repository.at("https://example.org/a")
    assert lab.source("x.md") == "https://gitlab.com/a/b/c/-/blob/main/x.md"
    assert lab.colab("x.ipynb") is other.source("x.md") is None
    assert "/v2/git/https%3A%2F%2Fexample.org%2Fa.git/main?" in other.binder("x.ipynb")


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
        Repository.at(given)


def test_the_command_refuses_before_it_builds_and_repeats_no_password(tmp_path):
    done = run("build", "--repository", "https://me:secret@example.org/a/b", cwd=tmp_path)
    [line] = done.stderr.splitlines()
    assert line.startswith("Error: repository = 'https://...@example.org/a/b' is not")
    assert list(tmp_path.iterdir()) == []


def test_a_folder_that_is_too_large_loses_only_its_largest_packed_copy(tmp_path, monkeypatch):
    (tmp_path / "_static" / "packed").mkdir(parents=True)
    for name, size in {"a.csv": 60, "_static/packed/a.js": 30, "_static/packed/b.js": 20}.items():
        (tmp_path / name).write_bytes(bytes(size))
    monkeypatch.setattr(building, "_RUN_BYTES", 100)
    building._keep_small(tmp_path)
    assert {path.name for path in tmp_path.rglob("*.*")} == {"a.csv", "b.js"}
