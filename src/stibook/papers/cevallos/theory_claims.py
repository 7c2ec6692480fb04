"""Claims of Section 3 and the appendix. A general one is tried on a sample, or on an example."""

import math
from functools import partial

import numpy as np

from stibook.analysis.next_generation import next_generation_r0
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import TwoSexSIRS
from stibook.models.base import jacobian
from stibook.papers.cevallos import formulas
from stibook.papers.cevallos.inputs import BETAS, case1, case3, men_to_women, women_to_men
from stibook.papers.relations import ALWAYS, EQUAL, above, below, exactly
from stibook.papers.sampling import Sample

_FIELDS = (*BETAS, "gamma_f", "gamma_m", "theta_f", "theta_m")
_SAMPLE = Sample(dict.fromkeys(_FIELDS, (0.01, 3)), 256)
_sample, _tried = _SAMPLE.around, _SAMPLE.tried


def _flow_points_inward(m: TwoSexSIRS) -> bool:
    """An empty class cannot shrink, and a sex above Λ/μ does shrink."""
    empty = np.diag(m.rhs(1e6 * (1 - np.eye(6))))
    crowded = np.repeat(m.disease_free_state()[[0, 3]], 3) / 2.999
    return bool((empty >= 0).all() and (m.rhs(crowded).reshape(2, 3).sum(axis=1) < 0).all())


def _r0_formula_holds(m: TwoSexSIRS) -> bool:
    trace, determinant = formulas.trace_and_determinant(m)
    return math.isclose((trace + math.sqrt(trace**2 - 4 * determinant)) / 2, next_generation_r0(m))


def _cross_rates_dominate(m: TwoSexSIRS) -> bool:
    return m.beta_ff * m.beta_mm <= m.beta_fm * m.beta_mf * (1 + 1e-12)


def _r0_bounds_hold(m: TwoSexSIRS) -> bool:
    larger = max(m.r0_f(), m.r0_m())
    one_way = math.isclose(m.replace(beta_fm=0).r0(), larger)
    exceeds_sum = m.r0() * (1 + 1e-12) >= m.r0_f() + m.r0_m()
    return m.r0() > larger and one_way and exceeds_sum == _cross_rates_dominate(m)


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


def _stable_infected(m: TwoSexSIRS, sex: str) -> float:
    return float(m.equilibria().query("stable")[f"I_{sex}"].item())


def _one_sex(m: TwoSexSIRS, sex: str) -> Value:
    return {"formula": formulas.one_sex_infected(m, sex), "model": _stable_infected(m, sex)}


def _one_way(m: TwoSexSIRS, sex: str, exchange: bool = False, complete: bool = False) -> Value:
    formula = formulas.one_way_infected(m, sex, exchange=exchange, complete=complete)
    return {"formula": formula, "model": _stable_infected(m, sex)}


def _recovered(m: TwoSexSIRS, by_3_7: bool = False) -> Value:
    in_proof = m.gamma_m / m.mu_m * m.recruitment_m / m.beta_mm * (m.r0_m() - 1)
    stated = formulas.one_sex_infected(m, "m") * m.gamma_m / (m.theta_m + m.mu_m)
    return {"formula": stated if by_3_7 else in_proof, "model": m.equilibria()["R_m"].iloc[-1]}


def _prevalence(m: TwoSexSIRS, numerator: str = "gamma_m") -> Value:
    bound = (getattr(m, numerator) + m.mu_m) / (m.gamma_m + m.mu_m + m.theta_m)
    return {"prevalence": _stable_infected(m, "m") * m.mu_m / m.recruitment_m, "bound": bound}


def _cubic_root(m: TwoSexSIRS, exchange: bool = False, signs: bool = False) -> Value:
    roots, _ = formulas.cubic_roots(m, exchange=exchange, signs=signs)
    true = _stable_infected(m, "m")
    return {"nearest root": min(roots, key=lambda root: abs(root - true)), "model": true}


def _interior_roots(base: TwoSexSIRS) -> Value:
    women = [formulas.cubic_roots(m, exchange=True, signs=True)[1] for m in _sample(base)]
    return {
        "most positive roots": max(len(i_f) for i_f in women),
        "most equilibria": max((i_f > 0).sum() for i_f in women),
    }


def _most_equilibria(base: TwoSexSIRS) -> int:
    cuts: list[dict[str, float]] = [{}, {"beta_fm": 0}, {"beta_fm": 0, "beta_mf": 0}]
    return max(len(m.replace(**cut).rest_points()) for m in _sample(base) for cut in cuts)


def _sigma_test(m: TwoSexSIRS, exchange: bool = False) -> Value:
    return {
        "largest σ": max(formulas.sigmas(m, exchange=exchange)),
        "interior equilibria": len(m.equilibria().query("I_f > 0 and I_m > 0")),
    }


def _sigma0(m: TwoSexSIRS) -> float:
    return formulas.sigmas(m)[0]


def _sigma0_identity_holds(m: TwoSexSIRS) -> bool:
    r0, f, g = m.r0(), m.r0_f(), m.r0_m()
    return math.isclose(_sigma0(m), (r0 - f) * (r0 - g) / ((f - 1) * (g - 1)), rel_tol=1e-6)


def _each_sex_sustains(m: TwoSexSIRS) -> bool:
    return min(m.r0_f(), m.r0_m()) > 1


_men_only = case3.replace(beta_ff=0.35, beta_mm=1.04, beta_fm=0.3, beta_mf=0)
_women_only = case3.replace(beta_fm=0, beta_mf=0.3)
_EXCHANGED = "β_fm and β_mf exchanged"

