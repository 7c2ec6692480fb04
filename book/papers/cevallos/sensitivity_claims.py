"""Claims about the elasticities of R0 and of the endemic state: Figures 9-10."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from stibook import elasticities
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import TwoSexSIRS
from stibook.models.base import Array
from stibook.papers.cevallos import BETAS, hiv, women_to_men
from stibook.papers.relations import above, below, exactly

Quantity = Callable[[TwoSexSIRS], float]


def _curve(m: TwoSexSIRS, quantity: Quantity, name: str, at: Array) -> Array:
    return np.array([elasticities(m.replace(**{name: x}), quantity, [name])[name] for x in at])


def _r0_ratio(m: TwoSexSIRS) -> float:
    elasticity = elasticities(m, TwoSexSIRS.r0, BETAS)
    return float(elasticity["beta_mm"] / elasticity["beta_fm"])


def _largest_ratio_of_curves(m: TwoSexSIRS) -> float:
    at = np.geomspace(1e-4, 1, 41)
    within, across = (_curve(m, TwoSexSIRS.r0, beta, at) for beta in ["beta_mm", "beta_fm"])
    return float((within / across).max())


def _r0_curves(m: TwoSexSIRS, top: float) -> Array:
    return np.array([_curve(m, TwoSexSIRS.r0, b, np.linspace(top / 20, top, 20)) for b in BETAS])


def _bends_as_described(m: TwoSexSIRS, top: float = 1) -> int:
    bends = np.diff(_r0_curves(m, top), n=2)
    return int((bends[0] > 0).all() + (bends[1:] < 0).all(axis=1).sum())


def _infected_women(m: TwoSexSIRS) -> float:
    return float(m.rest_points()[-1][1])


def _infected_men(m: TwoSexSIRS) -> float:
    return float(m.rest_points()[-1][4])


def _least_same_sex_elasticity(m: TwoSexSIRS) -> float:
    """Over both panels and both same-sex rates, since the text could mean either rate."""
    mirrored = m.replace(beta_fm=m.beta_mf, beta_mf=m.beta_fm)
    low, high = np.linspace(0.05, 5, 34), np.linspace(0.8, 5, 22)
    curves = [
        _curve(m, _infected_men, "beta_mm", low),
        _curve(m, _infected_men, "beta_ff", high),
        _curve(mirrored, _infected_women, "beta_ff", low),
        _curve(mirrored, _infected_women, "beta_mm", high),
    ]
    return float(np.concatenate(curves).min())


def _elasticities_at_five(m: TwoSexSIRS) -> Value:
    return {
        b.replace("beta", "β"): _curve(m, _infected_men, b, np.array([5]))[0] for b in BETAS[:3]
    }


_BASELINES = (  # Figure 10 states none
    Reading("a baseline of Case 4 with a cross rate of 0.3"),
    Reading(
        "both one-sex numbers just above 1, and a cross rate of 0.3",
        women_to_men.replace(beta_ff=0.72, beta_mm=0.8),
    ),
)

_r0 = partial(Claim, place="Section 4.3, Figure 9", section="r0-elasticity", scenario=hiv)
_endemic = partial(
    Claim, place="Section 4.3, Figure 10", section="endemic-elasticity", scenario=women_to_men
)


def _threshold_claim(who: str, *, sex: str, r0: Quantity, printed: str) -> Claim:
    return _endemic(
        id=f"threshold-{who}",
        statement=f"The β_{sex}{sex} above which {who} sustain the infection alone",
        printed=printed,
        compute=lambda m: brentq(lambda x: r0(m.replace(**{f"beta_{sex}{sex}": x})) - 1, 0, 5),
    )


CLAIMS = (
    _r0(
        id="similar-rates",
        statement="The rates from women to men and from men to men are very similar: β_fm as a "
        "multiple of β_mm",
        printed=Relation("very similar (we allow a factor of 1.5)", lambda x: 1 / 1.5 < x < 1.5),
        compute=lambda m: m.beta_fm / m.beta_mm,
        readings=(Reading("β_mf is meant", compute=lambda m: m.beta_mf / m.beta_mm),),
    ),
    _r0(
        id="r0-elasticity-ratio",
        statement="The elasticity of R0 to β_mm, as a multiple of that to β_fm",
        printed=above(4, "over 4"),
        compute=_r0_ratio,
        choices=(
            Reading("no recovery, as in Section 4.1"),
            Reading("the recovery of (4.4)", hiv.replace(gamma_f=0.65, gamma_m=0.75)),
        ),
        readings=(
            Reading("the two rates are equal", hiv.replace(beta_fm=hiv.beta_mm)),
            Reading("the largest ratio of the two curves", compute=_largest_ratio_of_curves),
        ),
    ),
    _r0(
        id="r0-elasticities-rise",
        statement="Curves that rise all the way to β = 1",
        printed=exactly(4, "all 4"),
        compute=lambda m: (np.diff(_r0_curves(m, 1)) > 0).all(axis=1).sum(),
    ),
    _r0(
        id="r0-elasticities-bend",
        statement="Curves that bend as described: upward for β_ff, downward for the rest",
        printed=exactly(4, "all 4"),
        compute=_bends_as_described,
        choices=(
            Reading("the axis ends at 1"),
            Reading("the axis ends at 0.03", compute=partial(_bends_as_described, top=0.03)),
        ),
    ),
    _threshold_claim("women", sex="f", r0=TwoSexSIRS.r0_f, printed="0.694"),
    _threshold_claim("men", sex="m", r0=TwoSexSIRS.r0_m, printed="0.784"),
    _endemic(
        id="endemic-minimum",
        statement="More same-sex transmission can lower the number infected: the least elasticity "
        "at rates from 0.05 to 5",
        printed=below(0, "negative"),
        compute=_least_same_sex_elasticity,
        choices=_BASELINES,
    ),
    _endemic(
        id="endemic-elasticities-small",
        statement="The three elasticities of the infected men, each where its rate is 5",
        printed=Relation("alike and small (we allow 0.25)", lambda v: max(v.values()) < 0.25),
        compute=_elasticities_at_five,
        choices=_BASELINES,
    ),
)
