"""The outbreak that the chapters on partners and on networks both follow."""

import numpy as np
import pandas as pd

from stibook.analysis.solving import solve
from stibook.models.base import Array
from stibook.models.edge_seir import EdgeSEIR
from stibook.models.fields import field, rate
from stibook.networks.degrees import Degrees

from .settings import DataSettings

_RATES = ["beta_fm", "beta_mf", "gamma_f", "gamma_m", "nu_f", "nu_m"]


class OutbreakSettings(DataSettings):
    """The course of an infection. The defaults are round numbers, and describe no real one."""

    beta_fm: float = rate("transmission from a woman to a partner", per="year", le=1e4, default=1.0)
    beta_mf: float = rate("transmission from a man to a partner", per="year", le=1e4, default=1.0)
    gamma_f: float = rate("recovery, women", per="year", ge=1e-4, le=1e4, default=1.0)
    gamma_m: float = rate("recovery, men", per="year", ge=1e-4, le=1e4, default=1.0)
    nu_f: float = rate("end of latency, women", per="year", ge=1e-4, le=1e4, default=12.0)
    nu_m: float = rate("end of latency, men", per="year", ge=1e-4, le=1e4, default=12.0)
    i_init: float = field("infectious at the start", "fraction", ge=0, le=1, default=0.01)
    duration: float | None = field(
        "how long to draw; without it, until the outbreak ends",
        "years",
        ge=1e-6,
        le=1e9,
        default=None,
    )

    def model(self, f: Degrees, m: Degrees) -> EdgeSEIR:
        """The edge-based model with these rates, for women's and men's numbers of partners."""
        rates = {name: getattr(self, name) for name in _RATES}
        start = {
            f"{state}_{sex}_init": self.i_init if state == "i" else 0.0
            for state in "eir"
            for sex in "fm"
        }
        return EdgeSEIR(degrees_f=f, degrees_m=m, **rates, **start)

    def rates(self) -> pd.DataFrame:
        """The rates for a table, and whether each was given or is a default."""
        rows = {
            name: (
                self.spec(name).meaning,
                getattr(self, name),
                "default"
                if getattr(self, name) == type(self).model_fields[name].default
                else "you",
            )
            for name in _RATES
        }
        columns = ["meaning", "per year", "set by"]
        return pd.DataFrame(rows.values(), pd.Index(list(rows), name="rate"), columns)

    def times(self, model: EdgeSEIR) -> Array:
        """Times up to `duration`, or until the infected are below a hundredth of their peak."""
        if self.duration is not None:
            return np.linspace(0, self.duration, 121)
        shortest = 1 / max(model.gamma_f, model.gamma_m)
        longest = 1 / min(model.gamma_f, model.gamma_m) + 1 / min(model.nu_f, model.nu_m)
        run = solve(model, np.r_[0, np.geomspace(shortest / 10, 1000 * longest, 120)])
        infected = run[["E_f", "I_f", "E_m", "I_m"]].sum(axis=1)
        going = run.index[infected > infected.max() / 100]
        return np.linspace(0, float(f"{max([longest, *going]):.2g}"), 121)


def basic_r0(model: EdgeSEIR) -> float:
    """R0 before anyone is infected. The model's own `r0` counts only those still susceptible."""
    return model.replace(i_f_init=0, i_m_init=0).r0()


def further_partners(degrees: Degrees) -> float:
    """⟨k(k − 1)⟩/⟨k⟩: how many other partners someone's partner has, on average."""
    k = degrees.k.astype(float)
    return float(k * (k - 1) @ degrees.p) / degrees.mean


def at_least(degrees: Degrees) -> tuple[Array, Array]:
    """Each number of partners from 1 up, and the share of people with at least that many."""
    order = np.argsort(degrees.k)
    k, tail = degrees.k[order], np.cumsum(degrees.p[order][::-1])[::-1]
    return k[k > 0].astype(float), tail[k > 0]
