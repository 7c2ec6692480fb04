"""The opening of a rerun."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from stibook import solve
from stibook.chapters import catalogue, changes, markdown
from stibook.chapters.chapter import Chapter
from stibook.chapters.kernel import OUTPUT_VARIABLE
from stibook.chapters.plotted import digest, read_figure
from stibook.papers import cevallos


@pytest.fixture
def said(monkeypatch, tmp_path):
    texts = []

    def keep(data, *_, **__):
        texts.append(data.get("text/markdown", ""))

    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    for module in [markdown, changes]:
        monkeypatch.setattr(module, "publish_display_data", keep)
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
    value, r0 = (row.replace("\\", "").split(" | ")[-2:] for row in said[1].splitlines()[2:])
    assert value == [str(printed.beta_mm), "0.9 |"]
    assert r0 == [f"{printed.r0():.4g}", f"{models['yours'].r0():.4g} |"]
    plotted = pd.read_csv(tmp_path / "figures" / "changes.csv")
    for name, model in models.items():
        men = plotted[plotted["series"] == f"infected men, {name}"]
        assert len(men) > 100
        np.testing.assert_allclose(men["y"], solve(model, men["x"])["I_m"], rtol=1e-5)
    assert 'href="results.json"' in said[-1]


def test_a_model_with_no_r0_says_so_and_gives_the_one_without_its_source(said):
    Chapter("muhseen", {"beta1": 3})
    assert said[1].splitlines()[-2].endswith("| none | none |")
    assert "without the source" in said[1].splitlines()[-1]
    assert "none" not in said[1].splitlines()[-1]


def test_no_curves_are_compared_when_the_model_is_as_printed(said, tmp_path):
    Chapter("cevallos", {"duration": 7})
    assert not (tmp_path / "figures").exists()


def test_only_a_figure_that_moved_is_linked_and_marked(said, monkeypatch):
    in_book = digest(read_figure(line(2)))
    monkeypatch.setattr(changes, "_stored_digests", lambda _: {"fig1": in_book, "fig2": in_book})
    chapter = Chapter("cevallos", {"duration": 7})
    chapter.show(line(2), "fig1", "Same.")
    chapter.show(line(2.001), "fig2", "Other.")
    assert "**Figure 1.** Same." in said
    assert any(text.startswith("**Figure 2.** Other. **Your values moved") for text in said)
    last = [text for text in said if text.startswith("**Figures that moved")][-1]
    assert '"#figure-fig2"' in last
    assert "fig1" not in last
    assert last.endswith("Unchanged from the book: 1 of 2.")


@pytest.mark.parametrize("name", catalogue.paper_names())
def test_the_book_holds_a_digest_of_every_figure(name):
    numbered = {f"fig{figure.number}" for figure in catalogue.paper(name).figures}
    assert numbered <= set(changes._stored_digests(name))
