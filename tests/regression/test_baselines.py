"""The checks bite: a real chapter's cell is changed, and compared with its committed baseline."""

import copy

import nbformat
import pytest

from stibook.book import baselines, catalogue, markdown
from stibook.files import PLOTTED_VARIABLE
from stibook.plot import comparing
from tests.regression import front_pages, notebooks

NOTEBOOK = notebooks.read(catalogue.notebooks()["cevallos"])
STORED = baselines.figures(catalogue.notebooks()["cevallos"].with_suffix(".baselines"))
SHOW = 'chapter.show(fig, "fig6"'
# Figure 6 needs the imports, Figure 3's run and drawing function, and its own run.
CELLS = ["chapter = Chapter(", "(0, 100, 501)", "def draw_millions", "model.equilibria()[[", SHOW]


@pytest.fixture
def changed(tmp_path, monkeypatch):
    """Draw Figure 6 with a change to its code or its parameters, and compare it."""
    monkeypatch.setenv(PLOTTED_VARIABLE, str(tmp_path))
    monkeypatch.setattr(markdown, "publish_display_data", lambda *_, **__: None)

    def compare(old="", new="", **parameters):
        cells = [c.source for c in NOTEBOOK.cells if any(mark in c.source for mark in CELLS)]
        assert len(cells) == len(CELLS)
        code = "\n".join(cells)
        assert old in code
        exec(code.replace(old, new), parameters)
        found = comparing.of_figure(STORED["fig6"], baselines.figures(tmp_path)["fig6"])
        return "; ".join(x.words for x in found)

    return compare


def test_the_unchanged_figure_passes(changed):
    assert changed() == ""


def test_a_change_of_font_passes(changed):
    font = 'plt.rcParams.update({"font.family": "serif", "font.size": 14})\nfig, (left'
    assert changed("fig, (left", font) == ""


def test_a_rate_changed_by_a_thousandth_fails(changed):
    assert "'infected men' (panel 1) moved by " in changed(gamma_m=0.75 * 1.001)


def test_swapped_curves_fail(changed):
    swap = 'run.rename(columns={"I_f": "I_m", "I_m": "I_f"}) / 1e6, INFECTED'
    report = changed("run / 1e6, INFECTED", swap)
    assert "'infected women' (panel 1) moved" in report
    assert "'infected men' (panel 1) moved" in report


def test_a_missing_curve_fails(changed):
    report = changed(SHOW, f"left.lines[1].remove()\n{SHOW}")
    assert "'infected men' is missing (panel 1)" in report


def test_one_point_changed_between_the_stored_ones_fails(changed):
    report = changed(SHOW, f"left.lines[0].get_xydata()[3, 1] *= 1.05\n{SHOW}")
    assert "'infected women' (panel 1) moved" in report


def test_a_changed_scale_fails(changed):
    assert "y scale is 'log'" in changed(SHOW, f"left.set_yscale('log')\n{SHOW}")


def test_a_missing_figure_fails():
    [change] = comparing.of_figure(STORED["fig7"], None)
    assert change.words == "the figure is missing"


def test_a_gap_that_opens_is_a_change():
    drawn = copy.deepcopy(STORED["fig6"])
    drawn["panels"][0]["series"][1]["points"][4][1] = None
    [change] = comparing.of_figure(STORED["fig6"], drawn)
    assert change.words == "'infected men' (panel 1) has other gaps or zeros"


def test_a_thousandth_fails_a_fitted_figure_too():
    drawn = copy.deepcopy(STORED["fig7"])
    drawn["panels"][0]["series"][-1]["points"][0][1] *= 1.001
    [change] = comparing.of_figure(STORED["fig7"], drawn)
    assert change.words.startswith("'our refit, assumed start")


@pytest.mark.parametrize("change", [{"verdict": "reproduced"}, {"computed": [0.9996, 1, 1]}])
def test_a_changed_verdict_or_value_fails(change):
    stored = front_pages.stored_verdicts("cevallos")
    judged = stored | {"case2-r0": stored["case2-r0"] | change}
    [line] = baselines.of_verdicts(stored, judged)
    assert line.startswith("case2-r0")


def test_a_stripped_notebook_fails():
    stripped = copy.deepcopy(NOTEBOOK)
    code = [n for n, cell in enumerate(stripped.cells) if cell.cell_type == "code"]
    for n in code:
        stripped.cells[n].update(outputs=[], execution_count=None)
    assert notebooks.unguarded_cells(stripped) == code


@pytest.mark.slow
def test_nbval_fails_on_a_changed_sentence(tmp_path):
    cell = nbformat.v4.new_code_cell(
        "from IPython.display import display\ndisplay({'text/markdown': 'R0 = 0.99'}, raw=True)",
        execution_count=1,
        outputs=[nbformat.v4.new_output("display_data", {"text/markdown": "R0 = 0.98"})],
    )
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "changed.ipynb")
    checked = notebooks.nbval(tmp_path / "changed.ipynb")
    assert checked.returncode == 1
    assert "mismatch 'text/markdown'" in checked.stdout
