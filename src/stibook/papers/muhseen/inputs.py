"""The paper's scenarios and list of figures, and our own examples."""

from collections.abc import Iterable
from types import MappingProxyType

from stibook.models import ExternalSourceSI
from stibook.papers.paper import PaperFigure, Status

_START = ("s_m_init", "i_m_init", "s_f_init", "i_f_init")


def starting_at(model: ExternalSourceSI, state: Iterable[float]) -> ExternalSourceSI:
    """The model from another initial state, in the paper's order: S, I, S*, I*."""
    return model.replace(**dict(zip(_START, state, strict=True)))


# fmt: off
baseline = ExternalSourceSI(
    recruitment1=500, recruitment2=400, mu=0.3, d1=0.5, d2=0.4,  # (21)
    beta1=0.0002, beta2=0.002, beta3=0.0001, beta4=0.0003,
    s_m_init=3000, i_m_init=2500, s_f_init=2500, i_f_init=2000,  # Figure 5
)
# fmt: on
fig2 = starting_at(baseline, (2000, 1500, 2500, 1000)).replace(beta1=0, beta2=0, beta3=0, beta4=0)
fig3 = starting_at(baseline, (3000, 2500, 2500, 3000)).replace(beta1=0, beta3=0)
fig4 = starting_at(baseline, (2000, 2000, 1500, 1500)).replace(beta2=0, beta4=0)
varied = starting_at(baseline, (2000, 3000, 3000, 500))  # Figures 6-8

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

# Our examples. All but the first two have every rate positive, as the paper requires.
no_source = baseline.replace(beta3=0, beta4=0)
backward = no_source.replace(beta1=7505, d1=5)
# fmt: off
bistable = baseline.replace(
    recruitment1=900, recruitment2=100, mu=0.1, d1=3, d2=0.1,
    beta1=80, beta2=0.05, beta3=0.0001, beta4=0.00001,
)
cycling = baseline.replace(
    recruitment1=900, recruitment2=50, mu=0.01, d1=4, d2=3,
    beta1=100, beta2=0.5, beta3=0.0001, beta4=0.01,
)
whole_numbers = baseline.replace(  # two of its equilibria can be checked with a pencil
    recruitment1=1176, recruitment2=18, mu=1, d1=188, d2=2,
    beta1=528, beta2=8.8, beta3=0.6, beta4=0.12,
)
far_apart = baseline.replace(  # its low equilibrium meets the high one's conditions (17)
    recruitment1=1000, recruitment2=50, mu=1, d1=500, d2=10,
    beta1=1000, beta2=100, beta3=0.001, beta4=0.001,
)
# fmt: on

scenarios = MappingProxyType(
    {
        "baseline": baseline,  # Figure 5
        "fig2": fig2,
        "fig3": fig3,
        "fig4": fig4,
        **dict.fromkeys(PANELS, varied),
        "no_source": no_source,
        "backward": backward,
        "bistable": bistable,
        "cycling": cycling,
    }
)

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
