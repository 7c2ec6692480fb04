import random

import EoN
import networkx as nx
import numpy as np
import pytest

from stibook import Degrees, Network, simulate, solve
from stibook.papers import cevallos, ding
from tests.models.outbreaks import POISSON, UNEQUAL, alike

# Four women and five men, with loops, a hub and a man who has no partner.
SMALL = Network([0, 0, 0, 0, 1, 1, 2, 2, 3], [0, 1, 2, 3, 0, 1, 1, 2, 3], n_m=5)
SEEDS = {"e_f_init": 0.25, "i_f_init": 0, "r_f_init": 0, "e_m_init": 0}
ON_SMALL = UNEQUAL.replace(**SEEDS, i_m_init=0.2, r_m_init=0.2)


def gillespie(times, rng):
    """One run of ON_SMALL on SMALL, an event at a time."""
    m, graph = ON_SMALL, nx.Graph((int(w), 4 + int(x)) for w, x in zip(*SMALL.edges, strict=True))
    graph.add_node(8)
    state = rng.sample("ESSS", 4) + rng.sample("IRSSS", 5)
    rules = [(m.beta_mf, m.nu_f, m.gamma_f)] * 4 + [(m.beta_fm, m.nu_m, m.gamma_m)] * 5
    now, rows = 0.0, []
    while len(rows) < len(times):
        rates = [
            {"S": beta * sum(state[v] == "I" for v in graph[u]), "E": nu, "I": gamma, "R": 0}[
                state[u]
            ]
            for u, (beta, nu, gamma) in enumerate(rules)
        ]
        now += rng.expovariate(sum(rates)) if any(rates) else np.inf
        while len(rows) < len(times) and times[len(rows)] < now:
            rows.append([sex.count(x) / len(sex) for sex in (state[:4], state[4:]) for x in "SEIR"])
        if any(rates):
            [u] = rng.choices(range(9), rates)
            state[u] = "SEIR"["SEIR".index(state[u]) + 1]
    return rows


def assert_same_mean(a, b, errors=4):
    a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    error = np.sqrt(a.var(axis=0) / len(a) + b.var(axis=0) / len(b))
    assert (np.abs(a.mean(axis=0) - b.mean(axis=0)) <= errors * error + 1e-12).all()


def test_runs_are_distributed_as_in_a_plain_gillespie_loop():
    times, rng = [0, 0.7, 2, 5, 12, 200], random.Random(1)
    plain = np.array([gillespie(times, rng) for _ in range(3000)])
    ours = simulate(ON_SMALL, times, network=SMALL, runs=3000).to_numpy().reshape(plain.shape)
    assert_same_mean(ours, plain)
    assert_same_mean(ours**2, plain**2)
    for left in range(4):  # the whole distribution of the women who escape
        assert_same_mean(ours[:, -1, 0] == left / 4, plain[:, -1, 0] == left / 4)


def test_the_final_size_is_that_of_eons_simulator_on_the_same_network():
    network, rng = Network.random(POISSON, POISSON, n_f=300, n_m=300, seed=1), random.Random(1)
    graph = nx.from_scipy_sparse_array(network.adjacency)

    def their_run():
        latency = {u: rng.expovariate(0.2) for u in graph}
        *_, recovered = EoN.fast_nonMarkov_SIR(
            graph,
            trans_time_fxn=lambda u, _: latency[u] + rng.expovariate(0.015),
            rec_time_fxn=lambda u: latency[u] + rng.expovariate(0.04),
            initial_infecteds=rng.sample(range(300), 30) + rng.sample(range(300, 600), 30),
        )
        return recovered[-1] / 600

    ours = simulate(alike(beta=0.015, e=0.1, i=0, r=0), [1e4], network=network, runs=400)
    assert_same_mean((ours["R_f"] + ours["R_m"]) / 2, [their_run() for _ in range(150)])


def test_large_networks_follow_the_equations():
    times = np.linspace(0, 40, 21)
    runs = simulate(UNEQUAL, times, n_f=8000, n_m=12_000, runs=30)
    gap = (runs.groupby("time").mean() - solve(UNEQUAL, times)[runs.columns]).abs()
    assert (gap <= 4 * runs.groupby("time").sem() + 1e-12).all(axis=None)
    assert gap.max(axis=None) < 0.005


