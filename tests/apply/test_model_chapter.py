"""The chapter on a reader's own model: its file, its parameters, its choices and its page."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import papermill
import pytest
from stibook.book.apply.model import Page, paper, paper_for
from stibook.book.apply.model.choices import Choices
from stibook.book.apply.model.file import EXAMPLE, load

from stibook import branches, prcc, simulate
from stibook.book import Chapter, baselines, catalogue, markdown
from stibook.book.parameters import parameters, set_up
from stibook.command import listings
from stibook.command.parameter_files import read_parameters
from stibook.files import BOOK, FILES_VARIABLE

MODELS = (BOOK / "tests" / "models" / "flow_models.py").read_text(encoding="utf-8")
SIS = "model = SIS(s_init=990, i_init=10)\n"
CLAIM = SIS + "from stibook.claims import Claim\nclaims = [Claim(id='a', statement='b', {})]"
OWN = """
from __future__ import annotations
from stibook.claims import Claim
from stibook.models import Compartmental, Flow, field

class Own(Compartmental):
    '''<em>about</em> ```'''

    compartments = ("S", "I")
    infected = ("I",)
    seed: float = field("<em>meaning</em>", "$ <em>unit", symbol="x$ <em>", ge=0)
    number: float = field("how long a case lasts", symbol=r"$\\tau$", ge=0)

    def flows(self, S, I):
        return [
            Flow("S", "I", self.seed * S * I / (S + I), new=True),
            Flow("I", "S", 1 / self.number * I, name="=<em>$^$"),
        ]

    def r0(self):
        return self.seed * self.number

model = Own(seed=3, number=1, s_init=90, i_init=10)
claims = [Claim(id="<em>id", statement="<em>says</em>", printed="3.0", compute=Own.r0)]
"""


@pytest.fixture(autouse=True)
def said(tmp_path, monkeypatch):
    """The reader stands in an empty folder. This is the Markdown that the chapter shows."""
    shown = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        markdown, "publish_display_data", lambda data, _: shown.append(data.get("text/markdown"))
    )
    return shown


def written(code, lead=MODELS):
    Path("mine.py").write_text(lead + code, encoding="utf-8")
    return "mine.py"


def set_up_with(values):
    return set_up(paper_for(values.get("file")), values)


def choices(setup):
    return Choices(setup.scenarios["yours"], setup.settings, setup.settings.model_file().ranges)


def chosen(code, **values):
    return choices(set_up_with({"file": written(code), **values}))


def started(**values):
    """The chapter's page, as after papermill has added its cell."""
    cell = "# Parameters\n" + "\n".join(f"{name} = {x!r}" for name, x in values.items())
    return Page(Chapter("model", {"In": [cell], **values}))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1\ndef f(:", "^mine.py, line 2: SyntaxError"),
        ("def f():\n    return 1 / 0\nf()", "^mine.py, line 2: ZeroDivisionError"),
        ("\nraise SystemExit", "^mine.py, line 2: SystemExit$"),
        ("raise ValueError('two\\nlines')", "^mine.py, line 1: two lines$"),
        ("modell = 1", "defines nothing called model"),
        ("from stibook.models import TwoSexSIRS as model", "is the class TwoSexSIRS"),
        ("model = [1]", "of type list"),
        (
            "from stibook.papers import huo\nmodel, *_ = huo.scenarios.values()",
            "not written as flows",
        ),
    ],
)
def test_a_bad_file_gets_one_plain_line(code, message):
    with pytest.raises(ValueError, match=message):
        set_up_with({"file": written(code, lead="")})


@pytest.mark.parametrize(
    ("code", "values", "message"),
    [
        (SIS, {"file": "absent.py"}, "'absent.py' is not a file"),
        ("model = SIS(s_init=1)", {}, r"^mine.py, line \d+: i_init is missing"),
        (SIS, {"betta": 1}, "Did you mean 'beta'"),
        (SIS, {"alike": 1}, "Unknown parameter 'alike'"),
        (SIS, {"beta": "-1"}, "^beta = '-1' is not allowed"),
        (SIS, {"s_init": 0, "i_init": 0}, "does not take these values.* nan at time 0"),
        (SIS, {"n_jobs": 0}, "n_jobs = 0"),
        (SIS, {"phase_axes": "S, S"}, "In phase_axes: .* not two columns"),
        (SIS, {"phase_axes": "S, R"}, "Unknown column 'R'"),
        (SIS, {"prcc_output": "incidense"}, "Did you mean 'incidence'"),
        (SIS, {"branch_axis": "beta, gamma"}, "Name one field"),
        (SIS, {"branch_axis": "beta=(-1, 2)"}, "beta = -1.0 is not allowed"),
        (SIS, {"branch_axis": "beta", "beta": 0}, "gives its axis no scale"),
        (SIS, {"map_axes": "beta=(2, 1), gamma"}, "the lower first"),
        (SIS, {"ranges": "beta=1, 2"}, "cannot be read at '2'"),
        (SIS, {"ranges": "beta=(1, 2), beta=(2, 3)"}, "Name each field once"),
        (SIS, {"ranges": "beta=norm(0, 1)"}, "In ranges: .* all at least 0"),
        (SIS + "ranges = {'delta': (1, 2)}", {}, "In the file's ranges: Unknown field 'delta'"),
        (SIS + "ranges = [1, 2]", {}, "a law for each field's name"),
        (SIS + "claims = ['R0 is 3']", {}, "not a list of Claim"),
        (CLAIM.format("printed=3.0, compute=SIS.r0"), {}, "Give the number in quotes"),
        (CLAIM.format("printed='3,0', compute=SIS.r0"), {}, "Give the number in quotes"),
        (CLAIM.format("printed='3', compute=3"), {}, "needs a function"),
        (
            CLAIM.format("printed='3', compute=SIS.r0") + " * 2",
            {},
            "claims needs text of its own as id: 'a'",
        ),
    ],
)
def test_a_bad_value_is_refused_before_the_kernel_starts(code, values, message):
    with pytest.raises(ValueError, match=message):
        chosen(code, **values)


