"""Misprints, and statements that the paper's text does not let us test."""

from stibook.papers.paper import Erratum

ERRATA = (
    Erratum(
        "Figure 2",
        "The population estimates are not tabulated, so we cannot check how well the curves fit.",
    ),
    Erratum(
        "Section 4.2",
        "The counts and forecasts for 2014 and 2015 are not tabulated, so we cannot check the "
        "printed errors: 0.3% and 1% for women, and about 5.2% and 7% too low for men.",
    ),
    Erratum(
        "Section 4.3",
        "The threshold 0.784 is γ_m + μ_m, not γ_f + μ_f, and it bounds β_mm, not β_ff.",
    ),
    Erratum(
        "Figure 10",
        "The vertical asymptotes are placed at 0.694 and 0.784. An elasticity has a pole exactly "
        "there only if the other sex cannot sustain the infection alone, which Propositions 3.5 "
        "and 3.6 exclude. Without the image we cannot tell how near the drawn ones are.",
    ),
    Erratum(
        "Case 1",
        "Global stability is said to follow from there being one equilibrium, which alone does not "
        "prove it. For Case 1 it does hold: S/N is at most 1 in each sex, and the two populations "
        "tend to their limits, so the linearised system bounds the infected.",
    ),
    Erratum(
        "After Proposition 3.1",
        "R0 equals the larger one-sex number as soon as either cross rate is zero, as the "
        "proposition says. The commentary asks for both.",
    ),
    Erratum(
        "Proof of Lemma 3.1",
        "The equation for I_k has + γ_k R_k where (2.3) has − (δ_k + γ_k) I_k, and (5.6) has θ_k "
        "in place of δ_k + γ_k. The lemma is not affected.",
    ),
    Erratum(
        "(5.28)-(5.32)",
        "β_fm and β_mf have changed places with respect to (2.1), (2.2) and Table 1.",
    ),
    Erratum(
        "Table 3",
        "Each condition on σ assumes that its denominator is positive, which fails for σ₀ when one "
        "sex sustains the infection and the other does not. Also, Descartes' rule gives the most "
        "roots that there can be, not their number.",
    ),
    Erratum(
        "Proof of Proposition 3.7",
        "Its first two cases are Propositions 3.3 and 3.4, not 3.5 and 3.6.",
    ),
)