def test_a_run_depends_only_on_the_seed_and_its_number():
    def ensemble(times=(0, 5, 10), **options):
        return simulate(UNEQUAL, times, n_f=200, n_m=300, **{"runs": 6, "seed": 3} | options)

    first = ensemble()
    assert (first.index.names, first.shape) == (["run", "time"], (18, 8))
    assert first.equals(ensemble(n_jobs=2))
    assert first.loc[:1].equals(ensemble(runs=2))
    assert (first.xs(5, level="time").to_numpy() == ensemble([5]).to_numpy()).all()
    assert not first.equals(ensemble(seed=4))
    assert not first.loc[0].equals(first.loc[1])


def test_initial_states_are_exact_and_never_overlap():
    start = simulate(alike(e=0.3, i=0.6, r=0.1), [0], n_f=50, n_m=50, runs=20)
    assert (start.to_numpy() == [0, 0.3, 0.6, 0.1] * 2).all()


def test_a_fraction_of_a_person_is_rounded_without_bias():
    women = 4 * simulate(alike(e=0, i=0.3, r=0), [0], network=SMALL, runs=1000)["I_f"]
    assert set(women) == {1, 2}
    assert women.mean() == pytest.approx(1.2, abs=0.05)


def test_seeding_by_degree_reaches_the_right_people():
    only_single = alike(degrees=Degrees(range(5), np.ones(5)), e=0, i=(1, 0, 0, 0, 0), r=0)
    end = simulate(only_single, [1e4], network=SMALL, runs=5)
    assert (end[["R_f", "R_m"]].to_numpy() == [0, 0.2]).all()


@pytest.mark.parametrize(
    ("change", "end"),
    [
        ({"beta": 0}, [0.8, 0, 0, 0.2]),
        ({"beta": 1e-320}, [0.8, 0, 0, 0.2]),
        ({"beta": 0, "gamma": 0}, [0.8, 0, 0.14, 0.06]),
        (
            {"beta": 1e300, "gamma": 0, "nu": 1e300, "degrees": Degrees([9], [1])},
            [0, 0, 0.94, 0.06],
        ),
        ({"e": 0, "i": 0}, [0.94, 0, 0, 0.06]),
        ({"degrees": Degrees([0], [1])}, [0.8, 0, 0, 0.2]),
    ],
)
def test_limiting_cases(change, end):
    assert list(simulate(alike(**change), [1e9], n_f=100, n_m=100, runs=1).iloc[0]) == end * 2


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (alike(), {"n_f": 50}, "Give either both n_f and n_m, or a Network"),
        (alike(), {"n_f": 4, "n_m": 5, "network": SMALL}, "Give either"),
        (alike(), {"n_f": 5000, "n_m": 1000}, "24,709 .* 4,942"),
        (alike(), {"n_f": 1e13, "n_m": 1e13}, "Use fewer people"),
        (alike(), {"network": SMALL, "runs": 10**12}, "Ask for fewer runs"),
        (alike(), {"network": SMALL, "runs": 0}, "runs = 0"),
        (alike(), {"network": SMALL, "seed": 0.5}, "seed = 0.5"),
        (alike(), {"network": SMALL, "n_jobs": 0}, "n_jobs = 0"),
        (UNEQUAL, {"network": SMALL}, "degrees_f lacks the network's degree 1"),
        (cevallos.scenarios["case1"], {"network": SMALL}, "has no network"),
        (ding.scenarios["poisson"], {"network": SMALL}, "Give an EdgeSEIR"),
    ],
)
def test_bad_requests_are_refused(model, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(model, [1], **options)


def test_runs_in_which_the_seed_rounds_to_nobody_are_counted_in_a_warning():
    with pytest.warns(UserWarning, match="runs begin with nobody infected") as caught:
        start = simulate(alike(e=0, i=0.001, r=0), [0], n_f=100, n_m=100, runs=200)
    empty = (start["I_f"] + start["I_m"] == 0).sum()
    assert str(caught[0].message).startswith(f"{empty} of 200 runs")
    assert empty == pytest.approx(200 * 0.9**2, abs=20)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("seed", "infected"), [(0, 0), (0.01, 0.01)])
def test_no_seed_at_all_and_a_seed_of_one_person_need_no_warning(seed, infected):
    start = simulate(alike(e=seed, i=0, r=0), [0], n_f=100, n_m=100, runs=20)
    assert (start["E_f"] == infected).all()
