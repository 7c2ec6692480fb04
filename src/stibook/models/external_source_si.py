"""Muhseen's model of HIV with an external source of infection."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import model_validator
from scipy.optimize import brentq

from stibook.models.base import Array, Model, overflow_refused, spectral_abscissa
from stibook.models.compartmental import Compartmental
from stibook.models.derivatives import checked_jacobian
from stibook.models.fields import field, rate
from stibook.models.flow import Flow
from stibook.models.markings import BY_SEX


def _inflow(meaning: str, symbol: str) -> Any:
    return field(meaning, "persons per unit time", symbol=symbol, gt=0)


class ExternalSourceSI(Compartmental):
    """Men (m) and women (f), infected by the other sex or from outside: system (1).

    The state is `S_m`, `I_m`, `S_f`, `I_f`, which the paper calls S, I, S*, I*. It names no unit
    of time. While `beta3` or `beta4` is positive, there is no disease-free state and no R0.
    """

    compartments = ("S_m", "I_m", "S_f", "I_f")
    infected = ("I_m", "I_f")
    _closed_forms = (*Model._closed_forms, "leading_eigenvalue")
    _analytic = True
    _total_incidence = False

    recruitment1: float = _inflow("men entering", r"\Lambda_1")
    recruitment2: float = _inflow("women entering", r"\Lambda_2")
    beta1: float = rate("transmission from women to men", r"\beta_1")
    beta2: float = rate("transmission from men to women", r"\beta_2")
    beta3: float = rate("infection of men from outside", r"\beta_3")
    beta4: float = rate("infection of women from outside", r"\beta_4")
    mu: float = field("natural death", "per unit time", symbol=r"\mu", gt=0)
    d1: float = rate("death from the infection, men", "d_1")
    d2: float = rate("death from the infection, women", "d_2")
    s_m_init: float = field("susceptible men at time 0", "persons", symbol="S_m(0)", ge=0)
    i_m_init: float = field("infected men at time 0", "persons", symbol="I_m(0)", ge=0)
    s_f_init: float = field("susceptible women at time 0", "persons", symbol="S_f(0)", ge=0)
    i_f_init: float = field("infected women at time 0", "persons", symbol="I_f(0)", ge=0)

    @model_validator(mode="after")
    def _somebody_is_there(self) -> Self:
        if not self.initial_state().any():
            raise ValueError(
                "s_m_init, i_m_init, s_f_init and i_f_init are all 0, and the model divides by "
                "their sum. Raise one of them."
            )
        return self

    def flows(self, S_m: Any, I_m: Any, S_f: Any, I_f: Any) -> list[Flow]:
        N = S_m + I_m + S_f + I_f
        lambda_m = self.beta3 + self.beta1 * (I_f / N)
        lambda_f = self.beta4 + self.beta2 * (I_m / N)
        return [
            Flow(None, "S_m", self.recruitment1),
            Flow("S_m", "I_m", lambda_m * S_m, new=True, name="incidence_m"),
            Flow("S_m", None, self.mu * S_m),
            Flow("I_m", None, (self.mu + self.d1) * I_m),
            Flow(None, "S_f", self.recruitment2),
            Flow("S_f", "I_f", lambda_f * S_f, new=True, name="incidence_f"),
            Flow("S_f", None, self.mu * S_f),
            Flow("I_f", None, (self.mu + self.d2) * I_f),
        ]

    def outputs(self, y: Array) -> dict[str, Array]:
        return {name: x for name, x in super().outputs(y).items() if name not in BY_SEX}

    def resolution(self) -> Array:
        # Either sex may start empty, so each is measured by the size that it tends to.
        entering = [
            self.recruitment2 if x.endswith("_f") else self.recruitment1 for x in self.compartments
        ]
        return self._depth() * np.minimum(self.initial_state().max(), np.divide(entering, self.mu))

    def r0(self) -> float:
        """The basic reproduction number, which exists only without an external source.

        The paper has none. It is the geometric mean of the cases that a woman causes among men
        and a man among women.
        """
        self._require_no_source("R0")
        men = 1 / (1 + self.recruitment2 / self.recruitment1)  # shares of the population
        women = 1 / (1 + self.recruitment1 / self.recruitment2)
        to_men = math.sqrt(self.beta1 * men) / math.sqrt(self.mu + self.d2)
        to_women = math.sqrt(self.beta2 * women) / math.sqrt(self.mu + self.d1)
        if not math.isfinite(to_men * to_women):
            raise ValueError("R0 overflows floating-point numbers. Lower the transmission rates.")
        return to_men * to_women

    def disease_free_state(self) -> Array:
        self._require_no_source("threshold")
        return np.array([self.recruitment1 / self.mu, 0, self.recruitment2 / self.mu, 0])

    def _require_no_source(self, wanted: str) -> None:
        if self.beta3 or self.beta4:
            raise ValueError(
                f"With an external source (beta3 = {self.beta3:g}, beta4 = {self.beta4:g}) there "
                f"is no disease-free state, and so no {wanted}. For the threshold without the "
                "source, set beta3 and beta4 to 0."
            )

    def leading_eigenvalue(self, y: Array) -> float:
        with overflow_refused("The eigenvalues"):
            shares = y / y.sum()  # on which alone the Jacobian depends
            return spectral_abscissa(checked_jacobian(self, self.rhs, shares), slowest=self.mu)

    def rest_points(self) -> list[Array]:
        """Every equilibrium, from the roots of a quartic in z = I_f/N.

        z fixes the force of infection on men, and so the men, N, and the force on women. The
        quartic says that the infected women who result number zN. Its coefficients are exact
        fractions, so extreme rates cost no accuracy.
        """
        Λ1, Λ2, μ, d1, d2 = map(
            Fraction, (self.recruitment1, self.recruitment2, self.mu, self.d1, self.d2)
        )
        β1, β2, β3, β4 = map(Fraction, (self.beta1, self.beta2, self.beta3, self.beta4))

        def parts(z: Any) -> tuple[Any, Any, Any]:
            """λ_m, and the numerator and denominator of λ_f."""
            λ_m = β3 + β1 * z
            below = Λ1 * μ * (λ_m + μ + d1) + Λ2 * (λ_m + μ) * (μ + d1)
            return λ_m, β4 * below + β2 * Λ1 * λ_m * (μ + d2 * z), below

        def state(z: Fraction) -> Array:
            λ_m, above, below = parts(z)
            λ_f = above / below
            S_m, S_f = Λ1 / (λ_m + μ), Λ2 / (λ_f + μ)
            exact = [S_m, λ_m * S_m / (μ + d1), S_f, λ_f * S_f / (μ + d2)]
            with overflow_refused("The equilibria"):
                if any(0 < x < 1e-307 for x in exact):
                    raise ArithmeticError("a class that is not empty would be reported as 0")
                return np.array(exact, dtype=float)

        z = Polynomial(np.array([Fraction(0), Fraction(1)]))
        λ_m, above, below = parts(z)
        implied = Λ2 * (μ + d1) * (λ_m + μ) * (μ + d2 * z) * above
        quartic = list((implied - (μ + d2) * z * below * (above + μ * below)).coef)
        roots = [Fraction(Context().exp(Decimal(t))) for t in _log_roots(quartic)]
        return [state(z) for z in [Fraction(0)] * (quartic[0] == 0) + roots]


def _log_roots(coefficients: list[Fraction]) -> list[float]:
    """The logarithms of a polynomial's roots between 0 and 2. The constant term comes first.

    It is monotonic between the roots of its derivative, so each such stretch has one root at most.
    """
    terms = [
        (power, 1 if c > 0 else -1, math.log(abs(c.numerator)) - math.log(c.denominator))
        for power, c in enumerate(coefficients)
        if c
    ]
    if len({sign for _, sign, _ in terms}) < 2:
        return []

    def scaled(t: float) -> float:
        largest = max(size + power * t for power, _, size in terms)
        return sum(sign * math.exp(size + power * t - largest) for power, sign, size in terms)

    lowest = terms[0][2] - max(size for *_, size in terms) - 1  # Cauchy's bound
    turns = _log_roots([power * c for power, c in enumerate(coefficients)][1:])
    ends = [lowest, *(t for t in turns if t > lowest), math.log(2)]
    return [
        brentq(scaled, a, b, xtol=1e-15, maxiter=500)
        for a, b in pairwise(ends)
        if (scaled(a) > 0) != (scaled(b) > 0)
    ]
