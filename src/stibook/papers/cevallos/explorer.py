"""What the explorer of this chapter shows."""

from stibook.papers.cevallos.inputs import BETAS
from stibook.papers.explorer import View

view = View(
    first=(*BETAS, "gamma_f", "gamma_m"),
    labels={
        "S_f": "susceptible women",
        "I_f": "infected women",
        "R_f": "recovered women",
        "S_m": "susceptible men",
        "I_m": "infected men",
        "R_m": "recovered men",
        "incidence_f": "new cases in women",
        "incidence_m": "new cases in men",
    },
    panels={"Infected": ("I_f", "I_m"), "Not infected": ("S_f", "S_m", "R_f", "R_m")},
    sliders=dict.fromkeys([*BETAS, "gamma_f", "gamma_m", "theta_f", "theta_m"], (0, 2)),
)
