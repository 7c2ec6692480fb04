import math

import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import stats

from stibook import latin_hypercube, plot, prcc, sobol_indices

RANGES = {"a": (0, 1), "b": (-2, 2), "dummy": (10, 11)}
SAMPLES = latin_hypercube(RANGES, 200)
OUTPUT = np.exp(3 * SAMPLES.a) - SAMPLES.b**3


def ishigami(x, y, z):
    return math.sin(x) + 7 * math.sin(y) ** 2 + 0.1 * z**4 * math.sin(x)


def test_a_latin_hypercube_has_one_sample_in_every_stratum():
    for name, (low, high) in RANGES.items():
        assert sorted((200 * (SAMPLES[name] - low) / (high - low)).astype(int)) == list(range(200))
    assert SAMPLES.equals(latin_hypercube(RANGES, 200))
    assert not SAMPLES.equals(latin_hypercube(RANGES, 200, seed=2))


@pytest.mark.parametrize("decimals", [12, 1], ids=["distinct", "ties"])
def test_prcc_agrees_with_pingouin(decimals):
    data = SAMPLES.assign(b=SAMPLES.b + SAMPLES.a, output=OUTPUT / 10).round(decimals)
    ours = prcc(data[list(RANGES)], data.output)
    for name, row in ours.iterrows():
        others = [other for other in RANGES if other != name]
        theirs = pingouin.partial_corr(data, name, "output", others, method="spearman").iloc[0]
        _, r, interval, p_value = theirs
        assert [row.prcc, row.p_value] == pytest.approx([r, p_value], rel=1e-9, abs=0)
        assert [row.low, row.high] == pytest.approx(interval, abs=0.005)  # it rounds these


def test_intervals_cover_a_dummy_input_95_times_in_100():
    rng = np.random.default_rng(1)
    draws = (rng.random((30, 3)) for _ in range(600))
    rows = pd.DataFrame([prcc(x[:, :2], x[:, 0] + x[:, 2]).loc[1] for x in draws])
    assert ((rows.low < 0) & (rows.high > 0)).mean() == pytest.approx(0.95, abs=0.025)


def test_a_monotone_function_of_one_input_leaves_nothing_for_the_others():
    table = prcc(SAMPLES, -np.exp(SAMPLES.a))
    assert table[["prcc", "p_value"]].to_numpy().tolist() == [[-1, 0], [0, 1], [0, 1]]


def test_a_function_is_evaluated_on_the_samples_by_any_number_of_workers():
    table = prcc(SAMPLES, lambda a, b, dummy: math.exp(3 * a) - b**3, n_jobs=2)
    assert table.equals(prcc(SAMPLES, OUTPUT))


@pytest.mark.parametrize(
    ("samples", "output", "message"),
    [
        (SAMPLES.assign(c=2.0), OUTPUT, "The input c is constant"),
        (SAMPLES.assign(c=SAMPLES.b), OUTPUT, "The inputs b and c duplicate"),
        (SAMPLES.assign(c=-np.exp(SAMPLES.a)), OUTPUT, "The inputs a and c duplicate"),
        (SAMPLES[["a", "b", "a"]], OUTPUT, "The input a is duplicated"),
        (SAMPLES.assign(c="text"), OUTPUT, "The input c is not numeric"),
        (SAMPLES.mask(SAMPLES > 10.9), OUTPUT, "The input dummy holds NaN"),
        (SAMPLES, np.ones(200), "The output is constant"),
        (SAMPLES, SAMPLES.a + 1 - SAMPLES.a, "The output is constant"),
        (SAMPLES, OUTPUT.mask(SAMPLES.a < 0.1), "NaN or infinite in 20 of 200 samples"),
        (SAMPLES, np.arange(7), r"shape \(7,\) for 200 samples"),
        (SAMPLES, OUTPUT[::-1], "another index"),
        (SAMPLES[:5], OUTPUT[:5], "5 samples of 3 inputs"),
    ],
)
def test_prcc_names_what_it_cannot_rank(samples, output, message):
    with pytest.raises(ValueError, match=message):
        prcc(samples, output)


def test_sobol_indices_of_the_ishigami_function():
    x, y, xz = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    exact = np.array([[x, x + xz], [y, y], [0, xz]]) / (x + y + xz)
    ranges = dict.fromkeys("xyz", (-np.pi, np.pi))
    table = sobol_indices(ishigami, ranges, 8192)
    assert table.to_numpy() == pytest.approx(exact, abs=0.01)
    assert table.equals(sobol_indices(ishigami, ranges, 8192, n_jobs=2))


def test_a_single_input_has_all_the_variance():
    table = sobol_indices(lambda x: x**2, {"x": (0, 1)}, 1024)
    assert table.to_numpy() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sobol_indices(lambda **_: 1, RANGES, 8), "The output is constant"),
        (lambda: sobol_indices(lambda **_: np.nan, RANGES, 8), "NaN or infinite"),
        (lambda: sobol_indices(ishigami, RANGES, 1000), "not a power of 2.*1024"),
        (lambda: sobol_indices(ishigami, RANGES, 2**50), "would need about"),
        (lambda: latin_hypercube(RANGES, 10**14), "would need about"),
        (lambda: latin_hypercube({"a": (1, 1)}, 10), r"a has the range \(1, 1\)"),
        (lambda: latin_hypercube({"a": (0, np.inf)}, 10), "two finite numbers"),
        (lambda: latin_hypercube({}, 10), "There is no input"),
    ],
)
def test_bad_designs_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_uniform_samples_are_scipys_unit_cube_stretched_to_the_last_digit():
    unit = stats.qmc.LatinHypercube(3, rng=1).random(200)
    assert (SAMPLES.to_numpy() == [0, -2, 10] + np.array([1, 4, 1]) * unit).all()


