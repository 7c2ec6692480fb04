"""R0, equilibria and incidence of generated models, against their own matrices and SciPy.

Every model must be answered. The one exception is the equilibria of closed groups that end in a
sink, which form a continuum and must be refused.
"""

import numpy as np
import pytest

from stibook import Change, averted, solve, yearly_cases
from stibook.analysis.counting import Course
from stibook.analysis.yearly import Yearly
from tests.models.generated import groups, subclass

MODELS = [(groups, seed) for seed in range(48)] + [(subclass, seed) for seed in range(24)]
each_model = pytest.mark.parametrize(("make", "seed"), MODELS)


@each_model
def test_r0_and_the_disease_free_state(make, seed):
    plan, model = make(seed)
    assert model.r0() == pytest.approx(plan.r0(), rel=1e-7)
    healthy = [plan.healthy.get(name, 0) for name in plan.start]
    np.testing.assert_allclose(model.disease_free_state(), healthy, rtol=1e-7, atol=1e-7)


@each_model
def test_equilibria(make, seed):
    plan, model = make(seed)
    if plan.endless:
        with pytest.raises(ValueError, match="continuum"):
            model.equilibria()
        return
    table = model.equilibria()
    states = table[list(plan.start)].to_numpy()
    size = states.max()
    assert all(np.abs(plan.slope(y)).max() < 1e-9 * size for y in states)

    # No infection, and each strain alone that can spread.
    spreading = [strain for strain in plan.strains if plan.r0(strain) > 1]
    seeded = {name: 1e-3 * (name in plan.infected) for name in plan.start}
    expected = [[plan.healthy.get(name, 0) for name in plan.start]]
    for strain in spreading:
        start = {name: plan.healthy.get(name, x * (name in strain)) for name, x in seeded.items()}
        expected.append(plan.rest(start))
    end = plan.rest()
    for y in [*expected, end]:
        assert np.abs(states - y).max(axis=1).min() < 1e-4 * size
    assert table["stable"].iloc[np.abs(states - end).max(axis=1).argmin()]
    alone = [y for y in states if sum(_holds(plan, y, s) for s in plan.strains) < 2]
    assert len(alone) == len(expected)


def _holds(plan, y, strain):
    return bool(y[np.isin(list(plan.start), strain)].any())


@pytest.mark.parametrize("seed", range(0, 48, 2))
def test_incidence_is_the_sum_of_the_new_flows(seed):
    plan, model = groups(seed)
    states, totals = plan.run([0, 1, 2, 3])
    expected = [sum(plan.new(y)) for y in states.T]
    np.testing.assert_allclose(solve(model, range(4))["incidence"], expected, rtol=1e-6)
    [counts] = Yearly(model, ["incidence"], "count").values([Course.of(model)], np.arange(3))
    np.testing.assert_allclose(counts[:, 0], np.diff(sum(totals.values())), rtol=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_each_sex_has_all_its_new_flows(seed):
    plan, model = subclass(seed)
    totals, sexes = plan.run([0, 1, 2, 3])[1], {"f": 0, "m": 0}
    for target, total in totals.items():
        [source] = {source for source, other, *_ in plan.infections if other == target}
        sexes[source[-1]] += np.diff(total)
    found = yearly_cases(model, range(3), incidence="count")
    np.testing.assert_allclose(found, np.column_stack(list(sexes.values())), rtol=1e-6)
    cut = Change(1, **{"beta_fm" if seed % 2 == 0 else "beta1": 0})
    assert list(averted(model, [cut], until=2).index) == ["incidence_f", "incidence_m"]
