"""Muhseen's scenarios, and our own examples."""

from collections.abc import Iterable
from types import MappingProxyType

from stibook.models import ExternalSourceSI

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
# fmt: on

scenarios = MappingProxyType(
    {
        "baseline": baseline,  # Figure 5
        "fig2": fig2,
        "fig3": fig3,
        "fig4": fig4,
        **dict.fromkeys(["fig6", "fig7", "fig8"], varied),
        "no_source": no_source,
        "backward": backward,
        "bistable": bistable,
        "cycling": cycling,
    }
)