@pytest.mark.parametrize(
    ("law", "share_below"),
    [
        ("uniform(2, 6)", lambda x: (x - 2) / 4),
        ("[2, 6]", lambda x: (x - 2) / 4),
        ("scipy.stats.uniform(2, 6)", lambda x: (x - 2) / 6),
        ("loguniform(1e-3, 10)", lambda x: (np.log10(x) + 3) / 4),
        ("log-uniform(1e-3, 10)", lambda x: (np.log10(x) + 3) / 4),
        ("triangular(1, 2, 5)", lambda x: np.where(x < 2, (x - 1) ** 2 / 4, 1 - (5 - x) ** 2 / 12)),
        ("gamma(2, scale=0.5)", lambda x: 1 - (1 + 2 * x) * np.exp(-2 * x)),
        (stats.expon(scale=3), lambda x: 1 - np.exp(-x / 3)),
        (stats.Uniform(a=-1, b=1), lambda x: (x + 1) / 2),
    ],
)
def test_each_law_has_one_sample_in_every_equally_likely_part(law, share_below):
    drawn = latin_hypercube({"other": (0, 1), "x": law}, 100).x
    assert sorted((100 * share_below(drawn)).astype(int)) == list(range(100))


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("loguniform(0, 1)", "ends above 0"),
        ("triangular(1, 5, 2)", r"triangular\(low, mode, high\), in rising order"),
        ("uniform(1, scale=2)", r"uniform\(low, high\)"),
        ("uniform(1, 1)", "two finite numbers"),
        ("gamma()", "cannot be read"),
        ("gamma(-1)", "no spread"),
        ("describe(1)", "cannot be read"),
        ("norm(len('ab'))", "cannot be read"),
        (stats.gamma, "gamma, which gives no spread"),
        (3, "two finite numbers"),
    ],
)
def test_a_bad_law_is_refused(law, message):
    with pytest.raises(ValueError, match=f"^x has .*{message}"):
        latin_hypercube({"x": law}, 10)


def test_sobol_indices_follow_the_laws():
    table = sobol_indices(lambda x, y: x + y, {"x": "norm(0, 1)", "y": "norm(5, 3)"}, 2048)
    assert table.total.tolist() == pytest.approx([0.1, 0.9], abs=0.01)


def test_prcc_through_time_passes_from_one_input_to_another():
    def course(a, b, dummy):
        return pd.Series([7, a, a + b / 4, 7 + 1e-11 * a, -b], [0, 1, 2, 3, 4])

    table = prcc(SAMPLES, course, n_jobs=2)
    assert table.index.names == ["time", "input"]
    assert table.index.unique("time").tolist() == [1, 2, 4]
    assert [table.prcc[1].tolist(), table.prcc[4].tolist()] == [[1, 0, 0], [0, -1, 0]]
    assert table.loc[2].equals(prcc(SAMPLES, SAMPLES.a + SAMPLES.b / 4))
    assert table.equals(prcc(SAMPLES, SAMPLES.apply(lambda row: course(**row), axis=1)))


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (lambda **_: pd.Series([1, 2]), "The output is constant"),
        (lambda a, **_: pd.Series([a, np.inf]), "NaN or infinite"),
        (lambda a, **_: pd.Series([a], [a]), "other times in some samples"),
        (lambda a, **_: pd.Series([a, a], [1, 1]), "each once"),
        (OUTPUT.to_frame()[::-1], "another index"),
    ],
)
def test_prcc_through_time_names_what_it_cannot_rank(output, message):
    with pytest.raises(ValueError, match=message):
        prcc(SAMPLES, output)


@pytest.mark.parametrize("n", [40, 200, 5000])
def test_an_input_that_acts_both_ways_is_named_in_the_table_and_the_plot(n):
    samples = latin_hypercube({"a": (-1, 1), "b": (0, 1)}, n)
    table = prcc(samples, lambda a, b: 10 * a**2 + 0.5 * b)
    assert ["sobol_indices" in note for note in table["note"]] == [True, False]
    ax = plot.sensitivity(table)
    assert ax.get_title("right") == "a*: not monotonic, so use sobol_indices"
    assert [x.get_text() for x in ax.get_xticklabels()] == ["a*", "b"]
    course = prcc(samples, lambda a, b: pd.Series({1: a + b, 2: 10 * a**2 + b}))
    assert list(course.index[course["note"] != ""]) == [(2, "a")]
    assert "a*: not monotonic" in plot.sensitivity(course).get_title("right")


@pytest.mark.parametrize("n", [10, 50, 200, 5000])
@pytest.mark.parametrize(
    "steady", [lambda a, b, c: a * b, lambda a, b, c: (a > 0.9) + b / 9, lambda a, b, c: min(a, b)]
)
def test_steps_plateaus_and_idle_inputs_are_not(steady, n):
    for seed in range(20):
        samples = latin_hypercube(dict.fromkeys("abc", (0, 1)), n, seed=seed)
        assert "note" not in prcc(samples, steady)
