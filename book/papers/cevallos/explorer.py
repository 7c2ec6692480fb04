"""What the explorer of this chapter shows."""

from stibook.claims import View
from stibook.papers.cevallos import BETAS

from .inputs import RECOVERY

VIEW = View(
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
    sliders=dict.fromkeys(BETAS + RECOVERY, (0, 2)),
)
