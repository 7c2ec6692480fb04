from collections import Counter

import numpy as np
import pytest

from stibook import Degrees, Network
from stibook.networks import stubs

POISSON = Degrees.poisson(5, 1, 10)


def pairs(network):
    return frozenset(zip(*(ends.tolist() for ends in network.edges), strict=True))


def test_repeated_edges_are_merged_and_counted():
    network = Network([0, 0, 2, 0, 0], [1, 1, 0, 1, 0], n_m=3)
    assert (network.n_f, network.n_m, network.n_edges, network.n_repeated) == (3, 3, 3, 2)
    assert pairs(network) == {(0, 0), (0, 1), (2, 0)}
    assert (list(network.k_f), list(network.k_m)) == ([2, 0, 1], [2, 1, 0])
    assert network.degrees_f == Degrees([0, 1, 2], [1, 1, 1])
    assert np.argwhere(network.adjacency.toarray()).tolist() == [
        [0, 3], [0, 4], [2, 3], [3, 0], [3, 2], [4, 0]
    ]  # fmt: skip


def test_a_random_network_has_the_degrees_asked_for():
    men = Degrees([0, 2, 6], [1, 2, 1])
    network = Network.random(POISSON, men, n_f=20_000, n_m=round(8000 * POISSON.mean), seed=1)
    assert network.degrees_f.p == pytest.approx(POISSON.p, abs=0.01)
    assert np.bincount(network.k_m)[men.k] / network.n_m == pytest.approx(men.p, abs=0.01)
    assert 0 < network.n_repeated < 40


def test_the_seed_decides_the_network():
    a, b, c = (pairs(Network.random(POISSON, POISSON, n_f=50, n_m=50, seed=s)) for s in (1, 1, 2))
    assert a == b != c


@pytest.mark.parametrize(
    "degrees", [POISSON, Degrees.power_law(2, 1, 300), Degrees([1, 9], [9, 1])]
)
def test_redrawing_balances_the_totals(degrees):
    for seed in range(30):
        k_f, k_m = stubs.balanced_degrees(degrees, degrees, 300, 300, np.random.default_rng(seed))
        assert k_f.sum() == k_m.sum()
        assert set(np.r_[k_f, k_m]) <= set(degrees.k)


def test_balancing_does_not_shift_the_mean_degree():
    rng = np.random.default_rng(1)
    means = [stubs.balanced_degrees(POISSON, POISSON, 200, 200, rng)[0].mean() for _ in range(500)]
    # Dropping the surplus instead would lower the mean by 0.08.
    assert np.mean(means) == pytest.approx(POISSON.mean, abs=0.02)


def test_stubs_that_are_left_over_stay_unpaired():
    women, men = stubs.matched(np.array([3, 2]), np.array([1, 2]), np.random.default_rng(1))
    assert (len(women), sorted(men)) == (3, [0, 1, 1])


@pytest.mark.parametrize(
    ("women", "men", "n_f", "n_m", "totals"),
    [
        (POISSON, POISSON, 5000, 4000, "24,709 .* 19,767"),
        (Degrees([2], [1]), Degrees([3], [1]), 100, 67, "200 .* 201"),
        (Degrees([2], [1]), Degrees([1, 3], [1, 1]), 101, 101, "202 .* 202"),  # even against odd
    ],
)
def test_totals_that_cannot_balance_are_both_named(women, men, n_f, n_m, totals):
    with pytest.raises(ValueError, match=totals):
        Network.random(women, men, n_f=n_f, n_m=n_m, seed=1)


def test_rewiring_keeps_every_degree_and_dissolves_communities():
    rng = np.random.default_rng(1)
    women = rng.integers(400, size=3000)
    network = Network(women, women // 200 * 200 + rng.integers(200, size=3000))
    copy = network.rewired(seed=1)
    assert (list(copy.k_f), list(copy.k_m)) == (list(network.k_f), list(network.k_m))
    assert np.mean([w // 200 != m // 200 for w, m in pairs(copy)]) == pytest.approx(0.5, abs=0.04)
    assert pairs(copy) == pairs(network.rewired(seed=1)) != pairs(network.rewired(seed=2))


def test_rewiring_three_couples_gives_each_matching_equally_often():
    couples = Network([0, 1, 2], [0, 1, 2])
    seen = Counter(pairs(couples.rewired(seed)) for seed in range(300))
    assert len(seen) == 6
    assert min(seen.values()) > 30


def test_a_complete_or_empty_network_rewires_to_itself():
    for network in [Network(*np.divmod(np.arange(12), 4)), Network([], [], n_f=2, n_m=3)]:
        assert pairs(network.rewired(seed=1)) == pairs(network)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Network([0, 1], [0]), "women has 2 entries and men has 1"),
        (lambda: Network([0, -1], [0, 1]), "women is not a flat list of integers"),
        (lambda: Network([0], ["a"]), "men is not a flat list of integers"),
        (lambda: Network([], []), "women is empty"),
        (lambda: Network([4], [0], n_f=4), "n_f = 4 is not allowed. Give a whole number from 5"),
        (lambda: Network([10**15], [0]), "would need about"),
        (lambda: Network.random(POISSON, POISSON, n_f=0, n_m=1, seed=1), "n_f = 0"),
        (lambda: Network.random(POISSON, POISSON, n_f=9, n_m=9, seed=None), "seed = None"),
        (lambda: Network.random(POISSON, POISSON, n_f=10**12, n_m=10**12, seed=1), "fewer people"),
    ],
)
def test_bad_networks_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
