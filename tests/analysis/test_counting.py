"""Traced equations give the model's own numbers, and those that cannot be traced are left alone."""

import numpy as np
import pytest

from stibook import fit, yearly_cases
from stibook.analysis.counting import counting_rates, traced
from stibook.models import TwoSexSIRS
from tests.models.kinds import KINDS
from tests.models.own_models import Treated, with_flow

MODEL, COLUMNS = KINDS["TwoSexSIRS"].example, ["incidence_f", "incidence_m"]
STATE = np.array([400.0, 30, 70, 450, 90, 60, 1, 2])


@pytest.mark.parametrize("model", [MODEL, Treated(**dict(MODEL), tau=0.3)])
def test_the_rates_are_the_same_to_the_last_bit_and_never_call_the_model(model, monkeypatch):
    quick, other = traced(model, COLUMNS), model.replace(beta_mm=2.5, mu_f=0.3)
    expected = counting_rates(other, COLUMNS)(STATE).tolist()
    monkeypatch.setattr(TwoSexSIRS, "rhs", lambda *_: pytest.fail("not traced"))
    assert list(quick(other)(STATE)) == expected


@pytest.mark.parametrize(
    "flow",
    [
        lambda y: np.exp(-y[1]),
        lambda y: np.minimum(y[1], 20),
        lambda y: 0 if y[1] == 30 else y[1],
        lambda y: y[1] ** 1.5,
    ],
    ids=["function", "limit", "branch", "power"],
)
def test_other_equations_are_used_as_they_are(flow):
    model = with_flow(MODEL, 1, 2, flow)
    assert list(traced(model, COLUMNS)(model)(STATE)) == list(counting_rates(model, COLUMNS)(STATE))


def test_a_field_that_a_subclass_adds_is_fitted():
    truth = Treated(**dict(MODEL), tau=0.3)
    cases = yearly_cases(truth, range(5), incidence="count")
    result = fit(truth.replace(tau=0), cases, ["tau"], incidence="count")
    assert result.model.tau == pytest.approx(0.3)
