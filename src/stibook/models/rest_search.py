"""Search for the equilibria of a flow model.

An equilibrium either leaves a compartment empty or does not, so each possible set of occupied
compartments is searched by itself: no infection, each strain alone, strains together. There the
unknowns are logarithms, and the equations are log(inflow / outflow) = 0. That keeps every state
positive, and stops an endemic state from sliding onto the disease-free one beside it. Starts are
added until a round of them finds nothing new.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
from scipy.integrate import LSODA

from stibook.models import populations
from stibook.models.base import Array, Continuum
from stibook.models.derivatives import jacobian, restless_states

if TYPE_CHECKING:
    from stibook.models.compartmental import Compartmental

MAX_COMBINATIONS = 256  # of infections that can persist apart from each other
MAX_EQUILIBRIA = 300  # that occupy the same compartments
_STARTS, _STEPS = 48, 80
_RUN_STEPS = 2000  # a run that needs more circles, and its last state is only one more start
_BALANCED = 1e-12  # the largest relative gap between inflow and outflow
_SINGULAR = 1e-9  # below this slope the equations do not fix the state

# From logarithms, a row for each start, to the equations' errors and their slopes.
_Equations = Callable[[Array], tuple[Array, Array]]


def find_rest_points(model: "Compartmental") -> list[Array]:
    """The equilibria found, from the least infected to the most."""
    name, found = type(model).__name__, list[Array]()
    with suppress(ValueError):  # there may be none
        found.append(populations.settled_without_infection(model))
    end, loose = _end_of_run(model), list[Array]()
    sizes = [populations.same_population(model) @ y for y in [model.initial_state(), end, *found]]
    for occupied in _occupied_sets(model):
        fixed, unfixed = _search(model, occupied, end, np.array(sizes))
        found = _distinct([*found, *fixed])
        if len(unfixed) > 1 and (np.ptp(unfixed, axis=0) > 1e-3 * populations.sizes(model)).any():
            loose.append(occupied)
    if loose:
        endemic_only = all(occupied[model.infected_states()].any() for occupied in loose)
        raise Continuum(
            f"The rest points of {name} form a continuum: people can rest in "
            f"{', '.join(np.array(model.compartments)[loose[0]])} in many ways, as after an SIR "
            "outbreak, and the start decides which. Follow it to its end with solve. Its R0 is "
            "that of the initial population. If one of those is only a running total, make it a "
            "named flow.",
            found if endemic_only else [],
        )
    near = 1e-3 * np.maximum(populations.sizes(model), sizes[1])
    if not restless_states(model.rhs, end) and not any((abs(y - end) < near).all() for y in found):
        if not np.isfinite(populations.rates(model, end)).all():
            raise Continuum(
                f"A run of {name} ends with a population that has died out, where its flows divide "
                "by 0. So its rest points cannot all be listed. Follow it with solve.",
                found,
            )
        found.append(end)  # no search reaches it, as when a population has died out
    if not found:
        raise ValueError(
            f"No equilibrium of {name} was found. A compartment may grow without "
            "limit, as a running total does: make that a named flow, or follow it with solve."
        )
    return sorted(found, key=lambda y: y[model.infected_states()].sum())


def _end_of_run(model: "Compartmental") -> Array:
    """Roughly where the initial state leads. What has all but vanished is 0."""
    y, floor = model.initial_state().astype(float), 1e-14 * populations.sizes(model)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        speed = np.abs(jacobian(model.rhs, populations.typical_states(model, 1)[:, 0])).max() or 1
        run = LSODA(
            lambda _, y: model.rhs(np.maximum(y, 0)), 0, y, 1e12 / speed, rtol=1e-6, atol=floor
        )
        for _ in range(_RUN_STEPS):
            if run.status != "running" or run.step() or not (np.abs(run.y) < 1e30 * floor).all():
                break
            y = run.y.copy()
    return np.where(y < 100 * floor, 0, y)


def _occupied_sets(model: "Compartmental") -> Iterator[Array]:
    """Each set of compartments that could be the occupied ones at an equilibrium."""
    arrows, states = populations.moves(model), populations.typical_states(model, 3) / 2
    infected = np.isin(model.compartments, model.infected)

    def fed_and_drained(occupied: Array) -> tuple[Array, Array]:
        running = (populations.rates(model, states * occupied[:, None]) > 0).any(axis=1)
        return (arrows > 0) @ running, (arrows < 0) @ running

    def spread(occupied: Array) -> Array:
        """With all whom they infect, or become."""
        grown = occupied | fed_and_drained(occupied)[0]
        return occupied if (grown == occupied).all() else spread(grown)

    def lasting(occupied: Array) -> Array:
        """Without those that only drain."""
        fed, drained = fed_and_drained(occupied)
        left = occupied & (fed | ~drained)
        return occupied if (left == occupied).all() else lasting(left)

    combinations = [spread(~infected)]
    for occupied in combinations:  # the list grows
        for seed in np.eye(len(infected), dtype=bool)[~occupied]:
            grown = spread(occupied | seed)
            if not any((grown == other).all() for other in combinations):
                combinations.append(grown)
        if len(combinations) > MAX_COMBINATIONS:
            raise ValueError(
                f"{type(model).__name__} has over {MAX_COMBINATIONS} combinations of infections "
                "that can persist apart, too many to search. Study its strains or patches singly."
            )
    entries = (arrows.sum(axis=0) > 0) & (populations.rates(model, states) > 0).any(axis=1)
    entered = (arrows > 0) @ entries
    peopled = populations.same_population(model) @ (entered | (model.initial_state() > 0))
    for occupied in np.unique([lasting(x & peopled) for x in combinations], axis=0):
        if occupied.any() and not fed_and_drained(occupied)[0][~occupied].any():
            yield occupied


def _search(
    model: "Compartmental", occupied: Array, end: Array, sizes: Array
) -> tuple[list[Array], Array]:
    """The rest points that occupy just these compartments: those that are fixed, and the rest."""
    equations, found = _balance(model, occupied), list[Array]()
    for turn in count():
        starts = _starts(model, sizes, found, turn)
        starts = starts if turn else np.c_[starts, np.maximum(end, 1e-14 * sizes.max())]
        with np.errstate(all="ignore"):  # a start that leads nowhere is dropped
            logs = _descend(equations, np.log(starts[occupied].T))
            errors, slopes = equations(logs)
        balanced = np.abs(errors).max(axis=1) < _BALANCED
        states = np.zeros((balanced.sum(), len(occupied)))
        states[:, occupied] = np.exp(logs[balanced])
        fixed = np.linalg.svd(slopes[balanced], compute_uv=False)[:, -1] > _SINGULAR
        known, found = len(found), _distinct([*found, *states[fixed]])
        if len(found) == known or not fixed.all():
            break
        if len(found) > MAX_EQUILIBRIA:
            raise ValueError(
                f"{type(model).__name__} has over {MAX_EQUILIBRIA} equilibria, too many to list. "
                "Study its strains or patches singly."
            )
    return found, states[~fixed]


def _starts(model: "Compartmental", sizes: Array, found: list[Array], turn: int) -> Array:
    """States in columns, whose populations have one of the rows of `sizes`.

    At first infection is equally rare everywhere. Later each infected compartment has a level of
    its own, or takes that of a state that was `found`, as loosely coupled groups do at rest.
    """
    rng, infected = np.random.default_rng(turn), model.infected_states()
    number = _STARTS + 8 * len(found)
    starts = populations.typical_states(model, number, turn) * np.linspace(1, 0.5, number)
    scales = sizes[np.arange(number) % len(sizes)].T / populations.sizes(model)[:, None]
    starts *= np.where(scales > 0, scales, 1)
    rarity = np.geomspace(1e-8, 100, number)
    if not turn:
        starts[infected] *= np.minimum(rarity, 1)
        return starts
    starts[infected] *= np.minimum(rng.choice(rarity, (len(infected), number)), 1)
    kin = populations.same_population(model).argmax(axis=1)
    for column in range(_STARTS, number):
        parents = rng.integers(len(found), size=len(kin))[kin if column % 2 else ...]
        starts[:, column] = np.array(found)[parents, range(len(kin))]
    return starts


def _balance(model: "Compartmental", occupied: Array) -> _Equations:
    """Each occupied compartment gains what it loses, and each conserved total keeps its value."""
    arrows, totals = populations.moves(model)[occupied], populations.conserved_totals(model)
    values = (totals @ model.initial_state())[:, None, None]
    turns = np.exp(1e-30j * np.eye(occupied.sum()))  # a complex step in each logarithm

    def side(sign: int, y: Array, flows: Array) -> Array:
        moving = np.tensordot(sign * arrows > 0, flows, 1)
        held = np.tensordot(np.maximum(sign * totals, 0), y, 1) + np.maximum(-sign * values, 0)
        return np.concatenate([moving, held]).swapaxes(0, 1)

    def equations(logs: Array) -> tuple[Array, Array]:
        y = np.zeros((len(occupied), *logs.shape), complex)
        y[occupied] = np.exp(logs.T)[:, :, None] * turns[:, None, :]
        flows = populations.rates(model, y)
        up, down = side(1, y, flows), side(-1, y, flows)
        idle = (up == 0) & (down == 0)
        ratio = (up + idle) / (down + idle)
        return np.log(ratio.real[..., 0]), 1e30 * ratio.imag / ratio.real

    return equations


def _descend(equations: _Equations, logs: Array) -> Array:
    """Levenberg and Marquardt's method, from all the starts at once."""
    unknowns, moving = logs.shape[1], np.arange(len(logs))
    for _ in range(_STEPS):
        errors, slopes = equations(logs[moving])
        usable = np.isfinite(errors).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
        moving, errors, slopes = moving[usable], errors[usable], slopes[usable]
        size = np.linalg.norm(errors, axis=1)
        damping = (0.2 * size + 1e-13)[:, None, None] * np.eye(unknowns)  # no step exceeds 2.5
        Q, R = np.linalg.qr(np.concatenate([slopes, damping], axis=1))
        mendable = Q[:, : errors.shape[1]].mT @ errors[..., None]
        logs[moving] -= np.linalg.solve(R, mendable)[..., 0]
        stuck = np.linalg.norm(mendable, axis=(1, 2)) < 1e-3 * size
        moving = moving[(size > _BALANCED / 100) & ~stuck]
        if not moving.size:
            break
    return logs


def _distinct(states: list[Array]) -> list[Array]:
    kept: list[Array] = []
    for y in states:
        if not kept or not (np.abs(np.array(kept) - y) <= 1e-4 * y).all(axis=1).any():
            kept.append(y)
    return kept
