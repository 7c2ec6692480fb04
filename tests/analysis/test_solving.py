import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from stibook.book.papers.ding.starts import scattered_starts

from stibook import SolverError, solve
from stibook.analysis import solving
from stibook.analysis.batches import from_many_starts
from stibook.analysis.compiling import quick_rhs
from stibook.models import Compartmental, Flow
from stibook.papers import cevallos, ding, liu, muhseen
from tests.models.flow_models import SEIR

CASE3 = cevallos.scenarios["case3"]


def in_units_of(model, unit):
    people = [name for name, _ in model if "persons" in model.spec(name).unit]
    return model.replace(**{name: getattr(model, name) / unit for name in people})


def test_the_initial_state_is_at_time_zero_whatever_the_first_time():
    whole, late = solve(CASE3, [0, 5, 10]), solve(CASE3, [10])
    assert whole.index.name == "time"
    assert whole["I_f"][0] == 256_000
    assert late.loc[10].to_numpy() == pytest.approx(whole.loc[10].to_numpy(), rel=1e-8)


@pytest.mark.parametrize("unit", [1e3, 1e12, 1e-6])
def test_results_do_not_depend_on_the_unit_of_people(unit):
    times, scaled = np.linspace(0, 200, 21), in_units_of(CASE3, unit)
    expected = solve(CASE3, times).to_numpy()
    assert unit * solve(scaled, times).to_numpy() == pytest.approx(expected, rel=1e-7)
    assert unit * scaled.equilibria()["I_m"][1] == pytest.approx(CASE3.equilibria()["I_m"][1])
    assert scaled.leading_eigenvalue(scaled.rest_points()[1]) == pytest.approx(
        CASE3.equilibria()["leading_eigenvalue"][1]
    )


def test_the_outbreak_after_a_deep_trough_comes_on_time():
    model = CASE3.replace(beta_ff=30, gamma_f=12, beta_mf=0, theta_f=0)

    def in_logs(t, y):
        s, log_i, r = y
        i, share = np.exp(log_i), s / (s + np.exp(log_i) + r)
        return [3.935e6 - 30 * share * i - 0.044 * s, 30 * share - 12.044, 12 * i - 0.044 * r]

    t = np.linspace(0, 25, 51)
    start = [77.49e6 - 256e3, np.log(256e3), 0]
    log_i = solve_ivp(in_logs, (0, 25), start, "DOP853", t, rtol=1e-12, atol=1e-10).y[1]
    assert log_i.min() < -10 < 5 < log_i[20:].max()
    assert np.log(solve(model, t)["I_f"].to_numpy()) == pytest.approx(log_i, abs=1e-4)


@pytest.mark.parametrize("men", [{"i_m_init": 0}, {"beta_mm": 0.9}], ids=["all", "one sex"])
def test_a_trough_too_deep_to_follow_is_refused_once_the_infection_could_return(men):
    model = CASE3.replace(beta_ff=6000, gamma_f=5000, beta_mf=0, beta_fm=0, **men)
    assert solve(model, [1])["I_f"].item() == 0
    with pytest.raises(SolverError, match="loses track"):
        solve(model, [60])


def test_one_sex_may_lose_the_infection_for_good_while_the_other_keeps_it():
    model = CASE3.replace(beta_fm=0)
    end = solve(model, [5000]).iloc[0]
    assert end["I_m"] == 0
    assert end["I_f"] == pytest.approx(model.equilibria()["I_f"].iloc[-1])


def test_extinction_ends_at_zero_and_never_below():
    run = solve(cevallos.scenarios["case1"], np.geomspace(1, 1e7, 50))
    assert (run >= 0).all(axis=None)
    assert run["I_f"].iloc[-1] == 0


def test_a_failing_solver_raises():
    with pytest.raises(SolverError, match="could not reach time 100"):
        solve(CASE3.replace(beta_mm=1e300), [1, 100])


