"""What `solve` and the next-generation matrix do with thousands of states."""

import tracemalloc

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from stibook import Degrees, SolverError, next_generation_r0, solve, solve_grid
from stibook.analysis import solving
from stibook.papers import cevallos, ding, liu

MODELS = [liu.scenarios["inferred"], ding.scenarios["power_law"]]


@pytest.mark.parametrize("model", MODELS)
def test_a_banded_solve_agrees_with_an_explicit_method(model):
    times, y0 = [0, 20, 100], model.initial_state()
    rival = solve_ivp(
        lambda t, y: model.rhs(y), [0, 100], y0, "DOP853", times, rtol=1e-10, atol=1e-12
    )
    expected = model.outputs(rival.y)["prevalence"]
    assert solve(model, times)["prevalence"].to_numpy() == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("model", MODELS)
def test_ten_thousand_degrees_need_no_dense_matrix(model):
    large = model.replace(degrees=Degrees.power_law(2.5, 1, 10_000))
    tracemalloc.start()
    states = large.equilibria(stability=False)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(states) == 2
    assert peak < 20e6  # a matrix of 10,000 by 10,000 takes 800e6
    assert np.abs(large.rhs(large.rest_points()[1])).max() < 1e-12 * large.initial_state().max()


def test_a_result_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="at most 10,020 times"):
        solve(liu.scenarios["printed"], np.arange(20_000))


def test_a_large_model_gets_fewer_evaluations(monkeypatch):
    monkeypatch.setattr(solving, "MAX_WORK", 50_000)
    with pytest.raises(SolverError, match="after 100 evaluations"):
        solve(liu.scenarios["inferred"], [1000])


def test_a_dense_next_generation_matrix_is_refused_past_its_limit():
    with pytest.raises(ValueError, match="10,000 states"):
        next_generation_r0(MODELS[0].replace(degrees=Degrees.power_law(3, 1, 2000)))


def test_a_model_without_degree_classes_refuses_by_degree():
    model = cevallos.scenarios["case1"]
    for call in [
        lambda: solve(model, [1], by_degree=True),
        lambda: model.equilibria(by_degree=True),
    ]:
        with pytest.raises(ValueError, match="no outputs by degree"):
            call()


@pytest.mark.parametrize(
    ("model", "axes"),
    [
        (liu.scenarios["four_states"], {"gamma": [0, 0.2], "beta1": [0.01, 0.02]}),
        (liu.scenarios["four_states"].replace(psi=[1, 500], gamma=[0, 0.1]), {"p": [0.1, 0.5]}),
        (MODELS[1].replace(degrees=Degrees([1, 4], [1, 1])), {"mu": [0.01, 0.1], "tau": [0, 1]}),
    ],
)
def test_a_few_degree_classes_can_be_solved_in_a_batch(model, axes):
    for (*point, time), row in solve_grid(model, [50], **axes).iterrows():
        alone = solve(model.replace(**dict(zip(axes, point, strict=True))), [time])
        assert row.to_numpy() == pytest.approx(alone.iloc[0].to_numpy(), rel=1e-6)
