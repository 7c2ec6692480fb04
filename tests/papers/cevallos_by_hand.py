"""The two-sex model again, from the paper and with other methods. It imports nothing of ours.

Rates come as (ff, mm, fm, mf), and pairs as (women, men). The state is prevalence, the recovered
share and the population, and integration is by fixed Runge-Kutta steps.
"""

from functools import cache

import numpy as np
from scipy.optimize import linprog

LAMBDA, MU = np.array([3935e3, 3375e3]), np.array([0.044, 0.034])
GAMMA, THETA = np.array([0.65, 0.75]), 0.00081
N = LAMBDA / MU
START = np.array([77_490e3, 81_790e3])
REPORTED = np.array(
    [[9227, 8464, 7801, 7242, 6787, 6435], [33129, 32204, 31551, 31068, 30651, 30194]]
).T
SIMULATED = np.array(
    [[8708, 8270, 7861, 7481, 7128, 6797], [32906, 32340, 31762, 31176, 30585, 29990]]
).T
PRINTED = (0.0002, 0.025, 0.0952, 0.0197)


def matrix(beta):
    ff, mm, fm, mf = beta
    return np.array([[ff, mf], [fm, mm]])


def r0(beta, upsilon=MU + GAMMA):
    return np.linalg.eigvals(matrix(beta) / upsilon).real.max()


def r0_elasticities(beta, upsilon=MU + 0.05):
    """By first-order perturbation of the leading eigenvalue."""
    g = matrix(beta) / upsilon
    values, right = np.linalg.eig(g)
    top = values.argmax()
    e = np.outer(np.linalg.inv(right)[top], right[:, top]) * g / values[top]
    return np.array([e[0, 0], e[1, 1], e[1, 0], e[0, 1]])


def endemic(beta, gamma=GAMMA, theta=THETA):
    """The stable state's infected for δ = 0, by Newton's method from the top."""
    c, b = 1 + gamma / (MU + theta), matrix(beta)
    x = 1 / c
    for _ in range(200):
        x = x - np.linalg.solve(_slopes(b, c, x, gamma), (b @ x) * (1 - c * x) - (MU + gamma) * x)
    return x * N


def _slopes(b, c, x, gamma=GAMMA):
    return b * (1 - c * x)[:, None] - np.diag(c * (b @ x) + MU + gamma)


def endemic_elasticities(beta):
    """Of the infected, a row per sex and a column per rate, by the implicit function theorem."""
    c, x = 1 + GAMMA / (MU + THETA), endemic(beta) / N
    pushes = np.column_stack([(matrix(one) @ x) * (1 - c * x) for one in np.diag(beta)])
    return -np.linalg.solve(_slopes(matrix(beta), c, x), pushes) / x[:, None]


def hiv_cases(beta, delta=0.05, counts=False, years=6, infected=(256e3, 848.5e3)):
    b, h = matrix(beta), 0.1

    def slope(y):
        x, n, _ = y
        new = (b @ x) * (1 - x)
        growth = LAMBDA / n - MU - delta * x
        return np.array([new - (MU + delta + growth) * x, growth * n, new * n])

    y, rates, totals = np.array([infected / START, START, [0, 0]]), [], []
    for _ in range(years + 1):
        rates.append(slope(y)[2])
        totals.append(y[2])
        for _ in range(10):
            k1 = slope(y)
            k2 = slope(y + h / 2 * k1)
            k3 = slope(y + h / 2 * k2)
            y = y + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(y + h * k3))
    return np.diff(totals, axis=0) if counts else np.array(rates[:-1])


def errors(beta, **options):
    return (hiv_cases(beta, **options) / REPORTED - 1).ravel()


def least_worst(errors_at, x, bounds):
    """Linearise twelve errors in four inputs and solve a linear programme, until they settle."""
    sex = np.tile(np.eye(2), (12, 1))
    for _ in range(8):
        r = errors_at(x)
        j = np.column_stack([errors_at(x + 1e-30j * e).imag / 1e-30 for e in np.eye(4)])
        rows = np.block(
            [
                [np.vstack([j, -j]), -sex, np.zeros((24, 1))],
                [np.zeros((2, 4)), np.eye(2), -np.ones((2, 1))],
            ]
        )
        limits = np.r_[j @ x - r, r - j @ x, 0, 0]
        x = linprog([0, 0, 0, 0, 1e-3, 1e-3, 1], rows, limits, bounds=bounds + [(0, None)] * 3).x[
            :4
        ]
    return x, np.abs(errors_at(x)).max()


def minimax(held=None, **options):
    """The best rates, and their worst error."""
    held = held or {}
    start = np.array([held.get(i, 0.01) for i in range(4)])
    bounds = [(held.get(i, 0), held.get(i)) for i in range(4)]
    return least_worst(lambda beta: errors(beta, **options), start, bounds)


best_fit = cache(minimax)


@cache
def inferred():
    """The options of `hiv_cases` that bring the printed rates nearest the simulated rows."""

    def options(x):
        return {"infected": tuple(1e6 * x[:2]), "delta": tuple(x[2:])}

    def gaps(x):
        return (hiv_cases(PRINTED, **options(x)) / SIMULATED - 1).ravel()

    return options(least_worst(gaps, np.array([0.3, 0.3, 0.05, 0.05]), [(0, None)] * 4)[0])
