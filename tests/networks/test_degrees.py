import numpy as np
import pytest
from scipy import stats

from stibook import Degrees


def test_weights_are_normalised_in_the_order_given():
    degrees = Degrees([3, 0, 1], [1, 2, 5])
    assert degrees.k.tolist() == [3, 0, 1]
    assert degrees.p == pytest.approx([1 / 8, 2 / 8, 5 / 8])
    assert degrees.mean == pytest.approx(1)


def test_poisson_is_the_truncated_law():
    weights = stats.poisson.pmf(np.arange(1, 11), 5)
    assert Degrees.poisson(5, 1, 10).p == pytest.approx(weights / weights.sum())


def test_poisson_survives_a_cut_far_below_its_mean():
    assert Degrees.poisson(5000, 1, 2).p == pytest.approx([1 / 2501, 2500 / 2501])


def test_power_law_by_hand():
    assert Degrees.power_law(2, 1, 3).p == pytest.approx(np.array([36, 9, 4]) / 49)


def test_a_distribution_is_an_immutable_value():
    weights = np.array([1.0, 1.0])
    degrees = Degrees([1, 2], weights)
    weights[0] = 9
    assert {degrees} == {Degrees([1, 2], [4, 4])} != {Degrees([1, 3], [4, 4])}
    with pytest.raises(ValueError, match="read-only"):
        degrees.p[0] = 1


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (Degrees, ([1, 2], [1]), "2 degrees and 1 weights"),
        (Degrees, ([1.5], [1]), "k holds 1.5"),
        (Degrees, ([-1], [1]), "k holds -1"),
        (Degrees, ([2, 2], [1, 1]), "2 more than once"),
        (Degrees, ([1], [np.nan]), "weights holds nan"),
        (Degrees, ([1], [0]), "Every weight is 0"),
        (Degrees, ([], []), "not empty"),
        (Degrees.poisson, (0, 1, 5), "mean = 0"),
        (Degrees.poisson, (5, 1, 10**12), "k_max = 1000000000000"),
        (Degrees.power_law, (-3, 1, 5), "exponent = -3"),
        (Degrees.power_law, (3, 0, 5), "1 ≤ k_min"),
    ],
)
def test_refusals(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        make(*arguments)
