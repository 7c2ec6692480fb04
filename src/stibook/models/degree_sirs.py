"""The SIRS model of Liu and Chen, with two susceptible and two infectious classes per degree."""

import math
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator
from scipy.optimize import brentq

from stibook.models.base import Array, overflow_refused, spectral_abscissa
from stibook.models.degree_classes import (
    LOG_TINY,
    DegreeClassModel,
    column,
    crossings,
    total,
)
from stibook.models.fields import PerDegree, field, rate
from stibook.models.flow import Flow, net_change, new_cases
from stibook.networks.degrees import Degrees
from stibook.text import unknown

Strategy = Literal["targeted", "proportional"]


def _fraction(meaning: str, symbol: str, **rules: float) -> Any:
    return field(meaning, "fraction", symbol=symbol, ge=0, le=1, **rules)


class DegreeSIRS(DegreeClassModel):
    """SIRS on an uncorrelated network: system (20), which is (1) when `gamma` is 0.

    Each degree has fractions S1 (more susceptible), S2, I1, I2 and R, which add up to 1. The
    outputs are their means over `degrees`, `prevalence` (I1 + I2) and `theta`, which is (2).

    `psi` has a value for each of `degrees.k`, and so may `gamma`. There can be 20,000 degrees, or
    1,200 where stability is asked for.
    """

    compartments = ("S1", "S2", "I1", "I2", "R")
    _closed_forms = (*DegreeClassModel._closed_forms, "gain", "coverage_needed")
    _analytic = True

    beta1: float = rate("transmission from I1", r"\beta_1")
    beta2: float = rate("transmission from I2", r"\beta_2")
    xi: float = rate("change from S1 to the less susceptible S2", r"\xi", gt=0)
    epsilon: float = field("risk of S2 relative to S1", "ratio", symbol=r"\varepsilon", gt=0, le=1)
    eta: float = rate("recovery", r"\eta", gt=0)
    delta: float = rate("loss of immunity", r"\delta")
    p: float = _fraction("new cases who enter I1", "p")
    q: float = _fraction("those who enter S1 when immunity ends", "q")
    degrees: Degrees = field("the distribution of numbers of partners, as a Degrees", symbol="P(k)")
    psi: PerDegree | None = field("infectivity by degree; k by default", ge=0, default=None)
    gamma: float | PerDegree = _fraction("immunised", r"\gamma", default=0.0)
    s1_init: float = _fraction("in S1 at time 0", "S_{1k}(0)")
    i1_init: float = _fraction("in I1 at time 0", "I_{1k}(0)")
    i2_init: float = _fraction("in I2 at time 0", "I_{2k}(0)")
    r_init: float = _fraction("recovered at time 0", "R_k(0)")

    @field_validator("psi", "gamma", mode="wrap")
    @classmethod
    def _lists(cls, value: Any, usual: Callable[[Any], Any], info: ValidationInfo) -> Any:
        if value is None or (info.field_name == "gamma" and np.isscalar(value)):
            return usual(value)
        return cls._per_degree(str(info.field_name), value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        n = len(self.degrees.k)
        self._check_size(n)
        if self.degrees.mean == 0:
            raise ValueError("degrees has mean 0. Give some weight to a degree above 0.")
        for name, values in {"psi": self.psi, "gamma": self.gamma}.items():
            if isinstance(values, PerDegree) and len(values) != n:
                raise ValueError(
                    f"{name} has {len(values)} values and there are {n} degrees. Give one for each."
                )
        if (given := self.s1_init + self.i1_init + self.i2_init + self.r_init) > 1 + 1e-15:
            raise ValueError(
                f"s1_init, i1_init, i2_init and r_init add up to {given:.15g}, which is more than "
                "everyone. Lower them to a sum of at most 1."
            )
        return self

    def class_degrees(self) -> Array:
        return self.degrees.k

    def initial_state(self) -> Array:
        S2 = max(0.0, 1 - (self.s1_init + self.i1_init + self.i2_init + self.r_init))  # rounding
        return np.tile([self.s1_init, S2, self.i1_init, self.i2_init, self.r_init], self._n)

    def class_flows(self, force: Any, S1: Any, S2: Any, I1: Any, I2: Any, R: Any) -> list[Flow]:
        """The flows within one degree, whose force of infection is k(1 − γ_k)Θ."""
        from_S1, from_S2 = force * S1, self.epsilon * force * S2
        return [
            Flow("S1", "S2", self.xi * S1),
            Flow("S1", "I1", self.p * from_S1, new=True),
            Flow("S1", "I2", (1 - self.p) * from_S1, new=True),
            Flow("S2", "I1", self.p * from_S2, new=True),
            Flow("S2", "I2", (1 - self.p) * from_S2, new=True),
            Flow("I1", "R", self.eta * I1),
            Flow("I2", "R", self.eta * I2),
            Flow("R", "S1", self.q * self.delta * R),
            Flow("R", "S2", (1 - self.q) * self.delta * R),
        ]

    def rhs(self, y: Array) -> Array:
        flows = self.class_flows(self._force(y), *self._split(y))
        return self._join(*net_change(flows, self.compartments))

    def infected_states(self) -> list[int]:
        return self._positions("I1", "I2")

    def new_infections(self, y: Array) -> Array:
        flows = self.class_flows(self._force(y), *self._split(y))
        return self._join(*new_cases(flows, ["I1", "I2"]))

    def outputs(self, y: Array) -> dict[str, Array]:
        _, _, I1, I2, _ = self._split(y)
        means = {name: total(self.degrees.p, x) for name, x in self._class_outputs(y).items()}
        return means | {"theta": self._theta(I1, I2)}

    def countable_flows(self, y: Array) -> dict[str, Array]:
        new = self.new_infections(y).reshape(self._n, -1, *y.shape[1:]).sum(axis=1)
        return {"incidence": total(self.degrees.p, new)}

    def output_unit(self, column: str) -> str:
        return "per unit time" if column == "theta" else "fraction"

    def _class_outputs(self, y: Array) -> dict[str, Array]:
        parts = dict(zip(self.compartments, self._split(y), strict=True))
        return parts | {"prevalence": parts["I1"] + parts["I2"]}

    def resolution(self) -> Array:
        # The infected are followed much further down, since any of them can start an outbreak.
        return np.tile([1e-14, 1e-14, 1e-100, 1e-100, 1e-14], self._n)

    def jacobian_band(self, y: Array) -> Array:
        per_head = self.class_flows(self._force(y), 1, 1, 1, 1, 1)
        place = self.compartments.index
        return self._band([(place(f.source), place(f.target), f.rate) for f in per_head], width=4)

    def r0(self) -> float:
        """The basic reproduction number under the immunisation `gamma`: (3), (19) and (21)."""
        return self.gain(0)

    def gain(self, theta: float) -> float:
        """How many times over a steady Θ reproduces itself: 1 − g(Θ), for the g of (15).

        It is R0 at Θ = 0, and 1 at each endemic state.
        """
        if not 0 <= theta < math.inf:
            raise ValueError(f"theta = {theta} is not allowed. Give a finite number from 0 up.")
        with overflow_refused("R0"):
            c = self._exposure()
            at_risk = self._at_risk(c * theta) if theta else 1.0
            return float(self._weights() @ (c * at_risk) * self._beta * self.epsilon / self.eta)

    def disease_free_state(self) -> Array:
        return np.tile([0.0, 1, 0, 0, 0], self._n)

    def rest_points(self) -> list[Array]:
        with overflow_refused("The equilibria"):
            logs = crossings(lambda log: self.gain(math.exp(log)) - 1, self._monotone_pieces())
            if not logs and self.r0() > 1 + 1e-9:
                raise ArithmeticError("the endemic Θ is below the smallest one tried")
            return [self.disease_free_state(), *(self._state_at(math.exp(log)) for log in logs)]

    def leading_eigenvalue(self, y: Array) -> float:
        """The growth rate of the fastest disturbance that keeps each degree's sum at 1.

        I1 : I2 returns to p : 1 − p at rate η whatever else happens. That leaves S1, I1 + I2 and R.
        """
        self._check_stability_size()
        S1, S2, I1, I2, R = self._split(y)
        if not (S1.any() or I1.any() or I2.any() or R.any()):  # the blocks are triangular
            return max(self.eta * (self.r0() - 1), -self.xi, -self.delta)
        with overflow_refused("The eigenvalues"):
            c, e, o = self._exposure(), self.epsilon, np.ones(self._n)
            x = c * self._theta(I1, I2)
            blocks = [
                [-x - self.xi, 0 * o, self.q * self.delta * o],
                [(1 - e) * x, -e * x - self.eta, -e * x],
                [0 * o, self.eta * o, -self.delta * o],
            ]
            matrix = np.block([[np.diag(entries) for entries in row] for row in blocks])
            response = np.concatenate([-c * S1, c * (S1 + e * S2), 0 * o])  # to a change in Θ
            matrix[:, self._n : 2 * self._n] += np.outer(response, self._beta * self._weights())
        return max(spectral_abscissa(matrix, min(self.xi, self.eta, self.delta)), -self.eta)

    def coverage(self) -> float:
        """The immunised share of the population: the mean of `gamma`."""
        return float(np.sum(self.degrees.p * np.asarray(self.gamma)))

    def immunised(self, coverage: float, strategy: Strategy = "targeted") -> Self:
        """A copy whose `gamma` covers a share `coverage` of the population.

        "proportional" treats all degrees alike. "targeted" works down from the highest degree, and
        covers the last one that it reaches in part.
        """
        if strategy not in ("targeted", "proportional"):
            raise ValueError(unknown("strategy", strategy, ["targeted", "proportional"]))
        if not 0 <= coverage <= 1:
            raise ValueError(f"coverage = {coverage} is not allowed. Give a fraction from 0 to 1.")
        if strategy == "proportional" or coverage in (0, 1):
            return self.replace(gamma=coverage)
        order = np.argsort(-self.degrees.k)
        shares = self.degrees.p[order]
        left = coverage - np.r_[0, np.cumsum(shares[:-1])]  # on reaching each degree
        gamma = np.empty(self._n)
        whole = (left > 0).astype(float)
        gamma[order] = np.divide(left, shares, out=whole, where=(left > 0) & (left < shares))
        return self.replace(gamma=gamma)

    def coverage_needed(
        self,
        strategy: Strategy = "targeted",
        goal: Literal["elimination", "threshold"] = "elimination",
    ) -> float:
        """The coverage above which `immunised` meets a goal; 0 if it is met with none.

        "threshold" is R0 < 1. "elimination" also leaves no endemic state, which takes more where
        the bifurcation is backward. Either replaces the present `gamma`.
        """
        if goal not in ("elimination", "threshold"):
            raise ValueError(unknown("goal", goal, ["elimination", "threshold"]))

        def excess(coverage: float) -> float:
            model = self.immunised(coverage, strategy)
            peaks = model._monotone_pieces() if goal == "elimination" else []
            return max([model.r0(), *(model.gain(math.exp(log)) for log in peaks)]) - 1

        with overflow_refused("The equilibria"):
            return brentq(excess, 0, 1, xtol=1e-300, maxiter=2000) if excess(0) > 0 else 0.0

    @property
    def _n(self) -> int:
        return len(self.degrees.k)

    @property
    def _beta(self) -> float:
        """The mean transmission rate of a case."""
        return self.p * self.beta1 + (1 - self.p) * self.beta2

    def _weights(self) -> Array:
        """Each degree's weight in Θ."""
        psi = self.degrees.k if self.psi is None else np.asarray(self.psi)
        return psi * self.degrees.p / self.degrees.mean

    def _theta(self, I1: Array, I2: Array) -> Array:
        weights = self._weights()
        return self.beta1 * total(weights, I1) + self.beta2 * total(weights, I2)  # (2)

    def _force(self, y: Array) -> Array:
        _, _, I1, I2, _ = self._split(y)
        return self._exposure(y) * self._theta(I1, I2)

    def _exposure(self, y: Array | None = None) -> Array:
        """k(1 − γ_k), shaped to broadcast with the parts of `y`."""
        k = self.degrees.k if y is None else column(self.degrees.k, y)
        if isinstance(self.gamma, PerDegree):
            return k * (1 - np.asarray(self.gamma).reshape(k.shape))
        return k * (1 - self.gamma)

    def _at_risk(self, x: Array) -> Array:
        """S2 + S1/ε at rest under the force of infection x. This is δηΔ in (15)."""
        if self.delta == 0:
            raise ValueError(
                "With delta = 0 immunity never ends, so every state without infection is an "
                "equilibrium. Give a delta above 0, or follow one outbreak with solve."
            )
        share = self.q * x / (self.xi + x)  # of all infections, those that come from S1
        return 1 / (1 - share + self.epsilon * (share + x / self.eta + x / self.delta))

    def _state_at(self, theta: float) -> Array:
        """Equations (10)-(14), in a form that takes no difference of nearly equal numbers."""
        x = self._exposure() * theta
        at_risk = self._at_risk(x)
        incidence = self.epsilon * x * at_risk
        S1 = self.q * incidence / (self.xi + x)
        S2 = at_risk * ((self.xi + (1 - self.q) * x) / (self.xi + x))
        I, R = incidence / self.eta, incidence / self.delta
        return self._join(S1, S2, self.p * I, (1 - self.p) * I, R)

    def _monotone_pieces(self) -> list[float]:
        """Values of log Θ that span every root, and between which `gain` only rises or falls.

        Each degree's term has one peak at most, at the same force of infection. So the sum can turn
        only between the Θ at which the highest and the lowest degree reach it. Splitting there
        separates two roots however close they are.
        """
        self._at_risk(np.zeros(1))  # refuses delta = 0
        c, weights = self._exposure(), self._weights()
        top = 2 * self._beta * weights.sum()  # Θ is half of this when everyone is infected
        c, weights = c[c * weights > 0], weights[c * weights > 0]
        if top < 1e-300 or c.size == 0:
            return []
        lift = self.q * (1 - self.epsilon) * self.xi
        drag = self.epsilon * (1 / self.eta + 1 / self.delta)
        peak = math.sqrt(lift / drag) - self.xi  # above 0 in case (iii) of Theorem 3.1

        def slope(log: float) -> float:
            x = c * math.exp(log)
            return weights @ ((c * self._at_risk(x)) ** 2 * (lift / (self.xi + x) ** 2 - drag))

        turns = []
        if peak > 0:
            first, last = np.log([peak / c.max(), peak / c.min()])
            turns = crossings(slope, np.arange(first - 0.1, last + 0.1, 0.04))
        return [LOG_TINY, *(log for log in turns if LOG_TINY < log < math.log(top)), math.log(top)]
