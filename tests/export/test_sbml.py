"""libSBML checks each file, and libroadrunner solves it with none of our code."""

import math
import subprocess
import sys
from pathlib import Path

import libsbml
import numpy as np
import pytest

from stibook import Degrees, solve, to_sbml
from stibook.export import terms
from stibook.models import field
from stibook.papers import ding, huo, liu
from tests.export.examples import FIVE, FLOW_MODELS, OTHERS
from tests.models import own_models

if sys.platform == "darwin":
    pytest.importorskip("roadrunner", reason="on macOS, install libroadrunner yourself")
import roadrunner

MODELS = FLOW_MODELS | FIVE | OTHERS
CHAPTERS = {
    "huo": huo.scenarios["fig5"],
    "liu": liu.scenarios["inferred"].replace(degrees=Degrees.power_law(3, 1, 100)),
    "ding": ding.scenarios["poisson"],
}
TIMES = np.linspace(0, 5, 11)
RENAMED = {"Ié": "Ie", "1st <visit> &#0;": "_1st__visit____0_", "new cases": "new_cases_2"}


def checked(path):
    document = libsbml.readSBMLFromFile(str(path))
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)  # only warns
    document.checkConsistency()
    found = map(document.getError, range(document.getNumErrors()))
    assert [x.getMessage() for x in found if x.isError() or x.isFatal()] == []
    return document


def runner(path):
    loaded = roadrunner.RoadRunner(str(path))
    loaded.integrator.relative_tolerance, loaded.integrator.absolute_tolerance = 1e-11, 1e-14
    return loaded


def assert_same_curves(loaded, model):
    ours = solve(model, TIMES)
    theirs = loaded.simulate(times=TIMES, selections=[RENAMED.get(x, x) for x in ours])
    np.testing.assert_allclose(np.array(theirs), ours, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_another_solver_gets_our_curves_as_each_field_is_changed_there(name, tmp_path):
    model = MODELS[name]
    path = to_sbml(model, tmp_path / "model.sbml")
    document, loaded = checked(path), runner(path)
    parameters = document.getModel().getListOfParameters()
    ids = {x.getName(): x.getId() for x in parameters if x.getConstant()}
    assert list(ids) == [key for key, x in model if isinstance(x, float | int)]
    assert_same_curves(loaded, model)
    for key, id_ in ids.items():
        old = getattr(model, key)
        model = model.replace(**{key: old + 1 if isinstance(old, int) else 0.9 * old})
        loaded[id_] = getattr(model, key)
        loaded.reset()
        assert_same_curves(loaded, model)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapters_model_makes_a_small_file_with_our_curves(name, tmp_path):
    path = to_sbml(CHAPTERS[name], tmp_path / "model.sbml")
    assert path.stat().st_size < 1_000_000
    checked(path)
    assert_same_curves(runner(path), CHAPTERS[name])


@pytest.mark.parametrize(("name", "reactions", "rules"), [("TwoSexSIRS", 14, 0), ("own rhs", 0, 1)])
def test_flows_are_reactions_and_an_rhs_is_rate_rules(name, reactions, rules, tmp_path):
    document = checked(to_sbml(MODELS[name], tmp_path / "model.sbml"))
    assert document.getModel().getNumReactions() == reactions
    assert sum(rule.isRate() for rule in document.getModel().getListOfRules()) == rules


def test_a_comparison_is_made_in_the_file_and_text_stays_text(tmp_path):
    path = to_sbml(OTHERS["awkward"], tmp_path / "model.sbml")
    loaded = runner(path)
    loaded["exp"] = 0.9  # the other side of its max
    assert_same_curves(loaded, OTHERS["awkward"].replace(exp=0.9))
    document = checked(path)
    sbml = document.getModel()
    assert sbml.getParameter("_1st__visit____0_").getName() == "1st <visit> &#0;"
    assert sbml.getParameter("theta_parameter").getConstant()
    assert "<script>" not in path.read_text(encoding="utf-8")
    assert "&lt;script&gt;" in sbml.getParameter("theta_parameter").getNotesString()


def test_a_whole_number_that_counts_is_fixed_and_a_deep_formula_is_split(tmp_path):
    class Counting(own_models.SIS):
        steps: int = field("steps", default=1500)

        def rhs(self, y):
            share = y
            for _ in range(self.steps):
                share = 0.999 * share + 1e-4
            return super().rhs(y) * share

    path = to_sbml(Counting(), tmp_path / "model.sbml")
    document = checked(path)
    assert document.getModel().getParameter("steps") is None
    assert_same_curves(runner(path), Counting())


def test_a_subnormal_weight_can_be_read_back(tmp_path):
    model = FIVE["EdgeSEIR"].replace(degrees_f=Degrees([1, 2, 3], [1, 1, 1e-320]))
    checked(to_sbml(model, tmp_path / "model.sbml"))


class WithMath(own_models.SIS):
    def rhs(self, y):
        return super().rhs(y) * math.exp(-self.gamma)


class Filling(own_models.SIS):
    def rhs(self, y):
        rates = np.zeros(1)
        rates[0] = -y[0]
        return rates


class Branching(own_models.SIS):
    def rhs(self, y):
        return sum(np.maximum(y, n / 10) for n in range(8))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (WithMath(), "WithMath cannot be followed on symbols.*not the math module"),
        (Filling(), "Filling cannot be followed on symbols.*np.zeros"),
        (Branching(), "Branching is too large.*more than 64 outcomes"),
        (CHAPTERS["ding"], "too large.*5,000 steps.*Lower the largest degree"),
        (own_models.SIS, "is not a model"),
    ],
)
def test_a_refusal_is_plain_and_keeps_the_old_file(model, message, tmp_path, monkeypatch):
    monkeypatch.setattr(terms, "MAX_STEPS", 5_000)
    (path := tmp_path / "model.sbml").write_text("old")
    with pytest.raises(ValueError, match=message):
        to_sbml(model, path)
    assert path.read_text() == "old"


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(self, text, **_):
        self.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    (path := tmp_path / "model.sbml").write_text("old")
    with pytest.raises(ValueError, match="is not a file"):
        to_sbml(MODELS["SIS"], tmp_path)
    with pytest.raises(ValueError, match="Choose a folder that exists"):
        to_sbml(MODELS["SIS"], tmp_path / "missing" / "model.sbml")
    monkeypatch.setattr(Path, "write_text", full_disk)
    with pytest.raises(ValueError, match="No space left"):
        to_sbml(MODELS["SIS"], path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_sympy_and_libsbml_load_only_when_needed():
    code = (
        "import sys, stibook.book.chapter; stibook.to_latex; "
        "assert not {'sympy', 'libsbml'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
