"""Claims about endemic states when all four routes are open: Proposition 3.7(3) and Table 3."""

import math
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import TwoSexSIRS
from stibook.papers.cevallos import case1, case3
from stibook.papers.relations import ALWAYS, EQUAL, above, below

from . import formulas
from .inputs import SAMPLE
from .theory_claims import EXCHANGED, stable_infected

# Table 3: the signs of α0, α1 and α2, which it equates with those of σ - 1, and the positive roots.
_ROOTS = {"+++": 1, "++−": 1, "+−−": 1, "+−+": 3, "−+−": 2, "−++": 2, "−−+": 2, "−−−": 0}


def table3() -> pd.DataFrame:
    """Table 3, and how many of the sampled models in each row have 0 and 1 interior equilibria."""
    found = Counter(
        ("".join("+" if sigma > 1 else "−" for sigma in formulas.sigmas(m)), _interior_count(m))
        for m in SAMPLE.around(case1)
    )
    return pd.DataFrame(
        {
            "signs of α₀ to α₃": " ".join(signs + "−"),
            **{
                f"σ{i}": "above 1" if sign == "+" else "below 1"
                for i, sign in zip("₀₁₂", signs, strict=True)
            },
            "positive roots": roots,
            "our sample: no endemic state": found[signs, 0],
            "our sample: one endemic state": found[signs, 1],
        }
        for signs, roots in _ROOTS.items()
    )


def _interior_count(m: TwoSexSIRS) -> int:
    """The equilibria with both sexes infected."""
    return sum(bool(y[1] > 0 and y[4] > 0) for y in m.rest_points())


def _cubic_root(m: TwoSexSIRS, exchange: bool = False, signs: bool = False) -> Value:
    roots, _ = formulas.cubic_roots(m, exchange=exchange, signs=signs)
    true = stable_infected(m, "m")
    return {"nearest root": min(roots, key=lambda root: abs(root - true)), "model": true}


def _meets_premise(m: TwoSexSIRS, mended: bool = False) -> bool:
    """Of Proposition 3.7(3): some σ exceeds 1, and a positive root of the cubic is in (5.37)."""
    (a1, a2, a3, a4), _ = formulas.coefficients(m, exchange=mended)
    low, high = sorted([a1 / a3, a2 / a4])
    roots, _ = formulas.cubic_roots(m, exchange=mended, signs=mended)
    return max(formulas.sigmas(m, exchange=mended)) > 1 and any(low < x < high for x in roots)


def _has_interior(m: TwoSexSIRS) -> bool:
    return _interior_count(m) > 0


def _no_root_is_a_state(m: TwoSexSIRS) -> bool:
    """By the mended cubic, since `rest_points` takes this threshold for granted."""
    return not (formulas.cubic_roots(m, exchange=True, signs=True)[1] > 0).any()


def _interior_roots(base: TwoSexSIRS) -> Value:
    women = [formulas.cubic_roots(m, exchange=True, signs=True)[1] for m in SAMPLE.around(base)]
    return {
        "most positive roots": max(len(i_f) for i_f in women),
        "most equilibria": max((i_f > 0).sum() for i_f in women),
    }


def _most_equilibria(base: TwoSexSIRS) -> int:
    cuts: list[dict[str, float]] = [{}, {"beta_fm": 0}, {"beta_fm": 0, "beta_mf": 0}]
    return max(len(m.replace(**cut).rest_points()) for m in SAMPLE.around(base) for cut in cuts)


def _sigma_test(m: TwoSexSIRS, exchange: bool = False) -> Value:
    largest = max(formulas.sigmas(m, exchange=exchange))
    return {"largest σ": largest, "interior equilibria": _interior_count(m)}


def _sigma0(m: TwoSexSIRS) -> float:
    return formulas.sigmas(m)[0]


def _sigma0_identity_holds(m: TwoSexSIRS) -> bool:
    r0, f, g = m.r0(), m.r0_f(), m.r0_m()
    return math.isclose(_sigma0(m), (r0 - f) * (r0 - g) / ((f - 1) * (g - 1)), rel_tol=1e-6)


def _each_sex_sustains(m: TwoSexSIRS) -> bool:
    return min(m.r0_f(), m.r0_m()) > 1


