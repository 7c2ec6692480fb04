"""Seeded flow models, each beside its own equations in matrices, which use nothing of stibook's.

A `Plan` is linear moves, constant entries, and infections by mass action or by prevalence.
"""

from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np
from scipy.integrate import solve_ivp

from stibook.models import Compartmental, ExternalSourceSI, Flow, TwoSexSIRS


@dataclass
class Plan:
    start: dict
    infected: list
    healthy: dict  # the disease-free state, known from how the plan was made
    moves: list = field(default_factory=list)  # source, target, rate per head
    entries: list = field(default_factory=list)  # target, people per unit time
    infections: list = field(default_factory=list)  # source, target, rate, by whom, among whom
    strains: list = field(default_factory=list)  # the compartments of each
    endless: bool = False  # whether people end in a sink, so that any split is at rest

    def new(self, y):
        """The rate of each of `infections`."""
        x = dict(zip(self.start, y, strict=True))
        return [
            rate * x[source] * x[by] / (sum(x[c] for c in among) if among else 1)
            for source, _, rate, by, among in self.infections
        ]

    def slope(self, y):
        x, change = dict(zip(self.start, y, strict=True)), dict.fromkeys([*self.start, None], 0.0)
        arrows = [(a, b, rate * x[a]) for a, b, rate in self.moves]
        arrows += [(None, b, rate) for b, rate in self.entries]
        arrows += [(*route[:2], r) for route, r in zip(self.infections, self.new(y), strict=True)]
        for source, target, rate in arrows:
            change[source] -= rate
            change[target] += rate
        return np.array(list(change.values())[:-1])

    def r0(self, infected=None):
        place = {name: n for n, name in enumerate(infected or self.infected)}
        F, V = np.zeros((2, len(place), len(place)))
        for source, target, rate, by, among in self.infections:
            if target in place:
                total = sum(self.healthy.get(c, 0) for c in among) if among else 1
                F[place[target], place[by]] += rate * self.healthy.get(source, 0) / total
        for source, target, rate in self.moves:
            if source in place:
                V[place[source], place[source]] += rate
                if target in place:
                    V[place[target], place[source]] -= rate
        return abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max()

    def run(self, times):
        """The states, and the new infections so far by target."""
        n, y = len(self.start), list(self.start.values())
        solved = solve_ivp(
            lambda _, z: [*self.slope(z[:n]), *self.new(z[:n])],
            (0, times[-1]),
            [*y, *np.zeros(len(self.infections))],
            "LSODA",
            times,
            rtol=1e-10,
            atol=1e-12,
        )
        totals = {}
        for (_, target, *_), total in zip(self.infections, solved.y[n:], strict=True):
            totals[target] = totals.get(target, 0) + total
        return solved.y[:n], totals

    def rest(self, start=None):
        """Where a run ends."""
        y = np.array(list((start or self.start).values()))
        absent = [
            name
            for strain in self.strains
            if not y[np.isin(list(self.start), strain)].any()
            for name in strain
        ]
        moving = ~np.isin(list(self.start), absent)  # or the solver's rounding would seed them
        run = solve_ivp(
            lambda _, y: moving * self.slope(moving * y),
            (0, 2e4),
            y,
            "LSODA",
            rtol=1e-9,
            atol=1e-12,
        )
        return run.y[:, -1]

    def flows(self, y):
        x = dict(zip(self.start, y, strict=True))
        routes = zip(self.infections, self.new(y), strict=True)
        return [
            *(Flow(a, b, rate * x[a]) for a, b, rate in self.moves),
            *(Flow(None, b, rate) for b, rate in self.entries),
            *(Flow(*route[:2], rate, new=True) for route, rate in routes),
        ]

    def own(self):
        """The plan as a reader's model."""
        body = {"compartments": tuple(self.start), "infected": tuple(self.infected)}
        body |= {"flows": lambda _, *y: self.flows(y), "__module__": __name__}
        values = {f"{name.lower()}_init": x for name, x in self.start.items()}
        return type("Generated", (Compartmental,), body)(**values)


