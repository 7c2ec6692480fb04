"""The edge-based SEIR model of Huo, Yang and Xiang."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator
from scipy.optimize import brentq

from stibook.models.base import Array, Batch, Model, overflow_refused, spectral_abscissa
from stibook.models.derivatives import jacobian
from stibook.models.fields import field, rate
from stibook.models.generating import Fractions, Start, start
from stibook.networks.degrees import Degrees

_MAX_DEGREES = 100_000  # different ones: every step of a solve sums over them all
_SEEDS = [f"{state}_{sex}_init" for sex in "fm" for state in "eir"]


def _fraction(meaning: str, symbol: str) -> Any:
    return field(f"{meaning} at time 0", "fraction", symbol=symbol, ge=0, le=1)


class FinalSize(NamedTuple):
    """The fractions of women and of men whom the outbreak infects."""

    f: float
    m: float


class EdgeSEIR(Model):
    """One outbreak on a fixed random network of women (f) and men (m): equations (2.6).

    `beta_xy` is transmission from sex x to sex y, along one partnership. An initial fraction is
    one number, or one for each of the sex's `degrees.k`; everyone else is susceptible.

    The outputs are fractions of each sex, with `theta_f` and `theta_m`: the chance that a given
    partner has not yet transmitted to a woman, or to a man. The state is θ, φ_E, φ_I, E, I and R
    for women, then for men, where φ_X is the chance that a partner of that sex is in state X
    and has not transmitted.
    """

    _closed_forms = (*Model._closed_forms, "leading_eigenvalue", "final_size")
    _analytic = True

    beta_fm: float = rate("transmission from a woman to a man", r"\beta_{FM}")
    beta_mf: float = rate("transmission from a man to a woman", r"\beta_{MF}")
    gamma_f: float = rate("recovery, women", r"\gamma_F")
    gamma_m: float = rate("recovery, men", r"\gamma_M")
    nu_f: float = rate("end of latency, women", r"\nu_F", gt=0)
    nu_m: float = rate("end of latency, men", r"\nu_M", gt=0)
    degrees_f: Degrees = field("women's numbers of partners", "a Degrees", symbol="P_F(k)")
    degrees_m: Degrees = field("men's numbers of partners", "a Degrees", symbol="P_M(k)")
    e_f_init: Fractions = _fraction("exposed women", "E_F(0)")
    i_f_init: Fractions = _fraction("infectious women", "I_F(0)")
    r_f_init: Fractions = _fraction("recovered women", "R_F(0)")
    e_m_init: Fractions = _fraction("exposed men", "E_M(0)")
    i_m_init: Fractions = _fraction("infectious men", "I_M(0)")
    r_m_init: Fractions = _fraction("recovered men", "R_M(0)")

    @field_validator(*_SEEDS, mode="wrap")
    @classmethod
    def _one_or_many(cls, value: Any, usual: Callable[[Any], Any], info: ValidationInfo) -> Any:
        if isinstance(value, float) or not np.iterable(value) or isinstance(value, str):
            return usual(value)
        return cls._per_degree(str(info.field_name), value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for names, degrees in [(_SEEDS[:3], self.degrees_f), (_SEEDS[3:], self.degrees_m)]:
            if len(degrees.k) > _MAX_DEGREES:
                raise ValueError(
                    f"{degrees} has {len(degrees.k):,} different degrees. "
                    f"Give at most {_MAX_DEGREES:,}."
                )
            total: Any = 0.0
            for name in names:
                value = getattr(self, name)
                if isinstance(value, tuple):
                    value = np.array(value)
                    if len(value) != len(degrees.k):
                        raise ValueError(
                            f"{name} has {len(value)} values for {len(degrees.k)} degrees. "
                            "Give one fraction, or one for each degree."
                        )
                total = total + value
            most = total if isinstance(total, float) else total.max()
            if most > 1 + 1e-12:
                raise ValueError(
                    f"{' + '.join(names)} comes to {most:.12g}, which is more than everyone. "
                    "Lower them to a sum of 1 at most."
                )
        if (self.degrees_f.mean == 0) != (self.degrees_m.mean == 0):
            raise ValueError(
                f"Women have {self.degrees_f.mean:g} partners on average and men have "
                f"{self.degrees_m.mean:g}. Give partners to both sexes, or to neither."
            )
        return self

    def _starts(self) -> tuple[Start, Start]:
        return (
            start(self.degrees_f, self.e_f_init, self.i_f_init, self.r_f_init),
            start(self.degrees_m, self.e_m_init, self.i_m_init, self.r_m_init),
        )

    def _sexes(self) -> tuple["OneSex", "OneSex"]:
        women, men = self._starts()
        return (
            OneSex(self.beta_fm, self.gamma_f, self.nu_f, women),
            OneSex(self.beta_mf, self.gamma_m, self.nu_m, men),
        )

    def initial_state(self) -> Array:
        f, m = self._starts()
        return np.array([1.0, *f.edges[:2], *f.people, 1.0, *m.edges[:2], *m.people])

    def rhs(self, y: Array) -> Array:
        return _Equations(*self._sexes()).rhs(y)

    def outputs(self, y: Array) -> dict[str, Array]:
        return _Equations(*self._sexes()).outputs(y)

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Batch:
        if (cls.rhs, cls.outputs) != (EdgeSEIR.rhs, EdgeSEIR.outputs):  # a subclass's own
            return super().stack(models)
        women, men = zip(*(model._sexes() for model in models), strict=True)
        return _Equations(OneSex.stack(women), OneSex.stack(men))

    def infected_states(self) -> list[int]:
        return [1, 2, 7, 8]

    def new_infections(self, y: Array) -> Array:
        f, m = self._starts()
        into_f = self.beta_mf * y[8] * f.slopes(y[0])[1]
        into_m = self.beta_fm * y[2] * m.slopes(y[6])[1]
        return np.array([into_f, 0 * into_f, into_m, 0 * into_m])

    def countable_flows(self, y: Array) -> dict[str, Array]:
        (f, m), change = self._starts(), self.rhs(y)
        return {  # the fall in each S, which is a function of θ
            "incidence_f": -change[0] * f.slopes(y[0])[0],
            "incidence_m": -change[6] * m.slopes(y[6])[0],
        }

    def check_successor(self, later: Self) -> None:
        for name in ["degrees_f", "degrees_m"]:
            if getattr(later, name) != getattr(self, name):
                raise ValueError(
                    f"{name} cannot change during a run, since this model's network is fixed. "
                    "Change a rate, or solve another model from time 0."
                )

    def resolution(self) -> Array:
        # Infection is followed to far below the seed.
        f, m = self._starts()
        seed = min(f.seed, m.seed, 0.1)
        if seed < 1e-120:
            raise ValueError(
                f"A seed of {seed:g} is too small to integrate. Give 0, or 1e-120 or more."
            )
        small = 1e-11 * seed
        return np.array([1e-12, small, small, small, small, small] * 2)

    def r0(self) -> float:
        """The reproduction number (3.2), which counts only the initially susceptible.

        With no one exposed, infectious or recovered at time 0, this is the paper's R̂0.
        """
        f, m = (s.transmissibility * s.start.slopes.c[1].sum() for s in self._sexes())
        return math.sqrt(f) * math.sqrt(m)

    def final_size(self) -> FinalSize:
        """The fraction of each sex ever infected, (3.3) and (3.4).

        It counts the initially exposed and infectious, but not the initially recovered. With
        nobody infected it is 0; the last row of `equilibria` then ends a vanishingly small seed.
        """
        (f, m), (u_f, u_m) = self._sexes(), self._ends()[0]
        return FinalSize(f.ever_infected(u_f), m.ever_infected(u_m))

    def disease_free_state(self) -> Array:
        """θ = 1, with everyone who is not susceptible counted as recovered."""
        f, m = (sum(sex.people) for sex in self._starts())
        return np.array([1.0, 0, 0, 0, 0, f, 1, 0, 0, 0, 0, m])

    def rest_points(self) -> list[Array]:
        """The end of the outbreak. With no seed: the start, and a second end if R0 > 1."""
        f, m = self._sexes()
        return [np.array([*f.at_rest(u_f), *m.at_rest(u_m)]) for u_f, u_m in self._ends()]

    def leading_eigenvalue(self, y: Array) -> float:
        """From the φ_E and φ_I block, whose spectrum is that of the reduced system (3.5).

        The other eigenvalues belong to conserved sums, or to states that feed nothing back.
        """
        edges = self.infected_states()
        with overflow_refused("The stability"):
            block = jacobian(self.rhs, y)[np.ix_(edges, edges)]
        exits = [x for sex in self._sexes() for x in (sex.nu, sex.beta + sex.gamma) if x]
        return spectral_abscissa(block, slowest=min(exits))

    def _ends(self) -> list[tuple[float, float]]:
        """The values of 1 - θ_F and 1 - θ_M at rest, smallest first.

        The round trip from men to women and back is increasing and concave, so its gain falls
        as 1 - θ_M rises, and passes 1 once at most.
        """
        f, m = self._sexes()

        def log_gain(log_u: float) -> float:
            back = f.passed_on(m.passed_on(math.exp(log_u)))
            return math.log(back) - log_u if back > 0 else -math.inf

        seeded = f.passed_on(m.passed_on(0)) > 0
        roots = [] if seeded else [0.0]
        lowest, highest = math.log(1e-300), math.log(2)
        if (seeded or self.r0() > 1) and log_gain(lowest) > 0:
            log_u = brentq(log_gain, lowest, highest, xtol=1e-15, maxiter=500)
            roots.append(min(math.exp(log_u), 1))
        return [(m.passed_on(u_m), u_m) for u_m in roots or [0.0]]


class OneSex(NamedTuple):
    """One sex: its rates, of which `beta` is to the other sex, and how it starts."""

    beta: Any
    gamma: Any
    nu: Any
    start: Start

    def rhs(self, y: Array, force: Array) -> list[Array]:
        """(2.6) for one sex, where `force` is the other sex's β φ_I.

        E has its own equation, because 1 - S - I - R would lose a small outbreak in rounding.
        """
        theta, phi_E, phi_I, E, I, _ = y
        fall_in_S, fall_in_phi_S = force * self.start.slopes(theta)
        return [
            -force,  # θ
            fall_in_phi_S - self.nu * phi_E,  # φ_E
            self.nu * phi_E - (self.gamma + self.beta) * phi_I,  # φ_I
            fall_in_S - self.nu * E,  # E
            self.nu * E - self.gamma * I,  # I
            self.gamma * I,  # R
        ]

    @property
    def transmissibility(self) -> float:
        """β/(β + γ): the chance of transmitting to a given partner before recovering."""
        return 1 / (1 + self.gamma / self.beta) if self.beta else 0.0

    def passed_on(self, u: float) -> float:
        """The other sex's 1 - θ at rest, if this sex's is u."""
        return self.transmissibility * self.infected_edges(u)

    def infected_edges(self, u: float) -> float:
        return sum(self.start.edges[:2]) + float(self.start.susceptible.drop(u)[1])

    def ever_infected(self, u: float) -> float:
        return min(sum(self.start.people[:2]) + float(self.start.susceptible.drop(u)[0]), 1.0)

    def at_rest(self, u: float) -> list[float]:
        infected, immune = self.ever_infected(u), self.start.people[2]
        if self.gamma > 0:
            return [1 - u, 0, 0, 0, 0, immune + infected]
        waiting = 0 if self.beta else self.infected_edges(u)
        return [1 - u, 0, waiting, 0, infected, immune]  # nobody recovers

    @classmethod
    def stack(cls, members: Sequence[Self]) -> Self:
        beta, gamma, nu, starts = zip(*members, strict=True)
        return cls(np.array(beta), np.array(gamma), np.array(nu), Start.stack(starts))


class _Equations(NamedTuple):
    """Both sexes. The rates are numbers for one model, and arrays for a batch."""

    f: OneSex
    m: OneSex

    def rhs(self, y: Array) -> Array:
        on_women, on_men = self.m.beta * y[8], self.f.beta * y[2]
        return np.array([*self.f.rhs(y[:6], on_women), *self.m.rhs(y[6:], on_men)])

    def outputs(self, y: Array) -> dict[str, Array]:
        theta_f, _, _, E_f, I_f, R_f, theta_m, _, _, E_m, I_m, R_m = y
        women = {"S_f": self.f.start.susceptible(theta_f)[0], "E_f": E_f, "I_f": I_f, "R_f": R_f}
        men = {"S_m": self.m.start.susceptible(theta_m)[0], "E_m": E_m, "I_m": I_m, "R_m": R_m}
        return women | men | {"theta_f": theta_f, "theta_m": theta_m}
