"""What the explorer of this chapter shows."""

from stibook.papers.explorer import View

view = View(
    first=("beta_fm", "beta_mf", "nu_f", "nu_m", "poisson_mean", "exponent"),
    labels={
        "S_f": "susceptible women",
        "E_f": "exposed women",
        "I_f": "infectious women",
        "R_f": "recovered women",
        "S_m": "susceptible men",
        "E_m": "exposed men",
        "I_m": "infectious men",
        "R_m": "recovered men",
        "theta_f": "θ of women",
        "theta_m": "θ of men",
    },
    panels={"Infected": ("I_f", "I_m", "E_f", "E_m"), "Not infected": ("S_f", "S_m", "R_f", "R_m")},
    phase=("theta_m", "theta_f"),
)
