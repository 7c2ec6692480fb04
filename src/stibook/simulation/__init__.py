"""Exact stochastic runs: of any flow model, and of the edge-based model on a network."""

import pandas as pd
from joblib import effective_n_jobs
from numpy.typing import ArrayLike

from stibook.analysis.solving import checked_times
from stibook.analysis.sweeping import grid, with_times
from stibook.analysis.units import with_units
from stibook.memory import require_memory
from stibook.models.compartmental import Compartmental
from stibook.models.edge_seir import EdgeSEIR
from stibook.networks.network import Network
from stibook.simulation import from_flows, on_networks
from stibook.text import whole


def simulate(
    model: Compartmental | EdgeSEIR,
    times: ArrayLike,
    *,
    n_f: int | None = None,
    n_m: int | None = None,
    network: Network | None = None,
    runs: int = 100,
    seed: int = 1,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Runs among individual people, exact in continuous time.

    Parameters
    ----------
    model
        A flow model that starts with whole people, each of whose flows is then the chance per unit
        time that one person moves. Or an `EdgeSEIR`, whose initial cases are drawn anew in each
        run: a fraction that is not a whole number of people is rounded at random, without bias.
    times
        Increasing times from 0 on. They only say when to count, and do not affect a run.
    n_f, n_m
        For an `EdgeSEIR`, the numbers of women and men. Each run draws a new network from the
        model's degree distributions, by the rules of `Network.random`.
    network
        For an `EdgeSEIR`, one network for every run, in place of `n_f` and `n_m`.
    runs, seed
        A run depends only on `seed` and its own number, not on `runs` or `n_jobs`.
    n_jobs
        The number of workers, or -1 for all cores.

    Returns
    -------
    DataFrame
        Indexed by (run, time): the people in each compartment of a flow model, or the fractions
        S, E, I and R of each sex.

    Warns
    -----
    UserWarning
        If the initial cases on a network round to nobody in more than a tenth of the runs.
    """
    if not isinstance(model, Compartmental | EdgeSEIR):
        raise ValueError(
            f"A {type(model).__name__} cannot be simulated. Give an EdgeSEIR, or a Compartmental "
            "model."
        )
    t, runs, seed = checked_times(times), whole("runs", runs, 1), whole("seed", seed, 0)
    columns = on_networks.COLUMNS if isinstance(model, EdgeSEIR) else model.compartments
    require_memory(
        runs * (25 * len(columns) * len(t) + 500),
        f"{runs:,} runs at {len(t):,} times",
        "Ask for fewer runs or fewer times.",
    )
    workers = min(runs, effective_n_jobs(n_jobs) if n_jobs == -1 else whole("n_jobs", n_jobs, 1))
    if isinstance(model, EdgeSEIR):
        counted = on_networks.run_outbreaks(
            model, t, runs, seed, workers, n_f=n_f, n_m=n_m, network=network
        )
    elif n_f is None and n_m is None and network is None:
        counted = from_flows.run_events(model, t, runs, seed, workers)
    else:
        raise ValueError(
            f"A {type(model).__name__} has no network, and its people are those of its initial "
            "state. Leave out n_f, n_m and network."
        )
    index = with_times(grid({"run": range(runs)}), t)
    return with_units(pd.DataFrame(counted.reshape(len(index), -1), index, list(columns)), model)
