"""The two-sex SIRS model of Cevallos-Chavez and Milner."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator
from scipy.optimize import brentq

from stibook.models.base import Array, Model, overflow_refused, spectral_abscissa
from stibook.models.compartmental import Compartmental
from stibook.models.derivatives import checked_jacobian
from stibook.models.fields import field, rate
from stibook.models.flow import Flow


class TwoSexSIRS(Compartmental):
    """Women (f) and men (m) who can infect either sex: equations (2.1)-(2.3).

    `beta_xy` is transmission from sex x to sex y. The state is S, I and R for women, then for
    men. The outputs add `incidence_f` and `incidence_m`, the rates λS in persons per year.
    """

    compartments = ("S_f", "I_f", "R_f", "S_m", "I_m", "R_m")
    infected = ("I_f", "I_m")
    _closed_forms = (*Model._closed_forms, "leading_eigenvalue", "r0_f", "r0_m")
    _analytic = True
    _total_incidence = False

    beta_ff: float = rate("transmission from women to women", r"\beta_{ff}", per="year")
    beta_mm: float = rate("transmission from men to men", r"\beta_{mm}", per="year")
    beta_fm: float = rate("transmission from women to men", r"\beta_{fm}", per="year")
    beta_mf: float = rate("transmission from men to women", r"\beta_{mf}", per="year")
    recruitment_f: float = field("women entering", "persons per year", symbol=r"\Lambda_f", gt=0)
    recruitment_m: float = field("men entering", "persons per year", symbol=r"\Lambda_m", gt=0)
    mu_f: float = field("end of sexual activity, women", "per year", symbol=r"\mu_f", gt=0)
    mu_m: float = field("end of sexual activity, men", "per year", symbol=r"\mu_m", gt=0)
    gamma_f: float = rate("recovery, women", r"\gamma_f", per="year")
    gamma_m: float = rate("recovery, men", r"\gamma_m", per="year")
    delta_f: float = rate("death from the infection, women", r"\delta_f", per="year")
    delta_m: float = rate("death from the infection, men", r"\delta_m", per="year")
    theta_f: float = rate("loss of immunity, women", r"\theta_f", per="year")
    theta_m: float = rate("loss of immunity, men", r"\theta_m", per="year")
    n_f_init: float = field("all women at time 0", "persons", symbol="N_f(0)", gt=0)
    n_m_init: float = field("all men at time 0", "persons", symbol="N_m(0)", gt=0)
    i_f_init: float = field("infected women at time 0", "persons", symbol="I_f(0)", ge=0)
    i_m_init: float = field("infected men at time 0", "persons", symbol="I_m(0)", ge=0)
    r_f_init: float = field("recovered women at time 0", "persons", symbol="R_f(0)", ge=0)
    r_m_init: float = field("recovered men at time 0", "persons", symbol="R_m(0)", ge=0)

    @model_validator(mode="after")
    def _enough_people(self) -> Self:
        for k in "fm":
            n, i, r = (getattr(self, f"{part}_{k}_init") for part in "nir")
            if i + r > n:
                raise ValueError(
                    f"i_{k}_init = {i:,.15g} and r_{k}_init = {r:,.15g} make more infected and "
                    f"recovered than there are people (n_{k}_init = {n:,.15g}). "
                    f"Lower them or raise n_{k}_init."
                )
        return self

    def initial_state(self) -> Array:
        S_f = self.n_f_init - (self.i_f_init + self.r_f_init)
        S_m = self.n_m_init - (self.i_m_init + self.r_m_init)
        return np.array([S_f, self.i_f_init, self.r_f_init, S_m, self.i_m_init, self.r_m_init])

    def flows(self, S_f: Any, I_f: Any, R_f: Any, S_m: Any, I_m: Any, R_m: Any) -> list[Flow]:
        x_f = I_f / (S_f + I_f + R_f)
        x_m = I_m / (S_m + I_m + R_m)
        lambda_f = self.beta_ff * x_f + self.beta_mf * x_m  # (2.1)
        lambda_m = self.beta_mm * x_m + self.beta_fm * x_f  # (2.2)
        return [
            Flow(None, "S_f", self.recruitment_f),
            Flow("S_f", "I_f", lambda_f * S_f, new=True, name="incidence_f"),
            Flow("I_f", "R_f", self.gamma_f * I_f),
            Flow("R_f", "S_f", self.theta_f * R_f),
            Flow("S_f", None, self.mu_f * S_f),
            Flow("I_f", None, (self.mu_f + self.delta_f) * I_f),
            Flow("R_f", None, self.mu_f * R_f),
            Flow(None, "S_m", self.recruitment_m),
            Flow("S_m", "I_m", lambda_m * S_m, new=True, name="incidence_m"),
            Flow("I_m", "R_m", self.gamma_m * I_m),
            Flow("R_m", "S_m", self.theta_m * R_m),
            Flow("S_m", None, self.mu_m * S_m),
            Flow("I_m", None, (self.mu_m + self.delta_m) * I_m),
            Flow("R_m", None, self.mu_m * R_m),
        ]

    def resolution(self) -> Array:
        sizes = [
            self.n_f_init if name.endswith("_f") else self.n_m_init for name in self.compartments
        ]
        return self._depth() * sizes

    def r0_f(self) -> float:
        """The reproduction number among women alone, (3.4)."""
        return self.beta_ff / self._sex("f").upsilon

    def r0_m(self) -> float:
        """The reproduction number among men alone, (3.5)."""
        return self.beta_mm / self._sex("m").upsilon

    def r0(self) -> float:
        """The basic reproduction number, (3.6) in the form of (5.17)."""
        to_men = math.sqrt(self.beta_fm / self._sex("f").upsilon)
        to_women = math.sqrt(self.beta_mf / self._sex("m").upsilon)
        r0_f, r0_m = self.r0_f(), self.r0_m()
        r0 = (r0_f + r0_m + math.hypot(r0_f - r0_m, 2 * to_men * to_women)) / 2
        if not math.isfinite(r0):
            raise ValueError("R0 overflows floating-point numbers. Lower the transmission rates.")
        return r0

    def disease_free_state(self) -> Array:
        return self._state_at(0, 0)

    def rest_points(self) -> list[Array]:
        f, m = self._sex("f"), self._sex("m")
        if self.beta_mf == 0:  # women settle by themselves, and men follow
            pairs = [(x_f, x_m) for x_f in f.levels(0) for x_m in m.levels(self.beta_fm * x_f)]
        elif self.beta_fm == 0:
            pairs = [(x_f, x_m) for x_m in m.levels(0) for x_f in f.levels(self.beta_mf * x_m)]
        else:
            pairs = [(0, 0), *self._two_way_endemic(f, m)]
        return [self._state_at(x_f, x_m) for x_f, x_m in sorted(pairs, key=sum)]

    def leading_eigenvalue(self, y: Array) -> float:
        sizes = np.repeat([y[:3].sum(), y[3:].sum()], 3)  # the sexes may differ by any factor

        def in_shares(x: Array) -> Array:
            return self.rhs(x * sizes[:, None]) / sizes[:, None]

        with overflow_refused("The eigenvalues"):
            if sizes.min() < 1e-200:
                raise ArithmeticError("the complex step would underflow")
            slopes = checked_jacobian(self, in_shares, y / sizes)
            return spectral_abscissa(slopes, min(self.mu_f, self.mu_m))

    def _state_at(self, x_f: float, x_m: float) -> Array:
        women = self._sex("f").state(x_f, self.beta_mf * x_m)
        men = self._sex("m").state(x_m, self.beta_fm * x_f)
        return np.array([*women, *men])

    def _two_way_endemic(self, f: "_Sex", m: "_Sex") -> list[tuple[float, float]]:
        """The prevalences at which each sex sustains the other's, if there are any.

        The round trip from women to men and back is increasing and concave, so its gain falls
        as prevalence rises, and passes 1 once at most.
        """

        def men(x_f: float) -> float:
            return m.levels(self.beta_fm * x_f)[-1]

        def log_gain(log_x: float) -> float:
            back = f.levels(self.beta_mf * men(math.exp(log_x)))[-1]
            return math.log(back) - log_x if back > 0 else -math.inf

        lowest, highest = math.log(1e-300), math.log(2)
        if self.r0() <= 1:
            return []
        if log_gain(lowest) <= 0:
            if self.r0() < 1 + 1e-9:  # on the threshold, to rounding
                return []
            raise ValueError(
                "The endemic state has a prevalence below 1e-300. "
                "Check the rates for an extreme value."
            )
        x_f = math.exp(brentq(log_gain, lowest, highest, xtol=1e-15, maxiter=500))
        return [(x_f, men(x_f))]

    def _sex(self, k: str) -> "_Sex":
        rates = (getattr(self, f"{name}_{k}") for name in _Sex._fields[1:])
        return _Sex(getattr(self, f"beta_{k}{k}"), *rates)


class _Sex(NamedTuple):
    """One sex at equilibrium, in terms of its prevalence x = I/N."""

    beta: float
    recruitment: float
    mu: float
    gamma: float
    delta: float
    theta: float

    @property
    def upsilon(self) -> float:
        """The rate of leaving the infected class."""
        return self.mu + self.delta + self.gamma

    @property
    def c(self) -> float:
        """(I + R)/I at equilibrium."""
        return 1 + self.gamma / (self.mu + self.theta)

    def levels(self, force: float) -> list[float]:
        """The roots x ≥ 0 of (βx + force)(1 - cx) = Υx, given the force from the other sex."""
        a, b = self.beta * self.c, self.beta - self.upsilon - force * self.c
        if force == 0:
            return [0.0, b / a] if b > 0 else [0.0]
        root = math.hypot(b, 2 * math.sqrt(a) * math.sqrt(force))
        return [(b + root) / (2 * a) if b > 0 else 2 * force / (root - b)]  # neither cancels

    def state(self, x: float, force: float) -> tuple[float, float, float]:
        """S, I and R at prevalence x."""
        n = self.recruitment / (self.mu + self.delta * x)
        susceptible = self.upsilon / (self.upsilon + self.c * (self.beta * x + force))  # 1 - cx
        return n * susceptible, n * x, n * x * self.gamma / (self.mu + self.theta)
