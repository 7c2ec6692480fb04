"""What the explorer of this chapter shows."""

from stibook.claims import View

VIEW = View(
    first=("beta1", "beta2", "beta3", "beta4", "d1"),
    labels={
        "S_m": "susceptible men",
        "I_m": "infected men",
        "S_f": "susceptible women",
        "I_f": "infected women",
    },
    panels={"Infected": ("I_f", "I_m"), "Susceptible": ("S_f", "S_m")},
    phase=("I_m", "I_f"),
    sliders=dict.fromkeys(["beta1", "beta2"], (1e-4, 1e4))
    | dict.fromkeys(["beta3", "beta4"], (1e-6, 1))
    | dict.fromkeys(["i_m_init", "i_f_init"], (1, 1e4))
    | {"duration": (1, 1000)},
    durations={"bistable": 200, "cycling": 600},
    r0_with=("without the source", {"beta3": 0, "beta4": 0}),
)
