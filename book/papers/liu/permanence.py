"""Theorem 3.2(ii), tried from many starts."""

import numpy as np

from stibook import Degrees
from stibook.analysis import solving
from stibook.analysis.batches import from_many_starts
from stibook.models import DegreeSIRS
from stibook.models.base import Array
from stibook.papers.liu import backward, inferred, three_states

STARTS = 24
_DEGREES = Degrees.power_law(3, 1, 4)
_MODELS = {
    "case (ii)": inferred.replace(degrees=_DEGREES, eta=0.005),
    "case (iii)": backward.replace(degrees=_DEGREES, eta=0.015),
    "three endemic states": three_states,
}


def starts(degrees: int) -> Array:
    """Random states, a row each. In every second one a single class holds a tiny infection."""
    rng = np.random.default_rng(1)
    states = rng.dirichlet(np.full(5, 0.5), (STARTS, degrees))
    for state, seed in zip(states[::2], np.geomspace(1e-12, 1e-7, STARTS // 2), strict=True):
        state[:, 2:4] = 0
        state[rng.integers(degrees), rng.integers(2, 4)] = seed
    return (states / states.sum(axis=2, keepdims=True)).reshape(STARTS, -1)


def least_infected_class(m: DegreeSIRS) -> float:
    """The smallest I_1k or I_2k over all starts, from 100 to 200 infectious periods on."""
    states, late = starts(len(m.degrees.k)), np.linspace(100, 200, 11) / m.eta
    # The question is only whether a class vanishes, which needs no tighter tolerance.
    runs = from_many_starts(m, states, late, rtol=1e5 * solving.RTOL, atol=1e-18)
    return float(runs[:, m.infected_states()].min())


def least_infected_classes() -> dict[str, float]:
    """The same for three sets of rates with R0 > 1."""
    return {name: least_infected_class(m) for name, m in _MODELS.items()}
