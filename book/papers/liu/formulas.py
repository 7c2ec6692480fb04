"""Formulas from the proof of Theorem 3.1, as printed and as mended."""

from stibook.models import DegreeSIRS


def margin(m: DegreeSIRS) -> float:
    """(δ + η)ξε − qδη(1 − ε), which is negative in case (iii) of the theorem."""
    return (m.delta + m.eta) * m.xi * m.epsilon - _lift(m)


def kernel(m: DegreeSIRS, k: int, theta: complex) -> complex:
    """Δ(k, Θ), from above (15)."""
    return (m.xi + k * theta) / _denominator(m, k * theta)


def kernel_slope(m: DegreeSIRS, k: int, theta: float) -> float:
    """∂Δ/∂Θ, as given below (15)."""
    x, a = k * theta, (m.delta + m.eta) * m.epsilon
    return -k * (a * x**2 + 2 * a * m.xi * x + m.xi * margin(m)) / _denominator(m, x).real ** 2


def kernel_slope_rewritten(m: DegreeSIRS, k: int, theta: float) -> float:
    """∂Δ/∂Θ, as rewritten for the proof of (iii)."""
    return -k - k * _second_term(m, k * theta)


def kernel_slope_mended(m: DegreeSIRS, k: int, theta: float) -> float:
    """The rewritten ∂Δ/∂Θ, with its first term divided by the denominator of Δ."""
    return -k / _denominator(m, k * theta).real - k * _second_term(m, k * theta)


def _second_term(m: DegreeSIRS, x: float) -> float:
    delta_eta = m.delta * m.eta
    numerator = (margin(m) + 2 * _lift(m) - delta_eta) * x + m.xi * (margin(m) - delta_eta)
    return numerator / _denominator(m, x).real ** 2


def _lift(m: DegreeSIRS) -> float:
    return m.q * m.delta * m.eta * (1 - m.epsilon)


def _denominator(m: DegreeSIRS, x: complex) -> complex:
    delta_eta = m.delta * m.eta
    return (m.delta + m.eta) * m.epsilon * x**2 + (delta_eta + margin(m)) * x + delta_eta * m.xi
