"""Misprints, and steps of proofs that no computation decides."""

from stibook.papers.paper import Erratum

ERRATA = (
    Erratum("Abstract", "Both classes of women are written I. They are S* and I*."),
    Erratum(
        "Theorem 1",
        "The u in the region Γ should be μ. Γ bounds N in the limit, not from the start: most of "
        "the paper's runs begin outside it.",
    ),
    Erratum(
        "Equations (8) and (9)",
        "They contain N, which is the sum of the unknowns. So they give E₃ only implicitly, and "
        "one positive root for each N does not make E₃ unique.",
    ),
    Erratum("Equation (9)", "D₃ is called negative, but every term printed in it is positive."),
    Erratum(
        "Theorems 6-9",
        "Their conditions restrict the state as well as the rates. A run can start where they "
        "hold and then leave, and the proofs do not rule that out. So they do not establish "
        "global stability. The proofs of Theorems 6-8 conclude only that the equilibrium attracts "
        "within its own basin, a limit that Section 8 leaves out.",
    ),
    Erratum(
        "Proof of Theorem 8",
        "The last logarithm of V₃ should hold S*, not S. We use S*, as the next line does.",
    ),
    Erratum(
        "Proof of Theorem 9",
        "The t* in the derivative of V₄ should be I*. In a₂₄ and (17d), S₃* should be S*, as in "
        "a₂₃. The derivative treats N at the current state and N at E₃ as one number.",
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
