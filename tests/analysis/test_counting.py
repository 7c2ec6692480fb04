"""Traced equations give the model's own numbers, and those that cannot be traced are left alone."""

import numpy as np
import pytest

from stibook import fit, yearly_cases
from stibook.analysis.compiling import compiled, counting_rates
from stibook.models import TwoSexSIRS
from tests.models.kinds import KINDS
from tests.models.own_models import Treated, with_flow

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
    model = with_flow(MODEL, 1, 2, flow)
    expected = counting_rates(model, COLUMNS, STATE)
    assert compiled_rates(compiled(model, COLUMNS, COLUMNS), model) == pytest.approx(expected)


@pytest.mark.parametrize(
    "flow", [lambda y: np.minimum(y[1], 20), lambda y: 0 if y[1] == 30 else y[1]]
)
def test_equations_with_a_corner_are_used_as_they_are(flow):
    model = with_flow(MODEL, 1, 2, flow)
    assert compiled(model, COLUMNS, COLUMNS) is None
    cases = yearly_cases(model, range(3), incidence="count")
    result = fit(model.replace(beta_mm=1), cases, ["beta_mm"], incidence="count")
    assert result.model.beta_mm == pytest.approx(model.beta_mm)


def test_a_field_that_a_subclass_adds_is_fitted():
    truth = Treated(**dict(MODEL), tau=0.3)
    cases = yearly_cases(truth, range(5), incidence="count")
    result = fit(truth.replace(tau=0), cases, ["tau"], incidence="count")
    assert result.model.tau == pytest.approx(0.3)
