"""The paper's list of figures, what defines each, and two examples of ours."""

from stibook.models import ExternalSourceSI
from stibook.papers.muhseen import baseline

from ..figures import PaperFigure, Status

SYMBOLS = {"beta1": "β₁", "beta2": "β₂", "beta3": "β₃", "beta4": "β₄", "d1": "d₁", "d2": "d₂"}

SECOND_START = {
    "fig2": (900, 500, 700, 700),
    "fig3": (200, 900, 500, 1000),
    "fig4": (500, 1000, 200, 500),
    "baseline": (100, 2000, 250, 1000),
}
PANELS = {
    "fig6": ("beta3", (0.0001, 0.3, 0.5)),
    "fig7": ("beta4", (0.0001, 0.2, 0.7)),
    "fig8": ("d1", (0.5, 3, 5)),
}

# Two more examples of ours, with every rate positive.
# fmt: off
whole_numbers = baseline.replace(  # two of its equilibria can be checked with a pencil
    recruitment1=1176, recruitment2=18, mu=1, d1=188, d2=2,
    beta1=528, beta2=8.8, beta3=0.6, beta4=0.12,
)
far_apart = baseline.replace(  # its low equilibrium meets the high one's conditions (17)
    recruitment1=1000, recruitment2=50, mu=1, d1=500, d2=10,
    beta1=1000, beta2=100, beta3=0.001, beta4=0.001,
)
# fmt: on

KEEPS = {
    "fig2": ("beta1", "beta2", "beta3", "beta4"),
    "fig3": ("beta1", "beta3"),
    "fig4": ("beta2", "beta4"),
    **{name: (rate,) for name, (rate, _) in PANELS.items()},
    "no_source": ("beta1", "beta3", "beta4"),
    **dict.fromkeys(["backward", "bistable", "cycling"], tuple(ExternalSourceSI.model_fields)),
}

FIGURES = (
    PaperFigure(1, "Flow diagram", Status.REDRAWN, "model"),
    PaperFigure(2, "Approach to E0", Status.ASSUMED, "e0"),
    PaperFigure(3, "Approach to E1", Status.ASSUMED, "e1"),
    PaperFigure(4, "Approach to E2", Status.ASSUMED, "e2"),
    PaperFigure(5, "Approach to E3", Status.ASSUMED, "e3"),
    PaperFigure(6, "A stronger source for men", Status.ASSUMED, "source-men"),
    PaperFigure(7, "A stronger source for women", Status.ASSUMED, "source-women"),
    PaperFigure(8, "A deadlier infection", Status.ASSUMED, "deaths"),
)