def test_a_claim_that_cannot_be_computed_is_no_verdict():
    file = written(CLAIM.format("printed='3', compute=lambda m: m.r1()"))
    with pytest.raises(ValueError, match=r"line \d+: The claim 'a' could not be computed"):
        started(file=file)


def test_a_file_can_import_its_neighbour_and_leaves_nothing_there(tmp_path, monkeypatch):
    Path("neighbouring_models.py").write_text(MODELS, encoding="utf-8")
    written("from neighbouring_models import SIS\n" + SIS, lead="")
    monkeypatch.chdir(tmp_path.parent)
    assert load(tmp_path / "mine.py").model.r0() == pytest.approx(3)
    assert len(list(tmp_path.iterdir())) == 2


def test_the_files_class_reaches_the_workers():
    model = load(Path(written(OWN, lead=""))).model.replace(seed=2)
    assert simulate(model, [1], runs=4, n_jobs=2).equals(simulate(model, [1], runs=4))


def test_the_parameters_cell_and_the_listing_hold_the_declared_parameters():
    in_cell = papermill.inspect_notebook(catalogue.notebooks()["model"])
    declared = {name: repr(p.default) for name, p in parameters(paper).items()}
    assert {name: p["default"] for name, p in in_cell.items()} == declared
    assert re.search(r"\nalike .* at least 0 and at +0\.4\n", listings.parameters("model"))
    assert "\nfield_seed " in listings.parameters("model", written(OWN, lead=""))
    with pytest.raises(ValueError, match="depend on no file"):
        listings.parameters("cases", "mine.py")


def test_ranges_are_the_same_from_the_command_line_json_and_the_guides_yaml():
    guide = (BOOK / "book" / "guide" / "rerunning.md").read_text(encoding="utf-8")
    Path("a.yaml").write_text(re.search(r"```\{code-block\} yaml\n(.*?)```", guide, re.S)[1])
    Path("a.json").write_text('{"ranges": {"beta": [0.4, 0.8], "gamma": "loguniform(2, 12)"}}')
    line = "beta=(0.4, 0.8), gamma=loguniform(2, 12)"
    for values in [{"ranges": line}, *(read_parameters(x, "model") for x in Path().glob("a.*"))]:
        setup = set_up_with(values)
        assert setup.overrides["ranges"] == line
        medians = choices(setup).samples.median().to_dict()
        assert medians == pytest.approx({"beta": 0.6, "gamma": 24**0.5}, rel=0.01)


@pytest.mark.parametrize(
    ("model", "phase", "axes"),
    [
        ("Gonorrhoea(beta=4, silent=0.6, s_init=9990, a_init=10, i_init=0)", "A I", "beta silent"),
        ("Gonorrhoea(beta=0.1, silent=1, s_init=9990, a_init=10, i_init=0)", "A I", "beta silent"),
        ("SIR(s_init=990, i_init=10, r_init=0)", "S I", "beta gamma"),
        ("SEIR(s_init=9990, e_init=0, i_init=10, r_init=0)", "S I", "beta mu"),
        ("Strains(s_init=980, i1_init=10, i2_init=10, beta2=0.1)", "I1 I2", "beta1 beta2"),
    ],
)
def test_the_default_axes_are_allowed_and_take_in_the_threshold(model, phase, axes):
    found = chosen(f"model = {model}")
    assert [found.phase_axes, list(found.map_axes)] == [phase.split(), axes.split()]
    [(name, ends)] = found.branch_axis.items()
    low, high = (found.model.replace(**{name: end}).r0() for end in ends)
    assert low < min(1, found.model.r0()) < max(1, found.model.r0()) < high
    assert all(found.model.spec(x).admits(np.array(y)).all() for x, y in found.map_axes.items())


