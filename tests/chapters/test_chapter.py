import matplotlib.pyplot as plt
import pytest

from stibook.book import Chapter
from stibook.book import chapter as chapter_module


@pytest.mark.parametrize(
    ("scenarios", "added"),
    [
        (["baseline"], ""),
        (["fig3"], " Kept as printed or assumed, to define this figure: `beta1`."),
        (
            ["baseline", "fig3"],
            " Kept as printed or assumed, in part of this figure only: `beta1`.",
        ),
        (
            ["fig3", "bistable"],
            " Kept as printed or assumed, to define this figure: `beta1`."
            " Kept as printed or assumed, in part of this figure only: `mu`.",
        ),
    ],
)
def test_a_caption_says_where_a_readers_value_is_left_out(scenarios, added, monkeypatch):
    captions = []
    monkeypatch.setattr(chapter_module, "say", captions.append)
    with plt.rc_context():
        chapter = Chapter("muhseen", {"beta1": 3, "mu": 0.1})
    chapter.show(plt.Figure(), "fig2", "Runs.", scenarios=scenarios)
    moved = " **Your values moved this figure.**"  # an empty figure is not the book's
    assert captions == ["**Figure 2.** Runs." + added + moved]


def test_the_code_shown_is_the_source_without_its_docstring(monkeypatch):
    def recovery(gamma, infected):
        """Two lines

        of words."""
        return gamma * infected  # per year

    said = []
    monkeypatch.setattr(chapter_module, "say", said.append)
    with plt.rc_context():
        Chapter("liu", {}).show_code(recovery)
    code = "def recovery(gamma, infected):\n    return gamma * infected  # per year"
    assert said == [f"```python\n{code}\n```"]
