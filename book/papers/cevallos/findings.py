"""The paper's failed claims, grouped by cause, gravest first."""

from stibook.claims import Consequence, Finding, Judged
from stibook.papers.cevallos import BETAS, case2
from stibook.text import number

from ..accounts import sentence, under_reading
from . import by_hand


def _missing_term(judged: Judged) -> str:
    least = judged("endemic-minimum").computed
    men = under_reading(judged, "one-way-men", 0)
    return (
        "In the model, raising a transmission rate never lowers the number infected at "
        f"equilibrium. {'No' if least > 0 else 'An'} elasticity that we computed is negative. The "
        "printed formulas do have such a minimum, but are not the model's equilibrium. In our "
        f"example, the formula (3.9) gives {number(men['formula'])} infected men where the model "
        f"has {number(men['model'])}, even with the cross rates in order."
    )


def _sigmas(judged: Judged) -> str:
    case = judged("sigma-rules-out").computed
    return (
        r"The paper's own Case 3 has every $\sigma$ below 1 (the largest is "
        f"${number(case['largest σ'], 2)}$), and yet {number(case['interior equilibria'])} "
        r"equilibrium with both sexes infected. Nor is $\sigma_0 > 1$ needed when each sex "
        "sustains the infection alone."
    )


def _exchanged(judged: Judged) -> str:
    women, case4 = judged("rest-equations").computed, judged("case4-limit").computed
    return (
        f"In Case 3, the paper's formula (5.36) gives {number(women['formula'])} infected women at "
        f"equilibrium, where the model has {number(women['model'])}. With the two rates exchanged "
        "it is exact. For Case 4 the paper uses (3.10), which describes men infecting women, and "
        f"gives {number(case4['men by formula'])} infected men for the model's "
        f"{number(case4['men by model'])}. Its mirror image (3.9) is exact, once a "
        "[missing term](#finding-missing-term) is restored."
    )


def _cubic(judged: Judged) -> str:
    root = under_reading(judged, "cubic-root", 0)
    tally = judged("interior-exists").computed
    return (
        "In Case 3, with the cross rates in order, the printed cubic gives "
        f"{number(root['nearest root'])} infected men and the model {number(root['model'])}. Once "
        r"mended, $\alpha_3$ is positive whenever $\beta_{fm}\beta_{mf} > \beta_{ff}\beta_{mm}$, "
        f"as in Case 1. Of {number(tally['tried'])} sampled models in which the printed cubic "
        f"promises an endemic state, {number(tally['exceptions'])} have none."
    )


def _ratio(judged: Judged) -> str:
    ratio = judged("r0-elasticity-ratio")
    largest = under_reading(judged, "r0-elasticity-ratio", -1)
    return (
        rf"In the fit, $\beta_{{fm}}$ is {number(judged('similar-rates').computed, 2)} times "
        rf"$\beta_{{mm}}$. There $R_0$ is {number(ratio.computed, 2)} times as sensitive to "
        r"$\beta_{mm}$ as to $\beta_{fm}$. Comparing the two curves of Figure 9 at equal rates "
        f"gives at most {number(largest, 2)} times."
    )


def _rounding(judged: Judged) -> str:
    low, high = (
        case2.replace(**{beta: getattr(case2, beta) + half for beta in BETAS}).r0()
        for half in (-0.005, 0.005)
    )
    return (
        f"The rates as printed give $R_0$ = {number(judged('case2-r0').computed)}, just below the "
        f"threshold. But rates that round to them give anything from {low:.3f} to {high:.3f}. "
        "The other gaps are within rounding too."
    )


