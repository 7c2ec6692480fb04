"""What a list of flows gives, and what its mistakes are told."""

import math

import numpy as np
import pytest

from stibook import elasticities, latin_hypercube, prcc, solve, solve_grid, sweep
from stibook.models import Compartmental, Flow, field, flow_checks
from tests.models.flow_models import SEIR, SIS, Gonorrhoea
from tests.models.kinds import KINDS

MODEL = Gonorrhoea(beta=4, silent=0.6, s_init=9990, a_init=10, i_init=0)


def test_a_run_is_the_logistic_curve():
    t = np.linspace(0, 9, 10)
    run = solve(SIS(s_init=990, i_init=10), t)
    top = 2000 / 3
    np.testing.assert_allclose(run["I"], top / (1 + (top / 10 - 1) * np.exp(-2 * t)), rtol=1e-8)


def test_the_columns_are_compartments_named_flows_and_incidence():
    run = solve(SEIR(s_init=50, e_init=0, i_init=1, r_init=20), [0, 1])
    assert list(run) == ["S", "E", "I", "R", "births", "deaths", "incidence"]
    np.testing.assert_allclose(run.loc[0, "births":], [200, 0.02 * 71, 0.5])
    assert run.loc[1, "births"] == 200


def test_compartments_give_validated_fields_unless_the_model_has_its_own_start():
    assert list(Gonorrhoea.model_fields) == ["beta", "silent", "s_init", "a_init", "i_init"]
    with pytest.raises(ValueError, match=r"a_init = -1.*at least 0 \(A at time 0"):
        MODEL.replace(a_init=-1)

    class Seeded(Compartmental):
        compartments, infected, flows = SIS.compartments, SIS.infected, SIS.flows
        beta: float = 3
        gamma: float = 1

        def initial_state(self):
            return np.array([99, 1])

    class Defaults(SIS):
        compartments = ("S", "I")
        i_init: float = field("first cases", ge=0, default=5)

    assert list(Seeded.model_fields) == ["beta", "gamma"]
    assert Seeded().r0() == pytest.approx(3)
    assert Defaults(s_init=95).initial_state().tolist() == [95, 5]


def test_the_analyses_take_a_flow_model():
    per_beta = 0.6 / 2 + 0.4 / 26
    np.testing.assert_allclose(sweep(MODEL, Gonorrhoea.r0, beta=[1, 2]), [per_beta, 2 * per_beta])
    silent = 0.6 * (1 / 2 - 1 / 26) / per_beta
    np.testing.assert_allclose(elasticities(MODEL, Gonorrhoea.r0, ["beta", "silent"]), [1, silent])
    grid = solve_grid(MODEL, [0, 5], beta=[3, 4], a_init=[10, 20])
    np.testing.assert_allclose(grid.loc[4, 10], solve(MODEL, [0, 5]), rtol=1e-6)
    ranges = {"beta": (2, 6), "silent": (0.3, 0.9), "s_init": (5000, 9000)}
    indices = prcc(latin_hypercube(ranges, 60), lambda **values: MODEL.replace(**values).r0())
    assert (indices["prcc"] > 0.8).tolist() == [True, True, False]


def written(flows, compartments=("S", "I"), infected=("I",)):
    body = {"compartments": compartments, "infected": infected, "flows": flows}
    return type("Mine", (Compartmental,), body | {"__module__": __name__})(s_init=90, i_init=10)


def infection(S, I):
    return Flow("S", "I", S * I / (S + I), new=True)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda S, I: Flow("I", "s", I), "I → s: Unknown compartment 's'. Did you mean 'S'"),
        (lambda S, I: Flow("I", "I", I), "moves nobody"),
        (lambda S, I: Flow("I", "S", -I), "I → S of Mine can be negative: it is -10"),
        (lambda S, I: Flow("I", "S", I * (S - I) / 100), "can be negative"),
        (lambda S, I: Flow("I", "S", 2.0), "I → S of Mine drains an empty class.*per head by I"),
        (lambda S, I: Flow("I", None, 0.1 * S), "drains an empty class"),
        (lambda S, I: Flow("I", "S", I, new=True), "does not end among the infected"),
        (lambda S, I: Flow("S", "I", S * I), "infects people, but is not marked new"),
        (lambda S, I: Flow("I", "S", I, name="S"), "name of another column"),
        (lambda S, I: Flow("I", "S", I / (I - 10)), "inf at time 0"),
        (lambda S, I: Flow("I", "S", abs(I)), "I → S of Mine cannot be differentiated"),
        (lambda S, I: Flow("I", "S", min(I, 5)), "cannot be differentiated"),
        (lambda S, I: Flow("I", "S", I if I > 5 else 0), "cannot be differentiated"),
        (lambda S, I: Flow("I", "S", I * math.exp(-I)), "cannot be differentiated"),
        (lambda S, I: ("I", "S", I), "Return a list of Flow"),
    ],
)
def test_a_mistake_in_a_flow_is_named(second, message):
    with pytest.raises(ValueError, match=message) as refusal:
        written(lambda self, S, I: [infection(S, I), second(S, I)])
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"flows": lambda self, S, I: [Flow("S", "I", S * I)]}, "No flow of Mine is marked new"),
        ({"flows": lambda self, I, S: [infection(S, I)]}, r"Write flows\(self, S, I\)"),
        ({"flows": lambda self, S: []}, r"Write flows\(self, S, I\)"),
        ({"infected": ("i",)}, "Did you mean 'I'"),
        ({"infected": "I"}, "needs a tuple"),
        ({"compartments": "SI"}, "Give a tuple of names"),
        ({"compartments": ("S", "I", "s")}, "name of another compartment"),
    ],
)
def test_a_mistake_in_the_declarations_is_named(parts, message):
    with pytest.raises(ValueError, match=message):
        written(**{"flows": lambda self, S, I: [infection(S, I)]} | parts)


def test_smooth_functions_are_allowed():
    model = written(lambda self, S, I: [infection(S, I), Flow("I", "S", I * np.exp(-I) / 4)])
    assert model.r0() == pytest.approx(4)


def test_each_copy_is_checked_at_its_own_values():
    class Unbounded(Gonorrhoea):
        silent: float = field("share without symptoms", ge=0)

    with pytest.raises(ValueError, match="S → I of Unbounded can be negative"):
        Unbounded(**dict(MODEL)).replace(silent=1.2)


@pytest.mark.parametrize("name", ["TwoSexSIRS", "ExternalSourceSI"])
def test_our_own_models_pass_the_checks_that_they_skip(name):
    model = KINDS[name].example
    flow_checks.check_flows(model)
    assert type(model) in flow_checks._differentiable
