"""Claims about the threshold and the explicit equilibria: Lemma 3.1 to Proposition 3.6."""

import math
from functools import partial

import numpy as np

from stibook import next_generation_r0
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import TwoSexSIRS
from stibook.models.derivatives import jacobian
from stibook.papers.cevallos import case1, case3, men_to_women, women_to_men
from stibook.papers.relations import ALWAYS, EQUAL, exactly

from . import formulas
from .inputs import SAMPLE

_tried = SAMPLE.tried
EXCHANGED = "β_fm and β_mf exchanged"
_PEOPLE = {"f": "women", "m": "men"}
_OTHER = {"f": "m", "m": "f"}


def restored(sex: str) -> str:
    """In words, the term that the numerator lacks: of (3.9) for "m", and of (3.10) for "f"."""
    return (
        f"a missing term restored, which allows for the {_PEOPLE[sex]} whom {_PEOPLE[_OTHER[sex]]} "
        "have already infected"
    )


def stable_level(m: TwoSexSIRS, column: str) -> float:
    """The size of one class at the model's stable equilibrium."""
    return float(m.equilibria().query("stable")[column].item())


def stable_infected(m: TwoSexSIRS, sex: str) -> float:
    """The infected of one sex at the model's stable equilibrium."""
    return stable_level(m, f"I_{sex}")


def _flow_points_inward(m: TwoSexSIRS) -> bool:
    """An empty class cannot shrink, and a sex above Λ/μ does shrink."""
    empty = np.diag(m.rhs(1e6 * (1 - np.eye(6))))
    crowded = np.repeat(m.disease_free_state()[[0, 3]], 3) / 2.999
    return bool((empty >= 0).all() and (m.rhs(crowded).reshape(2, 3).sum(axis=1) < 0).all())


def _r0_formula_holds(m: TwoSexSIRS) -> bool:
    trace, determinant = formulas.trace_and_determinant(m)
    return math.isclose((trace + math.sqrt(trace**2 - 4 * determinant)) / 2, next_generation_r0(m))


def _r0_bounds_hold(m: TwoSexSIRS) -> bool:
    larger = max(m.r0_f(), m.r0_m())
    one_way = math.isclose(m.replace(beta_fm=0).r0(), larger)
    exceeds_sum = m.r0() * (1 + 1e-12) >= m.r0_f() + m.r0_m()
    return m.r0() > larger and one_way and exceeds_sum == formulas.cross_rates_dominate(m)


def _corollary_holds(m: TwoSexSIRS) -> bool:
    m = m.replace(beta_mm=m.beta_mm * m.r0_f() / m.r0_m())
    factor = 1 + math.sqrt(m.beta_fm * m.beta_mf / (m.beta_ff * m.beta_mm))
    return math.isclose(m.r0(), m.r0_f() * factor)


def _passes_determinant_test(m: TwoSexSIRS) -> bool:
    trace, determinant = formulas.trace_and_determinant(m)
    return 1 - trace + determinant > 0


def _eigenvalues_at_minus_mu(m: TwoSexSIRS) -> int:
    values = np.linalg.eigvals(jacobian(m.rhs, m.disease_free_state()))
    return int(np.isclose(values[:, None], [-m.mu_f, -m.mu_m]).sum())


def _one_sex_state_holds(m: TwoSexSIRS, sex: str) -> bool:
    """It exists if that sex sustains the infection, and is stable unless the other does too."""
    other = _OTHER[sex]
    m = m.replace(**{f"beta_{sex}{other}": 0})
    place, r0 = {"f": 1, "m": 4}, {"f": m.r0_f(), "m": m.r0_m()}
    states = [y for y in m.rest_points() if y[place[sex]] > 0 and y[place[other]] == 0]
    if r0[sex] <= 1 or len(states) != 1:
        return r0[sex] <= 1 and not states
    as_formula = math.isclose(states[0][place[sex]], formulas.one_sex_infected(m, sex))
    return as_formula and (m.leading_eigenvalue(states[0]) < 0) == (r0[other] < 1)


def _women_from_men(m: TwoSexSIRS, exchange: bool = False) -> Value:
    formula = formulas.infected_women(m, stable_infected(m, "m"), exchange=exchange)
    return {"formula": float(formula), "model": stable_infected(m, "f")}


def _one_way(m: TwoSexSIRS, sex: str, exchange: bool = False, complete: bool = False) -> Value:
    formula = formulas.one_way_infected(m, sex, exchange=exchange, complete=complete)
    return {"formula": formula, "model": stable_infected(m, sex)}


def _recovered(m: TwoSexSIRS, by_3_7: bool = False) -> Value:
    in_proof = m.gamma_m / m.mu_m * m.recruitment_m / m.beta_mm * (m.r0_m() - 1)
    stated = formulas.one_sex_infected(m, "m") * m.gamma_m / (m.theta_m + m.mu_m)
    return {"formula": stated if by_3_7 else in_proof, "model": m.equilibria()["R_m"].iloc[-1]}


def _prevalence(m: TwoSexSIRS, numerator: str = "gamma_m") -> Value:
    bound = (getattr(m, numerator) + m.mu_m) / (m.gamma_m + m.mu_m + m.theta_m)
    return {"prevalence": stable_infected(m, "m") * m.mu_m / m.recruitment_m, "bound": bound}


_men_only = case3.replace(beta_ff=0.35, beta_mm=1.04, beta_fm=0.3, beta_mf=0)