FINDINGS = (
    Finding(
        id="missing-term",
        title="More same-sex transmission never lowers the long-run number infected, contrary to "
        "Section 4.3",
        consequence=Consequence.CONCLUSION,
        claims=("endemic-minimum", "one-way-men", "one-way-women"),
        paper_says="Propositions 3.5 and 3.6 give the endemic state when only one sex infects the "
        "other. From their elasticities, Section 4.3 concludes that, for the sex that can "
        "infect the other, raising a small same-sex rate lowers its number infected, down to a "
        "minimum.",
        we_compute=_missing_term,
        likely_cause="A term was lost in solving a quadratic, and Figure 10 was drawn from the "
        "result. The quadratic itself, in the proofs, has the right form.",
        still_stands="The endemic state exists and is unique, as both propositions say. Their "
        "formulas are exact with the term restored and the "
        "[cross rates in order](#finding-cross-rates-exchanged).",
        by_hand=by_hand.one_way,
    ),
    Finding(
        id="sigma-conditions",
        title="An endemic state can exist where the conditions of Table 3 rule it out",
        consequence=Consequence.CONCLUSION,
        claims=("sigma-rules-out", "sigma0-necessary"),
        paper_says=r"If the ratios $\sigma_0$, $\sigma_1$ and $\sigma_2$ of (5.42) are all below "
        "1, the cubic has no positive root, so no state has both sexes infected (Table 3). For "
        r"such a state to be unique, $\sigma_0 > 1$ is necessary (Section 3.2).",
        we_compute=_sigmas,
        likely_cause=r"A ratio above 1 means a positive $\alpha_i$ only if its denominator is "
        "positive, which is not assured unless each sex sustains the infection alone. Section 3.2 "
        "also counts every positive root as an equilibrium, but a root may make $I_f$ negative.",
        still_stands="The classical condition, which the paper also gives: with both cross routes "
        "open, an endemic state exists exactly when $R_0 > 1$. The formula for "
        r"$\sigma_0$ in terms of the three reproduction numbers is right too.",
        by_hand=by_hand.sigma0,
    ),
    Finding(
        id="cross-rates-exchanged",
        title="The equilibrium formulas exchange the women-to-men and men-to-women rates",
        consequence=Consequence.NUMBER,
        claims=("rest-equations", "case4-limit"),
        paper_says=r"In the model, $\beta_{fm}$ is from women to men. In the appendix's equations "
        "at rest, (5.28)-(5.32), it stands in the women's equation, and so acts from men to women.",
        we_compute=_exchanged,
        likely_cause="The two subscripts were read in the other order in this part of the "
        "appendix, and Propositions 3.5 and 3.6 took their conditions from it.",
        still_stands="The model, $R_0$, and the states with one sex infected. Case 4 has one "
        "stable endemic state, as the paper says.",
        by_hand=by_hand.REST_EQUATIONS,
    ),
    Finding(
        id="cubic-signs",
        title="Four terms of the cubic equation behind Proposition 3.7 have the opposite sign",
        consequence=Consequence.NUMBER,
        claims=("cubic-root", "cubic-leading-sign", "interior-exists"),
        paper_says="The infected men at an endemic state solve a cubic with the coefficients "
        r"(5.38)-(5.41), of which $\alpha_3$ is negative. Proposition 3.7(3) infers an endemic "
        r"state if some $\sigma$ exceeds 1 and a root lies within certain bounds.",
        we_compute=_cubic,
        likely_cause="One product changed sign when it was multiplied out. The line before (5.38) "
        "is right.",
        still_stands="The bounds of three endemic states and six in all. Proposition 3.7(3) holds "
        "with the mended cubic, and also as printed when men sustain the infection alone.",
        by_hand=by_hand.cubic,
    ),
    Finding(
        id="sensitivity-ratio",
        title="The fitted rates do not give the fourfold difference in sensitivity that Section "
        "4.3 reports",
        consequence=Consequence.NUMBER,
        claims=("r0-elasticity-ratio", "similar-rates"),
        paper_says=r"Section 4.3 calls $\beta_{fm}$ (women to men) and $\beta_{mm}$ (men to men) "
        r"“very similar”, and puts the sensitivity of $R_0$ to $\beta_{mm}$ at more than four "
        r"times that to $\beta_{fm}$.",
        we_compute=_ratio,
        likely_cause=r"The sentence may describe other rates than the printed ones. It may mean "
        r"$\beta_{mf}$, which is near $\beta_{mm}$, but that would leave the ratio as it is: both "
        "cross rates have the same elasticity. We have not seen the figure.",
        still_stands=r"All four curves rise, and at equal rates $R_0$ can be more sensitive to "
        r"$\beta_{mm}$ than to $\beta_{fm}$.",
        by_hand=by_hand.elasticity_ratio,
    ),
    Finding(
        id="case3-few-men",
        title="Case 3 keeps a few men infected, since women still infect men slightly",
        consequence=Consequence.MISPRINT,
        claims=("case3-women-only",),
        paper_says="Case 3 tends to the state with only women infected.",
        we_compute=sentence(
            "case3-women-only", "{} men stay infected, too few to see on a linear axis."
        ),
        likely_cause=r"$\beta_{fm} = 0.001$ stands in for the 0 that such a state needs "
        "(Proposition 3.4).",
        still_stands="The proposition, and the picture that the case gives of it.",
    ),
    Finding(
        id="jacobian-immunity",
        title="A matrix in the proof of Proposition 3.2 leaves out the loss of immunity",
        consequence=Consequence.MISPRINT,
        claims=("disease-free-eigenvalues",),
        paper_says="Four eigenvalues of the Jacobian at the disease-free state, (5.18), are "
        r"$-\mu_f$ or $-\mu_m$.",
        we_compute=sentence(
            "disease-free-eigenvalues",
            "That is so for the matrix as printed. The model's own Jacobian has {} such "
            r"eigenvalues. In place of the others it has $-\mu_f - \theta_f$ and "
            r"$-\mu_m - \theta_m$.",
        ),
        likely_cause=r"The matrix is written for $\theta = 0$.",
        still_stands="All four are negative, so the disease-free state is stable when $R_0 < 1$, "
        "as the proposition says.",
    ),
    Finding(
        id="one-way-implication",
        title="An equivalence in the proof of Proposition 3.2 holds in one direction only",
        consequence=Consequence.MISPRINT,
        claims=("determinant-test",),
        paper_says=r"$R_0 < 1$ exactly when $1 - \tau + D > 0$, where $\tau$ and $D$ are the trace "
        "and determinant of the next-generation matrix.",
        we_compute=sentence(
            "determinant-test",
            "The inequality also holds with $R_0 > 1$ in {} of {} sampled models.",
        ),
        likely_cause="It is also met when both eigenvalues of the next-generation matrix exceed 1.",
        still_stands="The proposition, that the disease-free state is stable when $R_0 < 1$. The "
        "proof's other test, on the trace of (5.19), excludes those cases.",
    ),
    Finding(
        id="recovered-formula",
        title="A formula in the proof of Proposition 3.3 leaves out the loss of immunity",
        consequence=Consequence.MISPRINT,
        claims=("men-only-recovered",),
        paper_says="The proof ends with a formula for the recovered men, at the equilibrium "
        "where only men are infected.",
        we_compute=sentence("men-only-recovered", "In our example it gives {}, and the model {}."),
        likely_cause=r"It is written for $\theta_m = 0$.",
        still_stands="The proposition's own formula (3.7) is exact.",
    ),
    Finding(
        id="prevalence-bound",
        title="A side remark on Proposition 3.3 has one rate in place of another",
        consequence=Consequence.MISPRINT,
        claims=("men-only-prevalence-bound",),
        paper_says="Where only men are infected, their prevalence is below "
        r"$(\gamma_m + \mu_m)/(\gamma_m + \mu_m + \theta_m)$.",
        we_compute=sentence(
            "men-only-prevalence-bound", "In our example it is {}, and the bound {}."
        ),
        likely_cause=r"The numerator should be $\theta_m + \mu_m$, as in (3.7).",
        still_stands="The proposition, which does not use the bound.",
    ),
    Finding(
        id="rounded-rates",
        title="Cases 1 and 2 need more digits than the printed rates carry",
        consequence=Consequence.ROUNDING,
        claims=(
            "case2-r0",
            "case2-endemic",
            "case2-r0f",
            "case1-r0f",
            "population-women",
            "population-men",
        ),
        paper_says="Case 2 has $R_0$ = 1.002 and an endemic state. Both cases have "
        "$R_{0,f}$ = 0.15, and populations that tend to 89,433,000 and 99,267,000.",
        we_compute=_rounding,
        likely_cause="The inputs were rounded for print. This is no fault of the paper.",
        still_stands="All of it: inputs that round to the printed ones give each of these results.",
    ),
)
