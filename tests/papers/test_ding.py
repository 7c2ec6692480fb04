"""Second derivations of the verdicts: dense matrices, written from the paper."""

import math

import numpy as np
import pytest
from stibook.book.papers.ding import paper, scenarios
from stibook.book.papers.ding.formulas import LimitSystem, poisson_r0
from stibook.book.papers.ding.starts import scattered_starts

from stibook import Degrees
from stibook.book.parameters import set_up
from tests.papers.second_routes import check_second_route, claims_that_need_one

A, MU, GAMMA, TAU, OMEGA = 5000, 0.0167, 0.02, 0.08, 0.1


def power(n):
    return np.array([2 * k**-2.4 for k in range(1, n + 1)])


def poisson(n, mean=100):
    return np.cumprod([mean / k for k in range(1, n + 1)]) * math.exp(-mean)


def unit(r):
    return r / r.sum()


def matrix(r):
    """J, from the moves that a person can make."""
    n, c = len(r), sum(k * share for k, share in enumerate(r, start=1))
    J = -MU * np.eye(n)
    for k in range(1, n):
        for source, target, rate in [(k - 1, k, MU * c), (k, k - 1, MU * (k + 1))]:
            J[source, source] -= rate
            J[target, source] += rate
    return J


def stationary(r):
    return np.linalg.solve(matrix(r), -A * r)


def r0(r, misprint=False):
    n, J, N = len(r), matrix(r), stationary(r)
    k = np.arange(1, n + 1)
    J[-2, -2] -= MU * misprint
    M = np.outer(TAU * k * N / (k @ N), k)
    V1, V2 = OMEGA * np.eye(n) - J, GAMMA * np.eye(n) - J
    return np.trace(OMEGA * np.linalg.solve(V1, np.linalg.solve(V2, M)))  # its rank is one


def prevalence(r):
    """Iterate on Θ until (3.4) is at rest."""
    J, N, k, one = matrix(r), stationary(r), np.arange(1, len(r) + 1), np.eye(len(r))
    I = 0.5 * N
    infectious = OMEGA * np.linalg.inv(GAMMA * one - J)
    for _ in range(40):
        X = np.diag(TAU * k * (k @ I) / (k @ N))
        E = np.linalg.solve(OMEGA * one - J + X + X @ infectious, X @ N)
        I = infectious @ E
    return I.sum() / N.sum()


def gap(p, q):
    return round(np.maximum(unit(p) - unit(q), 0).sum(), 6)


def printed_r0(law):
    """R0 is lowest at the smallest n, so the nearest to the printed value is among the first."""
    nearest = min(r0(r) for n in range(2, 30) for r in (unit(law(n)), law(n)))
    return [*(r0(unit(law(n))) for n in (200, 50, 100, 1000)), r0(law(200)), nearest]


def discs():
    c = unit(power(200)) @ np.arange(1, 201)
    end = -MU * (c + 3) - (2 * MU + c * MU)  # column 2: its centre, less its radius
    return [[-MU * (2 * c + 3), end], [end, end]]


def matrix_entries():
    r = unit(poisson(100))
    return [[r0(r, misprint=True), r0(r)], [r0(r), r0(r)]]


SECOND_ROUTES = {
    "gerschgorin-discs": discs,
    "matrix-entries": matrix_entries,
    "power-law-r0": lambda: printed_r0(power),
    "poisson-r0": lambda: printed_r0(poisson),
    "not-poisson": lambda: [
        gap(np.pad(stationary(unit(poisson(n))), (0, 1000 - n)), poisson(1000))
        for n in (200, 100, 1000)
    ],
}


@pytest.mark.parametrize("claim_id", SECOND_ROUTES)
def test_a_second_route_gives_the_same_values(claim_id):
    check_second_route(paper, claim_id, SECOND_ROUTES[claim_id]())


def test_every_verdict_but_reproduced_has_a_second_route():
    assert claims_that_need_one(paper) == set(SECOND_ROUTES)


def test_the_formula_to_check_by_hand_is_r0():
    assert poisson_r0(scenarios["poisson"], 100) == pytest.approx(r0(unit(poisson(200))))


def test_the_share_infectious_peaks_only_where_degree_tells_the_time_since_joining():
    def by_degree(name, r):
        state = scenarios[name].equilibria(stability=False, by_degree=True).groupby("k").last()
        N = stationary(unit(r))
        return state["prevalence"].to_numpy(), np.linalg.solve(matrix(unit(r)), -N) / N

    share, time = by_degree("power_law", power(200))
    assert (share.argmax() + 1, time.argmax() + 1) == (5, 4)
    assert time[19] < 0.5 / MU < 1 / MU < time[4]

    share, time = by_degree("poisson", poisson(200))
    assert time[49:150] == pytest.approx(1 / MU)
    assert (np.diff(share[:150]) > 0).all()


def test_left_unnormalised_the_power_law_parts_the_limit_system_from_the_model():
    limit = LimitSystem(scenarios["power_law"], power(200)).prevalence()
    assert limit == pytest.approx(prevalence(power(200)))
    assert limit > 1.1 * prevalence(unit(power(200)))


def test_the_printed_weights_keep_a_small_poisson_law_exactly_and_normalised_ones_nearly():
    r = poisson(200, 4)
    assert gap(stationary(r), r) == 0 < gap(stationary(unit(r)), r) < 0.01


def test_the_scattered_starts_are_far_from_where_they_must_end():
    starts = scattered_starts(scenarios["power_law"], 24, seed=0)
    sizes = [y.sum() / (A / MU) for y in starts]
    assert min(sizes) < 0.1
    assert max(sizes) > 10
    for y in starts:
        assert y[0::3].sum() < 0.9 * y.sum()
        assert gap(y.reshape(-1, 3).sum(axis=1), stationary(unit(power(200)))) > 0.5


def test_only_a_small_largest_degree_fills_a_class_of_figure_2():
    assert (stationary(unit(poisson(200)))[[0, 4, 19, 49]] < 0.01).all()
    assert stationary(unit(poisson(70)))[49] > 100
    assert stationary(poisson(100))[49] > 100


def test_each_figure_keeps_its_kind_of_law():
    scenarios = set_up(paper, {"exponent": "3", "poisson_mean": 4, "k_max": 50}).scenarios
    assert scenarios["power_law"].degrees == Degrees.power_law(3, 1, 50)
    assert scenarios["poisson"].degrees == Degrees.poisson(4, 1, 50)
    assert scenarios["yours"] == scenarios["power_law"]


@pytest.mark.parametrize(
    ("values", "degrees"),
    [
        ({"poisson_mean": 4}, Degrees.poisson(4, 1, 200)),
        ({"scenario": "poisson", "exponent": 0}, Degrees.power_law(0, 1, 200)),
        ({"scenario": "poisson", "k_max": 120}, Degrees.poisson(100, 1, 120)),
    ],
)
def test_every_parameter_of_a_law_reaches_your_values(values, degrees):
    assert set_up(paper, values).scenarios["yours"].degrees == degrees
