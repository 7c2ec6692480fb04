"""Exact stochastic runs of a flow model by Gillespie's direct method, many runs at a time."""

from functools import partial
from itertools import pairwise

import numpy as np
from tqdm import tqdm

from stibook.analysis.parallel import parallel_map
from stibook.analysis.solving import SolverError, integrate
from stibook.models import populations
from stibook.models.base import Array
from stibook.models.compartmental import Compartmental
from stibook.models.units import is_scaled

MAX_EVENTS_PER_RUN = 2_000_000  # runs advance one event at a time, so this is about two minutes
MAX_EVENTS = 2_000_000_000  # in all runs together, which takes about as long
_BLOCK = 1000  # runs that share a stream of random numbers, with a column of it each


def run_events(model: Compartmental, t: Array, runs: int, seed: int, workers: int) -> Array:
    """The people in each compartment, with the axes (run, time, compartment)."""
    _check_unit(model)
    _check_size(model, t[-1], runs)
    _check_whole(model)
    blocks = np.split(np.arange(runs), range(_BLOCK, runs, _BLOCK))
    shares = -(-workers // len(blocks))
    groups = [group for block in blocks for group in np.array_split(block, shares) if group.size]
    job = partial(_advance, model, t, seed)
    return np.concatenate(parallel_map(job, groups, workers, "simulate"))


def expected_events(model: Compartmental, end: float) -> float:
    """About how many people move in one run: the sum of the flows in the differential equations."""
    arrows = populations.moves(model)
    tally = np.vstack([arrows, np.ones(arrows.shape[1])])

    def slope(state: Array) -> Array:
        return tally @ populations.rates(model, np.maximum(state[:-1], 0))

    start = np.r_[model.initial_state(), 0]
    try:
        return float(
            integrate(slope, start, np.array([end]), np.full(len(start), 1e-8), rtol=1e-5)[-1, 0]
        )
    except SolverError:
        return np.inf


def _check_size(model: Compartmental, end: float, runs: int) -> None:
    events = expected_events(model, end)
    if not events <= MAX_EVENTS_PER_RUN:
        raise ValueError(
            f"With {model.initial_state().sum():,.0f} people, a run to time {end:g} has about "
            f"{events:.1e} events, and an exact one can have {MAX_EVENTS_PER_RUN:,}. Use solve, "
            "which so many events follow closely, or simulate fewer people or a shorter time."
        )
    if events * runs > MAX_EVENTS:
        raise ValueError(
            f"{runs:,} runs have about {events * runs:.1e} events, and the limit is "
            f"{MAX_EVENTS:,}. Ask for at most {MAX_EVENTS // events:,.0f} runs, or use solve."
        )


def _check_unit(model: Compartmental) -> None:
    for name in model.compartments:
        if is_scaled(unit := model.output_unit(name)):
            raise ValueError(
                f"{name} is in {unit!r}, and an exact run moves one person at a time. "
                "Write the model in persons, or use solve."
            )


def _check_whole(model: Compartmental) -> None:
    for name, size in zip(model.compartments, model.initial_state(), strict=True):
        if abs(size - round(size)) > 1e-12 * size:
            raise ValueError(
                f"{name} is {size:,.15g} at time 0, and an exact run counts whole people. "
                "Start each compartment at a whole number of people, not at a fraction."
            )


def _advance(model: Compartmental, t: Array, seed: int, runs: Array) -> Array:
    """Some runs of one block. In each pass, every run that has not ended has its next event."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[runs[0] // _BLOCK]))
    arrows = populations.moves(model).astype(float)
    # Summed from any flow to the last, these columns give the move that that flow makes.
    differences = -np.diff(arrows, append=0)
    counted = np.full((len(runs), len(t), len(arrows)), -1)
    times = np.append(t, np.inf)

    # These have a column for each run that has not ended.
    y = np.tile(model.initial_state().round()[:, None], len(runs)).astype(float)
    going, columns = np.arange(len(runs)), runs % _BLOCK
    clock, due = np.zeros(len(runs)), np.full(len(runs), t[0])

    hidden = True if runs[0] else None  # the first group stands for all, on a terminal
    bar = tqdm(desc="simulate", total=100, unit="%", disable=hidden, delay=2, leave=False)
    with bar, np.errstate(all="ignore"):  # once nothing can happen, the wait is infinite
        for step in range(5 * MAX_EVENTS_PER_RUN):
            waits, picks = rng.standard_exponential(_BLOCK), rng.random(_BLOCK)
            if len(columns) < _BLOCK:
                waits, picks = waits[columns], picks[columns]
            totals = _running_totals(model, y, arrows)
            clock += waits / totals[-1]
            picks *= totals[-1]
            change = differences @ (totals > picks).astype(float)

            if (late := (clock > due).nonzero()[0]).size:
                counted[going[late], times.searchsorted(due[late])] = y[:, late].T
                due[late] = coming = times[t.searchsorted(clock[late])]
                if coming.max() == np.inf:
                    kept = due < np.inf
                    going, columns, clock, due = going[kept], columns[kept], clock[kept], due[kept]
                    y, change = y.compress(kept, axis=1), change.compress(kept, axis=1)
                    if not going.size:
                        return _carried_forward(counted)
            y += change
            if step % 1024 == 1023:
                bar.update(int(100 * clock.min() / t[-1]) - bar.n)
    raise SolverError(
        f"A run passed {5 * MAX_EVENTS_PER_RUN:,} events by time {clock.min():g}, far more than "
        "its equations predict. Simulate a shorter time."
    )


def _running_totals(model: Compartmental, y: Array, arrows: Array) -> Array:
    """The rate of the first flow, of the first two, and so on."""
    rates = np.empty((arrows.shape[1], y.shape[1]))
    flows = model.flows_at(y)
    for row, flow in zip(rates, flows, strict=True):
        row[:] = flow.rate
    if not rates.min() >= 0:
        rates[(arrows < 0).T @ (y == 0) & np.isnan(rates)] = 0  # 0/0, with nobody left to move
        rates[(rates < 0) & (rates > -1e-12 * rates.max(axis=0))] = 0  # rounding
        for flow_number, run in np.argwhere(~(rates >= 0))[:1]:
            state = ", ".join(
                f"{c} = {x:g}" for c, x in zip(model.compartments, y[:, run], strict=True)
            )
            raise ValueError(
                f"A run reached {state}, where the flow {flows[flow_number]} is "
                f"{rates[flow_number, run]:.4g}. Write it to be a number from 0 up in every state, "
                "or simulate more people."
            )
    for before, row in pairwise(rates):
        row += before
    return rates


def _carried_forward(counted: Array) -> Array:
    """A run was counted only at the first of several times that passed without an event."""
    for earlier, later in pairwise(counted.swapaxes(0, 1)):
        np.copyto(later, earlier, where=later < 0)
    return counted
