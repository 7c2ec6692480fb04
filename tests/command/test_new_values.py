"""Every paper's chapter under new values, as a rerun has it: without the tagged cells."""

import re
import warnings
from pathlib import Path

import pytest

from stibook.book import baselines, catalogue, figures, in_page, markdown
from stibook.book.parameters import parameters, set_up
from stibook.claims import Paper
from stibook.command.executing import tags
from stibook.files import PLOTTED_VARIABLE
from stibook.plot import comparing
from tests.regression import notebooks

PAPERS = {name: catalogue.module(name, Path()).paper for name in catalogue.names_in("papers")}

# Each chapter's rates of transmission, and the values that take "yours" below and above threshold.
TRANSMISSION = {
    "cevallos": (["beta_ff", "beta_mm", "beta_fm", "beta_mf"], 0.05, 1.5),
    "muhseen": (["beta1", "beta2"], 0.5, 5),
    "huo": (["beta_fm", "beta_mf"], 0.002, 0.1),
    "liu": (["beta1", "beta2"], 0.001, 0.05),
    "ding": (["tau"], 0.0002, 0.2),
}
# With a source there is no threshold, and a few simulated runs take every path that many do.
ALSO = {"muhseen": {"beta3": 0, "beta4": 0}, "huo": {"runs": 10}}


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Run a chapter's cells. Returns its text, and the figures that differ from usual."""

    def run(name, values):
        said, path = [], catalogue.notebooks()[name]
        monkeypatch.setenv(PLOTTED_VARIABLE, str(tmp_path))
        monkeypatch.setattr(markdown, "publish_display_data", lambda x, *_, **__: said.append(x))
        monkeypatch.setattr(Paper, "judged", lambda *_: pytest.fail("A rerun judged a claim."))
        namespace = {}
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # in a notebook, a warning would show on the page
            for cell in (x for x in notebooks.read(path).cells if "printed-values" not in tags(x)):
                if cell.cell_type == "code":
                    exec(cell.source, namespace)
                    namespace |= values if "parameters" in tags(cell) else {}
                else:
                    said.append({"text/markdown": cell.source})
        stored, drawn = map(baselines.figures, [path.with_suffix(".baselines"), tmp_path])
        assert set(drawn) == {*stored, "changes"}
        changed = {x for x in stored if comparing.of_figure(stored[x], drawn[x])}
        text = "\n".join(data.get("text/markdown", "") for data in said)
        anchors = {*re.findall(r' id="([\w-]+)"', text), *(f"figure-{x}" for x in drawn)}
        assert set(re.findall(r'[("]#([\w-]+)[)"]', text)) <= anchors
        return text, changed

    return run


@pytest.mark.slow
@pytest.mark.parametrize("level", ["zero", "below", "above"])
@pytest.mark.parametrize("name", TRANSMISSION)
def test_a_chapter_finishes_on_either_side_of_the_threshold_and_at_zero(
    execute, name, level, monkeypatch
):
    if level != "zero":  # it is the flat curves and empty axes at zero that try the drawing
        monkeypatch.setattr(figures, "_png", lambda _: b"")
    rates, below, above = TRANSMISSION[name]
    rate = {"zero": 0, "below": below, "above": above}[level]
    values = dict.fromkeys(rates, rate) | ALSO.get(name, {})
    assert (set_up(PAPERS[name], values).scenarios["yours"].r0() > 1) == (level == "above")

    text, changed = execute(name, values)
    assert re.search(rf"^. `{rates[0]}` .* {re.escape(in_page(f'{rate:g}'))} .$", text, re.M)
    assert not re.search(r"\b(nan|inf)\b", text)
    assert "yours" in changed


@pytest.mark.parametrize("name", PAPERS)
def test_each_parameter_reaches_every_scenario_that_does_not_keep_it(name):
    paper = PAPERS[name]
    for scenario, printed in paper.scenarios.items():
        for key in [key for key, p in parameters(paper).items() if p.default is None]:
            value = paper.settings.value_in(printed, key)
            if not isinstance(value, int | float):
                continue  # this scenario has no such thing, as a Poisson law has no exponent
            new = value + 1 if isinstance(value, int) else 0.99 * value or 0.001
            models = set_up(paper, {"scenario": scenario, key: new}).scenarios
            assert models["yours"] != printed, (scenario, key)
            kept = key in paper.keeps.get(scenario, ())
            assert (models[scenario] == printed) == kept, (scenario, key)


def test_every_paper_is_tried():
    assert set(TRANSMISSION) == set(PAPERS)
