"""Ding, Jin and Lou's scenarios."""

from types import MappingProxyType

from stibook.models import DemographicSEIS
from stibook.networks.degrees import Degrees

EXPONENT, POISSON_MEAN = 2.4, 100  # Section 4
K_MAX = 200  # the paper omits n; this holds the whole of its Poisson law

# fmt: off
power_law = DemographicSEIS(
    recruitment=5000, mu=0.0167, gamma=0.02, tau=0.08, omega=0.1,  # Section 4
    degrees=Degrees.power_law(EXPONENT, 1, K_MAX),
    e_init=0, i_init=0.01,  # ours
)
# fmt: on
poisson = power_law.replace(degrees=Degrees.poisson(POISSON_MEAN, 1, K_MAX))

scenarios = MappingProxyType({"power_law": power_law, "poisson": poisson})