_tried = SAMPLE.tried
_claim = partial(Claim, section="equilibria", scenario=case1)

CLAIMS = (
    _claim(
        id="cubic-root",
        place="(5.38)-(5.43)",
        statement="The infected men at equilibrium solve the cubic; tried on Case 3",
        printed=EQUAL,
        scenario=case3,
        compute=_cubic_root,
        readings=(
            Reading(EXCHANGED, compute=partial(_cubic_root, exchange=True)),
            Reading(
                f"{EXCHANGED}, and four terms of the cubic with the opposite sign",
                compute=partial(_cubic_root, exchange=True, signs=True),
            ),
        ),
    ),
    _claim(
        id="cubic-leading-sign",
        place="(5.41), Table 3",
        statement="The sign (+1 or −1) of α₃ in the mended cubic; tried on Case 1",
        printed=below(0, "negative"),
        compute=lambda m: np.sign(formulas.cubic(m, exchange=True, signs=True)[3]),
    ),
    _claim(
        id="interior-exists",
        place="Proposition 3.7(3)",
        statement="A state with both sexes infected exists if some σ exceeds 1 and a positive root "
        "of the cubic lies within the bounds (5.37)",
        printed=ALWAYS,
        compute=_tried(_has_interior, given=_meets_premise),
        readings=(
            Reading(
                "the cubic is the mended one",
                compute=_tried(_has_interior, given=partial(_meets_premise, mended=True)),
            ),
            Reading(
                "men also sustain the infection alone, as where (5.37) is derived",
                compute=_tried(_has_interior, given=lambda m: m.r0_m() > 1 and _meets_premise(m)),
            ),
        ),
    ),
    _claim(
        id="none-below-threshold",
        place="Section 5",
        statement="When R0 < 1, there is no endemic state",
        printed=ALWAYS,
        compute=_tried(_no_root_is_a_state, given=lambda m: m.r0() < 1),
    ),
    _claim(
        id="three-interior-equilibria",
        place="Table 3, Section 5",
        statement="At most three equilibria have both sexes infected; holds by proof, since each "
        "is a root of a cubic",
        printed=Relation("up to 3", lambda v: v["most equilibria"] <= 3),
        compute=_interior_roots,
    ),
    _claim(
        id="six-equilibria",
        place="Section 5",
        statement="There are at most six equilibria; holds by proof, since to those three are "
        "added one without infection and at most one for each sex alone",
        printed=Relation("up to 6", lambda most: most <= 6),
        compute=_most_equilibria,
    ),
    _claim(
        id="sigma-rules-out",
        place="Table 3, last row",
        statement="Interior equilibria when every σ is below 1; tried on Case 3",
        printed=Relation("none", lambda v: v["largest σ"] >= 1 or not v["interior equilibria"]),
        scenario=case3,
        compute=_sigma_test,
        readings=(Reading(EXCHANGED, compute=partial(_sigma_test, exchange=True)),),
    ),
    _claim(
        id="sigma0-necessary",
        place="first remark of Section 3.2",
        statement="σ₀ where the interior equilibrium is unique; tried on Case 3",
        printed=above(1),
        scenario=case3,
        compute=_sigma0,
    ),
    _claim(
        id="sigma0-implied",
        place="second remark of Section 3.2",
        statement="That each sex sustains the infection alone does not imply σ₀ > 1 (our copy has "
        "“implies”, probably having lost a stroke)",
        printed=Relation("there are exceptions", lambda tally: tally["exceptions"] > 0),
        compute=_tried(lambda m: _sigma0(m) > 1, given=_each_sex_sustains),
    ),
    _claim(
        id="sigma0-identity",
        place="second remark of Section 3.2",
        statement="σ₀ follows from the three reproduction numbers",
        printed=ALWAYS,
        compute=_tried(_sigma0_identity_holds),
    ),
    _claim(
        id="sigma0-sufficient",
        place="second remark of Section 3.2",
        statement="σ₀ > 1 if each sex sustains the infection and the cross rates dominate",
        printed=ALWAYS,
        compute=_tried(
            lambda m: _sigma0(m) > 1,
            given=lambda m: _each_sex_sustains(m) and formulas.cross_rates_dominate(m),
        ),
    ),
)
