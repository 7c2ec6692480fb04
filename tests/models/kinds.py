"""The five models, described so that one test can run on all of them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from stibook import Degrees
from stibook.models import DegreeSIRS, DemographicSEIS, EdgeSEIR, ExternalSourceSI, TwoSexSIRS
from stibook.models.base import Model
from stibook.models.derivatives import jacobian


@dataclass(frozen=True)
class Kind:
    """An example above its threshold, with no value at zero, and what its fields are.

    `totals` gives, for a run, each sum of compartments with the least and most that it can be.
    `closed` removes what rules out a disease-free state, and `mirror` pairs women's fields with
    men's.
    """

    example: Model
    transmission: tuple[str, ...]
    other_rates: tuple[str, ...]
    seeds: tuple[str, ...]
    totals: Callable
    people: tuple[str, ...] = ()
    closed: dict = field(default_factory=dict)
    mirror: dict = field(default_factory=dict)

    @property
    def rates(self):
        return self.transmission + self.other_rates

    @property
    def numbers(self):
        return [name for name, value in self.example if isinstance(value, float)]


def scaled(model, names, factor):
    return model.replace(**{name: factor * getattr(model, name) for name in names})


def imbalance(model, y):
    """The largest rate of change at `y`, relative to the flows that make it up."""
    with np.errstate(all="ignore"):
        flows = np.abs(jacobian(model.rhs, y)) @ np.abs(y)
        return np.max(np.abs(model.rhs(y)) / np.maximum(flows, 1e-290))


def _relaxing(run, columns, recruitment, mu, extra_deaths):
    """N' = Λ - μN - (deaths from infection), so N lies between two known curves."""
    total, t = run[list(columns)].sum(axis=1).to_numpy(), run.index.to_numpy()
    with np.errstate(over="ignore"):
        low, high = (
            total[0] * np.exp(-rate * t) - recruitment * (np.expm1(-rate * t) / rate)
            for rate in (mu + extra_deaths, mu)
        )
    return total, low, high


def _two_sex_totals(m, run):
    for k in "fm":
        rates = (getattr(m, f"{name}_{k}") for name in ["recruitment", "mu", "delta"])
        yield _relaxing(run, [f"{state}_{k}" for state in "SIR"], *rates)


def _external_totals(m, run):
    yield _relaxing(run, ["S_m", "I_m"], m.recruitment1, m.mu, m.d1)
    yield _relaxing(run, ["S_f", "I_f"], m.recruitment2, m.mu, m.d2)


def _adding_to_one(*groups):
    return lambda _, run: [(run[columns].sum(axis=1).to_numpy(), 1, 1) for columns in groups]


def _both(*names):
    return tuple(name.replace("?", k) for name in names for k in "fm")


def _pairs(*names):
    return {name.replace("?", "f"): name.replace("?", "m") for name in names}


FEW = Degrees([1, 2, 5], [5, 3, 2])

# fmt: off
KINDS = {
    "TwoSexSIRS": Kind(
        TwoSexSIRS(
            beta_ff=0.3, beta_mm=0.9, beta_fm=0.8, beta_mf=1.1, recruitment_f=40, recruitment_m=50,
            mu_f=0.1, mu_m=0.12, gamma_f=0.5, gamma_m=0.6, delta_f=0.05, delta_m=0.07,
            theta_f=0.2, theta_m=0.3, n_f_init=500, n_m_init=600, i_f_init=5, i_m_init=8,
            r_f_init=3, r_m_init=2,
        ),
        transmission=("beta_ff", "beta_mm", "beta_fm", "beta_mf"),
        other_rates=_both("recruitment_?", "mu_?", "gamma_?", "delta_?", "theta_?"),
        seeds=_both("i_?_init"),
        people=_both("recruitment_?", "n_?_init", "i_?_init", "r_?_init"),
        totals=_two_sex_totals,
        mirror={"beta_fm": "beta_mf"} | _pairs(
            "beta_??", "recruitment_?", "mu_?", "gamma_?", "delta_?", "theta_?",
            "n_?_init", "i_?_init", "r_?_init",
        ),
    ),
    "ExternalSourceSI": Kind(
        ExternalSourceSI(
            recruitment1=50, recruitment2=40, beta1=3, beta2=2, beta3=0.01, beta4=0.02, mu=0.3,
            d1=0.5, d2=0.4, s_m_init=200, i_m_init=5, s_f_init=100, i_f_init=8,
        ),
        transmission=("beta1", "beta2"),
        other_rates=("recruitment1", "recruitment2", "beta3", "beta4", "mu", "d1", "d2"),
        seeds=_both("i_?_init"),
        people=("recruitment1", "recruitment2", *_both("s_?_init", "i_?_init")),
        totals=_external_totals,
        closed={"beta3": 0, "beta4": 0},
        mirror={"recruitment2": "recruitment1", "beta2": "beta1", "beta4": "beta3", "d2": "d1"}
        | _pairs("s_?_init", "i_?_init"),
    ),
    "EdgeSEIR": Kind(
        EdgeSEIR(
            beta_fm=0.8, beta_mf=1.1, gamma_f=0.3, gamma_m=0.4, nu_f=0.7, nu_m=0.9,
            degrees_f=FEW, degrees_m=Degrees([1, 4], [3, 2]), e_f_init=0.01, i_f_init=0.02,
            r_f_init=0.03, e_m_init=0.015, i_m_init=0.005, r_m_init=0.01,
        ),
        transmission=("beta_fm", "beta_mf"),
        other_rates=_both("gamma_?", "nu_?"),
        seeds=_both("e_?_init", "i_?_init"),
        totals=_adding_to_one(*([f"{state}_{k}" for state in "SEIR"] for k in "fm")),
        mirror={"beta_fm": "beta_mf"}
        | _pairs("gamma_?", "nu_?", "degrees_?", "e_?_init", "i_?_init", "r_?_init"),
    ),
    "DegreeSIRS": Kind(
        DegreeSIRS(
            beta1=0.2, beta2=0.6, xi=0.1, epsilon=0.7, eta=0.4, delta=0.3, p=0.4, q=0.2,
            degrees=FEW, gamma=0.1, s1_init=0.1, i1_init=0.01, i2_init=0.02, r_init=0.03,
        ),
        transmission=("beta1", "beta2"),
        other_rates=("xi", "eta", "delta"),
        seeds=("i1_init", "i2_init"),
        totals=_adding_to_one(["S1", "S2", "I1", "I2", "R"]),
    ),
    "DemographicSEIS": Kind(
        DemographicSEIS(
            recruitment=50, mu=0.1, gamma=0.4, tau=0.5, omega=0.7, degrees=FEW,
            e_init=0.01, i_init=0.02,
        ),
        transmission=("tau",),
        other_rates=("recruitment", "mu", "gamma", "omega"),
        seeds=("e_init", "i_init"),
        people=("recruitment",),
        totals=lambda m, run: [_relaxing(run, "SEI", m.recruitment, m.mu, 0)],
    ),
}
# fmt: on


def check_run(kind, model, run):
    """No compartment is negative, and every total is conserved or within its bounds."""
    assert np.isfinite(run.to_numpy()).all()
    assert (run.to_numpy() >= 0).all()
    for total, low, high in kind.totals(model, run):
        slack = 1e-7 * total + 1e-12 * np.max(high)
        assert (low - slack <= total).all(), (total, low)
        assert (total <= high + slack).all(), (total, high)
