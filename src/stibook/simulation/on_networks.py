"""Exact stochastic outbreaks of the edge-based model."""

import warnings
from collections.abc import Iterable
from functools import partial
from itertools import accumulate

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from stibook.analysis.parallel import parallel_map
from stibook.models.base import Array
from stibook.models.closed_forms import keeps_equations
from stibook.models.edge_seir import EdgeSEIR
from stibook.networks import stubs
from stibook.networks.network import Network
from stibook.text import whole

COLUMNS = tuple(f"{state}_{sex}" for sex in "fm" for state in "SEIR")
_EXPOSED, _INFECTIOUS, _RECOVERED, _SUSCEPTIBLE = range(4)
_RARE = 0.1  # runs without a seed matter less, below this share, than outbreaks that fail by chance

_Run = tuple[Array, bool]  # the fractions at each time, and whether anyone began infected


class _Edges:
    """Each partnership in both directions, in the order of the `sources`, women first."""

    def __init__(self, network: Network) -> None:
        self.n_f, self.from_women = network.n_f, network.n_edges
        self.degrees, self.targets = np.diff(network.adjacency.indptr), network.adjacency.indices
        self.sources = np.repeat(np.arange(len(self.degrees)), self.degrees)


def run_outbreaks(
    model: EdgeSEIR,
    t: Array,
    runs: int,
    seed: int,
    workers: int,
    *,
    n_f: int | None,
    n_m: int | None,
    network: Network | None,
) -> Array:
    """The fraction of each sex in each state, with the axes (run, time, column).

    Every latency, infectious period and delay to transmission is drawn beforehand. A person is
    then exposed at the length of the shortest path to them from an initial case.
    """
    if not keeps_equations(type(model), EdgeSEIR):
        raise ValueError(
            f"{type(model).__name__} changes the equations of EdgeSEIR, whose process is the only "
            "one that can be simulated. Give an EdgeSEIR, or use solve."
        )
    if network is None and n_f is not None and n_m is not None:
        sizes = whole("n_f", n_f, 1), whole("n_m", n_m, 1)
        stubs.check_size(sum(sizes), sizes[0] * model.degrees_f.mean, workers)
        stubs.check_balance(model.degrees_f, model.degrees_m, *sizes)
        job = partial(_on_a_new_network, model, sizes, t, seed)
    elif isinstance(network, Network) and n_f is None and n_m is None:
        stubs.check_size(network.n_f + network.n_m, network.n_edges, workers)
        job = partial(_on_this_network, model, _Edges(network), t, seed)
    else:
        raise ValueError(
            f"n_f = {n_f}, n_m = {n_m} and network = {type(network).__name__} do not say whom to "
            "simulate. Give either both n_f and n_m, or a Network."
        )
    counted, seeded = zip(*parallel_map(job, range(runs), workers, "simulate"), strict=True)
    _warn_of_empty_runs(model, seeded.count(False), runs)
    return np.array(counted)


def _warn_of_empty_runs(model: EdgeSEIR, empty: int, runs: int) -> None:
    seeds = [getattr(model, f"{state}_{sex}_init") for state in "ei" for sex in "fm"]
    if empty > _RARE * runs and any(np.any(seed) for seed in seeds):
        warnings.warn(
            f"{empty:,} of {runs:,} runs begin with nobody infected, because the initial fractions "
            "come to so few people. Those runs have no outbreak, and lower every mean. "
            "Simulate more people, or raise the initial fractions.",
            UserWarning,
            stacklevel=4,
        )


def _on_a_new_network(
    model: EdgeSEIR, sizes: tuple[int, int], t: Array, seed: int, run: int
) -> _Run:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[run]))
    k_f, k_m = stubs.balanced_degrees(model.degrees_f, model.degrees_m, *sizes, rng)
    network = Network(*stubs.matched(k_f, k_m, rng), n_f=sizes[0], n_m=sizes[1])
    # Seeding goes by the degree that a person drew, before repeated edges were merged.
    states = np.r_[_seeded(model, "f", k_f, rng), _seeded(model, "m", k_m, rng)]
    return _outbreak(model, _Edges(network), states, t, rng)


def _on_this_network(model: EdgeSEIR, edges: _Edges, t: Array, seed: int, run: int) -> _Run:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[run]))
    k_f, k_m = edges.degrees[: edges.n_f], edges.degrees[edges.n_f :]
    states = np.concatenate([_seeded(model, "f", k_f, rng), _seeded(model, "m", k_m, rng)])
    return _outbreak(model, edges, states, t, rng)


