"""What the explorer of this chapter shows."""

from stibook.claims import View

VIEW = View(
    first=("tau", "gamma", "mu", "exponent", "poisson_mean", "k_max"),
    labels={
        "S": "susceptible",
        "E": "latent",
        "I": "infectious",
        "mean_degree": "mean degree",
        "N": "everyone",
    },
    panels={"People": ("I", "E", "S"), "The network": ("mean_degree",)},
    sliders={"exponent": (0, 5), "k_max": (2, 500)},
)
