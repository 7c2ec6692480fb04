"""`simulate` against EoN on one network, and its time and memory up to a million people."""

import random
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from stibook import Network, simulate
from tests.benchmarks.timing import medians
from tests.models.outbreaks import POISSON, alike

BETA, GAMMA, NU, SEEDED = 0.01, 0.04, 0.2, 0.14
MODEL = alike(BETA, GAMMA, NU, e=SEEDED, i=0, r=0)
TIMES = np.linspace(0, 1000, 101)


def against_eon(runs=20):
    import EoN  # here, so that the memory measured below is ours alone
    import networkx as nx

    network, rng = Network.random(POISSON, POISSON, n_f=5000, n_m=5000, seed=1), random.Random(1)
    graph = nx.from_scipy_sparse_array(network.adjacency)

    def their_run():
        latency = [rng.expovariate(NU) for _ in graph]
        *_, recovered = EoN.fast_nonMarkov_SIR(
            graph,
            trans_time_fxn=lambda u, _: latency[u] + rng.expovariate(BETA),
            rec_time_fxn=lambda u: latency[u] + rng.expovariate(GAMMA),
            initial_infecteds=rng.sample(range(10_000), round(10_000 * SEEDED)),
        )
        return recovered[-1] / 10_000

    def theirs():
        return np.mean([their_run() for _ in range(runs)])

    def ours():
        ends = simulate(MODEL, TIMES, network=network, runs=runs).xs(TIMES[-1], level="time")
        return ends[["R_f", "R_m"]].to_numpy().mean()

    seconds = medians({"simulate": ours, "EoN": theirs})
    for name, function in [("simulate", ours), ("EoN", theirs)]:
        print(f"{name}: {1e3 * seconds[name] / runs:.2f} ms a run, final size {function():.3f}")
    print(f"EoN takes {seconds['EoN'] / seconds['simulate']:.1f} times as long")


def one_size(people):
    """The seconds to build a network and run on it, and the process's peak bytes."""
    half = people // 2
    seconds = medians({"run": lambda: simulate(MODEL, TIMES, n_f=half, n_m=half, runs=1)}, rounds=3)
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds["run"], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


if __name__ == "__main__":
    for people in [10**4, 10**5, 10**6]:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, peak = fresh.submit(one_size, people).result()
        print(
            f"{people:>9,} people, network included: {seconds:.3f} s, "
            f"{1e6 * seconds / people:.2f} µs each, peak {peak / 1e6:.0f} MB"
        )
    against_eon()
