"""Claims of Section 5, on the printed network and on the one that we infer.

The paper prints no initial state, so statements about its curves are tested where they settle.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import DegreeSIRS
from stibook.papers.liu.inputs import inferred, printed
from stibook.papers.relations import above, below

_XI = (0.01, 0.1, 0.9)


def _at_rest(m: DegreeSIRS, k: int) -> "pd.Series[float]":
    return m.equilibria(stability=False, by_degree=True).xs(k, level="k").iloc[-1]


def _prevalence(m: DegreeSIRS) -> float:
    return m.equilibria(stability=False)["prevalence"].iloc[-1]


def _by_xi(m: DegreeSIRS, column: str) -> dict[str, float]:
    return {f"ξ = {xi}": _at_rest(m.replace(xi=xi), 40)[column] for xi in _XI}


def _spread_over_xi(m: DegreeSIRS) -> float:
    return float(np.ptp([*_by_xi(m, "prevalence").values()]))


def _doubled(m: DegreeSIRS) -> Value:
    names = {"β₁": "beta1", "β₂": "beta2", "η": "eta"}
    return {s: m.replace(**{x: 2 * getattr(m, x)}).r0() / m.r0() for s, x in names.items()}


def _schemes(m: DegreeSIRS) -> Value:
    gammas = {"none": 0, "proportional": 0.2, "targeted": m.degrees.k >= 10}
    return {name: _prevalence(m.replace(gamma=gamma)) for name, gamma in gammas.items()}


def _falls(values: Any) -> bool:
    return bool((np.diff([*values.values()]) < 0).all())


def _rises(values: Any) -> bool:
    return bool((np.diff([*values.values()]) > 0).all())


def _levels_off(values: Any) -> bool:
    first, second = np.abs(np.diff([*values.values()]))
    return bool(second < first / 2)


_INFERRED = Reading("exponent 3 on degrees 1 to 100", inferred)
_claim = partial(Claim, scenario=printed, readings=(_INFERRED,))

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
    _claim(
        id="i2-above-i1",
        place="Figure 1",
        section="classes",
        statement="I_2k ends above I_1k; the least ratio at k = 5, 40 and 95",
        printed=above(1),
        compute=lambda m: min(_at_rest(m, k)["I2"] / _at_rest(m, k)["I1"] for k in (5, 40, 95)),
    ),
    _claim(
        id="high-degrees-alike",
        place="Figure 1",
        section="classes",
        statement="Degrees 40 and 95 differ little; the share infected in the end",
        printed=Relation("close (we allow half the gap from 5 to 40)", _levels_off),
        compute=lambda m: {f"k = {k}": _at_rest(m, k)["prevalence"] for k in (5, 40, 95)},
    ),
    *(
        _claim(
            id=f"xi-{verb}-{column.lower()}",
            place="Figure 2",
            section="xi",
            statement=f"A larger ξ {verb} S_{column[1]}k at k = 40",
            printed=relation,
            compute=partial(_by_xi, column=column),
        )
        for verb, column, relation in [
            ("lowers", "S1", Relation("falls", _falls)),
            ("raises", "S2", Relation("rises", _rises)),
        ]
    ),
    _claim(
        id="xi-leaves-infected",
        place="Figure 2",
        section="xi",
        statement="ξ does not affect the infected; the range of their final share at k = 40",
        printed=below(1e-6, "0 (we allow 1e-6)"),
        compute=_spread_over_xi,
        readings=(
            _INFERRED,
            Reading(
                "no effect on the final share, to two decimals",
                compute=lambda m: round(_spread_over_xi(m), 2),
            ),
        ),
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
    _claim(
        id="targeted-beats-proportional",
        place="Figure 4",
        section="immunisation",
        statement="Both schemes can control the spread, and the targeted one does better. We read "
        "that as lowering the final prevalence, not as bringing R0 below 1",
        printed=Relation("falls", _falls),
        compute=_schemes,
    ),
)
