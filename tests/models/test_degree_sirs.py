import pickle

import EoN
import numpy as np
import pytest

from stibook import Degrees, next_generation_r0, solve
from stibook.models.derivatives import jacobian
from stibook.papers.liu import scenarios

COLUMNS = ["S1", "S2", "I1", "I2", "R"]
BASE, BACKWARD = scenarios["inferred"], scenarios["backward"]
UNEVEN = BASE.replace(
    degrees=Degrees([7, 0, 2, 30], [2, 1, 5, 0.5]),
    psi=[3, 1, 2, 4],
    gamma=[0.1, 0, 0.3, 0.5],
    r_init=0.1,
    beta2=0.03,
)
SMALL = [
    UNEVEN,
    UNEVEN.replace(eta=1),
    BACKWARD.replace(degrees=Degrees.power_law(3, 1, 20), eta=0.035),
    scenarios["three_states"],
    scenarios["four_states"],
]


def test_the_equations_are_system_20():
    m, y = UNEVEN, np.random.default_rng(1).random((4, 5))
    k, P = m.degrees.k, m.degrees.p
    theta = sum(m.psi[j] * P[j] * (m.beta1 * y[j, 2] + m.beta2 * y[j, 3]) for j in range(4))
    theta /= k @ P
    for j, (S1, S2, I1, I2, R) in enumerate(y):
        x = k[j] * (1 - m.gamma[j]) * theta
        expected = [
            m.q * m.delta * R - x * S1 - m.xi * S1,
            (1 - m.q) * m.delta * R + m.xi * S1 - m.epsilon * x * S2,
            m.p * x * (S1 + m.epsilon * S2) - m.eta * I1,
            (1 - m.p) * x * (S1 + m.epsilon * S2) - m.eta * I2,
            m.eta * (I1 + I2) - m.delta * R,
        ]
        assert m.rhs(y.ravel()).reshape(4, 5)[j] == pytest.approx(expected)


def test_each_degree_adds_up_to_one_and_the_totals_are_their_means():
    times = [0, 10, 500]
    by_degree = solve(UNEVEN, times, by_degree=True)
    assert by_degree.index.names == ["time", "k"]
    assert by_degree[COLUMNS].sum(axis=1).to_numpy() == pytest.approx(1)
    assert by_degree.loc[(500, 0), "I1"] == pytest.approx(0.005 * np.exp(-5))  # has no partner
    means = UNEVEN.degrees.p @ by_degree.loc[500]
    assert solve(UNEVEN, times).loc[500, by_degree.columns].to_numpy() == pytest.approx(means)


@pytest.mark.parametrize(("delta", "peer"), [(0, "SIR"), (1e6, "SIS")])
def test_its_limits_match_eon(delta, peer):
    m = BASE.replace(epsilon=1, beta1=0.01, beta2=0.01, delta=delta)
    people = np.r_[0, m.degrees.p]
    start = [0.99 * people, 0.01 * people, 0 * people][: len(set(peer))]
    integrate = getattr(EoN, f"{peer}_heterogeneous_meanfield")
    times, _, infected, *_ = integrate(*start, 0.01, m.eta, tmax=1000, tcount=51)
    assert infected.max() > 0.05
    assert solve(m, times)["prevalence"].to_numpy() == pytest.approx(infected, abs=2e-6)


@pytest.mark.parametrize("model", SMALL)
def test_r0_is_that_of_the_next_generation_matrix(model):
    assert model.r0() == pytest.approx(next_generation_r0(model))


@pytest.mark.parametrize("model", SMALL)
def test_equilibria_are_at_rest_with_the_eigenvalue_of_the_dense_jacobian(model):
    n = len(model.degrees.k)
    # Coordinates without S2, and the disturbances in them that keep each degree's sum.
    drop = np.kron(np.eye(n), np.delete(np.eye(5), 1, axis=0))
    lift = drop.T - np.kron(np.eye(n), np.outer(np.eye(5)[1], np.ones(4)))
    for y, leading in zip(
        model.rest_points(), model.equilibria()["leading_eigenvalue"], strict=True
    ):
        assert np.abs(model.rhs(y)).max() < 1e-14
        assert y.reshape(n, 5).sum(axis=1) == pytest.approx(1)
        dense = np.linalg.eigvals(drop @ jacobian(model.rhs, y) @ lift).real.max()
        assert leading == pytest.approx(dense, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "stable"),
    [("inferred", "-+"), ("backward", "+-+"), ("three_states", "-+-+"), ("four_states", "+-+-+")],
)
def test_every_endemic_state_is_found(name, stable):
    assert scenarios[name].equilibria()["stable"].tolist() == [sign == "+" for sign in stable]


def test_two_states_are_told_apart_right_up_to_their_fold():
    fold = BACKWARD.coverage_needed("proportional")
    _, lower, upper = BACKWARD.replace(gamma=fold - 1e-11).equilibria(stability=False)["theta"]
    assert 0 < upper / lower - 1 < 1e-3
    assert len(BACKWARD.replace(gamma=fold + 1e-11).rest_points()) == 1


