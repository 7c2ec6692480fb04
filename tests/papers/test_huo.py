"""Second derivations of the verdicts, and what a reader's values do to the scenarios."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import polygamma
from scipy.stats import qmc
from stibook.book.papers import huo
from stibook.book.papers.huo.formulas import infectious_from_the_seed

from stibook import Degrees, solve
from stibook.book.parameters import parameters, set_up
from stibook.papers.huo import each_sex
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
    beta: float = 0.01

    @cache  # noqa: B019
    def run(self):
        k, p = np.array(self.weights).T
        p, beta, nu, gammas = p / p.sum(), self.beta, 0.2, np.array([0.04, self.gamma_m])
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


def peaks(seeds, **changes):
    """With the axes (seed, network, time or height)."""
    return np.array(
        [[replace(x, women=s, men=s, **changes).peak() for x in NETWORKS] for s in seeds]
    )


def infectious(*ends):
    return [(0.1, i, 0.06) for i in ends]


def recovered(*ends):
    return [(0.1, 0.04, r) for r in ends]


def time_shift(seeds):
    before, after = peaks(seeds)[:, :, 0]
    return list((after - before) / 2)  # in % of 200


def height_shift(seeds, **changes):
    before, after = peaks(seeds, **changes)[:, :, 1]
    return list(100 * (after - before) / before)


def recovered_heights():
    ranges = [recovered(0, 0.2), recovered(0, 0.5), recovered(0.002, 0.01)]
    ranges.append([(0.16, 0.04, 0), (0.06, 0.04, 0.1)])
    return [*map(height_shift, ranges), height_shift(ranges[0], beta=0.1)]


def peaks_by_sex(weights):
    outbreaks = [on(weights, women=FEW, beta=beta) for beta in (0.01, 0.1)]
    return [[x.peak(sex)[1] for sex in (0, 1)] for x in outbreaks]


def rest(beta, gamma, phi_s, degree=5):
    """θ on a whole Poisson network, a generation of cases at a time."""
    theta = 0.0
    for _ in range(3000):
        theta = (gamma + beta * phi_s * math.exp(degree * (theta - 1))) / (beta + gamma)
    return theta


def r0(beta, gamma, phi_s):
    """Five partners, each met at rate β while neither recovery nor transmission has happened."""
    return 5 * phi_s * quad(lambda t: beta * math.exp(-(beta + gamma) * t), 0, np.inf)[0]


def sizes_by_psi():
    """The printed Ψ, and the mended one, each beside a pairwise run on a whole Poisson law."""
    whole = {k: 5**k / math.factorial(k) for k in range(1, 40)}  # and e^-5 have no partner
    end = on(whole, women=(0, 0.1, 0), men=(0, 0.1, 0)).run()[0].y[10:, -1].sum() / 2
    size = 1 - (1 - math.exp(-5)) * end - 0.9 * math.exp(-5)
    escaped = math.exp(5 * (rest(1, 4, 0.9) - 1))
    return [[1 - escaped, size], [1 - 0.9 * escaped, size]]


def recovered_partners():
    theta, phi_s = on(POISSON, women=FEW, gamma_m=0.08).partners_at_rest(0)
    return [[phi_s + 0.006 + 8 * (1 - theta), theta], [theta, theta]]


def null_line(sex):
    """The true line is θ = left side."""
    theta, _ = on(POISSON, women=FEW).partners_at_rest(sex)
    return [[theta, 0], [theta, theta]]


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


FIG3B = [(0.1, 0.2, 1), (0.1, 0.15, 1)]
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
    "exposed-partners": lambda: [[0.01, 500 / 5000], [0.1, 500 / 5000]],
    "poisson-women-peak": lambda: peaks_by_sex(POISSON),
    "scale-free-women-peak": lambda: peaks_by_sex(power_law(4)),
    "infectious-keep-time": lambda: [
        time_shift(infectious(*x)) for x in [(0.02, 0.1), (0.002, 0.01)]
    ],
    "recovered-raise-peak": recovered_heights,
    "recovered-keep-time": lambda: [time_shift(recovered(*x)) for x in [(0, 0.2), (0.002, 0.01)]],
    "scale-free-peaks-higher": lambda: [
        [x.peak()[1], NETWORKS[0].peak()[1]] for x in [*NETWORKS[1:], on(power_law(3, 100))]
    ],
    "poisson-psi": sizes_by_psi,
    "prcc-sizes": lambda: [[r[[0, 1, 4, 5]].min(), r[2:4].max()] for r in correlations()],
    "degree-insensitive": lambda: [r[6] for r in correlations()],
}


@pytest.mark.parametrize("claim", SECOND)
def test_a_second_route_gives_the_same_numbers(claim):
    check_second_route(huo.paper, claim, SECOND[claim](), rel=1e-5)


def test_every_verdict_but_reproduced_has_a_second_route():
    assert claims_that_need_one(huo.paper) == set(SECOND)


def test_the_scale_free_mean_is_5_only_before_the_weights_are_divided_by_their_sum():
    means = [mean(power_law(*ends)) for ends in [(3, 10), (4, 10), (3, 100)]]
    as_printed = 18 * (math.pi**2 / 6 - 1 - 1 / 4 - polygamma(1, 11))
    check_second_route(huo.paper, "scale-free-mean", [as_printed, *means])
    assert means[0] < 4.5 < as_printed < 5.5
    assert sum(POISSON.values()) < 0.99 < 1.01 < sum(power_law(3).values())


def test_the_mens_seed_alone_is_a_floor_that_lies_above_the_womens_peak():
    model = huo.scenarios["fig7"]
    floor = infectious_from_the_seed(model, 7)
    assert floor == pytest.approx(solve(model.replace(**each_sex(beta=0)), [7])["I_m"].item())
    assert peaks_by_sex(POISSON)[0][0] < floor < solve(model, [7])["I_m"].item()


@pytest.mark.parametrize("r", [0, 0.3])
def test_the_recovered_slow_the_first_exposures_by_the_printed_formula(r):
    model = huo.scenarios["fig6"].replace(**each_sex(r=r))
    rate = -solve(model, [0, 1e-4])["S_m"].diff().iloc[-1] / 1e-4
    assert rate == pytest.approx(0.01 * mean(power_law(3)) * 0.04 * (1 - 0.14 - r), rel=1e-3)


def test_the_peak_does_rise_if_the_exposed_grow_along_with_the_recovered():
    assert min(height_shift([(0.05, 0.04, 0.03), (0.1, 0.04, 0.06)])) > 1


@pytest.mark.parametrize("name", ["fig3b", "fig4a_corrected", "fig4b_corrected", "fig7"])
def test_theta_only_falls_from_a_start_with_no_negative_exposed_and_rises_from_the_rest(name):
    system, times = huo.Reduced(huo.scenarios[name]), np.r_[0, np.geomspace(0.01, 500, 60)]
    thetas = [0.5, 0.7, 0.8, 0.9, 0.97, 0.99, 1]
    grid = [np.array([0, 0, x, y]) for x in thetas for y in thetas]
    possible = [min(system.exposed(start)) >= 0 for start in grid]
    paths = [system.orbit(start, times) for start in grid]
    assert [np.diff(path).max() < 1e-8 for path in paths] == possible
    assert 1 < sum(possible) < len(grid)
    assert all(path.min() > 0 for path, kept in zip(paths, possible, strict=True) if kept)


def test_the_slope_at_zero_is_1_if_nobody_has_exactly_two_partners():
    system = huo.Reduced(huo.scenarios["fig6"])
    assert np.diff(system.auxiliary([-1e-6, 1e-6])).item() / 2e-6 == pytest.approx(1)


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
