"""Misprints, and statements that the paper's text does not let us test."""

from stibook.papers.paper import Erratum

ERRATA = (
    Erratum(
        "Figures 1 and 2",
        "The text gives no largest degree, initial state or time span, and does not say which "
        "compartment is drawn. It prints no value from the curves, so we cannot check them.",
    ),
    Erratum(
        "Abstract and Section 5",
        "R0 is said to be found for correlated networks, from conditional probabilities. None "
        "enters the model: its Θ is the one for an uncorrelated network.",
    ),
    Erratum(
        "Section 2",
        "S_k, E_k and I_k are called densities, but they are counts: they add up to N. The rate ω, "
        "at which the latent become infectious, is not described.",
    ),
    Erratum("Above (3.4)", "The system is the limit of (3.1), not of (3.3)."),
    Erratum(
        "Proof of Theorem 3.1",
        "System (5) is (3.4). The upper block of M₂ needs the entry j β_k in row k and column j, "
        "not a diagonal. The argument needs only continuity in ε, so it stands.",
    ),
    Erratum(
        "Section 4",
        "The endemic state is called stable on the evidence of two runs. There is no proof that it "
        "is stable, or unique, for other values.",
    ),
)
