"""Misprints, and statements that the paper's text does not let us test."""

from stibook.claims import Erratum

ERRATA = (
    Erratum(
        "Section 5, the network",
        "It is called a Barabási-Albert network, whose exponent is 3, but ζ is given as 2. The "
        "law 3/k² is a density for a continuous k from 3 up, and over whole degrees it does not "
        "add up to 1. We normalise it, which changes neither Θ nor R0.",
    ),
    Erratum(
        "Section 5, the targeted scheme",
        "γ(k) is given as 1 for k ≥ 10 and as 0 for k ≠ 10, which overlap. We read the second "
        "case as k < 10; the sign may be a slip of our copy. The section on Figure 4 shows the "
        "other reading too.",
    ),
    Erratum(
        "Figures 1-4",
        "The text gives no initial state, time span or range of rates, and prints no value from "
        "the curves. So we test only what it says of them, at the levels where they settle.",
    ),
    Erratum(
        "Remark 1(iii)",
        "It fixes every parameter but η, yet the condition for case (iii) depends on η too. The "
        "argument needs that condition to hold at η₀.",
    ),
    Erratum(
        "Proof of Theorem 3.2",
        "The Jacobian's blocks carry a factor α that is already part of ψ. In the proof of "
        "permanence, R0 is written once without its divisor ⟨k⟩. Neither affects the result.",
    ),
)
