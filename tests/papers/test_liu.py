"""Second derivations of the verdicts: exact fractions and linear solves, written from the paper."""

from fractions import Fraction as F
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq
from stibook.book.papers.liu import paper, permanence
from stibook.book.papers.liu.inputs import by_pencil, few_degrees

from stibook import Degrees, branches, solve
from stibook.book.parameters import set_up
from stibook.claims import judge
from tests.papers.second_routes import check_second_route, claims_that_need_one

NAMES = ["beta1", "beta2", "xi", "eps", "eta", "delta", "p", "q"]


def inputs(rates, P, spared=1, psi=lambda k: k):
    exact = dict(zip(NAMES, map(F, rates.split()), strict=True))
    return SimpleNamespace(**exact, P=P, spared=F(spared), psi=psi)


def law(exponent, low, high):
    return {k: F(1, k**exponent) for k in range(low, high + 1)}


BASELINE = ".002 .01 .01 .9 .01 .1 .4 .2"
PRINTED, INFERRED = inputs(BASELINE, law(2, 3, 1000)), inputs(BASELINE, law(3, 1, 100))
BACKWARD = inputs(".02 .1 .001 .2 .048 .1 .4 .5", law(3, 1, 100))
THREE = inputs(".022 .11 .001 .1 .01 .01 .4 .5", {1: 999_999, 1000: 1})
FOUR = inputs(".0225 .1125 .0001 .1 .01 .01 .4 .5", {1: 4_999_999, 1000: 1})
PENCIL = inputs("1 100 1 .02 1 1 .5 .5", {1: 300, 100: 1}, psi=lambda k: 1)


def denominator(m, x):
    middle = (
        m.delta * m.eta + (m.delta + m.eta) * m.xi * m.eps - m.q * m.delta * m.eta * (1 - m.eps)
    )
    return (m.delta + m.eta) * m.eps * x**2 + middle * x + m.delta * m.eta * m.xi


def kernel(m, x):
    return (m.xi + x) / denominator(m, x)


def g(m, theta):
    """(15)."""
    terms = sum(
        k * m.psi(k) * m.spared * P * kernel(m, k * m.spared * theta) for k, P in m.P.items()
    )
    b = m.p * m.beta1 + (1 - m.p) * m.beta2
    return 1 - m.delta * m.eps * b * terms / sum(k * P for k, P in m.P.items())


def r0(m):
    return float(1 - g(m, 0))


def roots(m):
    """Exact changes of sign. With two degrees g has a quartic numerator, so four is all of them."""
    signs = [g(m, F(2) ** power) > 0 for power in range(-60, 10)]
    return sum(a != b for a, b in pairwise(signs))


def immunised(m, spared):
    """R0 and prevalence at Section 5's rates. Each degree rests where a 3 by 3 system says."""
    k, P = np.array(list(m.P)), np.array([float(share) for share in m.P.values()])

    def infected(theta):
        x, o = k * spared(k) * theta, np.ones(len(k))
        rows = [[x + 0.01, 0 * o, -0.2 * 0.01 * o], [x, 0.9 * x, -0.01 * o], [o, o, 1.1 * o]]
        return np.linalg.solve(np.moveaxis(rows, 2, 0), np.array([0, 0, 1.0]))[:, 2]

    def gain(theta):
        return 0.0068 * (k * P) @ infected(theta) / (k @ P) / theta

    r0 = gain(1e-14)
    theta = brentq(lambda t: gain(t) - 1, 1e-9, 1, xtol=1e-16) if r0 > 1 else 0
    return r0, P @ infected(theta) / P.sum()


def control():
    r0s, left = [], []
    for m in (PRINTED, INFERRED):
        schemes = [immunised(m, lambda k: 0.8), immunised(m, lambda k: k < 10)]
        r0s.append([r0 for r0, _ in schemes])
        left.append([prevalence / immunised(m, lambda k: 1)[1] for _, prevalence in schemes])
    return r0s + left


