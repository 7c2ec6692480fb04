"""Misprints, and statements that the paper's text does not let us test."""

from stibook.claims import Erratum

ERRATA = (
    Erratum(
        "Figures 1 and 2",
        "The text gives no largest degree, initial state or time span, and does not say which "
        "compartment is drawn. It prints no value from the curves, so we cannot check them.",
    ),
    Erratum(
        "Abstract and Section 5",
        "These speak of correlated networks and conditional probabilities. The model's Θ is the "
        "one for an uncorrelated network, so we take its R0 to be about those.",
    ),
    Erratum(
        "Section 2",
        "S_k, E_k and I_k are called densities, but they are counts: they add up to N. The rate ω, "
        "at which the latent become infectious, is not described.",
    ),
    Erratum(
        "Section 4",
        "The weights 2k⁻ᵖ do not add up to 1, as Section 2's probabilities r_k must. We divide "
        "them by their sum. Left as they are, they would enlarge the population of (3.1), and "
        "(3.4) would not be its limit.",
    ),
    Erratum("Above (3.4)", "The system is the limit of (3.1), not of (3.3)."),
    Erratum(
        "Proof of Theorem 3.1",
        "System (5) is (3.4). The upper block of M₂ needs the entry j β_k in row k and column j, "
        "not a diagonal. The argument needs only continuity in ε, so it stands.",
    ),
    Erratum(
        "Section 4",
        "The endemic state is reported stable in the two cases simulated. The paper makes no claim "
        "for other values, and we know no proof that it is always stable, or unique.",
    ),
)
