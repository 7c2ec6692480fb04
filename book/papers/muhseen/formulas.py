"""The paper's formulas, as printed and as mended. `n` says which of E0 to E3 one is about."""

import math

import numpy as np

from stibook.models import ExternalSourceSI
from stibook.models.base import Array

Sides = tuple[Array, Array]  # of an inequality, which holds where the first is below the second


def boundary_point(m: ExternalSourceSI, n: int) -> Array:
    """E0, E1 or E2, by (2), (4) and (6), with μ for the d2 of (4a)."""
    to_men, to_women = (m.beta3 if n == 2 else 0), (m.beta4 if n == 1 else 0)
    S_m, S_f = m.recruitment1 / (to_men + m.mu), m.recruitment2 / (to_women + m.mu)
    return np.array([S_m, to_men * S_m / (m.mu + m.d1), S_f, to_women * S_f / (m.mu + m.d2)])


def endemic_point(m: ExternalSourceSI, I_f: float, N: float) -> Array:
    """E3 by (8), from its infected women and its total."""
    force = m.beta3 * N + m.beta1 * I_f
    I_m = m.recruitment1 * force / ((m.mu + m.d1) * (force + m.mu * N))
    S_m = m.recruitment1 * N / (force + m.mu * N)
    S_f = m.recruitment2 * N / (m.beta4 * N + m.beta2 * I_m + m.mu * N)
    return np.array([S_m, I_m, S_f, I_f])


def coefficients(m: ExternalSourceSI, N: float, letters: bool = False) -> Array:
    """D1, D2 and D3 of (9). `letters` puts d2 for one d1, and β4 for two β2.

    The paper calls D3 negative, so we restore the minus sign that our copy lacks.
    """
    Λ1, Λ2, β1, β2, β3, β4 = m.recruitment1, m.recruitment2, m.beta1, m.beta2, m.beta3, m.beta4
    μ, d1, d2 = m.mu, m.d1, m.d2
    d, β = (d2, β4) if letters else (d1, β2)
    D1 = β1 * (μ + d2) * (Λ1 * β2 + N * (β4 + μ) * (d1 + μ))
    D2 = N * (μ + d) * (Λ1 * β2 * β3 + N * (β4 + μ) * (μ + d1) * (β3 + μ))
    D2 -= Λ2 * β1 * (β2 * Λ1 + β * N * (μ + d1))
    D3 = -Λ2 * N * (β2 * Λ1 * β3 + β * N * (μ + d1) * (β3 + μ))
    return np.array([D1, D2, D3])


def infected_women(m: ExternalSourceSI, N: float, *, letters: bool = False) -> float:
    """(9), arranged so that nothing cancels if D2 > 0."""
    D1, D2, D3 = coefficients(m, N, letters)
    return -2 * D3 / (D2 + math.sqrt(D2**2 - 4 * D1 * D3))


def fixed_n_jacobian(m: ExternalSourceSI, y: Array) -> Array:
    """J(E0) to J(E3), which treat N as a constant."""
    S_m, S_f, λ_m, λ_f = _shares_and_forces(m, y)
    return np.array(
        [
            [-(λ_m + m.mu), 0, 0, -m.beta1 * S_m],
            [λ_m, -(m.mu + m.d1), 0, m.beta1 * S_m],
            [0, -m.beta2 * S_f, -(λ_f + m.mu), 0],
            [0, m.beta2 * S_f, λ_f, -(m.mu + m.d2)],
        ]
    )


def local_condition(m: ExternalSourceSI, y: Array) -> Sides:
    """(10)-(13) at the equilibrium `y`, as two sides: they hold if the first is the smaller."""
    S_m, N, S_f = y[0], y.sum(axis=0), y[2]
    return np.maximum(2 * m.beta2 * S_f - m.d1 * N, 2 * m.beta1 * S_m - m.d2 * N), m.mu * N


