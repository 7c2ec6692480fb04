"""Who can become whom in a flow model: its populations, their totals, and where they settle."""

import warnings
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from scipy.linalg import null_space, qr
from scipy.sparse.csgraph import connected_components

from stibook.models.base import Array
from stibook.models.derivatives import jacobian
from stibook.models.flow import Flow, downstream, stacked, stoichiometry

if TYPE_CHECKING:
    from stibook.models.compartmental import Compartmental


def moves(model: "Compartmental") -> Array:
    """The model's `stoichiometry`."""
    return stoichiometry(_arrows(model), model.compartments)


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


def typical_states(model: "Compartmental", count: int, seed: int = 0) -> Array:
    """States in columns, in which each population of time 0 is spread over its compartments."""
    weights = np.random.default_rng(seed).exponential(size=(len(model.compartments), count)) ** 2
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


def sources(model: "Compartmental") -> list[Flow]:
    """The flows that add to the infected while nobody is."""
    running = compress(_arrows(model), _runs(model, infected=False))
    return [flow for flow in running if flow.target in model.infected]


def unmarked_births(model: "Compartmental") -> list[Flow]:
    """The entries of infected people that are not marked new, and stop while nobody is infected.

    A reservoir, such as free virus, is no such entry: no flow joins it to those who are infected.
    """
    flows = _arrows(model)
    born = np.array([not (f.new or f.source) and f.target in model.infected for f in flows])
    if born.any():
        cases = np.isin(model.compartments, [f.target or "" for f in flows if f.new])
        born &= (moves(model) > 0).T @ (same_population(model) @ cases)
        born &= _runs(model) & ~_runs(model, infected=False)
    return list(compress(flows, born))


def cases_needed(model: "Compartmental") -> Array:
    """For each flow, how many cases must meet for it while they are rare; NaN if it never runs."""
    y, doubling = typical_states(model, 1), np.isin(model.compartments, model.infected)[:, None]
    one, two = (rates(model, y * np.where(doubling, rare, 1))[:, 0] for rare in [1e-12, 2e-12])
    with np.errstate(all="ignore"):
        return np.log2(two / one).round()


def holds_pairs(model: "Compartmental") -> bool:
    """Whether some compartments count partnerships, and not people.

    Two cases then meet without a new infection. And a flow has one source and one target, so a
    pair that forms or parts is an exit with an entry, which is no birth.
    """
    joining = [not flow.new and flow.target in model.infected for flow in _arrows(model)]
    return bool(unmarked_births(model)) and 2 in cases_needed(model)[joining]


def _arrows(model: "Compartmental") -> list[Flow]:
    with np.errstate(all="ignore"):
        return model.flows_at(model.initial_state())


def _runs(model: "Compartmental", infected: bool = True) -> Array:
    """For each flow, whether it moves anyone at typical states, with or without the `infected`."""
    states = typical_states(model, 4)
    states[model.infected_states()] *= infected
    return np.asarray((rates(model, states) > 0).any(axis=1))


def settled_without_infection(model: "Compartmental") -> Array:
    """The disease-free state that the initial population tends to."""
    name = type(model).__name__
    if sources(model):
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
    """For each infected compartment, a row that marks where its people were before infection.

    The arrows are followed backwards to the nearest uninfected compartments. Of those, one that
    people reach only later, as in a reinfection, gives way to the earlier. Pairs have no home.
    """
    flows, found = _arrows(model), []
    for name in model.infected:
        stages, before = {name}, set[str]()
        for _ in model.infected:
            stages |= {f.source for f in flows if f.source and f.target in stages}
            if before := stages - set(model.infected):
                break
        after = {x: downstream(flows, {x}) for x in before}
        first = {x for x in before if all(x not in after[y] or y in after[x] for y in before)}
        found.append([x in first for x in model.compartments])
    return np.array(found) & (not holds_pairs(model))


def _never_infected(model: "Compartmental") -> Array:
    """The initial state, with its infected back in their `homes`, and no conserved total moved."""
    y, infected, rows = model.initial_state().astype(float), model.infected_states(), homes(model)
    for state, home in zip(infected, rows, strict=True):
        if home.any():
            weights = y[home] if y[home].any() else np.ones(home.sum())
            y[home] += y[state] * weights / weights.sum()
            y[state] = 0
    healthy = ~np.isin(range(len(y)), infected)
    homeless, y = y * ~healthy, y * healthy
    if homeless.any():  # they join the others in proportion, or evenly where there are none
        wanted = (totals := conserved_totals(model)) @ (y + homeless)
        for roots in [np.sqrt(y), healthy]:
            if not np.allclose(totals @ y, wanted, rtol=1e-12, atol=0):
                y = y + roots * np.linalg.lstsq(totals * roots, wanted - totals @ y)[0]
    return np.maximum(y, 0)
