import EoN
import numpy as np
import pytest
from scipy.integrate import quad

from stibook import Degrees, next_generation_r0, solve
from stibook.models.derivatives import jacobian
from stibook.papers.ding import scenarios

BASE = scenarios["power_law"]
GAPS = BASE.replace(degrees=Degrees([6, 2], [1, 3]), e_init=0.1)
SMALL = [
    GAPS,
    GAPS.replace(tau=0.001),
    GAPS.replace(gamma=0),
    BASE.replace(degrees=Degrees([1], [1])),
    BASE.replace(degrees=Degrees.poisson(20, 1, 50)),
]


def test_the_equations_are_system_3_1_away_from_the_settled_population():
    m, y = GAPS, 1000 * np.random.default_rng(1).random((6, 3))
    r, X = [0, 0, 0.75, 0, 0, 0, 0.25], np.vstack([np.zeros(3), y, np.zeros(3)])
    a = m.recruitment * 3 / y.sum()
    theta = sum(k * X[k, 2] for k in range(7)) / sum(k * X[k].sum() for k in range(7))
    for k in range(1, 7):
        S, E, I = X[k]
        new = m.tau * k * S * theta
        own = [
            r[k] * m.recruitment - new + m.gamma * I,
            new - m.omega * E,
            m.omega * E - m.gamma * I,
        ]
        gained = a * (X[k - 1] - (k < 6) * X[k])
        lost = m.mu * ((k + 1) * X[k + 1] - (k > 1) * k * X[k])
        assert m.rhs(y.ravel()).reshape(6, 3)[k - 1] == pytest.approx(
            own + gained + lost - m.mu * X[k]
        )


def test_degrees_change_while_the_total_stays():
    run = solve(GAPS, [0, 30], by_degree=True)
    size = 5000 / 0.0167
    assert run.loc[0, "N"].to_numpy() == pytest.approx(size * np.array([0, 0.75, 0, 0, 0, 0.25]))
    assert run.loc[0, "prevalence"].to_numpy() == pytest.approx([0, 0.01, 0, 0, 0, 0.01])
    assert run.loc[30, "N"].min() > 1000
    assert run.loc[30, "N"].sum() == pytest.approx(size)


def test_without_turnover_or_latency_it_is_the_sis_model_of_eon():
    m = BASE.replace(degrees=Degrees.power_law(3, 1, 30), mu=1e-11, omega=1e6, tau=0.02)
    people = np.r_[0, m.degrees.p]
    times, _, infected = EoN.SIS_heterogeneous_meanfield(
        0.99 * people, 0.01 * people, m.tau, m.gamma, tmax=500, tcount=26
    )
    assert infected.max() > 0.1
    assert solve(m, times)["prevalence"].to_numpy() == pytest.approx(infected, abs=2e-6)


@pytest.mark.parametrize("model", [*SMALL, *scenarios.values()])
def test_r0_is_that_of_the_dense_next_generation_matrix(model):
    assert model.r0() == pytest.approx(next_generation_r0(model), rel=1e-10)


@pytest.mark.parametrize("n", [200, 10_000])
def test_poisson_r0_has_a_closed_form(n):
    m = BASE.replace(degrees=Degrees.poisson(100, 1, n))
    stays = [1 / ((j * m.mu + m.omega) * (j * m.mu + m.gamma)) for j in (1, 2)]
    assert m.r0() == pytest.approx(m.tau * m.omega * (100 * stays[0] + stays[1]), rel=1e-10)


def test_the_share_of_degree_1_solves_the_generating_function_equation():
    r = BASE.replace(degrees=Degrees([1, 3, 60], [1, 1, 0]))
    top, _ = quad(lambda t: np.exp(-2 * t) * (t + t**3) / 2, 0, 1)
    bottom, _ = quad(lambda t: np.exp(-2 * t) * (1 - t), 0, 1)
    assert r.stationary_degrees().p[0] == pytest.approx(top / bottom)


@pytest.mark.parametrize("model", [*SMALL, *scenarios.values()])
def test_a_long_run_ends_at_the_banded_solution_in_every_class(model):
    end = solve(model, [1e7], by_degree=True)
    rest = model.equilibria(stability=False, by_degree=True).groupby("k").last()
    assert end.to_numpy() == pytest.approx(rest.to_numpy(), rel=1e-7, abs=1e-50)
    shares = end["N"].to_numpy() / end["N"].sum()
    assert shares == pytest.approx(model.stationary_degrees().p, rel=1e-7, abs=0)


@pytest.mark.parametrize("model", [*SMALL, GAPS.replace(tau=GAPS.tau * 1.1 / GAPS.r0())])
def test_stability_is_that_of_the_dense_jacobian(model):
    dense = [np.linalg.eigvals(jacobian(model.rhs, y)).real.max() for y in model.rest_points()]
    assert len(dense) == 1 + (model.r0() > 1)
    assert model.equilibria()["leading_eigenvalue"].tolist() == pytest.approx(dense)


def test_the_band_is_the_jacobian_less_the_response_to_theta_and_to_the_total():
    y = GAPS.initial_state()
    band = GAPS.jacobian_band(y)
    dense = sum(np.diag(band[3 - d, max(d, 0) : 18 + min(d, 0)], d) for d in range(-3, 4))
    assert np.linalg.matrix_rank(jacobian(GAPS.rhs, y) - dense, tol=1e-12) == 2


@pytest.mark.parametrize("change", [{"tau": 0}, {"omega": 0}, {"tau": 1e-300}])
def test_without_onward_transmission_only_the_disease_free_state_is_left(change):
    states = GAPS.replace(**change).equilibria()
    assert states[["I", "stable"]].to_numpy().tolist() == [[0, True]]


def test_huge_transmission_leaves_nobody_susceptible():
    m = GAPS.replace(tau=1e20)
    expected = m.omega / (m.omega + m.gamma + m.mu)
    assert m.equilibria(stability=False)["prevalence"][1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BASE.replace(degrees=Degrees.poisson(4, 0, 30)), "0.0183 to degree 0"),
        (lambda: BASE.replace(degrees=Degrees([1, 10**6], [1, 1])), "at most 20,000"),
        (lambda: BASE.replace(degrees=Degrees([1, 1201], [1, 1])).equilibria(), "=False"),
        (lambda: solve(BASE.replace(degrees=Degrees([5001], [1])), [1]), "up to degree 5,000"),
        (lambda: BASE.replace(e_init=0.995), "more than everyone"),
        (lambda: BASE.replace(recruitment=1e200), "ratio is between"),
        (lambda: BASE.replace(tau=1e308).r0(), "R0 cannot be computed"),
        (lambda: GAPS.replace(mu=1e-20).equilibria(), "cannot be computed"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
