"""Rates that change, against closed forms and against runs that are joined by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from stibook import Change, Degrees, SolverError, averted, solve
from stibook.analysis.solving import solve_from
from stibook.models import Compartmental, Flow, field
from tests.analysis.surveillance import SIS, Imported
from tests.models.kinds import KINDS

MODEL = SIS(beta=2, gamma=1, s_init=990, i_init=10)
EXAMPLES = {name: kind.example for name, kind in KINDS.items()}


def logistic(start, beta, gamma, t):
    level = 1000 * (1 - gamma / beta)
    return level / (1 + (level / start - 1) * np.exp((gamma - beta) * t))


def test_an_sis_model_follows_one_logistic_curve_after_another():
    changes = [Change(7, beta=lambda beta: 4 * beta), Change(3, beta=0.6, gamma=1.5)]
    run = solve(MODEL, [1, 3, 5, 9], changes=changes)
    at_3 = logistic(10, 2, 1, 3)
    at_7 = logistic(at_3, 0.6, 1.5, 4)
    I = np.array(
        [logistic(10, 2, 1, 1), at_3, logistic(at_3, 0.6, 1.5, 2), logistic(at_7, 2.4, 1.5, 2)]
    )
    assert run["I"].to_numpy() == pytest.approx(I, rel=1e-7)
    assert run["cured"].to_numpy() == pytest.approx([1, 1.5, 1.5, 1.5] * I, rel=1e-7)
    assert run["incidence"].to_numpy() == pytest.approx([2, 0.6, 0.6, 2.4] * I * (1 - I / 1000))
    assert run.attrs == solve(MODEL, [1]).attrs


def test_a_short_pulse_is_not_stepped_over():
    model = Imported(arrivals=0, gamma=0, i_init=1)
    pulse = [Change(500, arrivals=1e6), Change(500.001, arrivals=0)]
    assert solve(model, [1000], changes=pulse)["I"].item() == pytest.approx(1001)


def test_changes_of_one_time_act_in_order_and_those_beyond_the_run_do_nothing():
    changes = [Change(0, beta=5), Change.scaling(0, beta=0.6), Change(9, beta=0)]
    expected = solve(MODEL.replace(beta=3), [0, 2])
    pd.testing.assert_frame_equal(solve(MODEL, [0, 2], changes=changes), expected)


def test_a_change_may_fall_on_the_last_time_or_a_hair_before_another():
    times = [0.1 + 0.2, 1]
    run = solve(MODEL, times, changes=[Change(0.3, gamma=1), Change(1, gamma=3)])
    assert run["I"].to_numpy() == pytest.approx(logistic(10, 2, 1, np.array(times)))
    assert run["cured"][1] == pytest.approx(3 * run["I"][1])


@pytest.mark.parametrize("name", KINDS)
def test_each_model_goes_on_from_its_state_with_the_new_rates(name):
    model, factors = EXAMPLES[name], dict.fromkeys(KINDS[name].transmission, 0.5)
    later = model.replace(**{x: 0.5 * getattr(model, x) for x in factors})
    start = model.initial_state()
    state = solve_ivp(lambda _, y: model.rhs(y), (0, 2), start, rtol=1e-10, atol=1e-12).y[:, -1]
    run = solve(model, [1, 2, 5], changes=[Change.scaling(2, **factors)])
    expected = pd.concat([solve(model, [1]), solve_from(later, state, [0, 3])])
    assert run.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)


def test_each_degree_can_be_followed_through_a_campaign():
    model = EXAMPLES["DegreeSIRS"]
    run = solve(model, [1, 2, 4], by_degree=True, changes=[Change(2, gamma=[0, 0, 1])])
    highest = run.xs(5, level="k")["prevalence"]
    assert highest[4] == pytest.approx(highest[2] * np.exp(-2 * model.eta))


def test_an_infection_that_a_change_could_bring_back_from_beyond_the_solver_is_refused():
    with pytest.raises(SolverError, match="loses track"):
        solve(MODEL.replace(beta=0), [900], changes=[Change(400, beta=3)])


def test_averted_is_the_integral_of_the_difference():
    model = Imported(arrivals=100, gamma=1, i_init=5)
    found = averted(model, [Change.scaling(5, arrivals=0.7), Change(12, arrivals=110)], until=15)
    assert found.to_dict() == pytest.approx({"incidence": 7 * 30 - 3 * 10})


def ever_infected(name, run):
    """For models in which nobody is infected twice, and nobody infected leaves."""
    if name == "DegreeSIRS":
        return {"incidence": run[["I1", "I2", "R"]].sum()}
    if name == "DemographicSEIS":
        return {"incidence": run[["E", "I"]].sum()}
    return {f"incidence_{k}": run.filter(regex=f"^[EIR]_{k}").sum() for k in "fm"}


CLOSED = {
    "TwoSexSIRS": {"theta_f": 0, "theta_m": 0, "delta_f": 0, "delta_m": 0}
    | {"mu_f": 1e-12, "mu_m": 1e-12},
    "ExternalSourceSI": {"d1": 0, "d2": 0, "mu": 1e-12},
    "EdgeSEIR": {},
    "DegreeSIRS": {"delta": 0},
    "DemographicSEIS": {"gamma": 0, "mu": 1e-12, "recruitment": 1e-9},
}


@pytest.mark.parametrize("name", KINDS)
def test_each_model_averts_as_many_as_it_leaves_uninfected(name):
    model = EXAMPLES[name].replace(**CLOSED[name])
    changes = [Change.scaling(1, **dict.fromkeys(KINDS[name].transmission, 0.5))]
    without, with_them = (
        pd.Series(ever_infected(name, solve(model, [4], changes=each).iloc[0]))
        for each in [[], changes]
    )
    found = averted(model, changes, until=4)
    assert found.to_dict() == pytest.approx((without - with_them).to_dict(), rel=1e-6)
    assert (found > 0).all()


class Seeded(Compartmental):
    compartments = ("S", "I")
    infected = ("I",)
    beta: float = field("transmission", ge=0)
    seed: float = field("infected at first", ge=0)

    def initial_state(self):
        return np.array([100, self.seed])

    def flows(self, S, I):
        return [Flow("S", "I", self.beta * S * I, new=True)]


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        (MODEL, {"bta": 1}, "at time 9: Unknown parameter 'bta'. Did you mean 'beta'"),
        (MODEL, {"i_init": 1}, "i_init is an initial value"),
        (Seeded(beta=1, seed=1), {"beta": 2, "seed": 3}, "seed is an initial value"),
        (MODEL, {"beta": lambda beta: beta - 3}, "beta = -1.0 is not allowed"),
        (MODEL, {"beta": np.nan}, "not a finite number"),
        (MODEL, {"beta": lambda: 1}, "a function of the old value alone"),
        (EXAMPLES["DegreeSIRS"], {"degrees": Degrees([1, 2], [1, 1])}, "keeps its classes"),
        (EXAMPLES["DegreeSIRS"], {"degrees": Degrees([1, 2, 6], [1, 1, 1])}, "keeps its classes"),
        (EXAMPLES["DemographicSEIS"], {"degrees": Degrees([1, 9], [1, 1])}, "from 5 classes"),
        (EXAMPLES["EdgeSEIR"], {"degrees_f": Degrees([1, 2, 5], [1, 1, 1])}, "network is fixed"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused_even_beyond_the_run(model, values, message):
    with pytest.raises(ValueError, match=message):
        solve(model, [1], changes=[Change(9, **values)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        *((lambda t=t: Change(t, beta=1), "finite number from 0") for t in [-1, np.nan, "5", True]),
        (lambda: Change(5), "changes nothing"),
        (lambda: Change.scaling(5, beta=-0.3), "factor -0.3 on beta"),
        (lambda: solve(MODEL, [1], changes=Change(5, beta=1)), "Give a list"),
        (lambda: solve(MODEL, [1], changes={5: {"beta": 1}}), "Give a list"),
        (lambda: averted(MODEL, [], until=np.inf), "until = inf is not allowed"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
