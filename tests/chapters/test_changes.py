"""The opening of a rerun."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from stibook import solve
from stibook.book import Chapter, baselines, catalogue, markdown
from stibook.files import FILES_VARIABLE
from stibook.papers import cevallos
from stibook.plot import comparing
from stibook.plot.plotted import read_figure


@pytest.fixture
def said(monkeypatch, tmp_path):
    texts = []

    def keep(data, *_, **__):
        texts.append(data.get("text/markdown", ""))

    monkeypatch.setenv(FILES_VARIABLE, str(tmp_path))
    monkeypatch.setattr(markdown, "publish_display_data", keep)
    with plt.rc_context():
        yield texts


def line(height):
    fig, ax = plt.subplots()
    ax.plot([0, 1], [1, height])
    return fig


def test_values_r0_and_curves_stand_beside_the_printed_ones(said, tmp_path):
    Chapter("cevallos", {"scenario": "case2", "beta_mm": 0.9})
    printed = cevallos.scenarios["case2"]
    models = {"printed": printed, "yours": printed.replace(beta_mm=0.9)}
    banner, table = said[0].split("\n\n")
    assert banner == (
        "> **This is a rerun.** The figures follow your values, except where a caption says "
        "otherwise. Verdicts never use your values."
    )
    rows = [row.replace("\\", "").strip("| ").split(" | ") for row in table.splitlines()]
    assert [[name, *values] for name, _, *values in rows] == [
        ["Name", "Printed", "Yours"],
        [":--"] * 3,
        ["`scenario`", "case1", "case2"],
        ["`beta_mm`", str(printed.beta_mm), "0.9"],
        ["$R_0$", f"{printed.r0():.4g}", f"{models['yours'].r0():.4g}"],
    ]
    plotted = pd.read_csv(tmp_path / "figures" / "changes.csv")
    for name, model in models.items():
        men = plotted[plotted["series"] == f"infected men, {name}"]
        assert len(men) > 100
        np.testing.assert_allclose(men["y"], solve(model, men["x"])["I_m"], rtol=1e-5)
    assert said[-2].startswith("**The curves before and after**, in the scenario `case2`.")


def test_a_model_with_no_r0_says_so_and_gives_the_one_without_its_source(said):
    Chapter("muhseen", {"beta1": 3})
    assert said[0].splitlines()[-2].endswith("| none | none |")
    assert "without the source" in said[0].splitlines()[-1]
    assert "none" not in said[0].splitlines()[-1]


def test_no_curves_are_compared_when_the_model_is_as_printed(said, tmp_path):
    Chapter("cevallos", {"duration": 7})
    assert not (tmp_path / "figures").exists()


def test_the_printed_values_get_no_opening(said):
    Chapter("cevallos", {"scenario": "case1", "duration": 200})
    assert said == []


def test_a_chapter_on_data_folds_its_table_of_values(said):
    Chapter("cases", {"seed": 3})
    [(fold, table, end)] = (text.split("\n\n") for text in said)
    assert fold == "<details><summary>This is a rerun, with 1 of your values</summary>"
    assert end == "</details>"
    header, _, row = table.splitlines()
    assert header == "| Name | Meaning | Before | Yours |"
    assert row.startswith("| `seed` |")
    assert row.endswith("| 1 | 3 |")


def test_only_a_figure_that_moved_is_linked_and_marked(said, monkeypatch):
    in_book = comparing.thinned(read_figure(line(2)), fitted=False)
    monkeypatch.setattr(baselines, "figures", lambda _: {"fig1": in_book, "fig2": in_book})
    chapter = Chapter("cevallos", {"duration": 7})
    chapter.show(line(2), "fig1", "Same.")
    assert said.count("**Figures that moved:** none.") == 1
    chapter.show(line(2.001), "fig2", "Other.")
    assert "**Figure 1.** Same." in said
    assert said[-1] == "**Figure 2.** Other. **Your values moved this figure.**"
    assert [text for text in said if text.startswith("**Figures that moved")] == [
        "**Figures that moved:** none.",
        '**Figures that moved:** <a href="#figure-fig2">Figure 2</a>.',
    ]


@pytest.mark.parametrize("name", catalogue.names_in("papers"))
def test_the_book_holds_a_baseline_of_every_figure(name):
    numbered = {f"fig{figure.number}" for figure in catalogue.module(name, Path()).FIGURES}
    assert numbered
    assert numbered <= set(baselines.figures(catalogue.notebooks()[name].with_suffix(".baselines")))
