"""Every paper's chapter under new values. Its cells run in this process, which shares verdicts."""

import re
import warnings
from functools import cache

import pytest

from stibook.chapters import catalogue, changes, figures, markdown, paper_claims
from stibook.chapters.kernel import PLOTTED_VARIABLE
from stibook.chapters.parameters import parameters, set_up
from stibook.claims import judge
from tests.regression import baselines, differences, notebooks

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


@cache
def judged(paper, claim_id):
    return judge(next(c for c in catalogue.paper(paper).claims if c.id == claim_id))


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Run a chapter's cells. Returns its computed text, and the figures that differ from usual."""

    def run(name, values):
        said = []
        monkeypatch.setenv(PLOTTED_VARIABLE, str(tmp_path))
        monkeypatch.setattr(markdown, "publish_display_data", lambda data, _: said.append(data))
        monkeypatch.setattr(changes, "publish_display_data", lambda data, **_: said.append(data))
        monkeypatch.setattr(paper_claims, "judge", lambda claim: judged(name, claim.id))
        namespace = {}
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # in a notebook, a warning would show on the page
            for cell in notebooks.read(catalogue.notebooks()[name]).cells:
                if cell.cell_type == "code":
                    exec(cell.source, namespace)
                    namespace |= values if "parameters" in cell.metadata.get("tags", []) else {}
        stored, drawn = baselines.stored_figures(name), baselines.read_figures(tmp_path)
        assert set(drawn) == {*stored, "changes"}
        changed = {change.name for change in differences.of_figures(stored, drawn)}
        return "\n".join(data.get("text/markdown", "") for data in said), changed

    return run


@pytest.mark.slow
@pytest.mark.parametrize("level", ["zero", "below", "above"])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in TRANSMISSION]
)
def test_a_chapter_finishes_on_either_side_of_the_threshold_and_at_zero(
    execute, name, level, monkeypatch
):
    if level != "zero":  # it is the flat curves and empty axes at zero that try the drawing
        monkeypatch.setattr(figures, "_png", lambda _: b"")
    rates, below, above = TRANSMISSION[name]
    rate = {"zero": 0, "below": below, "above": above}[level]
    values = dict.fromkeys(rates, rate) | ALSO.get(name, {})
    assert (set_up(catalogue.paper(name), values).scenarios["yours"].r0() > 1) == (level == "above")

    text, changed = execute(name, values)
    assert f"`{rates[0]} = {float(rate)}`" in text
    assert not re.search(r"\b(nan|inf)\b", text)
    assert "yours" in changed


@pytest.mark.parametrize("name", catalogue.paper_names())
def test_each_parameter_reaches_every_scenario_that_does_not_keep_it(name):
    paper = catalogue.paper(name)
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
    assert set(TRANSMISSION) == set(catalogue.paper_names())
