"""Muhseen's model again, typed from the paper with none of the library's code.

States are (S, I, S*, I*). Equilibria come from a scan over N, derivatives from differences, and
runs from another integrator.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq


class Rates(NamedTuple):
    """The printed (21)."""

    L1: float = 500
    L2: float = 400
    b1: float = 0.0002
    b2: float = 0.002
    b3: float = 0.0001
    b4: float = 0.0003
    mu: float = 0.3
    d1: float = 0.5
    d2: float = 0.4


def f(r, y, N=None):
    """System (1). Giving `N` holds it fixed."""
    S, I, W, J = y
    N = S + I + W + J if N is None else N
    men, women = (r.b3 + r.b1 * J / N) * S, (r.b4 + r.b2 * I / N) * W
    return np.array(
        [
            r.L1 - men - r.mu * S,
            men - (r.mu + r.d1) * I,
            r.L2 - women - r.mu * W,
            women - (r.mu + r.d2) * J,
        ]
    )


def run(r, start, times):
    options = {"t_eval": times, "method": "DOP853", "rtol": 1e-10, "atol": 1e-30}
    return solve_ivp(lambda _, y: f(r, y), (0, times[-1]), start, first_step=1e-9, **options).y


def runs(r, starts, times):
    """Many runs as one system. Each of `starts` is a column, and each run has a row per class."""
    options = {"t_eval": times, "method": "DOP853", "rtol": 1e-8, "atol": 1e-80, "first_step": 1e-9}
    found = solve_ivp(
        lambda _, y: f(r, y.reshape(4, -1)).ravel(), (0, times[-1]), starts.ravel(), **options
    )
    return found.y.reshape(4, -1, len(times)).swapaxes(0, 1)


def jacobian(r, y, fixed=False):
    N, h = sum(y) if fixed else None, 1e-6 * sum(y)
    return np.array([(f(r, y + e, N) - f(r, y - e, N)) / (2 * h) for e in h * np.eye(4)]).T


def growth(r, y):
    return np.linalg.eigvals(jacobian(r, y)).real.max()


def quadratic(r, N):
    """The true D1, D2 and D3, from substituting (8) in the last line of (7)."""
    m1, m2 = r.mu + r.d1, r.mu + r.d2
    return (
        r.b1 * m2 * (r.L1 * r.b2 + N * (r.b4 + r.mu) * m1),
        N * m2 * (r.L1 * r.b2 * r.b3 + N * (r.b4 + r.mu) * m1 * (r.b3 + r.mu))
        - r.L2 * r.b1 * (r.b2 * r.L1 + r.b4 * N * m1),
        -r.L2 * N * (r.b2 * r.L1 * r.b3 + r.b4 * N * m1 * (r.b3 + r.mu)),
    )


def state_at(r, N):
    D1, D2, D3 = quadratic(r, N)
    q = (np.abs(D2) + np.sqrt(D2**2 - 4 * D1 * D3)) / 2
    J = np.where(D2 > 0, -D3 / q, q / (D1 if r.b1 else 1))
    S = r.L1 / (r.b3 + r.b1 * J / N + r.mu)
    I = (r.b3 + r.b1 * J / N) * S / (r.mu + r.d1)
    return np.array([S, I, r.L2 / (r.b4 + r.b2 * I / N + r.mu), J])


def equilibria(r):
    """Those with infection, from the least infected to the most."""

    def excess(N):
        return state_at(r, N).sum(axis=0) - N

    total = r.L1 + r.L2
    N = np.geomspace(total / r.mu * (1 + 1e-9), total / (r.mu + max(r.d1, r.d2)) / 2, 2000)
    crossings = np.flatnonzero(np.diff(excess(N) > 0))
    states = [state_at(r, brentq(excess, N[i + 1], N[i], xtol=1e-13)) for i in crossings]
    return [y for y in states if y[1] + y[3] > 0]


def boundary(r, n):
    """E0, E1 or E2."""
    S, W = r.L1 / r.mu, r.L2 / r.mu
    if n == 1:
        return np.array([S, 0, r.L2 / (r.b4 + r.mu), r.b4 * r.L2 / (r.b4 + r.mu) / (r.d2 + r.mu)])
    if n == 2:
        return np.array([r.L1 / (r.b3 + r.mu), r.L1 * r.b3 / (r.b3 + r.mu) / (r.d1 + r.mu), W, 0])
    return np.array([S, 0, W, 0])


def meets(r, n, rest, y, mend=False, N=None):
    """Whether (14) or (17) holds in full, for n = 0 or 3. Giving `N` holds it fixed."""
    _, _, b1, b2, b3, b4, mu, d1, d2 = r
    (S, I, W, J), (Se, Ie, We, _) = y, rest
    N = S + I + W + J if N is None else N
    if n == 0:
        return (mu + d1) * I + (mu + d2) * J > (b3 + b1 * J / N) * Se + (b4 + b2 * I / N) * We
    a11, a12, a14 = b3 + mu + b1 * J / N, b3 + b1 * J / N, b1 * Se / N
    a22, a23, a24 = mu + d1, b2 * W / N, (b1 * Se + b2 * (W if mend else We)) / N
    a33, a34, a44 = b4 + mu + b2 * Ie / N, b4 + b2 * Ie / N, mu + d2
    return (
        (a12**2 < 2 / 3 * a11 * a22)
        & (a14**2 < 2 / 3 * a11 * a44)
        & (a23**2 < 2 / 3 * a22 * a33)
        & (a24**2 < 4 / 9 * a22 * a44)
        & (a34**2 < 2 / 3 * a33 * a44)
    )