def test_a_solver_out_of_steps_raises_rather_than_stopping_short(monkeypatch):
    monkeypatch.setattr(solving, "MAX_EVALUATIONS", 300)
    with pytest.raises(SolverError, match="after 300 evaluations"):
        solve(CASE3, np.linspace(0, 500, 100))


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "shape"),
        (5, "shape"),
        ([-1, 0], "holds -1"),
        ([0, np.nan], "holds nan"),
        ([0, 2, 1], "1 after 2"),
    ],
)
def test_bad_times_are_refused(times, message):
    with pytest.raises(ValueError, match=message):
        solve(CASE3, times)


def test_rounding_in_a_constant_column_does_not_pass_for_cycles():
    model = SEIR(s_init=9990, e_init=0, i_init=10, r_init=0)  # its deaths never change
    assert solve(model, [solving.time_to_settle(model)])["R"].item() > 7000


def test_the_time_to_settle_stops_short_of_a_trough_too_deep_to_follow():
    model = SEIR(s_init=100, e_init=0, i_init=10, r_init=9890, beta=0.2, sigma=1000, gamma=400)
    end = solving.time_to_settle(model)
    assert solve(model, [end])["I"].item() < 1e-6
    with pytest.raises(SolverError, match="loses track"):
        solve(model, [5 * end])


class Circling(Compartmental):
    """Each compartment feeds on the one before it, which goes round for ever."""

    compartments = ("S", "I", "R")
    infected = ("I",)

    def flows(self, S, I, R):
        return [Flow("S", "I", S * I, new=True), Flow("I", "R", I * R), Flow("R", "S", R * S)]


@pytest.mark.parametrize(
    ("model", "said"),
    [
        (liu.scenarios["inferred"], "evaluations, at rest, and at that pace"),
        (Circling(s_init=1, i_init=2, r_init=3), "evaluations, and at that pace"),
    ],
    ids=["resting", "circling"],
)
def test_a_hopeless_solve_is_refused_long_before_its_budget_ends(model, said):
    with pytest.raises(SolverError, match=said) as refusal:
        solve(model, [1e14])
    spent = re.search(r"after ([\d,]+) evaluations", str(refusal.value))[1]
    assert int(spent.replace(",", "")) < solving.MAX_EVALUATIONS / 10


def test_a_long_solve_that_fits_in_the_budget_is_answered():
    model = liu.scenarios["inferred"]
    end = solve(model, [5e10]).iloc[-1]
    assert end.to_numpy() == pytest.approx(model.equilibria().iloc[-1][end.index].to_numpy(float))


@pytest.mark.parametrize("model", [CASE3, next(iter(muhseen.scenarios.values()))])
def test_a_small_model_in_plain_floats_gives_the_very_same_rates(model):
    rhs = quick_rhs(model)
    for y in model.initial_state() * np.random.default_rng(1).uniform(0.1, 2, (20, 1)):
        assert not isinstance(rhs(y), np.ndarray)
        assert list(rhs(y)) == list(model.rhs(y))


def test_a_subclass_is_solved_as_it_is_written():
    class Slower(type(CASE3)):
        def flows(self, *y):
            return [replace(flow, rate=flow.rate / 2) for flow in super().flows(*y)]

    slower = solve(Slower(**dict(CASE3)), [20]).to_numpy()[0, :6]
    assert slower == pytest.approx(solve(CASE3, [10]).to_numpy()[0, :6], rel=1e-7)


def test_many_starts_at_once_end_where_each_does_alone():
    model, times = ding.scenarios["poisson"], np.array([5.0, 50.0])
    starts = scattered_starts(model, 3, seed=1)
    together = from_many_starts(model, starts, times, rtol=1e-10, atol=1e-10)
    for start, run in zip(starts, together, strict=True):
        alone = solve_ivp(
            lambda _, y: model.rhs(y), (0, 50), start, t_eval=times, rtol=1e-10, atol=1e-10
        )
        assert run == pytest.approx(alone.y, rel=1e-6, abs=1e-7)
