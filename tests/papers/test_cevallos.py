"""Each verdict other than "reproduced", derived again without the library."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.stats import qmc
from stibook.book.papers import cevallos

from tests.papers.cevallos_by_hand import (
    GAMMA,
    LAMBDA,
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
    inferred,
    matrix,
    r0,
    r0_elasticities,
)
from tests.papers.second_routes import check_second_route, claims_that_need_one

UPSILON, C = MU + GAMMA, 1 + GAMMA / (MU + THETA)
CASE1, CASE2, CASE3 = (0.1, 0.51, 0.3, 0.5), (0.1, 0.53, 0.3, 0.5), (1.04, 0.35, 0.001, 0.3)
CASE4, MEN_ONLY = (0.8675, 0.8624, 0.001, 0), (0.35, 1.04, 0.3, 0)
SAMPLE = 0.01 * 300 ** qmc.Sobol(8, scramble=False).random(256)  # four β, two γ and two θ


def omitted():
    return [{}, {"delta": 0}, {"counts": True}, inferred()]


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


def cubic(beta, sign=1, upsilon=UPSILON, c=C):
    """Eliminate x_f by polynomial arithmetic, in men's prevalence x. -1 gives the printed signs."""
    ff, mm, fm, mf = beta
    x = Polynomial([0, 1])
    top, bottom = upsilon[1] - mm * (1 - c[1] * x), fm * (1 - c[1] * x)  # x_f = x top / bottom
    own = (ff - upsilon[0]) * top * bottom - ff * c[0] * x * top**2
    return own + mf * bottom**2 - sign * mf * c[0] * x * top * bottom


def nearest_root(polynomial, true):
    roots = [r.real * N[1] for r in polynomial.roots() if not r.imag and r.real > 0]
    return [min(roots, key=lambda root: abs(root - true)), true]


def cubic_root():
    true, swapped = endemic(CASE3)[1], (1.04, 0.35, 0.3, 0.001)
    return [nearest_root(p, true) for p in [cubic(swapped, -1), cubic(CASE3, -1), cubic(CASE3)]]


def determinant_test():
    """1 - τ + D is the product of 1 - λ over both eigenvalues, so it misleads if both exceed 1."""
    eigenvalues = np.sort([np.linalg.eigvals(matrix(b) / u).real for b, u, _ in sampled()])
    return [[(eigenvalues[:, 0] > 1).sum(), 256], [0, (eigenvalues[:, 1] < 1).sum()]]


def sigma0(beta, upsilon=UPSILON):
    return beta[2] * beta[3] / np.prod(np.array(beta[:2]) - upsilon)


def largest_sigma(beta, upsilon=UPSILON, c=C):
    """In prevalences, where the populations cancel."""
    ff, mm, fm, mf = beta
    (b1, a1), a3, a4, b3, b4 = [ff, mm] - upsilon, c[1] * mm, c[1] * fm, c[0] * ff, c[0] * mf
    first = b1 * (fm * a3 + a1 * a4) / (2 * fm * a4 * mf + a1 * (a1 * b3 + fm * b4))
    second = (a4**2 * mf + a3 * (2 * a1 * b3 + fm * b4) + a1 * a4 * b4) / (a3 * a4 * b1)
    return max(sigma0(beta, upsilon), first, second)


def sampled():
    """The rates, Υ and c of each sampled model."""
    return [(row[:4], MU + row[4:6], 1 + row[4:6] / (MU + row[6:])) for row in SAMPLE]


def interior_equilibria(beta, upsilon, c):
    """Count crossings of the two null lines; extra roots of the cubic lie beyond x = 1/c."""
    ff, mm, fm, mf = beta
    x_m = np.linspace(0, 1, 20_001)[1:-1] / c[1]
    x_f = (upsilon[1] * x_m / (1 - c[1] * x_m) - mm * x_m) / fm
    gap = ((ff * x_f + mf * x_m) * (1 - c[0] * x_f) - upsilon[0] * x_f)[x_f > 0]
    return np.count_nonzero(np.diff(np.sign(gap)))


def interior_exists(mended=False, men_sustain=False):
    """With both cross routes open, there is an interior equilibrium exactly when R0 > 1."""
    numbers = []
    for beta, upsilon, c in sampled():
        read = beta if mended else beta[[0, 1, 3, 2]]
        low, high = (1 - upsilon[1] / beta[1]) / c[1], 1 / c[1]
        roots = cubic(read, 1 if mended else -1, upsilon, c).roots()
        suitable = any(not x.imag and max(low, 0) < x.real < high for x in roots)
        if suitable and largest_sigma(read, upsilon, c) > 1 and (low > 0 or not men_sustain):
            numbers.append(r0(beta, upsilon))
    return [sum(number < 1 for number in numbers), len(numbers)]


def women_from_men():
    """The men's equation makes I_f inversely proportional to the cross rate put in it."""
    women = endemic(CASE3)[0]
    return [[women * 0.001 / 0.3, women], [women, women]]


