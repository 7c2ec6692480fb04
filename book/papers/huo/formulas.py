"""The paper's reduced system and closed forms, in its own symbols, and measures of an outbreak."""

import math
import warnings
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint
from scipy.interpolate import CubicSpline

from stibook import Degrees
from stibook.analysis import solving
from stibook.models import EdgeSEIR
from stibook.models.base import Array
from stibook.papers.huo import each_sex


class Partners(NamedTuple):
    """One sex as partners of the other: its rates, its Ψ, and φ_S, φ_I and φ_R at time 0."""

    beta: float
    gamma: float
    nu: float
    psi: Polynomial
    phi_s: float
    phi_i: float
    phi_r: float

    @classmethod
    def of(cls, model: EdgeSEIR, sex: str) -> Self:
        """The women ("f") or the men ("m") of a model whose seeding does not depend on degree."""
        d = getattr(model, f"degrees_{sex}")
        e, i, r = (getattr(model, f"{state}_{sex}_init") for state in "eir")
        beta = model.beta_fm if sex == "f" else model.beta_mf
        rates = beta, getattr(model, f"gamma_{sex}"), getattr(model, f"nu_{sex}")
        return cls(*rates, Polynomial(np.bincount(d.k, d.p * (1 - e - i - r))), 1 - e - i - r, i, r)

    def susceptible(self, theta: ArrayLike, order: int = 0) -> Array:
        """φ_S = φ_S(0) Ψ'(θ)/Ψ'(1) at this sex's θ, or its derivative."""
        return self.phi_s * self.psi.deriv(1 + order)(np.asarray(theta)) / self.psi.deriv()(1)

    def null_line(self, theta: ArrayLike) -> Array:
        """The other sex's θ at rest, given this sex's: the first equations of Section 3.2."""
        unexposed = self.phi_r + self.susceptible(theta)
        return (self.gamma + self.beta * unexposed) / (self.beta + self.gamma)


class Reduced:
    """System (3.5), whose state is (φ_I^F, φ_I^M, θ_M, θ_F). It divides by each β."""

    def __init__(self, model: EdgeSEIR) -> None:
        self.f, self.m = Partners.of(model, "f"), Partners.of(model, "m")
        # Deriving a polynomial at every step would be most of an orbit's cost.
        self._phi_s = [x.phi_s * x.psi.deriv() / x.psi.deriv()(1) for x in (self.f, self.m)]

    def exposed(self, y: Array) -> list[float]:
        """φ_E^F and φ_E^M, by (2.4). No outbreak passes through a state where one is negative."""
        return [
            theta - x.gamma * (1 - theta) / x.beta - x.phi_r - phi_s(own) - phi_i
            for x, phi_s, phi_i, theta, own in zip(
                (self.f, self.m), self._phi_s, y[:2], y[2:], y[:1:-1], strict=True
            )
        ]

    def rhs(self, y: Array) -> Array:
        changes = [
            x.nu * phi_e - (x.gamma + x.beta) * phi_i
            for x, phi_e, phi_i in zip((self.f, self.m), self.exposed(y), y[:2], strict=True)
        ]
        return np.array([*changes, -self.f.beta * y[0], -self.m.beta * y[1]])

    def orbit(self, start: ArrayLike, times: Array) -> Array:
        """θ_M and θ_F at `times`, which begin at 0."""
        tolerances = {"rtol": solving.RTOL, "atol": solving.RTOL / 1e3, "mxstep": 5000}
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            try:
                return odeint(lambda y, _: self.rhs(y), start, times, **tolerances).T[2:]
            except ODEintWarning:
                raise solving.SolverError(
                    "System (3.5) could not be integrated. Give less extreme nu_f and nu_m."
                ) from None

    def auxiliary(self, theta_m: ArrayLike) -> Array:
        """The function f of Theorem 1, which is g in Theorem 2. Its roots are the rest points."""
        return np.asarray(theta_m) - self.f.null_line(self.m.null_line(theta_m))

    def gain(self, theta_m: float, theta_f: float) -> float:
        """The product in (3.7). At (1, 1) it is the square of R0 by (3.2)."""
        sexes = [(self.f, theta_f), (self.m, theta_m)]
        return math.prod(float(x.susceptible(t, 1)) * x.beta / (x.beta + x.gamma) for x, t in sexes)

    def coefficients(self, theta_m: float, theta_f: float) -> tuple[float, float, float, float]:
        """c1 to c4 of the characteristic equation at a rest point. At (1, 1) they are a1 to a4."""
        p, q = self.f.beta + self.f.gamma, self.m.beta + self.m.gamma
        nu_sum, nu_product = self.f.nu + self.m.nu, self.f.nu * self.m.nu
        return (
            p + q + nu_sum,
            p * q + (p + q) * nu_sum + nu_product,
            p * q * nu_sum + nu_product * (p + q),
            p * q * (1 - self.gain(theta_m, theta_f)) * nu_product,
        )


def rest_points(model: EdgeSEIR) -> Array:
    """θ_M and θ_F at each rest point. The last ends the largest outbreak."""
    return model.equilibria(stability=False)[["theta_m", "theta_f"]].to_numpy()


def poisson_r0(
    beta_fm: float,
    beta_mf: float,
    gamma_f: float,
    gamma_m: float,
    phi_s_f: float,
    phi_s_m: float,
    k: float,
) -> float:
    """(3.2) in the seven inputs of Figure 13(b). On a Poisson network, Ψ''(1)/Ψ'(1) is ⟨k⟩."""
    both_ways = beta_fm / (beta_fm + gamma_f) * beta_mf / (beta_mf + gamma_m)
    return k * math.sqrt(both_ways * phi_s_f * phi_s_m)


def poisson_outbreak(model: EdgeSEIR, rho: float, mean: float) -> EdgeSEIR:
    """A model's rates in the setting of Figure 13(a): a whole Poisson law, and a seed of ρ."""
    whole = Degrees.poisson(mean, 0, round(30 + 3 * mean))  # less than 1e-25 lies beyond
    return model.replace(**each_sex(degrees=whole, e=0, i=rho, r=0))


def infectious_from_the_seed(model: EdgeSEIR, time: float) -> float:
    """The infectious men who were infected by time 0: a floor under I_M. It needs ν_M ≠ γ_M."""
    e, i, _ = model.initial_state()[-3:]
    nu, gamma = model.nu_m, model.gamma_m
    unrecovered, latent = math.exp(-gamma * time), math.exp(-nu * time)
    return float(i * unrecovered + e * nu / (nu - gamma) * (unrecovered - latent))


class Peak(NamedTuple):
    """When a curve is highest, and how high."""

    time: float
    height: float


def peak(curve: "pd.Series[float]") -> Peak:
    """The top of a cubic spline through a curve. Of times that tie to 1e-9, the first counts."""
    spline = CubicSpline(curve.index, curve)
    turns = spline.derivative().roots(extrapolate=False)
    times = np.r_[curve.index[0], turns[np.isfinite(turns)], curve.index[-1]]
    heights = spline(times)
    top = int(np.argmax(heights >= heights.max() * (1 - 1e-9)))
    return Peak(float(times[top]), float(heights[top]))
