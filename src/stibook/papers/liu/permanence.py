"""Theorem 3.2(ii), tried from many starts."""

import numpy as np
from scipy.integrate import solve_ivp

from stibook.analysis import solving
from stibook.models import DegreeSIRS
from stibook.models.base import Array
from stibook.networks.degrees import Degrees
from stibook.papers.liu.inputs import backward, inferred, three_states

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
    band = states.shape[1] - 1
    # `solve` starts every degree alike, and one solve of all the runs is many times quicker.
    runs = solve_ivp(
        lambda _, y: m.rhs(y.reshape(STARTS, -1).T).T.ravel(),
        (0, late[-1]),
        states.ravel(),
        method="LSODA",
        t_eval=late,
        rtol=1e5 * solving.RTOL,  # the question is only whether a class vanishes
        atol=1e-18,
        lband=band,
        uband=band,
    )
    if not runs.success:
        raise solving.SolverError(f"The runs for permanence failed: {runs.message}")
    return float(runs.y.reshape(STARTS, -1, late.size)[:, m.infected_states()].min())


def least_infected_classes() -> dict[str, float]:
    """The same for three sets of rates with R0 > 1."""
    return {name: least_infected_class(m) for name, m in _MODELS.items()}
