"""What the explorer of this chapter shows."""

from stibook.claims import View

VIEW = View(
    first=("beta2", "eta", "xi", "gamma", "exponent", "k_max"),
    labels={
        "S1": "S1, more susceptible",
        "S2": "S2, less susceptible",
        "R": "recovered",
        "prevalence": "I1 + I2",
        "theta": "Θ",
    },
    panels={"Infectious": ("prevalence", "I1", "I2"), "Not infectious": ("S1", "S2", "R")},
    sliders={"xi": (1e-4, 1), "exponent": (0, 5), "k_min": (1, 10), "k_max": (1, 1000)}
    | {"k_star": (1, 100), "psi_exponent": (0, 2)},
)
