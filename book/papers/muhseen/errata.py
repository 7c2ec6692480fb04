"""Misprints, and steps of proofs that no computation decides."""

from stibook.claims import Erratum

ERRATA = (
    Erratum("Abstract", "Our copy writes I for both classes of women. They are S* and I*."),
    Erratum("Theorem 1", "Our copy has u for μ in the region Γ. We read μ, as in the line above."),
    Erratum(
        "Equations (8) and (9)",
        "They contain N, which is the sum of the unknowns. So they give E₃ only implicitly, and "
        "one positive root for each N does not make E₃ unique.",
    ),
    Erratum(
        "Equation (9)",
        "D₃ is called negative, but has no minus sign in our copy. We take the sign to be lost, "
        "and restore it.",
    ),
    Erratum(
        "Theorems 6-8",
        "Their proofs conclude that the equilibrium attracts within its own basin. Section 8 "
        "leaves that limit out, and we test its wider statement.",
    ),
    Erratum(
        "Proof of Theorem 8",
        "In our copy the last logarithm of V₃ lacks the star of S*. We use S*, as the next line "
        "does.",
    ),
    Erratum(
        "Proof of Theorem 9",
        "Our copy has t* for I* in the derivative of V₄. In a₂₄ and (17d), S₃* should be S*, as in "
        "a₂₃.",
    ),
    Erratum(
        "Proofs of Theorems 10-12",
        "They cite (12), (13) and (14) for the Jacobians, which have no numbers. Section 8 cites "
        "(18)-(20) as conditions for a bifurcation, but those are the equations of a null vector.",
    ),
    Erratum(
        "Theorem 12",
        "E₂ is said to have no infected men. It has no infected women, as Section 3 says.",
    ),
    Erratum(
        "Before Figure 2",
        "The limit is called endemic. It is disease-free, as the text after the figure says.",
    ),
    Erratum("Before Figure 6", "The text refers to Figures 6-9. Our copy has no Figure 9."),
    Erratum(
        "Section 8",
        "The system is said to have no saddle-node, pitchfork or transcritical bifurcation, "
        "against Theorems 10-12. We read that sentence as being about E₃.",
    ),
)
