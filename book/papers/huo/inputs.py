"""The paper's list of figures, what defines each, and the ranges that we assume."""

from stibook.papers.huo import SEEDS, each_sex, scenarios

from ..degree_laws import PARTS
from ..figures import PaperFigure, Status

KEEPS = {
    **dict.fromkeys(scenarios, (*each_sex(beta=0, gamma=0), *SEEDS, *PARTS)),  # the phase planes
    "fig5": ("exponent",),
    "fig6": ("poisson_mean",),
    "fig7": ("exponent", *SEEDS),
    "fig8": ("poisson_mean", *SEEDS),
}

# Figures 9-13 print no ranges. These are ours.
INFECTIOUS, RECOVERED, LATENCIES = (0.02, 0.04, 0.1), (0, 0.06, 0.2), (1, 5, 20)
_PRCC_BASE = each_sex(beta=0.01, gamma=0.04, phi_s=0.8) | {"k": 5}
_UNIT = dict.fromkeys(_PRCC_BASE, (0.0, 1.0))
PRCC_RANGES = {
    "all within 20% of Figure 5": {name: (0.8 * x, 1.2 * x) for name, x in _PRCC_BASE.items()},
    "⟨k⟩ from 1 to 20": _UNIT | {"k": (1, 20)},
    "⟨k⟩ from 4 to 6": _UNIT | {"k": (4, 6)},
    "⟨k⟩ from 4.5 to 5.5": _UNIT | {"k": (4.5, 5.5)},
}

FIGURES = (
    PaperFigure(1, "Flow diagrams", Status.REDRAWN, "model"),
    PaperFigure(2, "The function whose roots are rest points", Status.ASSUMED, "rest-points"),
    PaperFigure(3, "Phase planes with a vanishing seed", Status.ASSUMED, "phase"),
    PaperFigure(4, "Phase planes with a large seed", Status.ASSUMED, "phase"),
    PaperFigure(5, "Simulations on a Poisson network", Status.ASSUMED, "simulations"),
    PaperFigure(6, "Simulations on a scale-free network", Status.ASSUMED, "simulations"),
    PaperFigure(7, "Fewer women seeded, Poisson network", Status.ASSUMED, "sexes"),
    PaperFigure(8, "Fewer women seeded, scale-free network", Status.ASSUMED, "sexes"),
    PaperFigure(9, "Simulations from different initial states", Status.ASSUMED, "initial"),
    PaperFigure(10, "Contour maps of the initially infectious", Status.ASSUMED, "initial"),
    PaperFigure(11, "Contour maps of the initially recovered", Status.ASSUMED, "initial"),
    PaperFigure(12, "Contour maps of the latent period", Status.ASSUMED, "latency"),
    PaperFigure(13, "The final size, and the sensitivity of R0", Status.ASSUMED, "sensitivity"),
)
