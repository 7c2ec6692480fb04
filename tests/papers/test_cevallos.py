"""Each verdict other than "reproduced", derived again without the library."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.special import gammainc
from scipy.stats import qmc

from stibook.papers import cevallos
from tests.papers.cevallos_by_hand import (
    GAMMA,
    MU,
    PRINTED,
    REPORTED,
    SIMULATED,
    THETA,
    N,
    best_fit,
    endemic,
    endemic_elasticities,
    errors,
    hiv_cases,
    matrix,
    r0,
    r0_elasticities,
)
from tests.papers.second_routes import check_second_route, claims_that_need_one

UPSILON, C = MU + GAMMA, 1 + GAMMA / (MU + THETA)
CASE1, CASE2, CASE3 = (0.1, 0.51, 0.3, 0.5), (0.1, 0.53, 0.3, 0.5), (1.04, 0.35, 0.001, 0.3)
CASE4, MEN_ONLY = (0.8675, 0.8624, 0.001, 0), (0.35, 1.04, 0.3, 0)
OMITTED = [{}, {"delta": 0}, {"counts": True}]
SAMPLE = 0.01 * 300 ** qmc.Sobol(8, scramble=False).random(256)  # four β, two γ and two θ


def alone(beta, k):
    return N[k] * (1 - UPSILON[k] / beta) / C[k]


def without_the_term(own, other, cross, k):
    """The true root of the quadratic, plus the term that the printed formula fails to subtract."""
    beta = (other, own, cross, 0) if k else (own, other, 0, cross)
    infected = endemic(beta)
    return infected[k] + N[k] * cross * infected[1 - k] / N[1 - k] / (2 * own)


def one_way(k):
    own, other = CASE4[k], CASE4[1 - k]
    true = endemic((*CASE4[:2], 0.3 * k, 0.3 * (1 - k)))[k]
    formula = without_the_term(own, other, 0.3, k)
    return [[formula, alone(own, k)], [formula, true], [true, true]]


def cubic(beta, sign=1):
    """Eliminate x_f by polynomial arithmetic, in men's prevalence x. -1 gives the printed signs."""
    ff, mm, fm, mf = beta
    x = Polynomial([0, 1])
    top, bottom = UPSILON[1] - mm * (1 - C[1] * x), fm * (1 - C[1] * x)  # x_f = x top / bottom
    own = (ff - UPSILON[0]) * top * bottom - ff * C[0] * x * top**2
    return own + mf * bottom**2 - sign * mf * C[0] * x * top * bottom


def nearest_root(polynomial, true):
    roots = [r.real * N[1] for r in polynomial.roots() if not r.imag and r.real > 0]
    return [min(roots, key=lambda root: abs(root - true)), true]


def cubic_root():
    true, swapped = endemic(CASE3)[1], (1.04, 0.35, 0.3, 0.001)
    return [nearest_root(p, true) for p in [cubic(swapped, -1), cubic(CASE3, -1), cubic(CASE3)]]


def sample_numbers():
    """R0f, R0m and K of each sampled model."""
    g = np.array([matrix(row[:4]) / (MU + row[4:6]) for row in SAMPLE])
    return g[:, 0, 0], g[:, 1, 1], g[:, 0, 1] * g[:, 1, 0], np.sort(np.linalg.eigvals(g).real)


def determinant_test():
    """1 - τ + D is the product of 1 - λ over both eigenvalues, so it misleads if both exceed 1."""
    eigenvalues = sample_numbers()[3]
    return [[(eigenvalues[:, 0] > 1).sum(), 256], [0, (eigenvalues[:, 1] < 1).sum()]]


def sigma0_implied():
    f, m, k, _ = sample_numbers()
    both = (f > 1) & (m > 1)
    return [[(k < (f - 1) * (m - 1))[both].sum(), both.sum()], [0, both.sum()]]


def sigma0(beta):
    return beta[2] * beta[3] / np.prod(np.array(beta[:2]) - UPSILON)


