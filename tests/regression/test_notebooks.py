"""Every notebook gives its stored outputs, figures and verdicts, and shows all that it declares."""

import json
import re

import nbformat
import papermill
import pytest

from stibook.chapters import catalogue
from stibook.chapters.parameters import parameters
from stibook.running.listings import claim_records
from stibook.running.portable import add_how_to_run
from tests.regression import baselines, differences, notebooks, report

NOTEBOOKS = catalogue.notebooks()
PAPERS = catalogue.paper_names()
ADVICE = "\nIf the change is meant, run `make refresh` and commit the result."


def fail(lines):
    pytest.fail("\n".join([*lines, "See figure-differences/index.html."]) + ADVICE, pytrace=False)


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_outputs_and_plotted_numbers_are_unchanged(name, tmp_path):
    checked = notebooks.nbval(NOTEBOOKS[name], tmp_path)
    drawn = baselines.read_figures(tmp_path)
    changes = differences.of_figures(baselines.stored_figures(name), drawn)
    if changes or checked.returncode:
        after, _ = notebooks.executed(NOTEBOOKS[name])  # nbval keeps no outputs
        lines = report.outputs(name, changes, notebooks.read(NOTEBOOKS[name]), after)
        fail(lines or [checked.stdout + checked.stderr])
    report.forget(name, "outputs")
    assert drawn


@pytest.mark.parametrize("name", PAPERS)
def test_verdicts_are_unchanged(name):
    judged = baselines.verdicts(claim_records(name))
    moved = differences.of_verdicts(baselines.stored_verdicts(name), judged)
    if report.verdicts(name, moved):
        fail(moved)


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
    explained = notebooks.read(NOTEBOOKS[name])
    add_how_to_run(explained)
    assert notebooks.read(NOTEBOOKS[name]).cells[:2] == explained.cells[:2], ADVICE


@pytest.mark.parametrize("name", PAPERS)
def test_every_declared_figure_and_claim_is_shown_in_its_section(name):
    paper, notebook = catalogue.paper(name), notebooks.read(NOTEBOOKS[name])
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
    absent = [f for f in paper.figures if f"**Figure {f.number}." not in shown.get(f.section, "")]
    assert absent == []
    assert len({claim.id for claim in paper.claims}) == len(paper.claims)


@pytest.mark.parametrize("name", PAPERS)
def test_the_parameters_cell_lists_exactly_the_declared_parameters(name):
    in_cell = papermill.inspect_notebook(NOTEBOOKS[name])
    declared = parameters(catalogue.paper(name))
    defaults = {key: json.loads(p["default"].replace("None", "null")) for key, p in in_cell.items()}
    assert defaults == {key: p.default for key, p in declared.items()}
    assert all(in_cell[key]["help"].startswith(p.spec.meaning) for key, p in declared.items())