def _seeded(model: EdgeSEIR, sex: str, k: Array, rng: np.random.Generator) -> Array:
    """The initial state of each person of one sex, given their degrees."""
    fractions = [getattr(model, f"{state}_{sex}_init") for state in "eir"]
    if all(isinstance(x, float) for x in fractions):
        return _dealt(len(k), accumulate(fractions), rng)
    limits = np.cumsum(np.broadcast_arrays(*fractions), axis=0)
    column = {degree: n for n, degree in enumerate(getattr(model, f"degrees_{sex}").k.tolist())}
    states, order = np.empty(len(k), np.int8), np.argsort(k, kind="stable")
    present, firsts = np.unique(k[order], return_index=True)
    for degree, group in zip(present.tolist(), np.split(order, firsts[1:]), strict=True):
        if degree not in column:
            raise ValueError(
                f"The initial fractions are by degree, and degrees_{sex} lacks the network's "
                f"degree {degree}. Use network.degrees_{sex}, or one fraction for all degrees."
            )
        states[group] = _dealt(len(group), limits[:, column[degree]], rng)
    return states


def _dealt(n: int, limits: Iterable[float], rng: np.random.Generator) -> Array:
    """States for n people, in shares whose running totals are `limits`. Each person gets one."""
    chance = rng.random()
    exposed, infected, touched = (min(int(round(n * x, 9) + chance), n) for x in limits)
    states, chosen = np.full(n, _SUSCEPTIBLE, np.int8), rng.choice(n, touched, replace=False)
    states[chosen[:exposed]] = _EXPOSED
    states[chosen[exposed:infected]] = _INFECTIOUS
    states[chosen[infected:]] = _RECOVERED
    return states


def _outbreak(
    model: EdgeSEIR, edges: _Edges, states: Array, t: Array, rng: np.random.Generator
) -> _Run:
    """One run, with a row for each time, and a column for each compartment."""
    n_f, n = edges.n_f, len(states)
    latency = _waits(rng, n, n_f, model.nu_f, model.nu_m)
    latency[states == _INFECTIOUS] = 0
    period = _waits(rng, n, n_f, model.gamma_f, model.gamma_m)
    delay = _waits(rng, len(edges.targets), edges.from_women, model.beta_fm, model.beta_mf)

    # An edge transmits if it beats recovery, and only the initially susceptible can catch it.
    live = np.flatnonzero(delay < period.take(edges.sources))
    live = live.compress(states.take(edges.targets.take(live)) == _SUSCEPTIBLE)
    infectors, starts = edges.sources.take(live), np.zeros(n + 1, edges.targets.dtype)
    np.cumsum(np.bincount(infectors, minlength=n), out=starts[1:])
    with np.errstate(over="ignore"):  # a time too long to hold is never reached
        lengths = latency.take(infectors) + delay.take(live)
        graph = csr_array((lengths, edges.targets.take(live), starts), shape=(n, n))
        cases = np.flatnonzero(states <= _INFECTIOUS)
        exposed = dijkstra(graph, indices=cases, min_only=True, limit=t[-1])
        exposed[recovered := states == _RECOVERED] = 0
        latency[recovered] = period[recovered] = 0
        ever = np.flatnonzero(exposed <= t[-1])
        events = np.array([exposed.take(ever), latency.take(ever), period.take(ever)])
        events[1] += events[0]
        events[2] += events[1]
    women = ever.searchsorted(n_f)
    by_sex = _fractions(events[:, :women], n_f, t), _fractions(events[:, women:], n - n_f, t)
    return np.hstack(by_sex), cases.size > 0


def _waits(rng: np.random.Generator, n: int, women: int, rate_f: float, rate_m: float) -> Array:
    """n exponential waits, of which the first belong to women. At rate 0 the wait is infinite."""
    waits = rng.standard_exponential(n)
    with np.errstate(divide="ignore", over="ignore"):
        waits[:women] /= rate_f
        waits[women:] /= rate_m
    return waits


def _fractions(events: Array, n: int, t: Array) -> Array:
    """S, E, I and R among n, from each case's times of exposure, infectiousness and recovery."""
    passed = [np.searchsorted(row, t, side="right") for row in np.sort(events)]
    return np.array([n - passed[0], passed[0] - passed[1], passed[1] - passed[2], passed[2]]).T / n
