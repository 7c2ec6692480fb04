"""R0 and equilibria from flows alone, against closed forms."""

import numpy as np
import pytest

from stibook import branches
from stibook.models import Compartmental, Flow, TwoSexSIRS, field
from stibook.papers import muhseen
from tests.models.flow_models import (
    SEIR,
    SIR,
    SIS,
    Clinic,
    GeneralSource,
    GeneralTwoSex,
    Gonorrhoea,
    Strains,
)
from tests.models.kinds import KINDS

NEAR = [1 - 1e-3, 1 - 1e-6, 1 + 1e-6, 1 + 1e-3]
THREE = {"s_init": 980, "i1_init": 10, "i2_init": 10}


def check(model, states, stable):
    table = model.equilibria()
    np.testing.assert_allclose(table[list(model.compartments)], states, rtol=1e-6)
    assert table["stable"].tolist() == stable


@pytest.mark.parametrize("people", [1, 1000, 1e9])
@pytest.mark.parametrize("r0", [1.0001, 3, 1e4])
def test_a_conserved_total_is_neither_a_continuum_nor_a_zero_eigenvalue(people, r0):
    model = SIS(beta=r0, s_init=0.99 * people, i_init=0.01 * people)
    assert model.r0() == pytest.approx(r0)
    check(model, [[people, 0], [people / r0, people * (1 - 1 / r0)]], [False, True])
    assert model.equilibria()["leading_eigenvalue"].tolist() == pytest.approx([r0 - 1, 1 - r0])


@pytest.mark.parametrize("r0", [0, 0.5, 0.9999, 1])
def test_up_to_the_threshold_there_is_one_equilibrium(r0):
    np.testing.assert_allclose(SIS(beta=r0, s_init=90, i_init=10).rest_points(), [[100, 0]])


def test_two_kinds_of_case_with_their_f_and_v():
    model = Gonorrhoea(beta=4, silent=0.6, s_init=9990, a_init=10, i_init=0)
    F, V = model.next_generation_matrices()
    np.testing.assert_allclose([F, V], [[[2.4, 2.4], [1.6, 1.6]], [[2, 0], [0, 26]]])
    assert list(F.index) == list(V.columns) == ["A", "I"]
    r0 = 4 * (0.6 / 2 + 0.4 / 26)
    incidence = 10_000 * (1 - 1 / r0) * 4 / r0
    assert model.r0() == pytest.approx(r0)
    endemic = [10_000 / r0, 0.6 * incidence / 2, 0.4 * incidence / 26]
    check(model, [[10_000, 0, 0], endemic], [False, True])


def test_entry_exit_and_two_stages_from_a_start_far_from_rest():
    model = SEIR(s_init=50, e_init=0, i_init=1, r_init=20)
    r0 = 0.01 * 10_000 * 50 / 50.02 / 20.02
    I = 0.02 * (r0 - 1) / 0.01
    assert model.r0() == pytest.approx(r0, rel=1e-9)
    check(model, [[10_000, 0, 0, 0], [10_000 / r0, I * 20.02 / 50, I, 1000 * I]], [False, True])


def test_births_that_replace_deaths_conserve_the_total():
    model = SIR(mu=0.01, s_init=690, i_init=10, r_init=300)
    r0, I = 3 / 1.01, 1000 * 0.01 * (3 / 1.01 - 1) / 3
    assert model.r0() == pytest.approx(r0)
    check(model, [[1000, 0, 0], [1000 / r0, I, 100 * I]], [False, True])


def test_after_an_outbreak_the_rest_points_are_a_continuum_and_r0_is_that_of_the_start():
    model = SIR(s_init=690, i_init=10, r_init=300)
    assert model.r0() == pytest.approx(3 * 0.7)
    with pytest.raises(ValueError, match="form a continuum: people can rest in S, R"):
        model.equilibria()


def test_without_recovery_everyone_ends_infected():
    check(SIS(gamma=0, s_init=99, i_init=1), [[100, 0], [0, 100]], [False, True])


def test_competing_strains_exclude_each_other_or_live_together():
    alone = [[1000, 0, 0], [500, 0, 500], [250, 750, 0]]
    assert Strains(**THREE).r0() == pytest.approx(4)
    check(Strains(**THREE), alone, [False, False, True])
    # Together 4s = 1 + 3y and 2s + 3x = 1, with s + x + y = 1.
    together = Strains(takeover=3, **THREE).equilibria().query("I1 > 0 and I2 > 0")
    np.testing.assert_allclose(together[["S", "I1", "I2"]], np.empty((0, 3)))
    # With takeover 1, 4s = 1 + y and 2s + x = 1.
    table = Strains(takeover=1, **THREE).equilibria()
    assert len(table) == 4
    np.testing.assert_allclose(table[table["stable"]][["S", "I1", "I2"]], [[1000 / 3] * 3])


def test_equal_strains_are_a_continuum_and_a_diagram_passes_through_it():
    with pytest.raises(ValueError, match="continuum"):
        Strains(beta2=4, **THREE).equilibria()
    found = branches(Strains(**THREE), beta2=[2, 3, 4, 5]).reset_index()
    winners = found[found["stable"] & found["beta2"].isin([2, 5])]
    assert sorted(zip(winners["beta2"], winners["I2"] > 0, strict=True)) == [(2, False), (5, True)]


