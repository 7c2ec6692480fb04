"""What every model promises, tried on rates and degrees drawn around an example of each."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from stibook import Degrees, models, next_generation_r0, solve
from stibook.models.derivatives import checked_jacobian, jacobian
from tests.models.kinds import KINDS, check_run, imbalance, scaled

TIMES = [0, 0.1, 1, 5, 30]

every_model = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
drawn = settings(max_examples=30, derandomize=True, database=None, deadline=None)

factors = st.floats(-1.5, 1.5).map(lambda power: 10**power)
degrees = st.dictionaries(st.integers(1, 8), st.floats(0.01, 1), min_size=1, max_size=4).map(
    lambda weights: Degrees(list(weights), list(weights.values()))
)


@st.composite
def variants(draw, kind, zeros=True):
    """Rates within a factor of 30 of the example's, any degrees, and up to two values at zero."""
    model, changes = kind.example, {}
    for name, value in model:
        if name in kind.rates:
            changes[name] = value * draw(factors)
        elif isinstance(value, Degrees):
            changes[name] = draw(degrees)
        elif name in kind.numbers and name.endswith("_init"):
            changes[name] = value * draw(st.floats(0.2, 5))
        elif name in kind.numbers:
            changes[name] = draw(st.floats(0.05, 0.95))
    optional = [name for name in kind.numbers if not model.spec(name).low_excluded]
    if isinstance(model, models.DegreeSIRS):
        optional.remove("delta")  # without it the equilibria form a continuum, and are refused
    zeroed = draw(st.lists(st.sampled_from(optional), max_size=2 * zeros))
    return model.replace(**changes | dict.fromkeys(zeroed, 0))


def test_every_model_is_under_the_contract():
    tools = {"Compartmental", "Flow", "Model", "field"}
    assert {type(kind.example).__name__ for kind in KINDS.values()} == set(models.__all__) - tools


@every_model
@drawn
@given(data=st.data())
def test_compartments_stay_positive_and_totals_stay_in_bounds(kind, data):
    model = data.draw(variants(kind))
    check_run(kind, model, solve(model, TIMES))


@every_model
@drawn
@given(data=st.data())
def test_each_reported_equilibrium_is_a_different_rest_point(kind, data):
    model = data.draw(variants(kind))
    points = model.rest_points()
    assert len(model.equilibria()) == len(points) == len({y.tobytes() for y in points}) > 0
    for y in points:
        assert (y >= 0).all()
        assert imbalance(model, y) < 1e-9


@every_model
@drawn
@given(data=st.data())
def test_r0_is_that_of_the_next_generation_matrix(kind, data):
    model = data.draw(variants(kind)).replace(**kind.closed)
    assert model.r0() == pytest.approx(next_generation_r0(model), rel=1e-8, abs=1e-12)


@every_model
@settings(drawn, max_examples=10)
@given(data=st.data())
def test_real_differences_confirm_the_complex_step(kind, data):
    model = data.draw(variants(kind))
    unvouched = type("Subclass", (type(model),), {})(**dict(model))
    for y in [model.initial_state(), *model.rest_points()]:
        assert (checked_jacobian(unvouched, model.rhs, y) == jacobian(model.rhs, y)).all()


@every_model
@drawn
@given(data=st.data())
def test_the_disease_free_state_changes_stability_where_r0_is_1(kind, data):
    model = data.draw(variants(kind, zeros=False)).replace(**kind.closed)

    def at(power):
        return scaled(model, kind.transmission, 10**power)

    assume(at(-8).r0() < 1 and at(8).r0() > 1.01)  # a sparse network never gets there
    threshold = brentq(lambda power: at(power).r0() - 1, -8, 8)
    below, above = at(threshold - 1e-4), at(threshold + 1e-4)
    assert below.leading_eigenvalue(below.disease_free_state()) < 0
    assert above.leading_eigenvalue(above.disease_free_state()) > 0


@every_model
@drawn
@given(data=st.data())
def test_nobody_is_infected_without_a_seed_or_a_source(kind, data):
    model = data.draw(variants(kind, zeros=False))
    run = solve(model.replace(**kind.closed, **dict.fromkeys(kind.seeds, 0)), TIMES)
    assert not run.filter(regex="^[EI]").to_numpy().any()


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.mirror])
@drawn
@given(data=st.data())
def test_swapping_the_sexes_swaps_the_results(name, data):
    kind = KINDS[name]
    model = data.draw(variants(kind))
    other = kind.mirror | {men: women for women, men in kind.mirror.items()}
    swapped = model.replace(**{field: getattr(model, other[field]) for field in other})

    def turned(table):
        suffix = {"_f": "_m", "_m": "_f"}
        return table.rename(columns=lambda x: x[:-2] + suffix.get(x[-2:], x[-2:]))[table.columns]

    np.testing.assert_allclose(turned(solve(swapped, TIMES)), solve(model, TIMES), 1e-6, 1e-9)
    ours, theirs = model.equilibria(), turned(swapped.equilibria())
    assert len(ours) == len(theirs)
    for row in ours.drop(columns="stable").to_numpy():  # equally infected states may trade places
        assert np.isclose(theirs.drop(columns="stable"), row, 1e-7, 1e-10).all(axis=1).any()
    assert swapped.replace(**kind.closed).r0() == pytest.approx(model.replace(**kind.closed).r0())


@pytest.mark.parametrize(
    ("name", "field"), [(name, field) for name, kind in KINDS.items() for field, _ in kind.example]
)
def test_every_parameter_changes_a_run(name, field):
    model = KINDS[name].example
    value = getattr(model, field)
    if isinstance(value, Degrees):
        other = Degrees(value.k, value.p[::-1])
    else:
        other = 0.9 * (model.degrees.k if value is None else value)
    before, after = solve(model, TIMES), solve(model.replace(**{field: other}), TIMES)
    assert not np.allclose(before, after, rtol=1e-4, atol=0)
