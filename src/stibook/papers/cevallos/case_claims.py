"""Claims about the population and the four simulated cases: Figures 2-6."""

from functools import partial

from stibook.analysis.solving import solve
from stibook.claims import Claim, Reading, Relation, Tolerance, Value
from stibook.models import TwoSexSIRS
from stibook.papers.cevallos.formulas import one_sex_infected, one_way_infected
from stibook.papers.cevallos.inputs import (
    case1,
    case2,
    case2_corrected,
    case3,
    case3_corrected,
    case4,
    scenarios,
)
from stibook.papers.cevallos.theory_claims import restored, stable_level
from stibook.papers.relations import ALWAYS, below, exactly
from stibook.papers.sampling import spread, tally

_R0_KINDS = {
    "r0": ("R0", TwoSexSIRS.r0),
    "r0f": ("R0 among women alone", TwoSexSIRS.r0_f),
    "r0m": ("R0 among men alone", TwoSexSIRS.r0_m),
}


def _r0_claim(case: int, which: str, printed: str, *readings: Reading) -> Claim:
    statement, compute = _R0_KINDS[which]
    return Claim(
        id=f"case{case}-{which}",
        place=f"Case {case}",
        section=f"case{case}",
        statement=statement,
        printed=printed,
        scenario=scenarios[f"case{case}"],
        compute=compute,
        readings=readings,
    )


def _left_infected(m: TwoSexSIRS) -> int:
    return round(float(solve(m, [2000])[["I_f", "I_m"]].to_numpy().sum()))


def _dies_out_from_any_start(m: TwoSexSIRS) -> Value:
    """Each sex starts with 1 to 200 million people, of whom almost none to most are infected."""
    starts = spread([(1e6, 2e8), (1e6, 2e8), (1e-6, 1), (1e-6, 1)], 32)
    return tally(
        _left_infected(m.replace(n_f_init=f, n_m_init=g, i_f_init=x * f, i_m_init=y * g)) == 0
        for f, g, x, y in starts
    )


def _case4_limit(m: TwoSexSIRS, reading: bool = False, complete: bool = False) -> Value:
    if reading:
        women, men = one_sex_infected(m, "f"), one_way_infected(m, "m", complete=complete)
    else:
        women, men = one_way_infected(m, "f", exchange=False), one_sex_infected(m, "m")
    return {
        "women by formula": women,
        "women by model": stable_level(m, "I_f"),
        "men by formula": men,
        "men by model": stable_level(m, "I_m"),
    }


def _within_one_person(v: dict[str, float]) -> bool:
    return all(abs(v[f"{who} by formula"] - v[f"{who} by model"]) < 1 for who in ["women", "men"])


_ROUNDED_FF = Reading("β_ff = 0.104, which prints as 0.10", case1.replace(beta_ff=0.104))
_ROUNDED_MM = Reading("β_mm = 0.534, which prints as 0.53", case2_corrected)

CLAIMS = (
    *(
        Claim(
            id=f"population-{who}",
            place="Case 1",
            section="population",
            statement=f"The limiting number of {who}",
            printed=printed,
            scenario=case1,
            compute=partial(stable_level, column=f"S_{k}"),
            tolerance=Tolerance(500, "it is printed to the nearest thousand"),
            readings=(
                Reading(
                    f"Λ_{k} = {entering / 1000:g} thousand, which prints as {entering / 1000:.0f}",
                    case1.replace(**{f"recruitment_{k}": entering}),
                ),
            ),
        )
        for who, k, printed, entering in [
            ("women", "f", "89,433,000", 3_935_050),
            ("men", "m", "99,267,000", 3_375_080),
        ]
    ),
    _r0_claim(1, "r0", "0.98"),
    _r0_claim(1, "r0f", "0.15", _ROUNDED_FF),
    _r0_claim(1, "r0m", "0.65"),
    Claim(
        id="case1-extinction",
        place="Case 1, Figure 3",
        section="case1",
        statement="The infection dies out: people still infected after 2000 years",
        printed=below(1, "none"),
        scenario=case1,
        compute=_left_infected,
    ),
    Claim(
        id="case1-global",
        place="Case 1",
        section="case1",
        statement="The disease-free state is globally stable: nobody is infected after 2000 years, "
        "from starts with almost none to most of a sex infected",
        printed=ALWAYS,
        scenario=case1,
        compute=_dies_out_from_any_start,
    ),
    _r0_claim(
        2,
        "r0",
        "1.002",
        _ROUNDED_MM,
        Reading("β_ff = 0.104 and β_mm = 0.532", case2.replace(beta_ff=0.104, beta_mm=0.532)),
    ),
    _r0_claim(2, "r0f", "0.15", _ROUNDED_FF),
    _r0_claim(2, "r0m", "0.68"),
    Claim(
        id="case2-endemic",
        place="Case 2, Figure 4",
        section="case2",
        statement="Stable equilibria with infection",
        printed=exactly(1, "a unique one"),
        scenario=case2,
        compute=lambda m: len(m.equilibria().query("stable and I_m > 0")),
        readings=(_ROUNDED_MM,),
    ),
    _r0_claim(3, "r0", "1.5"),
    _r0_claim(3, "r0f", "1.5"),
    _r0_claim(3, "r0m", "0.45"),
    Claim(
        id="case3-women-only",
        place="Case 3, Figure 5",
        section="case3",
        statement="Only women stay infected: infected men in the limit",
        printed=exactly(0, "none"),
        scenario=case3,
        compute=partial(stable_level, column="I_m"),
        readings=(Reading("β_fm = 0, for which 0.001 stands in", case3_corrected),),
    ),
    _r0_claim(4, "r0", "1.25"),
    _r0_claim(4, "r0f", "1.25"),
    _r0_claim(4, "r0m", "1.1"),
    Claim(
        id="case4-limit",
        place="Case 4, Figure 6",
        section="case4",
        statement="The infected settle at the formula (3.10)",
        printed=Relation("equal", _within_one_person),
        scenario=case4,
        compute=_case4_limit,
        readings=(
            Reading("(3.9) is the one for β_mf = 0", compute=partial(_case4_limit, reading=True)),
            Reading(
                f"(3.9), with {restored('men', 'women')}",
                compute=partial(_case4_limit, reading=True, complete=True),
            ),
        ),
    ),
)