def test_a_built_in_model_gets_default_ranges_that_rank_its_fields():
    found = chosen("from stibook.papers import cevallos\nmodel = cevallos.scenarios['case1']")
    assert found.phase_axes == ["I_f", "I_m"]
    beta = found.model.beta_mm
    assert found.ranges["beta_mm"] == pytest.approx((0.75 * beta, 1.25 * beta))
    assert not [name for name in found.ranges if name.endswith("_init")]
    table = prcc(found.samples, lambda **x: found.model.replace(**x).r0())
    assert table.prcc.idxmax() in found.branch_axis


def test_a_range_stops_where_the_flows_would_turn_negative():
    code = MODELS.replace('symbol="p", ge=0, le=1', 'symbol="p"')
    file = written("model = Gonorrhoea(beta=4, silent=0.9, s_init=9, a_init=1, i_init=0)", code)
    assert 0.9 < choices(set_up_with({"file": file})).map_axes["silent"][1] <= 1


SOURCE = "from stibook.papers import muhseen\nmodel, *_ = muhseen.scenarios.values()"


@pytest.mark.parametrize(
    ("code", "part", "reason"),
    [
        ("model = Clinic(s_init=5, i_init=5)", lambda x: x.map_axes, "Clinic has only beta"),
        ("model = SIS(beta=0, s_init=5, i_init=5)", lambda x: x.branch_axis, "R0 is 0"),
        ("model = SIS(beta=0, gamma=0, s_init=5, i_init=5)", lambda x: x.samples, "SIS has none"),
        (SOURCE, lambda x: x.map_axes, "no disease-free"),
        ("model = SIS(s_init=0.9, i_init=0.1)", lambda x: simulate(x.model, [1]), "whole people"),
        (
            "model = SIR(s_init=990, i_init=10, r_init=0)",
            lambda x: branches(x.model, **x.values(x.branch_axis)),
            "form a continuum",
        ),
    ],
)
def test_a_part_that_does_not_apply_says_why(code, part, reason, said, monkeypatch):
    monkeypatch.setenv(FILES_VARIABLE, ".")
    page = started(file=written(code))
    with page.unless_refused("such part"):
        part(page.choices)
    assert said[-1].startswith("> **No such part.**")
    assert reason in said[-1].replace("\\", "")
    assert (
        reason in json.loads(Path("results.json").read_text())["results"]["left_out"]["such part"]
    )


def test_the_examples_r0_is_that_of_its_mixing_matrix():
    partners, people, ending = np.array([30, 2]), np.array([300, 9700]), np.array([7, 6])
    mixing = 0.4 * np.eye(2) + 0.6 * partners * people / (partners @ people)
    (a, b), (c, d) = 0.6 * (partners / ending)[:, None] * mixing
    example, its_paper = load(EXAMPLE), paper_for(None)
    assert example.model.r0() == pytest.approx((a + d + np.sqrt((a - d) ** 2 + 4 * b * c)) / 2)
    verdicts = [its_paper.judged(claim.id).verdict for claim in example.claims]
    assert verdicts == ["reproduced", "reproduced", "not reproduced"]


def test_the_record_repeats_the_fields_and_the_verdicts_ignore_them(monkeypatch):
    monkeypatch.setenv(FILES_VARIABLE, ".")
    page = started(file=written(OWN, lead=""), field_seed=5, seed=7, number=2)
    assert (page.model.r0(), page.settings.seed) == (10, 7)
    record = json.loads(Path("results.json").read_text())
    assert record["results"]["claims"] == {"<em>id": {"verdict": "reproduced", "computed": 3}}
    values = read_parameters(Path("results.json"), "model")
    repeated = set_up_with(values | {"file": values["file"].unchanged()})
    assert choices(repeated).model == page.model


def test_a_field_that_the_readers_code_cannot_take_is_refused_at_its_line():
    with pytest.raises(ValueError, match=r"^mine.py, line 17: .* ZeroDivisionError"):
        started(file=written(OWN, lead=""), number=0)


@pytest.mark.slow
def test_a_run_shows_every_part_and_keeps_the_readers_text_as_text():
    values = {"file": written(OWN, lead=""), "number": 2, "n_points": 5, "n_samples": 20}
    options = [str(x) for pair in values.items() for x in ("-p", *pair)]
    subprocess.run([sys.executable, "-m", "stibook", "run", "model", *options], check=True)
    folder = Path("runs", "model")
    results = json.loads((folder / "results.json").read_text())["results"]
    assert "left_out" not in results
    assert results["equilibria"]["1"]["I"] == pytest.approx(100 * (1 - 1 / 6))
    assert results["events"] == [{"seed": pytest.approx(0.5), "event": "threshold"}]
    figures = {path.stem for path in folder.glob("figures/*.csv")}
    assert figures == {"changes", *baselines.figures(BOOK / "book/apply/model.baselines")}
    assert len(figures) == 9
    assert (folder / "model.sbml").is_file()
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert 'href="results.json"' in page
    for text in ["about", "meaning", "unit", "id", "says", "$^$"]:
        assert f"&lt;em&gt;{text}" in page
        assert f"<em>{text}" not in page
