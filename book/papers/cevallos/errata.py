"""Misprints, and statements that the paper's text does not let us test."""

from stibook.claims import Erratum

ERRATA = (
    Erratum(
        "Figure 2",
        "The population estimates are drawn but not tabulated, so we do not test the curves' fit.",
    ),
    Erratum(
        "Section 4.2",
        "The counts and forecasts for 2014 and 2015 are drawn but not tabulated, so we do not test "
        "the printed errors: 0.3% and 1% for women, and about 5.2% and 7% too low for men.",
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
        "proposition says. The commentary can be read as asking for both.",
    ),
    Erratum(
        "Proof of Lemma 3.1",
        "The equation for I_k has + γ_k R_k where (2.3) has − (δ_k + γ_k) I_k, and (5.6) has θ_k "
        "in place of δ_k + γ_k. The lemma is not affected.",
    ),
    Erratum(
        "Propositions 3.3 to 3.7, and Section 5",
        "The formulas are for δ = 0, as the appendix says. A state with only one sex infected also "
        "needs the rate from that sex to the other to be 0, as the text before Proposition 3.3 "
        "says. The statements do not repeat these conditions, and we test them with both.",
    ),
    Erratum(
        "Second remark of Section 3.2",
        "Our copy has “implies σ₀ > 1”, but goes on with “even though” and shows that σ₀ can "
        "vanish. The stroke of “does not imply” was probably lost in extraction, so we test that.",
    ),
    Erratum(
        "Proof of Proposition 3.7",
        "Its first two cases are Propositions 3.3 and 3.4, not 3.5 and 3.6.",
    ),
)
