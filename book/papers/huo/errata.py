"""Misprints, and statements that the paper's text does not let us test."""

from stibook.claims import Erratum

ERRATA = (
    Erratum(
        "Section 2.2 and Table 1",
        "S(k, 0) is described as the chance of having degree k and being susceptible. Ψ multiplies "
        "it by P(k), so it must be the chance of being susceptible given degree k, as we take it.",
    ),
    Erratum(
        "(2.6) and (2.7)",
        "Neither lists R′ = γI, which the text before them gives. In (2.6), ν_FM and ν_MF stand "
        "for ν_F and ν_M, as in (3.1).",
    ),
    Erratum(
        "Theorems 1 and 2",
        "The “endemic” equilibrium has nobody infectious: it is the end of an outbreak. In "
        "Theorem 2, a solution starts with φ_I above 0, not at (0, 0, 1, 1).",
    ),
    Erratum(
        "Proof of Theorem 1",
        "The chain of equalities for d_4 drops the factor ν_F ν_M. It is positive, so the sign "
        "stands.",
    ),
    Erratum(
        "Appendices A and B",
        "The expansions of the third Hurwitz determinants are too garbled in our copy to check "
        "term by term. We test their signs.",
    ),
    Erratum(
        "Section 5",
        "Cut off at 10 partners, neither degree law adds up to 1. A simulated network needs true "
        "chances, so we divide each law by its sum. That takes the mean of Figure 6's scale-free "
        "law below the stated 5.",
    ),
    Erratum(
        "Figures 6 and 8",
        "The scale-free degrees start at 3 in Section 5 and Figure 6, and at 4 in Figure 8. "
        "Figures 9-12 do not say which they use.",
    ),
    Erratum(
        "Figure 13(a)",
        "The caption and the text cut the Poisson law to degrees 1 to 20, but Ψ and ⟨k⟩ = λ are "
        "those of the whole law. The two differ when λ is near either end. We follow Ψ.",
    ),
    Erratum(
        "Slips that are probably our copy's",
        "It has the subscript H for M in places, repeats a line of (2.6) and a clause of "
        "Example 1, and loses or adds primes on Ψ. In F, a_4, c_4, (3.7) and (3.9) we read Ψ″. "
        "In the null line L_F we read a plus before φ_R.",
    ),
)