_threshold = partial(Claim, section="threshold", scenario=case1, printed=ALWAYS)
_equilibria = partial(Claim, section="equilibria", scenario=case1)


def _one_sex_claim(sex: str, *, proposition: str, equation: str, condition: str) -> Claim:
    return _equilibria(
        id=f"{_PEOPLE[sex]}-only-equilibrium",
        place=f"Propositions {proposition} and 3.7",
        statement=f"With {condition} and δ = 0, as the text around it sets, the state {equation} "
        f"with only {_PEOPLE[sex]} infected exists exactly when they sustain the infection, and is "
        "stable exactly when the other sex does not",
        printed=ALWAYS,
        compute=_tried(partial(_one_sex_state_holds, sex=sex)),
    )


def _one_way_claim(sex: str, *, proposition: str, equation: str, condition: str) -> Claim:
    """As stated, `sex` infects the other. The formula is meant for the reverse."""
    infecting = {"m": men_to_women, "f": women_to_men}
    meant, exchanged = infecting[_OTHER[sex]], partial(_one_way, sex=sex, exchange=True)
    return _equilibria(
        id=f"one-way-{_PEOPLE[sex]}",
        place=f"Proposition {proposition}",
        statement=f"With {condition}, {equation} gives the infected {_PEOPLE[sex]}; tried with the "
        "other cross rate at 0.3",
        printed=EQUAL,
        scenario=infecting[sex],
        compute=partial(_one_way, sex=sex),
        readings=(
            Reading(EXCHANGED, meant, exchanged),
            Reading(f"{EXCHANGED}, and {restored(sex)}", meant, partial(exchanged, complete=True)),
        ),
    )


CLAIMS = (
    _threshold(
        id="invariant-region",
        place="Lemma 3.1",
        statement="No class turns negative, and a sex above Λ/μ shrinks",
        compute=_tried(_flow_points_inward),
    ),
    _threshold(
        id="r0-formula",
        place="(3.6)",
        statement="The closed form is the spectral radius of the next-generation matrix",
        compute=_tried(_r0_formula_holds),
    ),
    _threshold(
        id="r0-bounds",
        place="Proposition 3.1",
        statement="R0 is at least each one-sex number, and at least their sum if the cross "
        "rates dominate",
        compute=_tried(_r0_bounds_hold),
    ),
    _threshold(
        id="r0-equal-sexes",
        place="Corollary 3.1.1",
        statement="The shorter formula holds when the one-sex numbers are equal",
        compute=_tried(_corollary_holds),
    ),
    _threshold(
        id="disease-free-stability",
        place="Proposition 3.2",
        statement="The disease-free state is stable exactly when R0 < 1",
        compute=_tried(
            lambda m: (m.leading_eigenvalue(m.disease_free_state()) < 0) == (m.r0() < 1)
        ),
    ),
    _threshold(
        id="disease-free-eigenvalues",
        place="proof of Proposition 3.2, (5.18)",
        statement="Eigenvalues equal to −μ_f or −μ_m at the disease-free state of Case 1",
        printed=exactly(4, "the first four of the six"),
        compute=_eigenvalues_at_minus_mu,
        readings=(Reading("the matrix is for θ = 0", case1.replace(theta_f=0, theta_m=0)),),
    ),
    _threshold(
        id="determinant-test",
        place="proof of Proposition 3.2",
        statement="R0 < 1 is equivalent to 1 − τ + D > 0, for the trace τ and determinant D of "
        "the next-generation matrix",
        compute=_tried(lambda m: _passes_determinant_test(m) == (m.r0() < 1)),
        readings=(
            Reading(
                "R0 < 1 implies the inequality, but not the reverse",
                compute=_tried(_passes_determinant_test, given=lambda m: m.r0() < 1),
            ),
        ),
    ),
    _one_sex_claim("m", proposition="3.3", equation="(3.7)", condition="β_mf = 0"),
    _one_sex_claim("f", proposition="3.4", equation="(3.8)", condition="β_fm = 0"),
    _equilibria(
        id="men-only-recovered",
        place="proof of Proposition 3.3",
        statement="The last formula of the proof gives the recovered men; tried at β_mm = 1.04",
        printed=EQUAL,
        scenario=_men_only,
        compute=_recovered,
        readings=(Reading("use (3.7), which keeps θ", compute=partial(_recovered, by_3_7=True)),),
    ),
    _equilibria(
        id="men-only-prevalence-bound",
        place="proof of Proposition 3.3",
        statement="Prevalence stays below (γ + μ)/(γ + μ + θ); tried at γ_m = 0.1 and θ_m = 1",
        printed=Relation("below the bound", lambda v: v["prevalence"] < v["bound"]),
        scenario=_men_only.replace(gamma_m=0.1, theta_m=1),
        compute=_prevalence,
        readings=(
            Reading("θ + μ in the numerator", compute=partial(_prevalence, numerator="theta_m")),
        ),
    ),
    _equilibria(
        id="rest-equations",
        place="(5.28)-(5.36)",
        statement="The equations at rest give the infected women from the infected men; tried on "
        "Case 3",
        printed=EQUAL,
        scenario=case3,
        compute=_women_from_men,
        readings=(Reading(EXCHANGED, compute=partial(_women_from_men, exchange=True)),),
    ),
    _one_way_claim("m", proposition="3.5", equation="(3.9)", condition="β_fm = 0"),
    _one_way_claim("f", proposition="3.6", equation="(3.10)", condition="β_mf = 0"),
)
