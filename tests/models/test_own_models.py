"""A user's model or subclass gets a right answer or a refusal, and never its parent's answer."""

import numpy as np
import pytest

from stibook import branches, next_generation_r0, simulate, solve, solve_grid, sweep
from stibook.models import TwoSexSIRS, closed_forms, derivatives
from tests.models.kinds import KINDS, scaled
from tests.models.own_models import SIS, Treated, with_flow

pytestmark = pytest.mark.filterwarnings("error")

PARENT, EDGES = KINDS["TwoSexSIRS"].example, KINDS["EdgeSEIR"].example
WEAK = scaled(PARENT, KINDS["TwoSexSIRS"].transmission, 0.2)
S_F, I_F, R_F = range(3)


def sooner_recovered(model, tau):
    return model.replace(gamma_f=model.gamma_f + tau, gamma_m=model.gamma_m + tau)


@pytest.mark.parametrize("tau", [1e-6, 0.3, 5])
def test_r0_follows_a_treatment_that_a_subclass_adds(tau):
    expected = sooner_recovered(PARENT, tau).r0()
    assert Treated(**dict(PARENT), tau=tau).r0() == pytest.approx(expected, rel=1e-10)


def test_so_does_a_sweep_of_the_parents_method_on_several_workers():
    swept = sweep(Treated(**dict(PARENT), tau=0), TwoSexSIRS.r0, tau=[0, 1], n_jobs=2)
    assert list(swept) == pytest.approx([sooner_recovered(PARENT, tau).r0() for tau in (0, 1)])


def test_r0_follows_a_change_to_the_new_infections():
    class Careful(TwoSexSIRS):
        def new_infections(self, y):
            return 0.4 * super().new_infections(y)

    assert Careful(**dict(PARENT)).r0() == pytest.approx(0.4 * PARENT.r0())


def test_a_subclass_of_a_users_own_model_is_guarded_too():
    class Faster(SIS):
        def rhs(self, y):
            return super().rhs(y) - 0.1 * y

    assert Faster().r0() == pytest.approx(0.402 / 0.3)
    with pytest.raises(ValueError, match="Faster changes the equations of SIS"):
        Faster().equilibria()


@pytest.mark.parametrize(
    "ask",
    [
        lambda m: m.equilibria(),
        lambda m: m.rest_points(),
        lambda m: m.r0_f(),
        lambda m: branches(m, beta_mm=[0, 1]),
    ],
)
def test_the_other_closed_forms_are_refused(ask):
    with pytest.raises(
        ValueError, match=r"Treated changes the equations of TwoSexSIRS.*in Treated"
    ):
        ask(Treated(**dict(PARENT), tau=0.3))


@pytest.mark.parametrize(
    ("name", "source", "target", "formulas"),
    [
        ("ExternalSourceSI", 1, 0, []),
        ("EdgeSEIR", 2, 1, ["final_size"]),
        ("DegreeSIRS", 12, 14, ["coverage_needed"]),
        ("DemographicSEIS", 14, 12, ["stationary_degrees"]),
    ],
)
def test_every_kind_of_model_is_guarded(name, source, target, formulas):
    parent = KINDS[name].example.replace(**KINDS[name].closed)
    model = with_flow(parent, source, target, lambda y: 0.5 * y[source] + 0 * y[target])
    if name == "EdgeSEIR":  # this flow alone would leave the end of the outbreak at rest
        model = with_flow(model, 5, 4, lambda y: 0.1 * (1 - y[0]))
    assert model.r0() == next_generation_r0(model)
    for formula in ["equilibria", *formulas]:
        with pytest.raises(ValueError, match="changes the equations"):
            getattr(model, formula)()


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
    same = Treated(**dict(PARENT), tau=0)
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


def test_inherited_equilibria_that_are_still_at_rest_come_with_a_warning():
    with pytest.warns(UserWarning, match="still at rest, but it may have others"):
        table = Treated(**dict(WEAK), tau=0.01).equilibria()
    expected = sooner_recovered(WEAK, 0.01).equilibria()
    np.testing.assert_allclose(table.astype(float), expected.astype(float))


def test_they_are_refused_if_the_change_crosses_the_threshold():
    lasting = with_flow(WEAK, I_F, R_F, lambda y: -0.5 * y[I_F])
    lasting, parent = lasting.replace(beta_ff=0.3), WEAK.replace(beta_ff=0.3)
    assert parent.r0() < 1 < lasting.r0()
    with pytest.raises(ValueError, match="define rest_points"):
        lasting.equilibria()


@pytest.mark.parametrize(
    ("source", "target", "flow", "message"),
    [
        (S_F, R_F, lambda y: 0.1 * y[S_F], "Define disease_free_state"),
        (R_F, I_F, lambda y: 0.1 * y[R_F], "infected_states"),
        (S_F, I_F, lambda y: 0.1 * y[S_F] * y[I_F] / y[:3].sum(axis=0), "in new_infections"),
    ],
    ids=["vaccination", "relapse", "transmission outside new_infections"],
)
def test_r0_is_refused_where_the_next_generation_matrix_would_be_wrong_too(
    source, target, flow, message
):
    with pytest.raises(ValueError, match=message):
        with_flow(PARENT, source, target, flow).r0()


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

    assert next_generation_r0(Guarded()) == pytest.approx(2.01, rel=1e-7)
    assert list(Guarded().equilibria()["leading_eigenvalue"]) == pytest.approx([0.202, -0.202])


def test_abs_in_one_route_of_a_large_population():
    class Guarded(TwoSexSIRS):
        def new_infections(self, y):
            return super().new_infections(np.array([y[0], np.abs(y[1]), *y[2:]]))

    large = scaled(PARENT, KINDS["TwoSexSIRS"].people, 1e6)
    model = Guarded(**dict(large))
    assert next_generation_r0(model) == pytest.approx(large.r0(), rel=1e-7)
    np.testing.assert_allclose(
        model.equilibria()["leading_eigenvalue"], large.equilibria()["leading_eigenvalue"], 1e-5
    )


def test_abs_in_a_force_that_saturates_at_a_few_people():
    class Saturating(TwoSexSIRS):
        def new_infections(self, y):
            few = np.abs(y[1]) / (1 + y[1] / 10)
            return super().new_infections(np.array([y[0], few, *y[2:]]))

    large = scaled(PARENT, KINDS["TwoSexSIRS"].people, 1e5)
    assert Saturating(**dict(large)).r0() == pytest.approx(large.r0(), rel=1e-6)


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

    with pytest.raises(ValueError, match="never dwindle"):
        next_generation_r0(Lifelong())


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_built_in_models_pay_for_no_comparison(kind, monkeypatch):
    monkeypatch.setattr(closed_forms, "_inherited", lambda *_: pytest.fail("compared"))
    monkeypatch.setattr(derivatives, "_differences", lambda *_: pytest.fail("differenced"))
    model = kind.example.replace(**kind.closed)
    assert model.equilibria()["stable"].iloc[-1]
    assert model.r0() == pytest.approx(next_generation_r0(model))
