"""Traced equations give the model's own numbers, and those that cannot be traced are left alone."""

import numpy as np
import pytest

from stibook import fit, solve, yearly_cases
from stibook.analysis.compiling import compiled, counting_rates
from stibook.models import Flow, TwoSexSIRS
from tests.models.kinds import KINDS
from tests.models.own_models import SIS, Treated

MODEL, COLUMNS = KINDS["TwoSexSIRS"].example, ["incidence_f", "incidence_m"]
STATE = np.array([400.0, 30, 70, 450, 90, 60, 1, 2])


def compiled_rates(equations, model):
    return list(equations.rates(*equations.numbers(vars(model)))(STATE.tolist()))


@pytest.mark.parametrize("model", [MODEL, Treated(**dict(MODEL), tau=0.3)])
def test_the_rates_are_the_same_to_the_last_bit_and_never_call_the_model(model, monkeypatch):
    equations, other = compiled(model, COLUMNS, COLUMNS), model.replace(beta_mm=2.5, mu_f=0.3)
    expected = counting_rates(other, COLUMNS, STATE).tolist()
    monkeypatch.setattr(TwoSexSIRS, "rhs", lambda *_: pytest.fail("not traced"))
    assert compiled_rates(equations, other) == expected


@pytest.mark.parametrize("flow", [lambda y: np.exp(-y[1]), lambda y: y[1] ** 1.5])
def test_smooth_functions_are_compiled_too(flow):
    class Cured(TwoSexSIRS):
        def flows(self, *y):
            return [*super().flows(*y), Flow("I_f", "R_f", y[1] * flow(y))]

    model = Cured(**dict(MODEL))
    expected = counting_rates(model, COLUMNS, STATE)
    assert compiled_rates(compiled(model, COLUMNS, COLUMNS), model) == pytest.approx(expected)


@pytest.mark.parametrize(
    "corner", [lambda y: np.minimum(y, 0.02), lambda y: 0 * y if y[0] == 0.01 else y]
)
def test_equations_with_a_corner_are_used_as_they_are(corner):
    class Cornered(SIS):
        def new_infections(self, y):
            return super().new_infections(y) + 0.1 * corner(y.ravel()[:1]).item()

    assert compiled(Cornered(), ["incidence"], []) is None
    cases = solve(Cornered(), [1, 2, 3]).set_axis(range(3))
    result = fit(Cornered(beta=1), cases, ["beta"], observe={"I": "I"})
    assert result.model.beta == pytest.approx(0.402)


def test_a_field_that_a_subclass_adds_is_fitted():
    truth = Treated(**dict(MODEL), tau=0.3)
    cases = yearly_cases(truth, range(5), incidence="count")
    result = fit(truth.replace(tau=0), cases, ["tau"], incidence="count")
    assert result.model.tau == pytest.approx(0.3)
