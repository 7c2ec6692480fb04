"""The formulas that the chapter derives or writes out, against a model that shares no code."""

import numpy as np
import pytest
from stibook.book.papers import muhseen

from stibook import branches
from tests.papers.muhseen_from_scratch import Rates, boundary, equilibria, run
from tests.papers.test_muhseen import BISTABLE, CYCLING, PRINTED, STATES, STRONG, judged

CLOSED = Rates(b3=0, b4=0)


def shares(r):
    """p, q, δ_m and δ_f."""
    return r.L1 / (r.L1 + r.L2), r.L2 / (r.L1 + r.L2), r.d1 / (r.mu + r.d1), r.d2 / (r.mu + r.d2)


def r0_squared(r):
    p, q, _, _ = shares(r)
    return r.b1 * r.b2 * p * q / ((r.mu + r.d1) * (r.mu + r.d2))


def c(r):
    p, q, delta_m, delta_f = shares(r)
    return (1 - 2 * p * delta_m) + r.b2 * p / (r.mu + r.d1) * (1 - 2 * q * delta_f)


def at_threshold(r):
    return r._replace(b1=r.b1 / r0_squared(r))


@pytest.mark.parametrize("r", [PRINTED, STRONG, BISTABLE, CYCLING])
def test_the_balance_of_cases_is_exact_at_every_equilibrium(r):
    points = equilibria(r)
    assert points
    for S_m, I_m, S_f, I_f in points:
        N = S_m + I_m + S_f + I_f
        r_fm, r_mf = r.b1 / (r.mu + r.d2) * S_m / N, r.b2 / (r.mu + r.d1) * S_f / N
        sigma = r.b3 * S_m + r_fm * r.b4 * S_f
        assert (r.mu + r.d1) * I_m * (1 - r_fm * r_mf) == pytest.approx(sigma, rel=1e-5)


def test_cases_at_the_old_threshold_go_as_the_square_root_of_a_weak_source():
    r = at_threshold(CLOSED._replace(b2=1))
    for b3 in (1e-8, 1e-6):
        (y,) = equilibria(r._replace(b3=b3))
        sigma, k = b3 * r.L1 / r.mu, c(r) / r.L1
        assert (r.mu + r.d1) * y[1] == pytest.approx(np.sqrt(sigma / k), rel=0.01)


@pytest.mark.parametrize("r", [STRONG._replace(b3=0, b4=0), BISTABLE._replace(b3=0, b4=0)])
def test_each_endemic_state_without_a_source_gives_back_r0(r):
    p, q, delta_m, delta_f = shares(r)
    endemic = [y for y in equilibria(r) if y[1] > 1e-6]
    assert endemic
    for y in endemic:
        u, v = (r.mu + r.d1) * y[1] / r.L1, (r.mu + r.d2) * y[3] / r.L2
        implied = (1 - p * delta_m * u - q * delta_f * v) ** 2 / ((1 - u) * (1 - v))
        assert implied == pytest.approx(r0_squared(r))


@pytest.mark.parametrize(
    ("changes", "backward"),
    [
        ({"d1": 2.6}, False),
        ({"d1": 2.8}, True),
        ({"d2": 9, "b2": 30}, False),
        ({"L2": 2000, "d2": 9, "b2": 30}, True),  # the women's bracket decides
    ],
)
def test_the_bifurcation_is_backward_exactly_when_c_is_negative(changes, backward):
    r = at_threshold(CLOSED._replace(**changes))
    model = muhseen.scenarios["no_source"].replace(recruitment2=r.L2, beta2=r.b2, d1=r.d1, d2=r.d2)
    table = branches(model, beta1=np.linspace(0.5, 1.5, 10) * r.b1)
    assert ("fold" in set(table["event"])) == (c(r) < 0) == backward


def test_the_paper_s_measure_of_direction_is_minus_c_times_a_positive_number():
    for d1, measure in zip((0.5, 3, 5), judged("never-degenerate").computed.values(), strict=True):
        r = CLOSED._replace(d1=d1)
        positive = 2 * (r.mu + r.d2) ** 2 * (r.mu + r.d1) / (r.L1 * r.b2 * shares(r)[1])
        assert measure == pytest.approx(-c(r) * positive, rel=1e-5)


def shortened(r, n, rest, y):
    """(14), (15) or (17) as the chapter writes them."""
    (_, I_m, S_f, I_f), N = y, y.sum(axis=0)
    men, women = r.b3 + r.b1 * I_f / N, r.b4 + r.b2 * I_m / N
    exit_m, exit_f = r.mu + r.d1, r.mu + r.d2
    if n == 0:
        return [men * rest[0] + women * rest[2] < exit_m * I_m + exit_f * I_f]
    if n == 1:
        return [
            r.b4**2 * S_f < 4 * (r.b4 + r.mu) * exit_f * I_f,
            men * rest[0] + r.b2 * I_m / N * (rest[2] - S_f * rest[3] / I_f) < exit_m * I_m,
        ]
    ell, g = r.b4 + r.b2 * rest[1] / N, (r.b1 * rest[0] + r.b2 * rest[2]) / N
    return [
        men**2 < 2 / 3 * (men + r.mu) * exit_m,
        (r.b1 * rest[0] / N) ** 2 < 2 / 3 * (men + r.mu) * exit_f,
        (r.b2 * S_f / N) ** 2 < 2 / 3 * (ell + r.mu) * exit_m,
        g**2 < 4 / 9 * exit_m * exit_f,
        ell**2 < 2 / 3 * (ell + r.mu) * exit_f,
    ]


@pytest.mark.parametrize("n", [0, 1, 3])
def test_the_shortened_global_conditions_are_the_printed_ones(n):
    r = Rates(b1=0.8, b2=1.2, b3=0.2, b4=0.1)
    model = muhseen.scenarios["baseline"].replace(beta1=r.b1, beta2=r.b2, beta3=r.b3, beta4=r.b4)
    rest = equilibria(r)[0] if n == 3 else boundary(r, n)
    printed = muhseen.global_conditions(model, n, rest, STATES).values()
    for ours, theirs in zip(shortened(r, n, rest, STATES), printed, strict=True):
        assert 0 < ours.mean() < 1
        assert (ours == theirs).all()


def infected_at(time, r, start=(3000, 2500, 2500, 2000)):
    return run(r, start, [time])[[1, 3], -1].sum()


def test_the_things_to_try_with_contact_and_the_source_happen():
    def level(contact, source):
        return infected_at(100, CLOSED._replace(b1=contact, b2=contact, b3=source))

    assert level(1, 0) < 1e-6 < 100 < level(2, 0)
    assert 1.9 < level(1, 0.002) / level(1, 0.001) < 2
    assert 1 < level(2, 0.002) / level(2, 0.001) < 1.01


def test_ten_more_infected_women_tip_the_balance():
    low, _, high = sorted(y[1] + y[3] for y in equilibria(BISTABLE))
    ends = [infected_at(200, BISTABLE, (9000, 0, 1000, women)) for women in (10, 20)]
    assert ends == pytest.approx([low, high], rel=1e-3)
