"""Liu and Chen's scenario, and our readings and examples."""

from types import MappingProxyType

from stibook.models import DegreeSIRS
from stibook.networks.degrees import Degrees

PRINTED_LAW = {"exponent": 2, "k_min": 3, "k_max": 1000}  # Section 5
INFERRED_LAW = {"exponent": 3, "k_min": 1, "k_max": 100}  # ours: it gives the printed R0

# fmt: off
printed = DegreeSIRS(
    beta1=0.002, beta2=0.01, xi=0.01, epsilon=0.9, eta=0.01, delta=0.1, p=0.4, q=0.2,  # Section 5
    degrees=Degrees.power_law(**PRINTED_LAW),
    s1_init=0.495, i1_init=0.005, i2_init=0.005, r_init=0,  # ours
)
inferred = printed.replace(degrees=Degrees.power_law(**INFERRED_LAW))

# Our examples of case (iii) of Theorem 3.1, of which the paper has none. All are in its ranges.
backward = inferred.replace(
    beta1=0.02, beta2=0.1, xi=0.001, epsilon=0.2, eta=0.048, q=0.5,
    s1_init=0, i1_init=0.004, i2_init=0.006,
)
three_states = backward.replace(
    beta1=0.022, beta2=0.11, epsilon=0.1, eta=0.01, delta=0.01,
    degrees=Degrees([1, 1000], [1 - 1e-6, 1e-6]),
)
four_states = three_states.replace(
    beta1=0.0225, beta2=0.1125, xi=0.0001,
    degrees=Degrees([1, 1000], [1 - 2e-7, 2e-7]),
)
# fmt: on

scenarios = MappingProxyType(
    {
        "inferred": inferred,
        "printed": printed,
        "backward": backward,
        "three_states": three_states,
        "four_states": four_states,
    }
)