def second_term(m, x):
    """N/D², in the letters of the finding."""
    a, c = (m.delta + m.eta) * m.eps, m.q * m.delta * m.eta * (1 - m.eps)
    N = (a * m.xi + c - m.delta * m.eta) * x + m.xi * (a * m.xi - c - m.delta * m.eta)
    D = a * x**2 + (m.delta * m.eta + a * m.xi - c) * x + m.delta * m.eta * m.xi
    return N / D**2


def slope(m, k, theta, h=F(1, 10**20)):
    return (kernel(m, k * (theta + h)) - kernel(m, k * theta)) / h


def rewritten_derivative():
    m, x = BACKWARD, F(1, 100)
    firsts = [-1, -1 / denominator(m, x)]
    return [[float(first - second_term(m, x)), float(slope(m, 1, x))] for first in firsts]


def curvature(theta, h=F(1, 10**12)):
    return float((g(BACKWARD, theta + h) - 2 * g(BACKWARD, theta) + g(BACKWARD, theta - h)) / h**2)


SECOND_ROUTES = {
    "r0": lambda: [r0(PRINTED), r0(INFERRED)],
    "both-schemes-control": control,
    "derivative-rewritten": rewritten_derivative,
    "convexity": lambda: [[curvature(F("0.0005")), curvature(F("0.005"))]],
    "unique-above-threshold": lambda: [[r0(THREE), roots(THREE)]],
    "two-below-threshold": lambda: [[r0(FOUR), roots(FOUR)]],
    "endemic-at-threshold": lambda: [
        roots(inputs(".25 .75 1 .5 .25 .1 .5 .2", {2: 1}, spared)) for spared in (".5", ".5005")
    ],
}


@pytest.mark.parametrize("claim_id", SECOND_ROUTES)
def test_a_second_route_gives_the_same_values(claim_id):
    check_second_route(paper, claim_id, SECOND_ROUTES[claim_id]())


def test_every_verdict_but_reproduced_has_a_second_route():
    assert claims_that_need_one(paper) == set(SECOND_ROUTES)


@pytest.mark.parametrize("name", ["backward", "three_states", "four_states", "by_pencil"])
def test_our_examples_meet_the_premises_of_case_iii(name):
    m = {**paper.scenarios, "by_pencil": by_pencil}[name]
    assert m.beta2 > m.beta1 > 0
    assert 0 < m.p < 1
    assert m.q <= 0.5
    assert (m.delta + m.eta) * m.xi * m.epsilon < m.q * m.delta * m.eta * (1 - m.epsilon)


def judged(claim_id):
    return judge(next(claim for claim in paper.claims if claim.id == claim_id))


def test_the_printed_counterexample_is_equation_15_and_has_three_roots():
    def f(x):
        return (1 + x) / (1 + F("0.55") * x + F("0.04") * x**2)

    text = paper.finding_of(paper.judged("unique-above-threshold")).by_hand(judged)
    assert r"\frac{1 + x}{1 + 0.55\,x + 0.04\,x^2}" in text
    assert r"\tfrac34 f(\Theta) + \tfrac14 f(100\,\Theta)" in text
    assert f"$R_0 = {r0(PENCIL)}$" in text
    for theta, positive in [("0", False), ("0.5", True), ("2", False), ("10", True)]:
        value = 1 - F("1.01") * (3 * f(F(theta)) + f(100 * F(theta))) / 4
        assert value == g(PENCIL, F(theta))
        assert (value > 0) == positive
        assert f"$g({theta}) = {float(value):+.3f}$" in text
    assert f"there are {roots(PENCIL)} endemic states" in text


def test_the_counterexample_settles_at_two_levels_from_two_starts():
    starts = [by_pencil.replace(i1_init=share, i2_init=share) for share in (1e-4, 0.2)]
    low, high = (solve(m, [1000])["prevalence"].item() for m in starts)
    assert high > 10 * low > 0
    assert f"{low:.1%} and {high:.1%}" in paper.finding_of(paper.judged("convexity")).by_hand(
        judged
    )