def disease_free_eigenvalues(theta):
    """The matrix is block triangular: -μ and -μ - θ for each sex, and the infected block."""
    values = [*-MU, *(-MU - theta), *np.linalg.eigvals(matrix(CASE1) - np.diag(UPSILON))]
    return sum(value in -MU for value in values)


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
    runs = [hiv_cases(PRINTED, **options) for options in omitted()]
    return [list(100 * abs(run / SIMULATED - 1).max(axis=0)) for run in runs]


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


def least_elasticity(same_sex):
    points = [(1, (*same_sex, 0.3, 0)), (0, (*same_sex, 0, 0.3))]
    return min(
        endemic_elasticities(varied(base, i, x))[k, i]
        for k, base in points
        for i in (0, 1)
        for x in (np.linspace(0.05, 5, 34) if i == k else np.linspace(0.8, 5, 22))
    )


def elasticity_ratios():
    def ratio(within, across, upsilon=MU + 0.05):
        return r0_elasticities(within, upsilon)[1] / r0_elasticities(across, upsilon)[2]

    equal, axis = varied(PRINTED, 2, 0.025), np.geomspace(1e-4, 1, 41)
    return [
        ratio(PRINTED, PRINTED),
        ratio(PRINTED, PRINTED, UPSILON + 0.05),
        ratio(equal, equal),
        max(ratio(varied(PRINTED, 1, x), varied(PRINTED, 2, x)) for x in axis),
    ]


ROUNDED, BASELINES = (0.1, 0.534, 0.3, 0.5), [CASE4[:2], (0.72, 0.8)]
SECOND = {
    "disease-free-eigenvalues": lambda: [disease_free_eigenvalues(x) for x in (THETA, 0)],
    "determinant-test": determinant_test,
    "rest-equations": women_from_men,
    "men-only-recovered": recovered,
    "men-only-prevalence-bound": prevalence_bound,
    "one-way-men": lambda: one_way(1),
    "one-way-women": lambda: one_way(0),
    "cubic-root": cubic_root,
    "cubic-leading-sign": lambda: [np.sign(cubic(CASE1).coef[3])],
    "interior-exists": lambda: [
        interior_exists(),
        interior_exists(mended=True),
        interior_exists(men_sustain=True),
    ],
    "sigma-rules-out": lambda: [
        [largest_sigma(beta), int((endemic(CASE3) > 1).all())]
        for beta in [(1.04, 0.35, 0.3, 0.001), CASE3]
    ],
    "sigma0-necessary": lambda: [sigma0(CASE3)],
    "population-women": lambda: [LAMBDA[0] / 0.044, (LAMBDA[0] + 50) / 0.044],
    "population-men": lambda: [LAMBDA[1] / 0.034, (LAMBDA[1] + 80) / 0.034],
    "case1-r0f": lambda: [0.1 / 0.694, 0.104 / 0.694],
    "case2-r0f": lambda: [0.1 / 0.694, 0.104 / 0.694],
    "case2-r0": lambda: [r0(CASE2), r0(ROUNDED), r0((0.104, 0.532, 0.3, 0.5))],
    "case2-endemic": lambda: [int(endemic(beta)[1] > 1) for beta in [CASE2, ROUNDED]],
    "case3-women-only": lambda: [endemic(CASE3)[1], endemic(varied(CASE3, 2, 0))[1]],
    "case4-limit": case4_limit,
    "table2-simulation": table2_simulation,
    "minimax-error": lambda: [100 * best_fit(**options)[1] for options in omitted()],
    "fitted-rates": lambda: [
        [100 * abs(errors(PRINTED, **options)).max(), 100 * best_fit(**options)[1]]
        for options in omitted()
    ],
    "rates-fm-largest": lambda: [list(best_fit(**options)[0]) for options in omitted()],
    "forecast-near-trend": forecast_near_trend,
    "similar-rates": lambda: [952 / 250, 197 / 250],
    "r0-elasticity-ratio": elasticity_ratios,
    "r0-elasticities-bend": lambda: [bends(1), bends(0.03)],
    "endemic-minimum": lambda: [least_elasticity(b) for b in BASELINES],
    "endemic-elasticities-small": lambda: [at_five((*b, 0.3, 0)) for b in BASELINES],
}


@pytest.mark.parametrize("claim", SECOND)
def test_a_second_route_gives_the_same_numbers(claim):
    check_second_route(cevallos.paper, claim, SECOND[claim](), rel=1e-5)


def test_every_verdict_but_reproduced_has_a_second_route():
    assert claims_that_need_one(cevallos.paper) == set(SECOND)


def test_at_most_one_equilibrium_has_both_sexes_infected():
    assert max(interior_equilibria(*model) for model in sampled()) == 1


def test_table_3_sorts_the_whole_sample_by_its_sigmas():
    table = cevallos.table3()
    counts = table.filter(like="our sample").to_numpy()
    endemic_at = np.array([r0(beta, upsilon) > 1 for beta, upsilon, _ in sampled()])
    last_row = np.array([largest_sigma(b[[0, 1, 3, 2]], u, c) < 1 for b, u, c in sampled()])
    assert list(counts.sum(axis=0)) == list(np.bincount(endemic_at))
    assert list(counts[-1]) == list(np.bincount(endemic_at[last_row]))
    assert list(table["positive roots"]) == [
        sum(a != b for a, b in pairwise(signs.split())) for signs in table.iloc[:, 0]
    ]