_threshold = partial(Claim, section="threshold", scenario=case1, printed=ALWAYS)
_equilibria = partial(Claim, section="equilibria", scenario=case1)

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
        place="(5.18)",
        statement="Eigenvalues equal to −μ_f or −μ_m at the disease-free state of Case 1",
        printed=exactly(4),
        compute=_eigenvalues_at_minus_mu,
        readings=(Reading("the matrix is for θ = 0", case1.replace(theta_f=0, theta_m=0)),),
    ),
    _threshold(
        id="determinant-test",
        place="proof of Proposition 3.2",
        statement="R0 < 1 is equivalent to 1 − τ + D > 0",
        compute=_tried(lambda m: _passes_determinant_test(m) == (m.r0() < 1)),
        readings=(
            Reading(
                "R0 < 1 implies the inequality, but not the reverse",
                compute=_tried(_passes_determinant_test, given=lambda m: m.r0() < 1),
            ),
        ),
    ),
    *(
        _equilibria(
            id=f"{name}-only-equilibrium",
            place=f"Propositions {number} and 3.7",
            statement=f"If only {name} sustain the infection, the stable state has the infected "
            f"{name} of {equation}; tried with both cross rates at 0.3",
            printed=EQUAL,
            scenario=alone.replace(beta_fm=0.3, beta_mf=0.3),
            compute=partial(_one_sex, sex=sex),
            readings=(Reading(f"add {condition} and δ = 0, as the text around it does", alone),),
        )
        for name, sex, number, equation, condition, alone in [
            ("men", "m", "3.3", "(3.7)", "β_mf = 0", _men_only),
            ("women", "f", "3.4", "(3.8)", "β_fm = 0", _women_only),
        ]
    ),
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
    *(
        _equilibria(
            id=f"one-way-{name}",
            place=f"Proposition {number}",
            statement=f"With {condition}, {equation} gives the infected {name}; tried with the "
            "other cross rate at 0.3",
            printed=EQUAL,
            scenario=stated,
            compute=partial(_one_way, sex=sex),
            readings=(
                Reading(_EXCHANGED, meant, partial(_one_way, sex=sex, exchange=True)),
                Reading(
                    f"that, and {term} added to the numerator",
                    meant,
                    partial(_one_way, sex=sex, exchange=True, complete=True),
                ),
            ),
        )
        for name, sex, number, equation, condition, term, stated, meant in [
            ("men", "m", "3.5", "(3.9)", "β_fm = 0", "−a₄b₁", men_to_women, women_to_men),
            ("women", "f", "3.6", "(3.10)", "β_mf = 0", "−b₄a₁", women_to_men, men_to_women),
        ]
    ),
    _equilibria(
        id="cubic-root",
        place="(5.38)-(5.43)",
        statement="The infected men at equilibrium solve the cubic; tried on Case 3",
        printed=EQUAL,
        scenario=case3,
        compute=_cubic_root,
        readings=(
            Reading(_EXCHANGED, compute=partial(_cubic_root, exchange=True)),
            Reading(
                "that, and the terms in b₄ with the opposite sign",
                compute=partial(_cubic_root, exchange=True, signs=True),
            ),
        ),
    ),
    _equilibria(
        id="cubic-leading-sign",
        place="(5.41), Table 3",
        statement="The sign (+1 or −1) of α₃ in the mended cubic; tried on Case 1",
        printed=below(0, "negative"),
        compute=lambda m: np.sign(formulas.cubic(m, exchange=True, signs=True)[3]),
    ),
    _equilibria(
        id="three-interior-equilibria",
        place="Table 3, Section 5",
        statement="Three interior equilibria may coexist. As an upper bound it is true, but it is "
        "never reached",
        printed=Relation("up to 3", lambda v: v["most equilibria"] == 3),
        compute=_interior_roots,
    ),
    _equilibria(
        id="six-equilibria",
        place="Section 5",
        statement="Six equilibria may coexist. As an upper bound it is true, but it is never "
        "reached",
        printed=exactly(6, "up to 6"),
        compute=_most_equilibria,
    ),
    _equilibria(
        id="sigma-rules-out",
        place="Table 3, last row",
        statement="Interior equilibria when every σ is below 1; tried on Case 3",
        printed=Relation("none", lambda v: v["largest σ"] >= 1 or not v["interior equilibria"]),
        scenario=case3,
        compute=_sigma_test,
        readings=(Reading(_EXCHANGED, compute=partial(_sigma_test, exchange=True)),),
    ),
    _equilibria(
        id="sigma0-necessary",
        place="first remark of Section 3.2",
        statement="σ₀ where the interior equilibrium is unique; tried on Case 3",
        printed=above(1),
        scenario=case3,
        compute=_sigma0,
    ),
    _equilibria(
        id="sigma0-implied",
        place="second remark of Section 3.2",
        statement="σ₀ > 1 if each sex sustains the infection alone",
        printed=ALWAYS,
        compute=_tried(lambda m: _sigma0(m) > 1, given=_each_sex_sustains),
        readings=(
            Reading(
                '"does not imply", as the context suggests: σ₀ < 1 once a cross rate is small',
                compute=_tried(lambda m: _sigma0(m.replace(beta_mf=1e-9)) < 1, _each_sex_sustains),
            ),
        ),
    ),
    _equilibria(
        id="sigma0-identity",
        place="second remark of Section 3.2",
        statement="σ₀ follows from the three reproduction numbers",
        printed=ALWAYS,
        compute=_tried(_sigma0_identity_holds),
    ),
    _equilibria(
        id="sigma0-sufficient",
        place="second remark of Section 3.2",
        statement="σ₀ > 1 if each sex sustains the infection and the cross rates dominate",
        printed=ALWAYS,
        compute=_tried(
            lambda m: _sigma0(m) > 1, lambda m: _each_sex_sustains(m) and _cross_rates_dominate(m)
        ),
    ),
)