def groups(seed):
    """Risk groups, open or closed, with stages and strains, and one of three ends to a case."""
    rng = np.random.default_rng(seed)
    count, stages, strains = rng.integers(1, 4), rng.integers(1, 4), rng.integers(1, 3)
    ending, mu = ["S", "R", "Gone"][seed % 3], rng.uniform(0.05, 0.3) * (seed // 3 % 2)
    sizes, risks = 10 ** rng.uniform(2, 4, count), 10 ** rng.uniform(-0.7, 0.7, count)
    plan = Plan(
        {}, [], {}, strains=[[] for _ in range(strains)], endless=ending == "Gone" and not mu
    )
    for g, size in enumerate(sizes):
        plan.start |= {f"S{g}": size} | ({f"R{g}": 0} if ending == "R" else {})
        plan.healthy[f"S{g}"] = size * (10 ** rng.uniform(-1, 2) if mu else 1)
        plan.entries += [(f"S{g}", mu * plan.healthy[f"S{g}"])] * bool(mu)
        plan.moves += [(f"R{g}", f"S{g}", rng.uniform(0.3, 2))] * (ending == "R")
        for s in range(strains):
            chain = [f"I{g}_{s}_{stage}" for stage in range(stages)]
            seeds = size * rng.uniform(0, 0.4 / stages, stages) * (g == 0 or rng.random() < 0.5)
            plan.start |= dict(zip(chain, seeds, strict=True))
            plan.start[f"S{g}"] -= seeds.sum()
            plan.strains[s] += chain
            last = "Gone" if ending == "Gone" else f"{ending}{g}"
            plan.moves += [(a, b, rng.uniform(0.5, 3)) for a, b in pairwise([*chain, last])]
    plan.start |= {"Gone": 0} if ending == "Gone" else {}
    plan.infected = [name for strain in plan.strains for name in strain]
    plan.moves += [(name, None, mu) for name in plan.start if mu]
    for s, strength in enumerate(
        10 ** rng.uniform(-0.4, 0.6, strains) / sum(plan.healthy.values())
    ):
        for g, h, stage in product(range(count), range(count), range(int(stages > 1), stages)):
            rate = strength * risks[g] * risks[h]
            plan.infections.append((f"S{g}", f"I{g}_{s}_0", rate, f"I{h}_{s}_{stage}", ()))
    return plan, plan.own()


def subclass(seed):
    """One of our two flow models, to which a subclass adds routes, a cure and perhaps a stage."""
    rng = np.random.default_rng(seed)
    parent, values, plan = [_two_sex, _external_source][seed % 2](rng)
    own, sex = tuple(plan.start), rng.choice(["f", "m"])
    S, I, among = f"S_{sex}", f"I_{sex}", [c for c in own if c.endswith(sex)]
    extra = Plan(dict(plan.start), plan.infected, plan.healthy)
    extra.infections.append((S, I, rng.uniform(0.1, 1), I, among))
    extra.moves += [(I, S, rng.uniform(0, 0.5))] * (seed % 3 == 0)
    if seed // 2 % 2:  # a silent stage, whose name says nothing of its sex
        plan.start["Silent"] = extra.start["Silent"] = 0
        plan.infected.append("Silent")
        extra.infections.append((S, "Silent", rng.uniform(0.1, 1), I, among))
        extra.moves += [("Silent", I, 2.0), ("Silent", None, 0.1)]
    plan.infections += extra.infections
    plan.moves += extra.moves
    plan.strains = [plan.infected]

    class Extended(parent):
        compartments, infected = tuple(plan.start), tuple(plan.infected)

        def initial_state(self):
            return np.array(list(plan.start.values()), float)

        def flows(self, *y):
            return [*super().flows(*y[: len(own)]), *extra.flows(y)]

    return plan, Extended(**values)


def _two_sex(rng):
    start = {"S_f": 900, "I_f": 100, "R_f": 0, "S_m": 1490, "I_m": 10, "R_m": 0}
    plan, values = Plan(start, ["I_f", "I_m"], {}), {}
    for k in "fm":
        S, I, R = (f"{state}_{k}" for state in "SIR")
        mu, gamma, delta, theta = rng.uniform(0.05, [0.2, 1, 0.1, 2])
        entry = rng.uniform(50, 500)
        values |= {f"mu_{k}": mu, f"gamma_{k}": gamma, f"delta_{k}": delta, f"theta_{k}": theta}
        values |= {f"recruitment_{k}": entry, f"n_{k}_init": start[S] + start[I]}
        values |= {f"i_{k}_init": start[I], f"r_{k}_init": 0}
        plan.healthy[S] = entry / mu
        plan.entries.append((S, entry))
        plan.moves += [(I, R, gamma), (R, S, theta), (I, None, delta)]
        plan.moves += [(name, None, mu) for name in (S, I, R)]
        for by in "fm":
            values[f"beta_{by}{k}"] = beta = rng.uniform(0, 0.5)
            plan.infections.append((S, I, beta, f"I_{by}", [f"{state}_{by}" for state in "SIR"]))
    return TwoSexSIRS, values, plan


def _external_source(rng):
    start = {"S_m": 1490, "I_m": 10, "S_f": 900, "I_f": 100}
    plan, mu = Plan(start, ["I_m", "I_f"], {}), rng.uniform(0.1, 0.4)
    values = {"mu": mu, "beta3": 0, "beta4": 0} | {f"{c.lower()}_init": x for c, x in start.items()}
    for n, k, by in [(1, "m", "f"), (2, "f", "m")]:
        entry, beta, death = rng.uniform([50, 0.1, 0], [500, 1, 0.1])
        values |= {f"recruitment{n}": entry, f"beta{n}": beta, f"d{n}": death}
        plan.healthy[f"S_{k}"] = entry / mu
        plan.entries.append((f"S_{k}", entry))
        plan.moves += [(f"S_{k}", None, mu), (f"I_{k}", None, mu + death)]
        plan.infections.append((f"S_{k}", f"I_{k}", beta, f"I_{by}", list(start)))
    return ExternalSourceSI, values, plan
