"""Claims about the population and the four simulated cases: Figures 2-6."""

from functools import partial

from stibook import solve
from stibook.claims import Claim, Reading, Relation, Tolerance, Value
from stibook.models import TwoSexSIRS
from stibook.papers.cevallos import case1, case2, case2_corrected, case3_corrected, scenarios
from stibook.papers.relations import ALWAYS, below, exactly

from ..sampling import spread, tally
from .formulas import one_sex_infected, one_way_infected
from .theory_claims import restored, stable_infected, stable_level

_PRINTED_R0 = {  # by case
    1: {"r0": "0.98", "r0f": "0.15", "r0m": "0.65"},
    2: {"r0": "1.002", "r0f": "0.15", "r0m": "0.68"},
    3: {"r0": "1.5", "r0f": "1.5", "r0m": "0.45"},
    4: {"r0": "1.25", "r0f": "1.25", "r0m": "1.1"},
}
_R0_KINDS = {
    "r0": ("R0", TwoSexSIRS.r0),
    "r0f": ("R0 among women alone", TwoSexSIRS.r0_f),
    "r0m": ("R0 among men alone", TwoSexSIRS.r0_m),
}

_ROUNDED_FF = Reading("β_ff = 0.104, which prints as 0.10", case1.replace(beta_ff=0.104))
_ROUNDED_MM = Reading("β_mm = 0.534, which prints as 0.53", case2_corrected)
_ROUNDED_BOTH = Reading(
    "β_ff = 0.104 and β_mm = 0.532", case2.replace(beta_ff=0.104, beta_mm=0.532)
)
_R0_READINGS: dict[str, tuple[Reading, ...]] = {
    "case1-r0f": (_ROUNDED_FF,),
    "case2-r0": (_ROUNDED_MM, _ROUNDED_BOTH),
    "case2-r0f": (_ROUNDED_FF,),
}


def _case(n: int) -> partial[Claim]:
    return partial(Claim, place=f"Case {n}", section=f"case{n}", scenario=scenarios[f"case{n}"])


def _r0_claims(n: int) -> list[Claim]:
    return [
        _case(n)(
            id=f"case{n}-{kind}",
            statement=statement,
            printed=_PRINTED_R0[n][kind],
            compute=compute,
            readings=_R0_READINGS.get(f"case{n}-{kind}", ()),
        )
        for kind, (statement, compute) in _R0_KINDS.items()
    ]


def _population_claim(who: str, *, sex: str, printed: str, entering: int) -> Claim:
    """`entering` is a recruitment of ours, which rounds to the printed one."""
    rounded = f"Λ_{sex} = {entering / 1000:g} thousand, which prints as {entering / 1000:.0f}"
    return _case(1)(
        id=f"population-{who}",
        section="population",
        statement=f"The limiting number of {who}",
        printed=printed,
        compute=partial(stable_level, column=f"S_{sex}"),
        tolerance=Tolerance(500, "it is printed to the nearest thousand"),
        readings=(Reading(rounded, case1.replace(**{f"recruitment_{sex}": entering})),),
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
        "women by model": stable_infected(m, "f"),
        "men by formula": men,
        "men by model": stable_infected(m, "m"),
    }


def _within_one_person(v: dict[str, float]) -> bool:
    return all(abs(v[f"{who} by formula"] - v[f"{who} by model"]) < 1 for who in ["women", "men"])


CLAIMS = (
    _population_claim("women", sex="f", printed="89,433,000", entering=3_935_050),
    _population_claim("men", sex="m", printed="99,267,000", entering=3_375_080),
    *_r0_claims(1),
    _case(1)(
        id="case1-extinction",
        place="Case 1, Figure 3",
        statement="The infection dies out: people still infected after 2000 years",
        printed=below(1, "none"),
        compute=_left_infected,
    ),
    _case(1)(
        id="case1-global",
        statement="The disease-free state is globally stable: nobody is infected after 2000 years, "
        "from starts with almost none to most of a sex infected",
        printed=ALWAYS,
        compute=_dies_out_from_any_start,
    ),
    *_r0_claims(2),
    _case(2)(
        id="case2-endemic",
        place="Case 2, Figure 4",
        statement="Stable equilibria with infection",
        printed=exactly(1, "a unique one"),
        compute=lambda m: len(m.equilibria().query("stable and I_m > 0")),
        readings=(_ROUNDED_MM,),
    ),
    *_r0_claims(3),
    _case(3)(
        id="case3-women-only",
        place="Case 3, Figure 5",
        statement="Only women stay infected: infected men in the limit",
        printed=exactly(0, "none"),
        compute=partial(stable_level, column="I_m"),
        readings=(Reading("β_fm = 0, for which 0.001 stands in", case3_corrected),),
    ),
    *_r0_claims(4),
    _case(4)(
        id="case4-limit",
        place="Case 4, Figure 6",
        statement="The infected settle at the formula (3.10)",
        printed=Relation("equal", _within_one_person),
        compute=_case4_limit,
        readings=(
            Reading("(3.9) is the one for β_mf = 0", compute=partial(_case4_limit, reading=True)),
            Reading(
                f"(3.9), with {restored('m')}",
                compute=partial(_case4_limit, reading=True, complete=True),
            ),
        ),
    ),
)
