"""The paper's closed forms for equilibria without disease deaths, as printed and as mended."""

import math

import numpy as np

from stibook.models import TwoSexSIRS
from stibook.models.base import Array

Four = tuple[float, float, float, float]


def coefficients(m: TwoSexSIRS, *, exchange: bool) -> tuple[Four, Four]:
    """a1..a4 of (5.32) and b1..b4 of (5.29).

    As printed they read β_fm as "from men to women", against (2.1)-(2.2). `exchange` mends that.
    """
    to_men, to_women = (m.beta_fm, m.beta_mf) if exchange else (m.beta_mf, m.beta_fm)
    n_f, n_m = m.recruitment_f / m.mu_f, m.recruitment_m / m.mu_m
    a0 = 1 + m.gamma_m / (m.theta_m + m.mu_m)
    b0 = 1 + m.gamma_f / (m.theta_f + m.mu_f)
    a1 = m.beta_mm - (m.mu_m + m.gamma_m)
    b1 = m.beta_ff - (m.mu_f + m.gamma_f)
    return (
        (a1, to_men * n_m / n_f, a0 * m.beta_mm / n_m, a0 * to_men / n_f),
        (b1, to_women * n_f / n_m, b0 * m.beta_ff / n_f, b0 * to_women / n_m),
    )


def one_sex_infected(m: TwoSexSIRS, sex: str) -> float:
    """I* with only `sex` infected: (3.7) for "m" and (3.8) for "f"."""
    a, b = coefficients(m, exchange=False)
    own = a if sex == "m" else b
    return own[0] / own[2]


def one_way_infected(
    m: TwoSexSIRS, sex: str, *, exchange: bool = True, complete: bool = False
) -> float:
    """I* of the sex that the other one infects: (3.9) for "m" and (3.10) for "f".

    The printed numerator lacks a term, which `complete` restores. With `exchange=False` the two
    cross rates are also left in the appendix's order.
    """
    a, b = coefficients(m, exchange=exchange)
    (a1, a2, a3, a4), (b1, _, b3, _) = (a, b) if sex == "m" else (b, a)
    if b1 <= 0 or a3 == 0:
        raise ValueError(
            "The one-way formula needs an infecting sex that sustains the infection alone, and "
            "same-sex transmission in the other. Raise beta_ff or beta_mm."
        )
    root = math.sqrt((a1 * b3 - a4 * b1) ** 2 + 4 * a2 * a3 * b1 * b3)
    return (a1 * b3 - (a4 * b1 if complete else 0) + root) / (2 * a3 * b3)


def cubic(m: TwoSexSIRS, *, exchange: bool, signs: bool) -> Four:
    """α0..α3 of (5.38)-(5.41). `signs` reverses the four terms in b4, as the expansion requires."""
    (a1, a2, a3, a4), (b1, b2, b3, b4) = coefficients(m, exchange=exchange)
    b4 = -b4 if signs else b4
    return (
        a2**2 * b2 - a1 * a2 * b1,
        a2 * a3 * b1 + a1 * a4 * b1 - (2 * a2 * a4 * b2 + a1**2 * b3 + a1 * a2 * b4),
        a4**2 * b2 + 2 * a1 * a3 * b3 + a2 * a3 * b4 + a1 * a4 * b4 - a3 * a4 * b1,
        -(a3**2) * b3 - a3 * a4 * b4,
    )


def infected_women(m: TwoSexSIRS, i_m: float | Array, *, exchange: bool) -> Array:
    """I_f from I_m, by (5.36)."""
    (a1, a2, a3, a4), _ = coefficients(m, exchange=exchange)
    return np.asarray(i_m * (a3 * i_m - a1) / (a2 - a4 * i_m))


def cubic_roots(m: TwoSexSIRS, *, exchange: bool, signs: bool) -> tuple[Array, Array]:
    """The positive roots I_m of the cubic in increasing order, and I_f at each by (5.36)."""
    roots = np.polynomial.polynomial.polyroots(cubic(m, exchange=exchange, signs=signs))
    i_m = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)
    return i_m, infected_women(m, i_m, exchange=exchange)


def sigmas(m: TwoSexSIRS, *, exchange: bool = False) -> tuple[float, float, float]:
    """σ0, σ1 and σ2 of (5.42)."""
    (a1, a2, a3, a4), (b1, b2, b3, b4) = coefficients(m, exchange=exchange)
    return (
        a2 * b2 / (a1 * b1),
        (a2 * a3 * b1 + a1 * a4 * b1) / (2 * a2 * a4 * b2 + a1**2 * b3 + a1 * a2 * b4),
        (a4**2 * b2 + 2 * a1 * a3 * b3 + a2 * a3 * b4 + a1 * a4 * b4) / (a3 * a4 * b1),
    )


def cross_rates_dominate(m: TwoSexSIRS) -> bool:
    """The premise of Proposition 3.1(b), to rounding."""
    return m.beta_ff * m.beta_mm <= m.beta_fm * m.beta_mf * (1 + 1e-12)


def trace_and_determinant(m: TwoSexSIRS) -> tuple[float, float]:
    """τ and D of (3.6)."""
    upsilon_f, upsilon_m = m.gamma_f + m.delta_f + m.mu_f, m.gamma_m + m.delta_m + m.mu_m
    determinant = (m.beta_ff * m.beta_mm - m.beta_fm * m.beta_mf) / (upsilon_f * upsilon_m)
    return m.beta_ff / upsilon_f + m.beta_mm / upsilon_m, determinant
