"""From a survey of numbers of partners to an outbreak, and to the coverage that prevents it."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator
from scipy.optimize import brentq

from stibook.claims import Paper
from stibook.files import DATA
from stibook.models.degree_sirs import DegreeSIRS, Strategy
from stibook.models.edge_seir import EdgeSEIR
from stibook.models.fields import field
from stibook.networks.degrees import MAX_DEGREE, Degrees

from .outbreak import OutbreakSettings, basic_r0
from .outbreak import at_least as at_least
from .outbreak import further_partners as further_partners
from .settings import WHERE, Listed, Where

EXAMPLE = DATA / "nhanes_partners.csv"

Balance = Literal["sizes", "women", "men"]

Weights = Annotated[
    Literal[False] | str | None,
    BeforeValidator(lambda x: x if str(x).lower() != "false" else False),
]

RULES: dict[Balance, str] = {
    "sizes": "keep both reports, and let the numbers of women and men differ",
    "women": "believe the women, and scale the men's numbers to their mean",
    "men": "believe the men, and scale the women's numbers to their mean",
}


class Settings(OutbreakSettings):
    """The parameters of the chapter."""

    column: str | None = field("the column of partners, if there are several", default=None)
    where: Where = WHERE
    weights: Weights = field("the column of survey weights, or false for none", default=None)
    missing: Listed = field("the numbers that are codes for no answer, or []", default=None)
    cap: int | None = field(
        "count anyone with more as having this many", "partners", ge=1, le=MAX_DEGREE, default=None
    )
    balance: Balance = field("how to make the two sexes' totals agree", default="sizes")


def balanced(f: Degrees, m: Degrees, rule: Balance) -> tuple[Degrees, Degrees]:
    """Women's and men's distributions under one of `RULES`."""
    for people, degrees in {"woman": f, "man": m}.items():
        if degrees.mean == 0:
            raise ValueError(
                f"No {people} in the survey has a partner, so nothing can spread. "
                "Check the column of partners."
            )
    if rule == "women":
        return f, _scaled(m, f.mean)
    return (_scaled(f, m.mean), m) if rule == "men" else (f, m)


def capped(degrees: Degrees, cap: int) -> Degrees:
    """The distribution once anyone with more than `cap` partners is counted as having `cap`."""
    return _merged(np.minimum(degrees.k, cap), degrees.p)


def _scaled(degrees: Degrees, mean: float) -> Degrees:
    """Everyone's number times one factor. At 2.3, three people in ten get 3 and the rest 2."""
    low, up = np.divmod(degrees.k * (mean / degrees.mean), 1)
    if low.max() >= MAX_DEGREE:
        raise ValueError(
            f"To balance the sexes, someone would need over {MAX_DEGREE:,} partners. Set a cap."
        )
    return _merged(np.r_[low, low + 1], np.r_[degrees.p * (1 - up), degrees.p * up])


def _merged(k: np.ndarray, shares: np.ndarray) -> Degrees:
    degrees, which = np.unique(k[shares > 0], return_inverse=True)
    return Degrees(degrees, np.bincount(which, shares[shares > 0]))


def everyone(model: EdgeSEIR) -> Degrees:
    """Both sexes together, in the numbers at which their totals of partners agree."""
    f, m = model.degrees_f, model.degrees_m
    return _merged(np.r_[f.k, m.k], np.r_[m.mean * f.p, f.mean * m.p])


def ever_infected(model: EdgeSEIR) -> float:
    """The final size as a share of `everyone`."""
    return float(
        np.average(model.final_size(), weights=[model.degrees_m.mean, model.degrees_f.mean])
    )


def immunised(model: EdgeSEIR, coverage: float, strategy: Strategy) -> EdgeSEIR:
    """A copy in which a share of `everyone` is immune, and the first cases are among the rest.

    "targeted" works down from those with most partners, whatever their sex.
    """
    people = everyone(model)
    immune = np.full(len(people.k), float(coverage))
    if strategy == "targeted" and coverage < 1:
        with_more = np.cumsum(people.p[::-1])[::-1] - people.p
        immune = np.clip((coverage - with_more) / people.p, 0, 1)
    changes = {}
    for sex in "fm":
        share = np.interp(getattr(model, f"degrees_{sex}").k, people.k, immune)
        changes[f"r_{sex}_init"] = share
        changes[f"i_{sex}_init"] = (1 - share) * getattr(model, f"i_{sex}_init")
    return model.replace(**changes)


def coverage_needed(model: EdgeSEIR, strategy: Strategy) -> float:
    """The coverage that brings R0 down to 1, or 0 if R0 is no higher."""
    if basic_r0(model) <= 1:
        return 0.0
    return brentq(lambda c: basic_r0(immunised(model, c, strategy)) - 1, 0, 1, xtol=1e-15)


def with_changing_partners(model: EdgeSEIR) -> DegreeSIRS:
    """The degree-class model for `everyone`, with the same R0 and one class of each kind."""
    values: dict[str, Any] = {
        **dict.fromkeys(["beta1", "beta2", "xi", "epsilon", "eta", "delta", "p"], 1.0),
        **dict.fromkeys(["q", "s1_init", "i1_init", "i2_init", "r_init"], 0.0),
    }
    unit = DegreeSIRS(degrees=everyone(model), **values)
    beta = basic_r0(model) / unit.r0()
    return unit.replace(beta1=beta, beta2=beta)


paper = Paper(
    title="R0, outbreak size and immunisation from your survey of numbers of partners",
    authors="",
    scenarios={},
    settings=Settings,
)