@pytest.mark.parametrize("m", [BACKWARD, THREE, FOUR, PENCIL])
@pytest.mark.parametrize("k", [1, 7])
def test_the_lost_denominator_is_what_would_make_g_convex(m, k):
    thetas = [F(2) ** power for power in range(-20, 10)]
    printed = [-k - k * second_term(m, k * theta) for theta in thetas]
    mended = [-k / denominator(m, k * theta) - k * second_term(m, k * theta) for theta in thetas]
    assert mended == pytest.approx([float(slope(m, k, theta)) for theta in thetas], rel=1e-9)
    assert all(a > b for a, b in pairwise(printed))
    assert not all(a > b for a, b in pairwise(mended))


@pytest.mark.parametrize("name", ["backward", "three_states", "four_states"])
@pytest.mark.parametrize("target", [1, 1.5, 10])
def test_case_iii_has_an_endemic_state_from_the_threshold_up(name, target):
    m = paper.scenarios[name]
    m = m.replace(beta1=m.beta1 * target / m.r0(), beta2=m.beta2 * target / m.r0())
    assert m.equilibria(stability=False)["prevalence"].max() > 1e-6  # far above rounding


def test_the_printed_sum_gives_r0_on_the_printed_network():
    text = paper.finding_of(paper.judged("r0")).by_hand
    assert r"\frac{0.612 \times 998}{1/3 + 1/4 + \dots + 1/1000}" in text
    assert 0.612 * 998 / sum(1 / k for k in range(3, 1001)) == pytest.approx(r0(PRINTED))


def test_the_trial_of_permanence_fails_below_the_threshold():
    m = few_degrees.replace(eta=0.02)
    assert m.r0() < 1
    assert permanence.least_infected_class(m) < 1e-12


def test_every_start_of_that_trial_ends_at_the_one_endemic_state():
    m = few_degrees.replace(eta=0.005)
    at_rest = m.rest_points()[-1][m.infected_states()].min()
    assert permanence.least_infected_class(m) == pytest.approx(at_rest, rel=1e-3)


def test_xi_moves_the_early_curve_only_if_people_start_in_s1():
    def gap(s1_init):
        m, times = paper.scenarios["inferred"].replace(s1_init=s1_init), np.linspace(0, 2000, 201)
        slow, fast = (
            solve(m.replace(xi=xi), times, by_degree=True).xs(40, level="k")["prevalence"]
            for xi in (0.01, 0.9)
        )
        return (slow - fast).max() / slow.max()

    assert 0 < gap(0) < 0.01 < gap(0.495)


def test_the_drawn_fold_is_where_g_touches_zero():
    diagram = branches(paper.scenarios["backward"], eta=np.linspace(0.04, 0.06, 6)).reset_index()
    fold = diagram[diagram["event"] == "fold"].iloc[0]
    m = SimpleNamespace(**vars(BACKWARD) | {"eta": fold["eta"]})
    left, middle, right = (g(m, x * fold["theta"]) for x in (0.99, 1, 1.01))
    assert abs(middle) < 1e-8 < min(left, right)


def test_a_rerun_changes_both_networks_and_leaves_the_examples():
    scenarios = set_up(paper, {"k_max": "50", "k_star": 10, "psi_exponent": 0}).scenarios
    assert scenarios["printed"].degrees == Degrees.power_law(2, 3, 50)
    assert scenarios["yours"].degrees == Degrees.power_law(3, 1, 50)
    assert scenarios["yours"].gamma == (0,) * 9 + (1,) * 41
    assert scenarios["yours"].psi == (1,) * 50
    assert scenarios["backward"] == paper.scenarios["backward"]


def test_two_schemes_at_once_are_refused():
    with pytest.raises(ValueError, match="two schemes"):
        set_up(paper, {"gamma": 0.2, "k_star": 10})