def test_a_backward_bifurcation_has_its_unstable_state_and_its_fold():
    # At rest β(1 − x) = 1 + 4/(1 + 20x), a quadratic in the prevalence x.
    model = Clinic(s_init=990, i_init=10)
    x = np.sort(np.roots([60, -37, 2]))
    assert model.r0() == pytest.approx(0.6)
    check(model, [[1000, 0], *(1000 * np.c_[1 - x, x])], [True, False, True])
    events = branches(model, beta=np.linspace(1, 6, 8)).reset_index().groupby("event")["beta"]
    fold = max(np.roots([441, -1160, 400]))
    assert events.first().drop("").to_dict() == pytest.approx({"fold": fold, "threshold": 5})


def drawn(name, seed):
    """Each rate within a factor of 30 of the example's, and often a route closed."""
    kind, random = KINDS[name], np.random.default_rng(seed)
    changes = {x: getattr(kind.example, x) * 10 ** random.uniform(-1.5, 1.5) for x in kind.rates}
    closed = dict.fromkeys(random.choice(kind.transmission, seed % 3).tolist(), 0)
    return kind.example.replace(**changes | closed | (kind.closed if seed % 2 else {}))


def check_against_exact(exact, general):
    ours, theirs = general(**dict(exact)).equilibria(), exact.equilibria()
    assert len(ours) == len(theirs)
    order = list(exact.infected)
    ours, theirs = (table.sort_values(order).to_numpy(float) for table in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize(
    ("name", "general"), [("TwoSexSIRS", GeneralTwoSex), ("ExternalSourceSI", GeneralSource)]
)
def test_the_general_methods_agree_with_the_exact_ones(name, general, seed):
    exact = drawn(name, seed)
    check_against_exact(exact, general)
    exact = exact.replace(**KINDS[name].closed)
    assert general(**dict(exact)).r0() == pytest.approx(exact.r0(), rel=1e-8)


def test_across_muhseens_fold_and_threshold():
    exact = muhseen.scenarios["no_source"].replace(d1=5)
    events = branches(exact, beta1=np.linspace(1000, 20_000, 9)).reset_index()
    fold, threshold = (
        events.query(f"event == '{x}'")["beta1"].iloc[0] for x in ["fold", "threshold"]
    )
    values = [
        *np.linspace(0.9 * fold, 1.1 * threshold, 15),
        *np.outer([fold, threshold], NEAR).flat,
    ]
    for beta1 in values:
        check_against_exact(exact.replace(beta1=beta1), GeneralSource)
    assert {len(exact.replace(beta1=x).rest_points()) for x in values} == {1, 2, 3}


def test_a_subclass_with_another_flow_gets_the_general_methods():
    class Treated(TwoSexSIRS):
        def flows(self, S_f, I_f, R_f, S_m, I_m, R_m):
            return [*super().flows(S_f, I_f, R_f, S_m, I_m, R_m), Flow("I_m", "R_m", 0.1 * I_m)]

    parent = KINDS["TwoSexSIRS"].example
    same = parent.replace(gamma_m=parent.gamma_m + 0.1)
    assert Treated(**dict(parent)).r0() == pytest.approx(same.r0())
    check_against_exact(same, lambda **_: Treated(**dict(parent)))


class Open(Compartmental):
    compartments = ("S", "I")
    infected = ("I",)
    births: float = field("births per head", ge=0, default=0)
    source: float = field("infection from outside", ge=0, default=0)
    crowding: float = field("fall in births per person", ge=0, default=0)

    def flows(self, S, I):
        N = S + I
        return [
            Flow("S", "I", (3 * I / N + self.source) * S, new=True),
            Flow("I", "S", I),
            Flow(None, "S", self.births * N * (1 - self.crowding * N)),
        ]


def test_logistic_growth_settles_before_r0_is_taken():
    model = Open(births=0.1, crowding=1e-3, s_init=99, i_init=1)
    np.testing.assert_allclose(model.disease_free_state(), [1000, 0])
    check(model, [[1000, 0], [1000 / 3, 2000 / 3]], [False, True])


@pytest.mark.parametrize(
    ("values", "reason"), [({"births": 0.1}, "grows without limit"), ({"source": 0.1}, "even when")]
)
def test_without_a_disease_free_state_there_is_no_r0(values, reason):
    with pytest.raises(ValueError, match=reason):
        Open(s_init=99, i_init=1, **values).r0()


def test_rounding_beside_a_threshold_is_no_change_of_stability():
    model = SEIR(s_init=5000, e_init=0, i_init=10, r_init=0)
    found = branches(model, beta=np.linspace(0.0008, 0.016, 5))
    assert set(found["event"]) == {"", "threshold"}


def test_a_running_total_does_not_hide_the_endemic_state_in_silence():
    class Counted(SIS):
        compartments = ("S", "I", "C")

        def flows(self, S, I, C):
            return [*super().flows(S, I), Flow(None, "C", I)]

    with pytest.raises(ValueError, match=r"continuum.*make it a named flow"):
        Counted(s_init=99, i_init=1, c_init=0).equilibria()
