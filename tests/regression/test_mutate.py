"""The command that measures the figure checks finds every term, and scales just that one."""

import ast

import pytest

from stibook.models import Flow
from stibook.papers import cevallos
from tests.regression import mutate


def toy(S, I):
    new = 2 * S * I
    return [Flow("S", "I", new - 3 * I).rate, -new]


def test_each_product_and_part_of_a_sum_is_a_term():
    found = [ast.unparse(term) for term in mutate.terms(mutate.parsed(toy))]
    assert found == ["2 * S * I", "new", "3 * I", "-new"]


def test_one_term_is_scaled_and_no_other(monkeypatch):
    monkeypatch.setattr(toy, "__code__", toy.__code__)  # so that it is put back
    mutate.scale(toy, 2)
    assert toy(5, 1) == pytest.approx([10 - 3.003, -10], abs=1e-12)


def test_no_flow_of_a_model_is_left_out():
    [flows] = mutate.EQUATIONS["cevallos"]
    model = cevallos.scenarios["case1"]
    found = mutate.terms(mutate.parsed(flows))
    assert len(found) > len(model.flows_at(model.initial_state()))
    assert "self.theta_m * R_m" in map(ast.unparse, found)