def largest_sigma(beta):
    """In prevalences, where the populations cancel."""
    ff, mm, fm, mf = beta
    (b1, a1), a3, a4, b3, b4 = [ff, mm] - UPSILON, C[1] * mm, C[1] * fm, C[0] * ff, C[0] * mf
    first = b1 * (fm * a3 + a1 * a4) / (2 * fm * a4 * mf + a1 * (a1 * b3 + fm * b4))
    second = (a4**2 * mf + a3 * (2 * a1 * b3 + fm * b4) + a1 * a4 * b4) / (a3 * a4 * b1)
    return max(sigma0(beta), first, second)


def interior_equilibria():
    """Count crossings of the two null lines; extra roots of the cubic lie beyond x = 1/c."""
    most = 0
    for ff, mm, fm, mf, *rest in SAMPLE:
        upsilon, c = MU + rest[:2], 1 + rest[:2] / (MU + rest[2:])
        x_m = np.linspace(0, 1, 20_001)[1:-1] / c[1]
        x_f = (upsilon[1] * x_m / (1 - c[1] * x_m) - mm * x_m) / fm
        gap = ((ff * x_f + mf * x_m) * (1 - c[0] * x_f) - upsilon[0] * x_f)[x_f > 0]
        most = max(most, np.count_nonzero(np.diff(np.sign(gap))))
    return [[3, most]]  # no cubic has more than three roots


def disease_free_eigenvalues(theta):
    """The matrix is block triangular: -μ and -μ - θ for each sex, and the infected block."""
    values = [*-MU, *(-MU - theta), *np.linalg.eigvals(matrix(CASE1) - np.diag(UPSILON))]
    return sum(value in -MU for value in values)


def one_sex(k):
    beta = [0.35, 0.35, 0.3, 0.3]
    beta[k] = 1.04
    return [[alone(1.04, k), endemic(beta)[k]], [alone(1.04, k)] * 2]


def recovered():
    true = endemic(MEN_ONLY)[1] * 0.75 / (0.034 + THETA)
    return [[N[1] * 0.75 * (1 / 0.784 - 1 / 1.04), true], [true, true]]


def prevalence_bound():
    x = endemic(MEN_ONLY, gamma=np.array([0.65, 0.1]), theta=np.array([THETA, 1]))[1] / N[1]
    return [[x, 0.134 / 1.134], [x, 1.034 / 1.134]]


def case4_limit():
    women, men = endemic(CASE4)
    return [
        [without_the_term(0.8675, 0.8624, 0.001, 0), women, alone(0.8624, 1), men],
        [women, women, without_the_term(0.8624, 0.8675, 0.001, 1), men],
        [women, women, men, men],
    ]


def table2_simulation():
    runs = [hiv_cases(PRINTED, **options) for options in OMITTED]
    runs.append(hiv_cases((0.0002, 0.025, 0.0197, 0.0952)))
    return [list(100 * abs(run / SIMULATED - 1).max(axis=0)) for run in runs]


def smoothness():
    t = np.arange(6)
    fits = [np.polyval(np.polyfit(t, y, n), t) for y, n in zip(REPORTED.T, [2, 3], strict=True)]
    gaps = REPORTED - np.transpose(fits)
    return [[abs(gaps).max(), gammainc(5 / 2, (gaps**2 / REPORTED).sum() / 2)]]


def forecast_near_trend():
    trend, continued = (
        np.polyval(np.polyfit(range(6), y[:, 0], 2), 6) for y in [REPORTED, SIMULATED]
    )
    return [100 * abs(x / trend - 1) for x in [continued, hiv_cases(best_fit()[0], years=7)[6, 0]]]


def varied(base, i, value):
    return [*base[:i], value, *base[i + 1 :]]


def bends(top):
    grid = np.linspace(top / 20, top, 20)
    curves = [[r0_elasticities(varied(PRINTED, i, x))[i] for x in grid] for i in range(4)]
    return np.sum(
        [(sign * np.diff(c, 2) > 0).all() for sign, c in zip([1, -1, -1, -1], curves, strict=True)]
    )