def global_conditions(
    m: ExternalSourceSI, n: int, rest: Array, y: Array, *, mend: bool = False
) -> dict[str, Array]:
    """Whether (14), (15), (16) or (17) for the equilibrium `rest` holds at each column of `y`.

    (15a) and (16a) are multiplied out, so that an empty class divides nothing. `mend` puts the
    current S* for the S₃* of (17d).
    """
    β1, β2, β3, β4, μ, exit_m, exit_f = (
        m.beta1, m.beta2, m.beta3, m.beta4, m.mu, m.mu + m.d1, m.mu + m.d2
    )  # fmt: skip
    (S, I, W, J), (Se, Ie, We, Je) = y, rest  # W and J are the paper's S* and I*
    N = y.sum(axis=0)
    men, women = β3 * N + β1 * J, β4 * N + β2 * I
    if n == 0:
        return {"14": N * (exit_m * I + exit_f * J) > men * Se + women * We}
    if n == 1:
        return {
            "15a": β4**2 * W < 4 * (β4 + μ) * exit_f * J,
            "15b": (men * Se + β2 * We * I) * J < (exit_m * N * J + β2 * Je * W) * I,
        }
    if n == 2:
        return {
            "16a": β3**2 * S < 4 * (β3 + μ) * exit_m * I,
            "16b": (women * We + β1 * Se * J) * I < (exit_f * N * I + β1 * Ie * S) * J,
        }
    women = β4 * N + β2 * Ie
    return {
        "17a": men**2 < 2 / 3 * (men + μ * N) * N * exit_m,
        "17b": (β1 * Se) ** 2 < 2 / 3 * (men + μ * N) * N * exit_f,
        "17c": (β2 * W) ** 2 < 2 / 3 * N * exit_m * (women + μ * N),
        "17d": (β1 * Se + β2 * (W if mend else We)) ** 2 < 4 / 9 * N**2 * exit_m * exit_f,
        "17e": women**2 < 2 / 3 * (women + μ * N) * N * exit_f,
    }


def lyapunov_slope(m: ExternalSourceSI, n: int, rest: Array, y: Array) -> Array:
    """The true rate of change of V1 to V4 at each state in the columns of `y`."""
    gradient = y - rest[:, None] if n == 3 else 1 - rest[:, None] / y
    return (gradient * m.rhs(y)).sum(axis=0)


def bifurcation_value(m: ExternalSourceSI, n: int, *, mend: bool = False) -> float:
    """β1 of Theorem 10, β2 of Theorem 11 or β1 of Theorem 12.

    One factor of each denominator differs from the determinant's. `mend` puts μ for it.
    """
    S_m, S_f, λ_m, λ_f = _shares_and_forces(m, boundary_point(m, n))
    factor = m.mu if mend else [m.beta3 + m.beta4 + m.mu, λ_m, 1 + λ_f + m.mu][n]
    other = m.beta1 if n == 1 else m.beta2
    above = (λ_m + m.mu) * (λ_f + m.mu) * (m.mu + m.d1) * (m.mu + m.d2)
    return above / (other * m.mu * S_m * S_f * factor)


def null_vectors(m: ExternalSourceSI, n: int, *, mend: bool = False) -> tuple[Array, Array]:
    """K and W of Theorems 10-12. `mend` drops the β4 of Theorem 10 and the minus of Theorem 11."""
    S_m, S_f, λ_m, λ_f = _shares_and_forces(m, boundary_point(m, n))
    p = m.beta1 * S_m / (λ_m + m.mu)
    q = p * m.mu / (m.mu + m.d1)
    z = q * m.beta2 * S_f / (λ_f + m.mu)
    w2 = m.beta2 * m.mu * S_f / ((λ_f + m.mu) * (m.mu + m.d1))
    W = np.array([w2 * λ_m / (λ_m + m.mu), w2, λ_f / (λ_f + m.mu), 1])
    slips = [[m.beta4, m.beta4, 1, 1], [1, -1, 1, 1], [1, 1, 1, 1]]
    return np.array([-p, q, -z, 1]), W if mend else W * slips[n]


def second_derivative(m: ExternalSourceSI, *, varying_n: bool = False) -> Array:
    """D²f(K, K) of Theorem 10, or with the terms that come from the change in N."""
    point, K = boundary_point(m, 0), null_vectors(m, 0)[0]
    N = point.sum()
    change = K - point * K.sum() / N if varying_n else K
    men, women = 2 * m.beta1 * change[0] * K[3] / N, 2 * m.beta2 * change[2] * K[1] / N
    return np.array([-men, men, -women, women])


def _shares_and_forces(m: ExternalSourceSI, y: Array) -> tuple[float, float, float, float]:
    """The susceptible men and women as shares of N, and the force of infection on each."""
    S_m, I_m, S_f, I_f = y / y.sum()
    return S_m, S_f, m.beta3 + m.beta1 * I_f, m.beta4 + m.beta2 * I_m
