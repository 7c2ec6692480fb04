"""Claims of Section 5, on the printed network and on the one that we infer.

The paper prints no initial state, so statements about its curves are tested where they settle.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import DegreeSIRS
from stibook.papers.liu import inferred, printed
from stibook.papers.relations import above, below

from .trials import schemes

_XI = (0.01, 0.1, 0.9)
_VISIBLE = 0.01  # the least difference that a plot shows, as a share of its range


def _at_rest(m: DegreeSIRS, k: int) -> "pd.Series[float]":
    return m.equilibria(stability=False, by_degree=True).xs(k, level="k").iloc[-1]


def _prevalence(m: DegreeSIRS) -> float:
    return m.equilibria(stability=False)["prevalence"].iloc[-1]


def _by_xi(m: DegreeSIRS, column: str) -> dict[str, float]:
    return {f"ξ = {xi}": _at_rest(m.replace(xi=xi), 40)[column] for xi in _XI}


def _spread_over_xi(m: DegreeSIRS) -> float:
    """As a share of the highest level, which an axis from 0 must at least reach."""
    levels = [*_by_xi(m, "prevalence").values()]
    return float(np.ptp(levels) / max(levels))


def _doubled(m: DegreeSIRS) -> Value:
    names = {"β₁": "beta1", "β₂": "beta2", "η": "eta"}
    return {s: m.replace(**{x: 2 * getattr(m, x)}).r0() / m.r0() for s, x in names.items()}


def _prevalence_left(m: DegreeSIRS) -> Value:
    return {name: _prevalence(scheme) / _prevalence(m) for name, scheme in schemes(m).items()}


def _steps(values: Any) -> Any:
    """From each value to the next, as a share of the largest."""
    return np.diff([*values.values()]) / max(values.values())


def _levels_off(values: Any) -> bool:
    first, second = np.abs(np.diff([*values.values()]))
    return bool(second < first / 2)


_FALLS = Relation("falls", lambda v: (_steps(v) < -_VISIBLE).all())
_RISES = Relation("rises", lambda v: (_steps(v) > _VISIBLE).all())
_INFERRED = Reading("exponent 3 on degrees 1 to 100", inferred)
_LOWERS = "control means lowering, as in Section 4.2; the share of the prevalence that is left"
_claim = partial(Claim, scenario=printed, readings=(_INFERRED,))
_figure1 = partial(_claim, place="Figure 1", section="classes")
_figure2 = partial(_claim, place="Figure 2", section="xi")
_figure4 = partial(_claim, place="Figure 4", section="immunisation")


def _xi_claim(verb: str, *, column: str, direction: Relation) -> Claim:
    return _figure2(
        id=f"xi-{verb}-{column.lower()}",
        statement=f"A larger ξ {verb} S_{column[1]}k at k = 40",
        printed=direction,
        compute=partial(_by_xi, column=column),
    )


CLAIMS = (
    _claim(
        id="r0",
        place="Section 5",
        section="network",
        statement="R0 with the values of Section 5",
        printed="1.9417",
        compute=DegreeSIRS.r0,
    ),
    _claim(
        id="persists",
        place="Section 5",
        section="classes",
        statement="The infection persists; prevalence at the endemic state",
        printed=above(0),
        compute=_prevalence,
    ),
    _figure1(
        id="i2-above-i1",
        statement="I_2k ends above I_1k; the least ratio at k = 5, 40 and 95",
        printed=above(1),
        compute=lambda m: min(_at_rest(m, k)["I2"] / _at_rest(m, k)["I1"] for k in (5, 40, 95)),
    ),
    _figure1(
        id="high-degrees-alike",
        statement="Degrees 40 and 95 differ little; the share infected in the end",
        printed=Relation("close (we allow half the gap from 5 to 40)", _levels_off),
        compute=lambda m: {f"k = {k}": _at_rest(m, k)["prevalence"] for k in (5, 40, 95)},
    ),
    _xi_claim("lowers", column="S1", direction=_FALLS),
    _xi_claim("raises", column="S2", direction=_RISES),
    _figure2(
        id="xi-leaves-infected",
        statement="ξ does not affect the infected; the range of their final levels at k = 40, as a "
        "share of the highest",
        printed=below(_VISIBLE, "no effect (we allow 1%, which a plot would not show)"),
        compute=_spread_over_xi,
    ),
    _claim(
        id="r0-directions",
        place="Figure 3",
        section="sensitivity",
        statement="R0 rises with β₁ and β₂, and falls with η; the factor when each is doubled",
        printed=Relation("rises, rises, falls", lambda v: min(v["β₁"], v["β₂"]) > 1 > v["η"]),
        compute=_doubled,
        readings=(),
    ),
    _figure4(
        id="both-schemes-control",
        statement="Both schemes can control the spread, which in Section 4.1 means R0 < 1; R0 "
        "under each",
        printed=Relation("both below 1", lambda v: max(v.values()) < 1),
        compute=lambda m: {name: scheme.r0() for name, scheme in schemes(m).items()},
        readings=(
            _INFERRED,
            Reading(_LOWERS, compute=_prevalence_left),
            Reading(f"the same, with {_INFERRED.name}", inferred, _prevalence_left),
        ),
    ),
    _figure4(
        id="targeted-beats-proportional",
        statement="The targeted scheme has the better effect; the final prevalence",
        printed=_FALLS,
        compute=lambda m: {x: _prevalence(y) for x, y in ({"none": m} | schemes(m)).items()},
    ),
)
