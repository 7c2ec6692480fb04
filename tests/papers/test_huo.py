"""Second derivations of the verdicts, and what a reader's values do to the scenarios."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.stats import qmc

from stibook import Degrees
from stibook.chapters.parameters import parameters, set_up
from stibook.papers import huo
from tests.papers.second_routes import check_second_route, claims_that_need_one

POISSON = {k: 5**k * math.exp(-5) / math.factorial(k) for k in range(1, 11)}
MANY, FEW = (0.1, 0.04, 0.06), (0.01, 0.004, 0.006)


def power_law(low, high=10):
    return {k: 2 * low**2 / k**3 for k in range(low, high + 1)}


def mean(weights):
    return sum(k * w for k, w in weights.items()) / sum(weights.values())


@dataclass(frozen=True)
class Outbreak:
    """The pairwise model: it counts S-I and S-E partnerships, and has no θ or φ in its state."""

    weights: tuple
    women: tuple = MANY
    men: tuple = MANY
    gamma_m: float = 0.04

    @cache  # noqa: B019
    def run(self):
        k, p = np.array(self.weights).T
        p, beta, nu, gammas = p / p.sum(), 0.01, 0.2, np.array([0.04, self.gamma_m])
        e, i, r = np.array([self.women, self.men]).T
        s = 1 - e - i - r

        def rhs(_, y):
            SS, SE, SI, E, I = y[:10].reshape(5, 2)  # by the sex of the susceptible end
            S = y[10:].reshape(2, -1)
            hazard = beta * SI / (S @ k)  # for each partnership of a susceptible person
            lost = hazard * (S @ (k * (k - 1))) / (S @ k)
            return np.r_[
                -SS * lost.sum(),
                SS * lost[::-1] - (lost + nu) * SE,
                nu * SE - (lost + beta + gammas[::-1]) * SI,
                beta * SI - nu * E,
                nu * E - gammas * I,
                (-hazard[:, None] * k * S).ravel(),
            ]

        ends = (k @ p) * s
        y0 = np.r_[ends * s[::-1], ends * e[::-1], ends * i[::-1], e, i, np.outer(s, p).ravel()]
        turns = [lambda t, y, n=n: rhs(t, y)[8 + n] for n in (0, 1)]
        result = solve_ivp(rhs, (0, 2500), y0, "DOP853", events=turns, rtol=1e-10, atol=1e-14)
        return result, (result.y[10:, -1] / y0[10:]).reshape(2, -1)[:, 0] ** (1 / k[0])

    def peak(self, sex=1):
        result, _ = self.run()
        return result.t_events[sex][0], result.y_events[sex][0][8 + sex]

    def partners_at_rest(self, sex):
        """The other sex's θ, and this sex's φ_S, from the fractions that escaped."""
        thetas, seeds = self.run()[1], [self.women, self.men][sex]
        excess = sum(k * w * thetas[sex] ** (k - 1) for k, w in self.weights)
        return thetas[1 - sex], (1 - sum(seeds)) * excess / sum(k * w for k, w in self.weights)


def on(weights, **changes):
    return Outbreak(tuple(weights.items()), **changes)


NETWORKS = [on(POISSON), on(power_law(3)), on(power_law(4))]


def peaks(seeds):
    """With the axes (network, seed, time or height)."""
    return np.array([[replace(x, women=s, men=s).peak() for s in seeds] for x in NETWORKS])


SMALL = (0.002, 0.01)
INFECTIOUS = [(0.1, i, 0.06) for i in (0.02, 0.04, 0.1)]
RECOVERED = [(0.1, 0.04, r) for r in (0, 0.2)]


def shift(seeds, part):
    values = peaks(seeds)[:, :, part]
    return [list(100 * (values[:, -1] - values[:, 0]) / values[:, 0])]


def tallies(steps):
    """`steps` holds the factors by which an output and its input grow."""
    return [
        [sum(not 0.95 * x <= y <= 1.05 * x for y, x in steps), len(steps)],
        [sum(y <= 1 for y, _ in steps), len(steps)],
    ]


def peak_steps():
    heights = peaks(INFECTIOUS)[:, :, 1]
    return [(b / a, 2) for a, b, _ in heights] + [(c / b, 2.5) for _, b, c in heights]


def rest(beta, gamma, phi_s, degree=5):
    """θ on a whole Poisson network, a generation of cases at a time."""
    theta = 0.0
    for _ in range(3000):
        theta = (gamma + beta * phi_s * math.exp(degree * (theta - 1))) / (beta + gamma)
    return theta


def r0(beta, gamma, phi_s):
    """Five partners, each met at rate β while neither recovery nor transmission has happened."""
    return 5 * phi_s * quad(lambda t: beta * math.exp(-(beta + gamma) * t), 0, np.inf)[0]


def size_steps():
    rhos, means = [0.01, 0.03, 0.1, 0.3, 0.9], [1, 2, 5, 10, 20]
    z = [[1 - (1 - x) * math.exp(k * (rest(1, 4, 1 - x, k) - 1)) for k in means] for x in rhos]
    pairs = [(a, b) for a in range(4) for b in range(5)]
    return [(z[a + 1][b] / z[a][b], rhos[a + 1] / rhos[a]) for a, b in pairs] + [
        (z[b][a + 1] / z[b][a], means[a + 1] / means[a]) for a, b in pairs
    ]


def recovered_partners():
    theta, phi_s = on(POISSON, women=FEW, gamma_m=0.08).partners_at_rest(0)
    return [[phi_s + 0.006 + 8 * (1 - theta), theta], [theta, theta]]


def null_line(sex):
    """The true line is θ = left side, and the printed L_F is 2 φ_R(0) lower."""
    theta, _ = on(POISSON, women=FEW).partners_at_rest(sex)
    wrong_sign = [[theta - 0.12, 0], [theta - 0.12, theta]] if sex else [[theta, 0]]
    return [*wrong_sign, [theta, theta]]


def slope_at_zero():
    def f(theta):
        other = (2 + math.exp(5 * (theta - 1))) / 3
        return theta - (2 + math.exp(5 * (other - 1))) / 3

    return [[1, (f(1e-5) - f(-1e-5)) / 2e-5]]


@cache
def correlations():
    unit = qmc.LatinHypercube(7, rng=1).random(2000)
    base = np.array([0.01, 0.01, 0.04, 0.04, 0.8, 0.8, 5])
    designs = [base * (0.8 + 0.4 * unit)]
    designs += [
        np.c_[unit[:, :6], k + span * unit[:, 6]] for k, span in [(1, 19), (4, 2), (4.5, 1)]
    ]
    found = []
    for x in designs:
        squared = x[:, 6] ** 2 * np.prod(x[:, 4:6] / (1 + x[:, 2:4] / x[:, :2]), axis=1)
        found.append(pingouin.pcorr(pd.DataFrame(np.c_[x, squared]).rank())[7].to_numpy())
    return found


FIG3B = [(0.1, 0.2, 1), (0.2, 0.3, 1)]
FIG4A = [(0.01, 0.8, 0.4), (0.1, 0.8, 0.4), (0.1, 0.7, 0.4)]
FIG4B = [(0.01, 0.2, 0.4), (0.1, 0.2, 0.4), (0.2, 0.3, 0.9)]
SECOND = {
    "recovered-partners": recovered_partners,
    "invariant-cube": lambda: [0.2 * (0.5 - 0.8 * 0.5 / 0.1 - 1)],
    "slope-at-zero": slope_at_zero,
    "null-line-men": lambda: null_line(0),
    "null-line-women": lambda: null_line(1),
    "fig3b-r0": lambda: [r0(*x) for x in FIG3B],
    "fig4a-r0": lambda: [r0(*x) for x in FIG4A],
    "fig4b-r0": lambda: [r0(*x) for x in FIG4B],
    "fig3b-rest": lambda: [[rest(*x)] * 2 for x in FIG3B],
    "fig4a-rest": lambda: [[rest(*x)] * 2 for x in FIG4A],
    "fig4b-rest": lambda: [[rest(*x)] * 2 for x in FIG4B],
    "poisson-sum": lambda: [[sum(POISSON.values()), 1], [1, 1]],
    "scale-free-sum": lambda: [[sum(power_law(3).values()), 1], [1, 1]],
    "scale-free-mean": lambda: [mean(power_law(*ends)) for ends in [(3, 10), (4, 10), (3, 100)]],
    "exposed-partners": lambda: [[0.01, 500 / 5000], [0.1, 500 / 5000]],
    "poisson-women-peak": lambda: [[on(POISSON, women=FEW).peak(n)[1] for n in (0, 1)]],
    "scale-free-women-peak": lambda: [[on(power_law(4), women=FEW).peak(n)[1] for n in (0, 1)]],
    "peak-proportional": lambda: tallies(peak_steps()),
    "infectious-keep-time": lambda: (
        shift(INFECTIOUS, 0) + shift([(0.1, i, 0.06) for i in SMALL], 0)
    ),
    "recovered-raise-peak": lambda: shift(RECOVERED, 1),
    "recovered-keep-time": lambda: shift(RECOVERED, 0) + shift([(0.1, 0.04, r) for r in SMALL], 0),
    "scale-free-peaks-higher": lambda: [
        [x.peak()[1], NETWORKS[0].peak()[1]] for x in [*NETWORKS[1:], on(power_law(3, 100))]
    ],
    "size-proportional": lambda: tallies(size_steps()),
    "poisson-psi": lambda: [[math.exp(0), 1 - 0.1], [0.9, 0.9]],
    "prcc-sizes": lambda: [[r[[0, 1, 4, 5]].min(), r[2:4].max()] for r in correlations()],
    "degree-insensitive": lambda: [r[6] for r in correlations()],
}


@pytest.mark.parametrize("claim", SECOND)
def test_a_second_route_gives_the_same_numbers(claim):
    check_second_route(huo.paper, claim, SECOND[claim](), rel=1e-5)


def test_every_verdict_but_reproduced_has_a_second_route():
    assert claims_that_need_one(huo.paper) == set(SECOND)


def test_the_sensitivity_formula_is_the_models_r0():
    rates = {"beta_fm": 0.1, "beta_mf": 0.7, "gamma_f": 0.3, "gamma_m": 0.2}
    model = huo.poisson_outbreak(huo.scenarios["fig5"], 0.4, 20).replace(**rates, i_m_init=0.1)
    assert huo.poisson_r0(**rates, phi_s_f=0.6, phi_s_m=0.9, k=20) == pytest.approx(model.r0())


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (lambda t: t * np.exp(-t / 3.33), (3.33, 3.33 / np.e)),
        (lambda t: 1 / (1 + t), (0, 1)),
        (lambda t: t, (10, 10)),
        (lambda t: 0 * t, (0, 0)),
    ],
)
def test_a_peak_is_found_between_points_or_at_an_end(curve, expected):
    times = np.linspace(0, 10, 101)
    assert huo.peak(pd.Series(curve(times), times)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("scenario", ["fig5", "fig8", "fig3a"])
def test_every_model_parameter_changes_your_scenario(scenario):
    shape = {"poisson_mean": 3, "exponent": 2, "k_min": 2, "k_max": 8}
    for name, parameter in parameters(huo.paper).items():
        if parameter.default is None:
            setup = set_up(huo.paper, {"scenario": scenario, name: shape.get(name, 0.123)})
            assert setup.scenarios["yours"] != huo.scenarios[scenario], name


def test_the_figures_keep_their_kind_of_network():
    changed = set_up(huo.paper, {"exponent": 2, "k_min": 0, "i_f_init": 0.2}).scenarios
    assert changed["yours"].degrees_m == changed["fig6"].degrees_f == Degrees.power_law(2, 1, 10)
    assert changed["fig5"].degrees_f == Degrees.poisson(5, 0, 10)
    assert (changed["fig5"].i_f_init, changed["fig7"].i_f_init) == (0.2, 0.004)
    assert changed["fig4b"] == huo.scenarios["fig4b"]


def test_with_both_kinds_of_parameter_your_scenario_keeps_its_own_kind():
    changed = set_up(huo.paper, {"exponent": 2, "poisson_mean": 3}).scenarios
    assert changed["yours"].degrees_f == Degrees.poisson(3, 1, 10)
    assert changed["fig8"].degrees_f == Degrees.power_law(2, 4, 10)