def test_a_state_is_found_just_above_the_threshold():
    near = [BASE.replace(eta=BASE.eta * BASE.r0() / (1 + gap)) for gap in (1e-6, 1e-9)]
    large, small = (m.equilibria(stability=False)["prevalence"][1] for m in near)
    assert small / large == pytest.approx(1e-3, rel=1e-3)


@pytest.mark.parametrize("model", [BACKWARD, scenarios["printed"]])
def test_a_long_run_ends_at_the_highest_equilibrium(model):
    highest = model.equilibria(stability=False, by_degree=True).groupby("k").last()
    assert solve(model, [1e9], by_degree=True).to_numpy() == pytest.approx(highest.to_numpy())


def test_the_band_is_the_jacobian_less_the_response_to_theta():
    y = np.random.default_rng(2).random(20)
    band = UNEVEN.jacobian_band(y)
    dense = sum(np.diag(band[4 - d, max(d, 0) : 20 + min(d, 0)], d) for d in range(-4, 5))
    gradient = jacobian(lambda z: UNEVEN.outputs(z)["theta"][None], y)
    rest = jacobian(UNEVEN.rhs, y) - dense
    assert rest == pytest.approx(np.outer(rest[:, 2] / gradient[0, 2], gradient))


def test_targeting_fills_from_the_highest_degree_in_any_order():
    m = BASE.replace(degrees=Degrees([2, 9, 20, 1], [0.3, 0.1, 0, 0.6]))
    assert m.immunised(0.25).gamma == pytest.approx([0.5, 1, 1, 0])
    assert m.immunised(0.25).coverage() == pytest.approx(0.25)
    assert m.immunised(0.25, "proportional").gamma == 0.25
    assert (m.immunised(0).r0(), m.immunised(1).r0()) == (m.r0(), 0)


def test_the_coverage_needed_has_its_closed_form():
    m = BASE.replace(degrees=Degrees([1, 10], [0.9, 0.1]))
    per_link = 0.612 / 1.9  # R0 is this times (0.9 + 10 (1 - γ_10))
    assert m.coverage_needed("targeted") == pytest.approx(0.1 * (1 - (1 / per_link - 0.9) / 10))
    assert m.coverage_needed("proportional") == pytest.approx(1 - 1 / m.r0())
    assert m.replace(eta=1).coverage_needed() == m.replace(beta1=0, beta2=0).coverage_needed() == 0


@pytest.mark.parametrize("strategy", ["targeted", "proportional"])
def test_a_backward_bifurcation_needs_more_than_the_threshold(strategy):
    m = BACKWARD.replace(eta=0.04)
    threshold, enough = m.coverage_needed(strategy, "threshold"), m.coverage_needed(strategy)
    assert m.immunised(threshold, strategy).r0() == pytest.approx(1)
    counts = [len(m.immunised(x * enough, strategy).rest_points()) for x in (0.999, 1.001)]
    assert threshold < 0.9 * enough
    assert counts == [3, 1]


def test_values_by_degree_survive_copying_and_json():
    assert pickle.loads(pickle.dumps(UNEVEN)) == UNEVEN
    assert len({UNEVEN, UNEVEN.replace(psi=np.array([3, 1, 2, 4]))}) == 1
    assert UNEVEN.model_dump(mode="json")["gamma"] == [0.1, 0, 0.3, 0.5]


def test_huge_transmission_saturates_every_degree():
    m = BASE.replace(beta2=1e30)
    assert m.equilibria(stability=False)["prevalence"][1] == pytest.approx(0.1 / 0.11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BASE.replace(gamma=1.5), "gamma = 1.5 is not allowed"),
        (lambda: BASE.replace(gamma=[2] * 100), "gamma holds 2"),
        (lambda: BASE.replace(gamma=[0.1, 0.2]), "gamma has 2 values and there are 100"),
        (lambda: BASE.replace(psi=[np.nan] * 100), "psi holds nan"),
        (lambda: BASE.replace(psi=3), "psi is not a flat list"),
        (lambda: BASE.replace(psi=["a"]), "psi is not a flat list"),
        (lambda: BASE.replace(r_init=0.6), "add up to 1.105"),
        (lambda: BASE.replace(degrees=Degrees([0], [1])), "mean 0"),
        (lambda: BASE.replace(degrees=Degrees.power_law(3, 1, 20_001)), "at most 20,000"),
        (lambda: BASE.replace(degrees=Degrees.power_law(3, 1, 1201)).equilibria(), "=False"),
        (lambda: BASE.replace(delta=0).equilibria(), "immunity never ends"),
        (lambda: BASE.replace(beta2=1e30).equilibria(), "rounding hides stability"),
        (lambda: BASE.replace(beta2=1e308).r0(), "R0 cannot be computed"),
        (lambda: BASE.gain(-1), "theta = -1"),
        (lambda: BASE.immunised(20), "coverage = 20"),
        (lambda: BASE.immunised(0.2, "targetted"), "Did you mean 'targeted'"),
        (lambda: BASE.coverage_needed(goal="none"), "Unknown goal"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
