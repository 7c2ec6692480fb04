"""1,000 exact runs of a flow model, against a plain Python loop and libroadrunner's Gillespie."""

import random
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import roadrunner

from stibook import simulate, to_sbml
from tests.benchmarks.timing import medians
from tests.models.flow_models import Gonorrhoea

MODEL = Gonorrhoea(beta=6, silent=0.6, s_init=950, a_init=50, i_init=0)
TIMES, RUNS = np.linspace(0, 3, 31), 1000


def ours():
    return simulate(MODEL, TIMES, runs=RUNS)["A"].xs(TIMES[-1], level="time").mean()


def by_hand():
    """The quickest plain loop that we could write, for this one model."""
    rng, ends, times = random.Random(1), [], TIMES.tolist()
    for _ in range(RUNS):
        S, A, I, clock, counted = 950, 50, 0, 0.0, []
        while len(counted) < len(times):
            new = 6 * S * (A + I) / (S + A + I)
            total = new + 2 * A + 26 * I
            clock += rng.expovariate(total) if total else np.inf
            while len(counted) < len(times) and times[len(counted)] < clock:
                counted.append((S, A, I))
            pick = rng.random() * total
            if pick < 0.6 * new:
                S, A = S - 1, A + 1
            elif pick < new:
                S, I = S - 1, I + 1
            elif pick < new + 2 * A:
                S, A = S + 1, A - 1
            else:
                S, I = S + 1, I - 1
        ends.append(counted[-1][1])
    return np.mean(ends)


def on_flows(runs=RUNS):
    """A plain loop that takes any model, as `simulate` does."""
    rng, ends, times = random.Random(1), [], TIMES.tolist()
    for _ in range(runs):
        state, clock, counted = {"S": 950, "A": 50, "I": 0}, 0.0, []
        while len(counted) < len(times):
            flows = MODEL.flows(*state.values())
            rates = [flow.rate for flow in flows]
            total = sum(rates)
            clock += rng.expovariate(total) if total else np.inf
            while len(counted) < len(times) and times[len(counted)] < clock:
                counted.append(tuple(state.values()))
            if total:
                [flow] = rng.choices(flows, rates)
                state[flow.source] -= 1
                state[flow.target] += 1
        ends.append(counted[-1][1])
    return np.mean(ends)


def compiled():
    with TemporaryDirectory() as folder:
        to_sbml(MODEL, Path(folder, "model.xml"))
        runner = roadrunner.RoadRunner(str(Path(folder, "model.xml")))
    runner.setIntegrator("gillespie")
    runner.integrator.seed, runner.integrator.variable_step_size = 1, False
    ends = []
    for _ in range(RUNS):
        runner.reset()
        ends.append(runner.simulate(0, TIMES[-1], len(TIMES), ["A"])[-1, 0])
    return np.mean(ends)


if __name__ == "__main__":
    contenders = {
        "simulate": ours,
        "a plain loop over the flows": on_flows,
        "a plain loop written for this model": by_hand,
        "libroadrunner": compiled,
    }
    means = {}
    timed = {name: lambda n=name: means.update({n: contenders[n]()}) for name in contenders}
    seconds = medians(timed, rounds=3)
    for name, taken in seconds.items():
        ratio = taken / seconds["simulate"]
        print(f"{name}: {taken:.2f} s, {ratio:.1f} times simulate's; ends at A = {means[name]:.1f}")
