"""A user's model or subclass gets a right answer or a refusal, and never its parent's answer."""

import numpy as np
import pytest

from stibook import (
    Change,
    averted,
    branches,
    next_generation_r0,
    simulate,
    solve,
    solve_grid,
    sweep,
    yearly_cases,
)
from stibook.models import DegreeSIRS, EdgeSEIR, Flow, TwoSexSIRS, closed_forms, derivatives
from tests.models.kinds import KINDS
from tests.models.own_models import SIS, Treated, with_flow

pytestmark = pytest.mark.filterwarnings("error")

PARENT, EDGES = KINDS["TwoSexSIRS"].example, KINDS["EdgeSEIR"].example


def sooner_recovered(model, tau):
    return model.replace(gamma_f=model.gamma_f + tau, gamma_m=model.gamma_m + tau)


@pytest.mark.parametrize("tau", [1e-6, 0.3, 5])
def test_r0_follows_a_treatment_that_a_subclass_adds(tau):
    expected = sooner_recovered(PARENT, tau).r0()
    assert Treated(**dict(PARENT), tau=tau).r0() == pytest.approx(expected, rel=1e-10)


def test_so_does_a_sweep_of_the_parents_method_on_several_workers():
    swept = sweep(Treated(**dict(PARENT), tau=0), TwoSexSIRS.r0, tau=[0, 1], n_jobs=2)
    assert list(swept) == pytest.approx([sooner_recovered(PARENT, tau).r0() for tau in (0, 1)])


@pytest.mark.parametrize("method", ["rhs", "new_infections"])
def test_a_flow_model_is_changed_in_its_flows_alone(method):
    kind = type("Halved", (TwoSexSIRS,), {method: lambda self, y: y / 2, "__module__": __name__})
    with pytest.raises(ValueError, match=f"Halved defines {method}.*Make the change in flows"):
        kind(**dict(PARENT))


def test_a_subclass_of_a_users_own_model_is_guarded_too():
    class Careful(SIS):
        def new_infections(self, y):
            return super().new_infections(y) * 0.6

    assert Careful().r0() == pytest.approx(0.6 * 2.01)
    with pytest.raises(ValueError, match="Careful changes the equations of SIS"):
        Careful().equilibria()


def test_a_formula_with_no_general_method_is_refused():
    with pytest.raises(ValueError, match=r"Treated changes the equations of TwoSexSIRS.*r0_f"):
        Treated(**dict(PARENT), tau=0.3).r0_f()


@pytest.mark.parametrize(
    ("name", "source", "target", "formula"),
    [
        ("EdgeSEIR", 2, 4, "final_size"),
        ("DegreeSIRS", 12, 14, "coverage_needed"),
        ("DemographicSEIS", 14, 12, "stationary_degrees"),
    ],
)
def test_every_kind_of_model_is_guarded(name, source, target, formula):
    parent, move = KINDS[name].example, (source, target, lambda y: 0.5 * y[source])
    model, restated = with_flow(parent, *move), with_flow(parent, *move, restated=True)
    change = [Change.scaling(1, **{KINDS[name].transmission[0]: 0.5})]
    for ask in [type(parent).r0, next_generation_r0, lambda m: averted(m, change, until=2)]:
        with pytest.raises(ValueError, match=r"Changed rewrites rhs.*Define new_infections"):
            ask(model)
    assert restated.r0() == next_generation_r0(restated) != parent.r0()
    for ask in ["equilibria", formula]:
        with pytest.raises(ValueError, match="changes the equations"):
            getattr(restated, ask)()


def test_a_helper_is_part_of_the_equations():
    class Cured(DegreeSIRS):
        def class_flows(self, force, S1, S2, I1, I2, R):
            cures = [Flow("I1", "R", 0.1 * I1), Flow("I2", "R", 0.1 * I2)]
            return [*super().class_flows(force, S1, S2, I1, I2, R), *cures]

    parent = KINDS["DegreeSIRS"].example
    assert Cured(**dict(parent)).r0() == pytest.approx(parent.replace(eta=parent.eta + 0.1).r0())


def test_the_incidence_of_an_outbreak_is_the_fall_in_s_under_any_rhs():
    class Doubled(EdgeSEIR):
        def rhs(self, y):
            return 2 * super().rhs(y)

    class Restated(Doubled):
        def new_infections(self, y):
            return 2 * super().new_infections(y)

    with pytest.raises(ValueError, match="Doubled rewrites rhs"):
        yearly_cases(Doubled(**dict(EDGES)), range(3))
    model = Restated(**dict(EDGES))
    fall = -np.diff(solve(model, range(4))[["S_f", "S_m"]], axis=0)
    np.testing.assert_allclose(yearly_cases(model, range(3), incidence="count"), fall, rtol=1e-6)


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [(1, 4, "define disease_free_state"), (4, 2, "infected_states")],
)
def test_r0_is_refused_where_the_next_generation_matrix_would_be_wrong_too(source, target, message):
    model = with_flow(KINDS["DegreeSIRS"].example, source, target, lambda y: 0.1 * y[source], True)
    with pytest.raises(ValueError, match=message):
        model.r0()


def test_an_r0_that_is_defined_another_way_is_not_swapped_for_the_matrixs():
    class TwoGenerations(SIS):
        def r0(self):
            return (self.beta / self.gamma) ** 2

    class Faster(TwoGenerations):
        def rhs(self, y):
            return super().rhs(y) - 0.1 * y

    with pytest.raises(ValueError, match="define r0 in Faster"):
        Faster().r0()


