"""What stands in for an explorer outside a page, and where a model cannot have one."""

import json

import numpy as np
import pytest

from stibook import solve
from stibook.chapters import markdown
from stibook.chapters.kernel import EXPLORER_KEY, PLOTTED_VARIABLE
from stibook.chapters.model_chapter import ModelChapter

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
    figure = json.loads((folder / "explore.json").read_text(encoding="utf-8"))
    return np.transpose(figure["panels"][0]["series"][0]["points"])


def test_a_model_that_cannot_be_traced_keeps_its_picture_and_is_told_why(shown, tmp_path):
    (file := tmp_path / "mine.py").write_text(UNTRACEABLE, encoding="utf-8")
    chapter = ModelChapter({"file": str(file)})
    shown.clear()
    chapter.show_explorer()
    assert all(words in shown[0][0]["text/markdown"] for words in ["no sliders", "arctan"])
    assert not any(EXPLORER_KEY in (metadata or {}) for _, metadata in shown)
    times, infected = first_line(tmp_path)
    assert infected == pytest.approx(solve(chapter.model, times)["I"].to_numpy())
