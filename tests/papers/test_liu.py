"""Second derivations of the verdicts: exact fractions and linear solves, written from the paper."""

from fractions import Fraction as F
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

from stibook import Degrees, branches
from stibook.chapters.parameters import set_up
from stibook.papers.liu import paper
from tests.papers.second_routes import check_second_route, claims_that_need_one

NAMES = ["beta1", "beta2", "xi", "eps", "eta", "delta", "p", "q"]


def inputs(rates, P, spared=1):
    exact = dict(zip(NAMES, map(F, rates.split()), strict=True))
    return SimpleNamespace(**exact, P=P, spared=F(spared))


def law(exponent, low, high):
    return {k: F(1, k**exponent) for k in range(low, high + 1)}


BASELINE = ".002 .01 .01 .9 .01 .1 .4 .2"
PRINTED, INFERRED = inputs(BASELINE, law(2, 3, 1000)), inputs(BASELINE, law(3, 1, 100))
BACKWARD = inputs(".02 .1 .001 .2 .048 .1 .4 .5", law(3, 1, 100))
THREE = inputs(".022 .11 .001 .1 .01 .01 .4 .5", {1: 999_999, 1000: 1})
FOUR = inputs(".0225 .1125 .0001 .1 .01 .01 .4 .5", {1: 4_999_999, 1000: 1})


def denominator(m, x):
    middle = (
        m.delta * m.eta + (m.delta + m.eta) * m.xi * m.eps - m.q * m.delta * m.eta * (1 - m.eps)
    )
    return (m.delta + m.eta) * m.eps * x**2 + middle * x + m.delta * m.eta * m.xi


def kernel(m, x):
    return (m.xi + x) / denominator(m, x)


def g(m, theta):
    """(15), with ψ = k."""
    terms = sum(k * k * m.spared * P * kernel(m, k * m.spared * theta) for k, P in m.P.items())
    b = m.p * m.beta1 + (1 - m.p) * m.beta2
    return 1 - m.delta * m.eps * b * terms / sum(k * P for k, P in m.P.items())


def r0(m):
    return float(1 - g(m, 0))


def roots(m):
    """Exact changes of sign. With two degrees g has a quartic numerator, so four is all of them."""
    signs = [g(m, F(2) ** power) > 0 for power in range(-60, 10)]
    return sum(a != b for a, b in pairwise(signs))


def spread_over_xi(m):
    """Each degree's rest state comes from its own 3 by 3 linear system."""
    k, P = np.array(list(m.P)), np.array([float(share) for share in m.P.values()])

    def infected(theta, xi):
        x, o = k * theta, np.ones(len(k))
        rows = [[x + xi, 0 * o, -0.2 * 0.01 * o], [x, 0.9 * x, -0.01 * o], [o, o, 1.1 * o]]
        return np.linalg.solve(np.moveaxis(rows, 2, 0), np.array([0, 0, 1.0]))[:, 2]

    def at_40(xi):
        theta = brentq(
            lambda t: 0.0068 * (k * P) @ infected(t, xi) / (k @ P) - t, 1e-6, 1, xtol=1e-16
        )
        return infected(theta, xi)[k == 40].item()

    return at_40(0.01) - at_40(0.9)


def rewritten_derivative():
    m, x, h = BACKWARD, F(1, 100), F(1, 10**20)
    a, b, c = (m.delta + m.eta) * m.xi * m.eps, m.q * m.delta * m.eta * (1 - m.eps), m.delta * m.eta
    formula = -1 - ((a + b - c) * x + m.xi * (a - b - c)) / denominator(m, x) ** 2
    return [[float(formula), float((kernel(m, x + h) - kernel(m, x)) / h)]]


def curvature(theta, h=F(1, 10**12)):
    return float((g(BACKWARD, theta + h) - 2 * g(BACKWARD, theta) + g(BACKWARD, theta - h)) / h**2)


def xi_effect():
    printed = spread_over_xi(PRINTED)
    return [printed, spread_over_xi(INFERRED), round(printed, 2)]


SECOND_ROUTES = {
    "r0": lambda: [r0(PRINTED), r0(INFERRED)],
    "xi-leaves-infected": xi_effect,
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


@pytest.mark.parametrize("name", ["backward", "three_states", "four_states"])
def test_our_examples_meet_the_premises_of_case_iii(name):
    m = paper.scenarios[name]
    assert m.beta2 > m.beta1 > 0
    assert 0 < m.p < 1
    assert m.q <= 0.5
    assert (m.delta + m.eta) * m.xi * m.epsilon < m.q * m.delta * m.eta * (1 - m.epsilon)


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
