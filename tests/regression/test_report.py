"""The page of differences shows a known change, and only what changed."""

import io
import json
import re
from urllib.parse import unquote

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from PIL import Image

from stibook.chapters import markdown
from stibook.chapters.figures import show_figure
from stibook.chapters.kernel import PLOTTED_VARIABLE
from tests.regression import baselines, differences, report


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    """A chapter of two figures, as its executed notebook and its plotted numbers."""
    monkeypatch.setenv(PLOTTED_VARIABLE, str(tmp_path))
    monkeypatch.setattr(report, "FOLDER", tmp_path / "differences")

    def run(factor=1.0, title="Growth"):
        outputs = []

        def keep(data, about):
            outputs.append(nbformat.v4.new_output("display_data", data, metadata=about or {}))

        monkeypatch.setattr(markdown, "publish_display_data", keep)
        t = np.linspace(0, 1, 30)
        for name, scale, heading in [("moving", factor, title), ("still", 1, "Still")]:
            fig, ax = plt.subplots(figsize=(3, 2))
            ax.plot(t, scale * (1 + t), label="<men>")
            ax.plot(t, 2 - t, label="women")
            ax.set_title(heading)
            show_figure(fig, name, f"It ends at {2 * scale:.3f} <b>people</b>.", alt="A chart.")
        cell = nbformat.v4.new_code_cell(outputs=outputs)
        return nbformat.v4.new_notebook(cells=[cell]), baselines.read_figures(tmp_path)

    return run


def reported(old, new):
    lines = report.outputs("toy", differences.of_figures(old[1], new[1]), old[0], new[0])
    return lines, (report.FOLDER / "index.html").read_text(encoding="utf-8")


def pictures(page):
    sources = re.findall(r'<img src="(.*?)"', page)
    return [Image.open(io.BytesIO((report.FOLDER / unquote(s)).read_bytes())) for s in sources]


def test_a_thousandth_is_one_line_and_three_pictures(chapter):
    lines, page = reported(chapter(), chapter(1.001))
    assert lines == ["moving: '<men>' moved by 0.099%", "changed sentences or rows: 1"]
    assert len(pictures(page)) == 3
    assert "<del>2.000</del><ins>2.002</ins> &lt;b&gt;people" in page
    assert "<men>" not in page
    assert "still" not in page
    assert lines[0] in (report.FOLDER / "summary.md").read_text(encoding="utf-8")


def test_a_changed_title_shows_in_the_pixels_where_it_stands(chapter):
    lines, page = reported(chapter(), chapter(title="Grown"))
    assert lines == ["moving: title is 'Grown', not 'Growth'"]
    differs = np.array(pictures(page)[2].convert("L")) < 128
    rows = np.flatnonzero(differs.any(axis=1))
    assert 0 < rows.max() < len(differs) / 4


def test_checks_share_the_page_and_one_that_passes_leaves_it(chapter):
    stored = {"r0": {"printed": "2", "verdict": "reproduced", "computed": [2.0]}}
    judged = {"r0": stored["r0"] | {"verdict": "corrected", "computed": [2.1]}}
    report.verdicts("toy", differences.of_verdicts(stored, judged))
    _, page = reported(chapter(), chapter(1.001))
    assert "computed 2.1, not 2" in page
    assert "moved by" in page
    lines, page = reported(chapter(), chapter())
    assert lines == []
    assert "computed 2.1, not 2" in page
    assert "moved by" not in page


def test_a_gap_that_opens_is_a_change(chapter):
    _, stored = chapter()
    drawn = json.loads(json.dumps(stored))
    drawn["still"]["panels"][0]["series"][1]["points"][4][1] = None
    [change] = differences.of_figures(stored, drawn)
    assert str(change) == "still: 'women' has other gaps or zeros"
