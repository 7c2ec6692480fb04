import numpy as np
import pytest

from stibook import next_generation_r0, solve
from stibook.papers.muhseen import scenarios, starting_at
from tests.papers import muhseen_from_scratch as scratch

BASELINE, CLOSED = scenarios["baseline"], scenarios["no_source"]


def rates(model):
    return scratch.Rates(*list(model.model_dump().values())[:9])


@pytest.mark.parametrize("name", ["baseline", "bistable", "cycling"])
def test_a_run_follows_the_paper_s_equations(name):
    model, times = scenarios[name], np.linspace(0, 40, 9)
    expected = scratch.run(rates(model), model.initial_state(), times)
    np.testing.assert_allclose(solve(model, times).T, expected, rtol=1e-7)


def test_without_contact_each_sex_follows_a_known_curve():
    model = starting_at(BASELINE, (2000, 0, 0, 0)).replace(beta1=0, beta2=0, beta3=0.1, d1=0)
    t = np.linspace(0, 20, 11)
    susceptible = 1250 + 750 * np.exp(-0.4 * t)
    men = 500 / 0.3 + (2000 - 500 / 0.3) * np.exp(-0.3 * t)
    run = solve(model, t)
    np.testing.assert_allclose(run["S_m"], susceptible, rtol=1e-8)
    np.testing.assert_allclose(run["I_m"], men - susceptible, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "infected"),
    [
        ({}, [(True, True)]),
        ({"beta3": 0}, [(True, True)]),
        ({"beta4": 0}, [(True, True)]),
        ({"beta1": 0, "beta2": 0}, [(True, True)]),
        ({"beta1": 0, "beta3": 0, "beta2": 1e6}, [(False, True)]),
        ({"beta2": 0, "beta4": 0, "beta1": 1e6}, [(True, False)]),
        ({"beta3": 0, "beta4": 0}, [(False, False)]),
        ({"beta3": 0, "beta4": 0, "beta1": 1200}, [(False, False), (True, True)]),
        ({"beta3": 0, "beta4": 0, "beta1": 7505, "d1": 5}, [(False, False), *[(True, True)] * 2]),
        ({"beta3": 1e-200, "beta4": 0}, [(True, True)]),
    ],
)
def test_exactly_the_equilibria_that_exist_are_reported(changes, infected):
    table = BASELINE.replace(**changes).equilibria()
    assert list(zip(table["I_m"] > 0, table["I_f"] > 0, strict=True)) == infected


def test_equilibria_and_their_stability_agree_with_a_scan_over_n():
    rng, counts = np.random.default_rng(1), set()
    names = ["recruitment2", "beta1", "beta2", "beta3", "beta4", "mu", "d1", "d2"]
    for factors in np.exp(rng.normal(0, 0.5, (60, len(names)))):
        base = scenarios["bistable"]
        model = base.replace(
            **{n: getattr(base, n) * x for n, x in zip(names, factors, strict=True)}
        )
        expected, table = scratch.equilibria(rates(model)), model.equilibria()
        np.testing.assert_allclose(table.iloc[:, :4], expected, rtol=1e-9)
        growth = [scratch.growth(rates(model), y) for y in expected]
        np.testing.assert_allclose(table["leading_eigenvalue"], growth, rtol=1e-5)
        counts.add(len(table))
    assert counts == {1, 3}


@pytest.mark.parametrize("size", [1e-150, 1e-30, 1e30, 1e150])
@pytest.mark.parametrize("name", ["beta1", "beta2", "beta3", "mu", "d1", "d2", "recruitment1"])
def test_at_extreme_rates_each_class_of_an_equilibrium_balances(name, size):
    m = scenarios["bistable"].replace(**{name: size})
    points = m.rest_points()
    assert len(points) in (1, 3)
    for y in points:
        new = m.new_infections(y)
        np.testing.assert_allclose(new + m.mu * y[::2], [m.recruitment1, m.recruitment2], rtol=1e-9)
        np.testing.assert_allclose(new, (m.mu + np.array([m.d1, m.d2])) * y[1::2], rtol=1e-9)


@pytest.mark.parametrize("changes", [{"recruitment1": 1e308, "mu": 0.001}, {"mu": 1e300}])
def test_equilibria_too_large_or_small_for_a_float_are_refused(changes):
    with pytest.raises(ValueError, match="cannot be computed in floating-point"):
        BASELINE.replace(**changes).equilibria(stability=False)


def test_stability_is_refused_where_rounding_would_decide_it():
    with pytest.raises(ValueError, match="rounding hides stability"):
        BASELINE.replace(d1=1e20).equilibria()


def test_r0_is_1_at_the_threshold_worked_out_from_the_rates():
    model = CLOSED.replace(beta1=900**2 * 0.8 * 0.7 / (0.002 * 500 * 400))
    assert model.r0() == pytest.approx(1)
    assert next_generation_r0(model) == pytest.approx(1)


@pytest.mark.parametrize("source", ["beta3", "beta4"])
@pytest.mark.parametrize("method", ["r0", "disease_free_state"])
def test_any_source_rules_out_r0_and_the_disease_free_state(source, method):
    with pytest.raises(ValueError, match=r"no disease-free state.*set beta3 and beta4 to 0"):
        getattr(CLOSED.replace(**{source: 1e-12}), method)()


def test_an_empty_population_is_refused():
    with pytest.raises(ValueError, match="are all 0"):
        starting_at(BASELINE, (0, 0, 0, 0))
