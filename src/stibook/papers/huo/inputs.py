"""The paper's networks, scenarios and list of figures, and the ranges that we assume."""

from types import MappingProxyType
from typing import Any

from stibook.models import EdgeSEIR
from stibook.papers.degree_laws import PARTS, degrees
from stibook.papers.paper import PaperFigure, Status

PEOPLE, RUNS = 5000, 100  # of each sex, and for each curve


def each_sex(**values: Any) -> dict[str, Any]:
    """Fields that give both sexes one `beta`, `gamma`, `nu`, `degrees`, `e`, `i` or `r`."""
    names = {"beta": ["beta_fm", "beta_mf"]} | {x: [f"{x}_f_init", f"{x}_m_init"] for x in "eir"}
    return {
        field: value
        for name, value in values.items()
        for field in names.get(name, [f"{name}_f", f"{name}_m"])
    }


LAWS = {
    "Poisson": {"poisson_mean": 5, "k_min": 1, "k_max": 10},  # Figures 5 and 7
    "scale-free from 3": {"exponent": 3, "k_min": 3, "k_max": 10},  # Section 5 and Figure 6
    "scale-free from 4": {"exponent": 3, "k_min": 4, "k_max": 10},  # Figure 8
    "whole Poisson": {"poisson_mean": 5, "k_min": 0, "k_max": 60},  # Example 1; 1e-43 lies beyond
}
SEEDS = each_sex(e=500 / PEOPLE, i=200 / PEOPLE, r=300 / PEOPLE)
_FEWER_WOMEN = {"e_f_init": 50 / PEOPLE, "i_f_init": 20 / PEOPLE, "r_f_init": 30 / PEOPLE}

fig5 = EdgeSEIR(
    **each_sex(beta=0.01, gamma=0.04, nu=0.2, degrees=degrees(LAWS["Poisson"])), **SEEDS
)
fig6 = fig5.replace(**each_sex(degrees=degrees(LAWS["scale-free from 3"])))
fig7 = fig5.replace(**_FEWER_WOMEN)
fig8 = fig7.replace(**each_sex(degrees=degrees(LAWS["scale-free from 4"])))

# Example 1 gives no latency, so it has that of Section 5. The exposed are the remainder.
_example = fig5.replace(**each_sex(degrees=degrees(LAWS["whole Poisson"]), e=0, i=0, r=0))
fig3a = _example.replace(**each_sex(beta=0.1, gamma=0.8))
fig3b = _example.replace(**each_sex(beta=0.1, gamma=0.2))
fig4a = _example.replace(**each_sex(beta=0.01, gamma=0.8, e=0.2, i=0.4))
fig4b = _example.replace(**each_sex(beta=0.01, gamma=0.2, e=0.2, i=0.4))

# Our inferences. The printed results fix γ/β, but not β and γ themselves.
fig3b_corrected = fig3b.replace(**each_sex(beta=0.2, gamma=0.3))
fig4a_corrected = fig4a.replace(**each_sex(beta=0.1, gamma=0.7))
fig4b_corrected = fig3b_corrected.replace(**each_sex(i=0.1))

scenarios = MappingProxyType(
    {
        "fig3a": fig3a,
        "fig3b": fig3b,
        "fig3b_corrected": fig3b_corrected,
        "fig4a": fig4a,
        "fig4a_corrected": fig4a_corrected,
        "fig4b": fig4b,
        "fig4b_corrected": fig4b_corrected,
        "fig5": fig5,
        "fig6": fig6,
        "fig7": fig7,
        "fig8": fig8,
    }
)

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
