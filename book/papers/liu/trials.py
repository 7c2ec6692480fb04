"""What the general claims share: a sample of rates, and the tests that several of them make."""

import math

import numpy as np

from stibook import Degrees, next_generation_r0
from stibook.models import DegreeSIRS

from ..sampling import Sample
from .formulas import margin

_RANGES = {
    "beta1": (0.001, 0.1),
    "beta2": (0.1, 1),
    **dict.fromkeys(["xi", "eta", "delta"], (0.001, 1)),
    **dict.fromkeys(["epsilon", "p"], (0.05, 0.95)),
    "q": (0.05, 0.5),
}
tried = Sample(_RANGES, 128).tried


def endemic_states(m: DegreeSIRS) -> int:
    """How many there are."""
    return len(m.rest_points()) - 1


def in_case_ii(m: DegreeSIRS) -> bool:
    """Whether the condition of Theorems 3.1(ii) and 4.1 holds."""
    return margin(m) >= 0


def r0_formula_holds(m: DegreeSIRS) -> bool:
    """Whether (21), which is (3) without immunisation, agrees with the next-generation matrix."""
    k, shares = m.degrees.k, m.degrees.p
    moment = shares @ (k * k * (1 - np.asarray(m.gamma))) / m.degrees.mean
    rate = m.epsilon * (m.p * m.beta1 + (1 - m.p) * m.beta2)
    return math.isclose(rate / m.eta * moment, next_generation_r0(m))


def schemes(m: DegreeSIRS) -> dict[str, DegreeSIRS]:
    """Those of Figure 4: a fifth of every degree is immunised, or all from degree 10 up."""
    return {"proportional": m.replace(gamma=0.2), "targeted": m.replace(gamma=m.degrees.k >= 10)}


def by_cutoff(m: DegreeSIRS) -> dict[str, DegreeSIRS]:
    """The model on scale-free networks of exponent 3, with ever larger degrees."""
    return {f"k_c = {n}": m.replace(degrees=Degrees.power_law(3, 1, n)) for n in (100, 1000, 10000)}
