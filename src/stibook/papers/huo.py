"""Huo, Yang and Xiang's networks and scenarios."""

from types import MappingProxyType
from typing import Any

from stibook.models import EdgeSEIR
from stibook.networks.degrees import Degrees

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
    **each_sex(beta=0.01, gamma=0.04, nu=0.2, degrees=Degrees.poisson(*LAWS["Poisson"].values())),
    **SEEDS,
)
fig6 = fig5.replace(**each_sex(degrees=Degrees.power_law(**LAWS["scale-free from 3"])))
fig7 = fig5.replace(**_FEWER_WOMEN)
fig8 = fig7.replace(**each_sex(degrees=Degrees.power_law(**LAWS["scale-free from 4"])))

# Example 1 gives no latency, so it has that of Section 5. The exposed are the remainder.
_example = fig5.replace(
    **each_sex(degrees=Degrees.poisson(*LAWS["whole Poisson"].values()), e=0, i=0, r=0)
)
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
