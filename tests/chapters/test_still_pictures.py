"""What stands in for an explorer outside a page, and where a model cannot have one."""

import numpy as np
import pytest
from stibook.book.apply.model import Page

from stibook import solve
from stibook.book import Chapter, baselines, markdown
from stibook.files import PLOTTED_VARIABLE

UNTRACEABLE = """
import numpy as np
from stibook.models import Compartmental, Flow, field

class Bent(Compartmental):
    compartments = ("S", "I")
    infected = ("I",)
    beta: float = field("transmission", ge=0)

    def flows(self, S, I):
        return [Flow("S", "I", self.beta * S * np.arctan(I / 100), new=True), Flow("I", "S", I)]

model = Bent(beta=2, s_init=90, i_init=10)
"""


@pytest.fixture
def shown(tmp_path, monkeypatch):
    outputs = []
    monkeypatch.setenv(PLOTTED_VARIABLE, str(tmp_path))
    monkeypatch.setattr(markdown, "publish_display_data", lambda *output: outputs.append(output))
    return outputs


def first_line(folder):
    figure = baselines.figures(folder)["explore"]
    return np.transpose(figure["panels"][0]["series"][0]["points"])


def test_a_model_that_cannot_be_traced_keeps_its_picture_and_is_told_why(shown, tmp_path):
    (file := tmp_path / "mine.py").write_text(UNTRACEABLE, encoding="utf-8")
    page = Page(Chapter("model", {"file": str(file)}))
    shown.clear()
    page.show_explorer()
    assert all(words in shown[0][0]["text/markdown"] for words in ["no sliders", "arctan"])
    assert not any("live_model" in (metadata or {}) for _, metadata in shown)
    times, infected = first_line(tmp_path)
    assert infected == pytest.approx(solve(page.model, times)["I"].to_numpy())
