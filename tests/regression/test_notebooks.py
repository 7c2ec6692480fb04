"""Every notebook gives its stored outputs, figures and verdicts, and shows all that it declares."""

import json
import re
from pathlib import Path

import nbformat
import papermill
import pytest

from stibook.book import catalogue
from stibook.book.parameters import parameters
from stibook.command.executing import tags
from stibook.files import BOOK
from tests.command.test_cli import run
from tests.regression import notebooks

NOTEBOOKS = catalogue.notebooks()
PAPERS = {name: catalogue.module(name, Path()) for name in catalogue.names_in("papers")}
ADVICE = "\nIf the change is meant, run `make refresh` and commit the result."


@pytest.mark.slow
def test_no_figure_sentence_or_verdict_has_moved():
    done = run("check", cwd=BOOK)
    if done.returncode:
        (BOOK / "figure-differences").mkdir(exist_ok=True)
        summary = f"```text\n{done.stdout}```\n"  # for the workflow's page
        (BOOK / "figure-differences" / "summary.md").write_text(summary, encoding="utf-8")
        pytest.fail(done.stdout + done.stderr, pytrace=False)
    assert done.stdout.splitlines() == [f"{name}: nothing moved" for name in NOTEBOOKS]


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_nbval_passes(name):
    checked = notebooks.nbval(NOTEBOOKS[name])
    assert checked.returncode == 0, checked.stdout + checked.stderr + ADVICE


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_cell_is_stripped_or_exempt_from_nbval(name):
    assert notebooks.unguarded_cells(notebooks.read(NOTEBOOKS[name])) == [], ADVICE


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_jupyter_shows_no_raw_myst(name):
    assert notebooks.myst(notebooks.read(NOTEBOOKS[name])) == []


def test_raw_myst_is_found_in_cells_and_outputs():
    forms = ["{eq}`", "```{warning}", ":::{note}", "(liu-model)=", "$$ (liu-r0)"]
    said = nbformat.v4.new_output("display_data", {"text/markdown": "\n".join(forms)})
    cells = [nbformat.v4.new_markdown_cell("{term}`x`"), nbformat.v4.new_code_cell(outputs=[said])]
    assert notebooks.myst(nbformat.v4.new_notebook(cells=cells)) == ["{term}`", *forms]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_starts_by_saying_how_to_run_it(name):
    note, install, *rest = notebooks.read(NOTEBOOKS[name]).cells
    assert tags(note) == tags(install) == {"how-to-run", "remove-cell"}
    assert "`pip install .` in a clone of the book's repository" in note.source
    assert ("`# Parameters`" in note.source) == any("parameters" in tags(x) for x in rest)
    assert install.source == notebooks.read(NOTEBOOKS["primer"]).cells[1].source


@pytest.mark.parametrize("name", PAPERS)
def test_every_declared_figure_and_claim_is_shown_in_its_section(name):
    paper, notebook = PAPERS[name].paper, notebooks.read(NOTEBOOKS[name])
    shown, section = {}, None
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            headed = rf'^(?:<a id="|\(){name}-([\w-]+)(?:"></a>\n\n|\)=\n+)#'
            section = [section, *re.findall(headed, cell.source, re.M)][-1]
        for output in cell.get("outputs", []):
            shown[section] = shown.get(section, "") + output.data.get("text/markdown", "")

    def anchor(claim):
        return f'id="claim-{claim.id}"'

    assert [c.id for c in paper.claims if anchor(c) not in shown.get(c.section, "")] == []
    absent = [
        f for f in PAPERS[name].FIGURES if f"**Figure {f.number}." not in shown.get(f.section, "")
    ]
    assert absent == []


@pytest.mark.parametrize("name", PAPERS)
def test_the_parameters_cell_lists_exactly_the_declared_parameters(name):
    in_cell = papermill.inspect_notebook(NOTEBOOKS[name])
    declared = parameters(PAPERS[name].paper)
    defaults = {key: json.loads(p["default"].replace("None", "null")) for key, p in in_cell.items()}
    assert defaults == {key: p.default for key, p in declared.items()}
    assert all(in_cell[key]["help"].startswith(p.spec.meaning) for key, p in declared.items())