def at_five(base):
    return [endemic_elasticities(varied(base, i, 5))[1, i] for i in range(3)]


def least_elasticity():
    points = [(1, (*CASE4[:2], 0.3, 0)), (0, (*CASE4[:2], 0, 0.3))]
    return min(
        endemic_elasticities(varied(base, i, x))[k, i]
        for k, base in points
        for i in (0, 1)
        for x in (np.linspace(0.05, 5, 34) if i == k else np.linspace(0.8, 5, 22))
    )


def elasticity_ratio(beta):
    return r0_elasticities(beta)[1] / r0_elasticities(beta)[2]


ROUNDED = (0.1, 0.534, 0.3, 0.5)
SECOND = {
    "disease-free-eigenvalues": lambda: [disease_free_eigenvalues(x) for x in (THETA, 0)],
    "determinant-test": determinant_test,
    "men-only-equilibrium": lambda: one_sex(1),
    "women-only-equilibrium": lambda: one_sex(0),
    "men-only-recovered": recovered,
    "men-only-prevalence-bound": prevalence_bound,
    "one-way-men": lambda: one_way(1),
    "one-way-women": lambda: one_way(0),
    "cubic-root": cubic_root,
    "cubic-leading-sign": lambda: [np.sign(cubic(CASE1).coef[3])],
    "three-interior-equilibria": interior_equilibria,
    "six-equilibria": lambda: [1 + 2 + interior_equilibria()[0][1]],  # none, either sex, or both
    "sigma-rules-out": lambda: [
        [largest_sigma(beta), int((endemic(CASE3) > 1).all())]
        for beta in [(1.04, 0.35, 0.3, 0.001), CASE3]
    ],
    "sigma0-necessary": lambda: [sigma0(CASE3)],
    "sigma0-implied": sigma0_implied,
    "case1-r0f": lambda: [0.1 / 0.694, 0.104 / 0.694],
    "case2-r0f": lambda: [0.1 / 0.694, 0.104 / 0.694],
    "case2-r0": lambda: [r0(CASE2), r0(ROUNDED), r0((0.104, 0.532, 0.3, 0.5))],
    "case2-endemic": lambda: [int(endemic(beta)[1] > 1) for beta in [CASE2, ROUNDED]],
    "case3-women-only": lambda: [endemic(CASE3)[1], endemic(varied(CASE3, 2, 0))[1]],
    "case4-limit": case4_limit,
    "table2-simulation": table2_simulation,
    "table2-raw-counts": smoothness,
    "minimax-error": lambda: [100 * best_fit(**options)[1] for options in OMITTED],
    "fitted-rates": lambda: [
        [100 * abs(errors(PRINTED, **options)).max(), 100 * best_fit(**options)[1]]
        for options in OMITTED
    ],
    "error-disparity": lambda: [[9227 - 8708, 33129 - 32906]],
    "rates-fm-largest": lambda: [list(best_fit(**options)[0]) for options in OMITTED[:2]],
    "forecast-near-trend": forecast_near_trend,
    "similar-rates": lambda: [952 / 250, 197 / 250],
    "r0-elasticity-ratio": lambda: [
        elasticity_ratio(b) for b in [PRINTED, varied(PRINTED, 2, 0.025)]
    ],
    "r0-elasticities-bend": lambda: [bends(1), bends(0.03)],
    "endemic-minimum": lambda: [least_elasticity()],
    "endemic-elasticities-small": lambda: [at_five((*b, 0.3, 0)) for b in [CASE4[:2], (0.72, 0.8)]],
}


@pytest.mark.parametrize("claim", SECOND)
def test_a_second_route_gives_the_same_numbers(claim):
    check_second_route(cevallos.paper, claim, SECOND[claim](), rel=1e-5)


def test_every_verdict_but_reproduced_has_a_second_route():
    assert claims_that_need_one(cevallos.paper) == set(SECOND)
