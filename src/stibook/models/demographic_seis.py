"""The SEIS model of Ding, Jin and Lou, on a network whose members join and die."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator
from scipy.linalg import solve_banded
from scipy.sparse import dia_array

from stibook.models.base import Array, overflow_refused, spectral_abscissa
from stibook.models.degree_classes import (
    LOG_TINY,
    DegreeClassModel,
    column,
    crossings,
    total,
)
from stibook.models.fields import field, rate
from stibook.networks.degrees import Degrees

MAX_DEGREE_TO_SOLVE = 5_000  # the number of steps grows with n, as well as the cost of each


class DemographicSEIS(DegreeClassModel):
    """SEIS in which recruits bring new links and the dead take theirs away: system (3.1).

    Every degree from 1 to n, the largest in `degrees`, has counts S, E and I. At time 0 there are
    r_k A/μ people of degree k. The outputs are the totals, `N`, `prevalence` (I/N), `theta` and
    `mean_degree`. By degree, a class with nobody in it has a prevalence of 0.

    n can be 20,000, or 5,000 for `solve`, or 1,200 where stability is asked for.
    """

    compartments = ("S", "E", "I")
    _closed_forms = (*DegreeClassModel._closed_forms, "stationary_degrees")
    _analytic = True

    recruitment: float = field("people joining", "persons per unit time", symbol="A", gt=0)
    mu: float = field("death", "per unit time", symbol=r"\mu", gt=0)
    gamma: float = rate("recovery", r"\gamma")
    tau: float = rate("transmission along a link", r"\tau")
    omega: float = rate("end of latency", r"\omega")
    degrees: Degrees = field("the numbers of partners of recruits, as a Degrees", symbol="r_k")
    e_init: float = field("latent at time 0", "fraction", symbol="E_k(0)/N_k(0)", ge=0, le=1)
    i_init: float = field("infectious at time 0", "fraction", symbol="I_k(0)/N_k(0)", ge=0, le=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_size(int(self.degrees.k.max()))
        for share in self.degrees.p[(self.degrees.k == 0) & (self.degrees.p > 0)]:
            raise ValueError(
                f"degrees gives a share of {share:.3g} to degree 0, but in this model nobody is "
                "without a partner. Give degrees from 1 up."
            )
        if self.e_init + self.i_init > 1:
            raise ValueError(
                f"e_init = {self.e_init:.15g} and i_init = {self.i_init:.15g} make more than "
                "everyone. Lower them to a sum of at most 1."
            )
        if not 1e-100 < self._size < 1e100:
            raise ValueError(
                f"recruitment = {self.recruitment:g} and mu = {self.mu:g} make a population of "
                f"{self._size:g}. Give values whose ratio is between 1e-100 and 1e100."
            )
        return self

    def class_degrees(self) -> Array:
        return np.arange(1, self.degrees.k.max() + 1)

    def initial_state(self) -> Array:
        shares = [1 - (self.e_init + self.i_init), self.e_init, self.i_init]
        return np.outer(self._size * self._recruits(), shares).ravel()

    def rhs(self, y: Array) -> Array:
        S, E, I = X = self._split(y)
        k, r = column(self.class_degrees(), y), column(self._recruits(), y)
        N = S + E + I
        a = self.recruitment * self.degrees.mean / N.sum(axis=0)
        infections = self.tau * self._theta(I, N) * k * S

        LX = -self.mu * X  # deaths
        up = a * X[:, :-1] - self.mu * k[1:] * X[:, 1:]  # net, from k to k + 1
        LX[:, :-1] -= up
        LX[:, 1:] += up
        LS, LE, LI = LX
        return self._join(
            self.recruitment * r - infections + self.gamma * I + LS,
            infections - self.omega * E + LE,
            self.omega * E - self.gamma * I + LI,
        )

    def infected_states(self) -> list[int]:
        return self._positions("E", "I")

    def new_infections(self, y: Array) -> Array:
        S, E, I = self._split(y)
        new = self.tau * self._theta(I, S + E + I) * column(self.class_degrees(), y) * S
        return self._join(new, 0 * new)

    def outputs(self, y: Array) -> dict[str, Array]:
        S, E, I = self._split(y)
        N = S + E + I
        sums = {name: x.sum(axis=0) for name, x in zip("SEIN", [S, E, I, N], strict=True)}
        return sums | {
            "prevalence": sums["I"] / sums["N"],
            "theta": self._theta(I, N),
            "mean_degree": total(self.class_degrees(), N) / sums["N"],
        }

    def output_unit(self, column: str) -> str:
        others = {"prevalence": "fraction", "theta": "fraction", "mean_degree": "partners"}
        return others.get(column, "persons")

    def _class_outputs(self, y: Array) -> dict[str, Array]:
        S, E, I = self._split(y)
        N = S + E + I
        return {"S": S, "E": E, "I": I, "N": N, "prevalence": I / np.where(N > 0, N, 1)}

    def resolution(self) -> Array:
        # Far below one person, because the tails of a Poisson law hold so few.
        return np.full(3 * len(self.class_degrees()), 1e-60 * self._size)

    def check_solvable(self) -> None:
        if (n := self.degrees.k.max()) > MAX_DEGREE_TO_SOLVE:
            raise ValueError(
                f"degrees reaches {n:,}, and DemographicSEIS is solved through time up to degree "
                f"{MAX_DEGREE_TO_SOLVE:,}. Lower it, or use r0() and equilibria(stability=False)."
            )

    def jacobian_band(self, y: Array) -> Array:
        S, E, I = self._split(y)
        return self._flows(self._theta(I, S + E + I))

    def stationary_degrees(self) -> Degrees:
        """The distribution that the population settles to, whatever the infection does: (3.3)."""
        return Degrees(self.class_degrees(), self._stationary())

    def r0(self) -> float:
        """The spectral radius of F V⁻¹, which has rank one: two tridiagonal solves."""
        k, p = self.class_degrees(), self._stationary()
        with overflow_refused("R0"):
            omega, gamma = np.divide([self.omega, self.gamma], self.mu)
            latent = self._time_spent(omega, k * p / (k @ p))
            infectious = self._time_spent(gamma, omega * latent)
            return float(k @ infectious / self.mu * self.tau)

    def disease_free_state(self) -> Array:
        return np.outer(self._size * self._stationary(), [1, 0, 0]).ravel()

    def rest_points(self) -> list[Array]:
        """The disease-free state, and each state that gives back the Θ that it was solved for.

        We know no proof that there is at most one. So we try Θ at every half power of ten, from
        where nobody is infected twice to beyond its largest value.
        """
        if self.r0() == 0:
            return [self.disease_free_state()]
        k = self.class_degrees()
        links = k @ self._stationary()

        def excess(log: float) -> float:
            return k @ self._split(self._shares_at(math.exp(log)))[2] / links / math.exp(log) - 1

        rare = math.log(self.mu) - math.log(self.tau) - math.log(100 * k[-1])
        lowest = max(min(rare, 0) - 50, LOG_TINY)  # any lower, and τΘ can underflow
        knots = [lowest, *np.arange(0, max(rare, LOG_TINY), -math.log(10) / 2)[::-1], 1]
        with overflow_refused("The equilibria"):
            logs = crossings(excess, knots)
            endemic = [self._size * self._shares_at(math.exp(log)) for log in logs]
        return [self.disease_free_state(), *endemic]

    def leading_eigenvalue(self, y: Array) -> float:
        """The growth rate of the fastest disturbance of an equilibrium.

        The N_k settle by themselves, at rate μ or faster. That leaves E and I, with S = N − E − I.
        """
        self._check_stability_size()
        S, E, I = self._split(y)
        k, N = self.class_degrees(), S + E + I
        with overflow_refused("The eigenvalues"):
            J = dia_array((self.mu * self._turnover(), [1, 0, -1]), shape=(k.size,) * 2).toarray()
            one, X = np.eye(k.size), np.diag(self.tau * self._theta(I, N) * k)
            M = np.outer(self.tau * k * S / (k @ N), k)
            matrix = np.block(
                [[J - self.omega * one - X, M - X], [self.omega * one, J - self.gamma * one]]
            )
        return max(spectral_abscissa(matrix, slowest=self.mu), -self.mu)

    @property
    def _size(self) -> float:
        return self.recruitment / self.mu

    def _recruits(self) -> Array:
        """r_k for every k from 1 to n."""
        return np.bincount(self.degrees.k, self.degrees.p)[1:]

    def _theta(self, I: Array, N: Array) -> Array:
        k = self.class_degrees()
        return total(k, I) / total(k, N)

    def _turnover(self) -> Array:
        """The three diagonals of J/μ in (3.3): links lost, leaving a class, and links gained."""
        lost = self.class_degrees().astype(float)
        gained = np.full_like(lost, self.degrees.mean)
        lost[0] = gained[-1] = 0  # nobody falls below degree 1 or rises above n
        return np.array([lost, -(1 + lost + gained), gained])

    def _time_spent(self, leaving: float, entering: Array) -> Array:
        """Time at each degree in a stage that ends at the rate `leaving`, with 1/μ as the unit."""
        band = -self._turnover()
        band[1] += leaving
        return solve_banded((1, 1), band, entering)

    def _stationary(self) -> Array:
        return self._time_spent(0, self._recruits())

    def _flows(self, theta: Array | float) -> Array:
        """The band of the matrix that moves people, at a fixed Θ and with N = A/μ."""
        S, E, I = range(3)
        force = self.tau * theta * self.class_degrees()
        band = self._band([(S, E, force), (E, I, self.omega), (I, S, self.gamma)], width=3)
        band[::3] += self.mu * self._turnover().repeat(3, axis=1)
        return band

    def _shares_at(self, theta: float) -> Array:
        """The state at rest under a fixed Θ, as shares of the population."""
        entering = np.outer(self._recruits(), [1, 0, 0]).ravel()
        shares = solve_banded((3, 3), -self._flows(theta) / self.mu, entering)
        if not abs(shares.sum() - 1) < 1e-7:
            raise ArithmeticError("rounding has swamped the death rate")
        return shares