def test_a_parent_may_leave_a_part_of_its_equations_to_its_subclasses():
    class Template(SIS):
        def rhs(self, y):
            return self.new_infections(y) - self.leaving() * y

        def r0(self):
            return self.beta / self.leaving()

    class Filled(Template):
        def leaving(self):
            return 0.3

    assert Filled().r0() == 0.402 / 0.3


def test_a_subclass_with_the_same_equations_keeps_every_answer():
    class Labelled(TwoSexSIRS):
        price: float = 1.0

        def output_unit(self, column):
            return "students"

    same = Labelled(**dict(PARENT))
    assert (same.r0(), same.r0_f()) == (PARENT.r0(), PARENT.r0_f())
    assert same.equilibria().equals(PARENT.equilibria())


def test_a_subclass_may_adapt_its_parents_formulas():
    class Solved(Treated):
        def r0(self):
            return super().r0() * 0.65 / (0.65 + self.tau)

        def rest_points(self):
            parent = TwoSexSIRS(**self.model_dump(exclude={"tau"}))
            return sooner_recovered(parent, self.tau).rest_points()

    women = PARENT.replace(beta_ff=2, beta_mm=0, beta_fm=0, beta_mf=0)
    model, expected = Solved(**dict(women), tau=0.3), sooner_recovered(women, 0.3)
    assert model.r0() == pytest.approx(expected.r0())
    np.testing.assert_allclose(
        model.equilibria().astype(float), expected.equilibria().astype(float)
    )


def test_a_grid_solves_the_subclasss_equations_and_a_simulation_is_refused():
    model = with_flow(EDGES, 4, 5, lambda y: y[4])
    together = solve_grid(model, [5], beta_fm=[0.8, 1]).loc[0.8]
    np.testing.assert_allclose(together, solve(model, [5]), rtol=1e-6)
    with pytest.raises(ValueError, match="changes the equations of EdgeSEIR"):
        simulate(model, [5], n_f=100, n_m=100)


@pytest.mark.parametrize("ask", [SIS.equilibria, lambda m: branches(m, beta=[0.3, 0.4])])
def test_a_mistaken_equilibrium_is_refused(ask):
    class Mistaken(SIS):
        def rest_points(self):
            return [np.zeros(1), np.array([1.001 - 1 / self.r0()])]

    with pytest.raises(ValueError, match="rest_points of Mistaken is not at rest"):
        ask(Mistaken())


def test_equilibria_from_a_root_finder_are_near_enough():
    class Rough(SIS):
        def rest_points(self):
            return [np.array([1e-15]), np.array([1 + 1e-8 - 1 / self.r0()])]

    assert list(Rough().equilibria()["stable"]) == [False, True]


@pytest.mark.parametrize("harmless", [np.abs, np.real, lambda y: np.maximum(y, 0)])
def test_r0_and_stability_are_right_where_the_complex_step_is_not(harmless):
    class Guarded(SIS):
        def new_infections(self, y):
            return self.beta * (1 - y) * harmless(y)

        def rest_points(self):
            return super().rest_points()

    assert next_generation_r0(Guarded()) == pytest.approx(2.01, rel=1e-7)
    assert list(Guarded().equilibria()["leading_eigenvalue"]) == pytest.approx([0.202, -0.202])


@pytest.mark.parametrize("people", [1e6, 1e9])
def test_abs_in_a_force_that_saturates_at_a_few_of_many_people(people):
    class Saturating(SIS):
        def disease_free_state(self):
            return np.array([0, people])

        def new_infections(self, y):
            return self.beta * np.abs(y[:1]) / (1 + y[:1] / 10) * y[1] / people

        def rhs(self, y):
            return np.array([1, -1])[:, *[None] * (y.ndim - 1)] * (
                self.new_infections(y) - self.gamma * y[0]
            )

    assert next_generation_r0(Saturating()) == pytest.approx(2.01, rel=1e-6)


def test_an_infinite_slope_is_refused():
    class Root(SIS):
        def new_infections(self, y):
            return self.beta * np.sqrt(y)

    with pytest.raises(ValueError, match="no finite slope by state 0 where it is 0"):
        next_generation_r0(Root())


@pytest.mark.parametrize("stuck", [{"beta_fm": 0, "gamma_f": 0}, {"beta_mf": 0, "gamma_m": 0}])
def test_a_sex_that_neither_transmits_nor_recovers_ends_every_chain(stuck):
    assert next_generation_r0(EDGES.replace(**stuck)) == 0


def test_an_infectious_case_that_never_ends_has_no_r0():
    class Lifelong(SIS):
        def rhs(self, y):
            return self.new_infections(y)

        new_infections = SIS.new_infections

    with pytest.raises(ValueError, match="never dwindle"):
        next_generation_r0(Lifelong())


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_built_in_models_pay_for_no_comparison(kind, monkeypatch):
    monkeypatch.setattr(closed_forms, "keeps_equations", lambda *_: pytest.fail("compared"))
    monkeypatch.setattr(derivatives, "_differences", lambda *_: pytest.fail("differenced"))
    model = kind.example.replace(**kind.closed)
    assert model.equilibria()["stable"].iloc[-1]
    assert model.r0() == pytest.approx(next_generation_r0(model))
