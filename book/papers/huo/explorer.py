"""What the explorer of this chapter shows."""

from stibook.claims import View

VIEW = View(
    first=("beta_fm", "beta_mf", "nu_f", "nu_m", "poisson_mean", "exponent", "k_max"),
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
    sliders=dict.fromkeys(["beta_fm", "beta_mf"], (1e-3, 1))
    | dict.fromkeys(["nu_f", "nu_m", "gamma_f", "gamma_m"], (0, 1))
    | {"exponent": (0, 5), "k_min": (0, 10), "k_max": (1, 200)},
)
