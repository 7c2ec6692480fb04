"""Who can become whom in a flow model: its populations, their totals, and where they settle."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from scipy.linalg import null_space, qr
from scipy.sparse.csgraph import connected_components

from stibook.models.base import Array
from stibook.models.derivatives import jacobian
from stibook.models.flow import stacked, stoichiometry

if TYPE_CHECKING:
    from stibook.models.compartmental import Compartmental


def moves(model: "Compartmental") -> Array:
    """The model's `stoichiometry`."""
    with np.errstate(all="ignore"):
        return stoichiometry(model.flows_at(model.initial_state()), model.compartments)


def rates(model: "Compartmental", y: Array) -> Array:
    """The rate of each flow. A state at which one has no value gives NaN."""
    with np.errstate(all="ignore"):
        return stacked([flow.rate for flow in model.flows_at(y)], y)


def same_population(model: "Compartmental") -> Array:
    """For each two compartments, whether flows join them into one population, such as the women."""
    touched = np.abs(moves(model))
    labels = connected_components(touched @ touched.T)[1]
    return labels[:, None] == labels


def sizes(model: "Compartmental") -> Array:
    """For each compartment, the size of its population at time 0, or of all if that is empty."""
    start = model.initial_state()
    totals = same_population(model) @ start
    return np.where(totals > 0, totals, start.sum() or 1.0)


def typical_states(model: "Compartmental", count: int) -> Array:
    """States in columns, in which each population of time 0 is spread over its compartments."""
    weights = np.random.default_rng(0).exponential(size=(len(model.compartments), count)) ** 2
    return sizes(model)[:, None] * weights / (same_population(model) @ weights)


def conserved_totals(model: "Compartmental") -> Array:
    """A row of weights for each sum of compartments that never changes.

    They are read from the rates and not from the arrows alone, since a rate of 0, or births that
    replace deaths, can close a population that has an entry and an exit.
    """
    count, arrows = 4 * len(model.compartments) + 8, moves(model)
    shrunk = np.random.default_rng(1).uniform(0.1, 1, (len(model.compartments), count))
    flows = rates(model, shrunk * typical_states(model, count))
    traffic = (np.abs(arrows) @ np.abs(flows)).max(axis=1)
    traffic[traffic == 0] = 1
    basis = null_space((arrows @ flows).T / traffic, rcond=1e-12).T
    if not len(basis):
        return basis
    pivots = qr(basis, pivoting=True)[2][: len(basis)]
    basis = np.linalg.solve(basis[:, pivots], basis)  # so that no row mixes two populations
    weights = np.where(np.abs(basis) > 1e-13, basis / traffic, 0)
    return weights / np.abs(weights).max(axis=1, keepdims=True)


def has_source(model: "Compartmental") -> bool:
    """Whether anyone becomes infected while nobody is."""
    infected, states = model.infected_states(), typical_states(model, 4)
    states[infected] = 0
    return bool(((moves(model) > 0)[infected] @ rates(model, states) > 0).any())


def settled_without_infection(model: "Compartmental") -> Array:
    """The disease-free state that the initial population tends to."""
    name = type(model).__name__
    if has_source(model):
        raise ValueError(
            f"In {name} people become infected even when nobody is, so there is no disease-free "
            "state and no R0. For the threshold without that source, set its rate to 0."
        )
    y, arrows = _never_infected(model), moves(model)
    healthy = np.setdiff1d(range(len(y)), model.infected_states())
    floor = 1e-14 * sizes(model)

    def slope(part: Array, _: float = 0) -> Array:
        whole = np.zeros((len(y), *part.shape[1:]), part.dtype)
        whole[healthy] = part
        return model.rhs(whole)[healthy]

    with (
        warnings.catch_warnings(action="ignore", category=ODEintWarning),
        np.errstate(all="ignore"),
    ):
        for _ in range(12):
            if not np.isfinite(flows := rates(model, y)).all() or y.max() > 1e30 * floor.max():
                break
            if (np.abs(arrows @ flows) <= 1e-10 * (np.abs(arrows) @ np.abs(flows))).all():
                return y
            speeds = np.abs(np.linalg.eigvals(jacobian(slope, y[healthy])))
            if not speeds.any():
                break
            times = [0, 40 / speeds[speeds > 1e-12 * speeds.max()].min()]
            before = y.copy()
            end = odeint(slope, y[healthy], times, rtol=1e-12, atol=floor[healthy], mxstep=5000)[1]
            y[healthy] = np.where(np.abs(end) < 100 * floor[healthy], 0, end)
            if np.allclose(y, before, rtol=1e-10, atol=0):  # held by a rate that has fallen to 0
                return y
    raise ValueError(
        f"Without infection the population of {name} grows without limit, dies out or never "
        "settles, so it has no disease-free state and no R0. Balance entry and exit, or follow it "
        "with solve."
    )


def homes(model: "Compartmental") -> Array:
    """For each infected compartment, a row that marks those whom its infection draws on."""
    sources = {flow.source for flow in model.flows_at(sizes(model)) if flow.new}
    at_risk = np.array([x in sources and x not in model.infected for x in model.compartments])
    return at_risk & same_population(model)[model.infected_states()]


def _never_infected(model: "Compartmental") -> Array:
    """The initial state, with its infected put back in their `homes`."""
    y = model.initial_state().astype(float)
    for state, home in zip(model.infected_states(), homes(model), strict=True):
        weights = y[home] if y[home].any() else np.ones(home.sum())
        y[home] += y[state] * weights / (weights.sum() or 1)
        y[state] = 0
    return y
