"""Which inputs matter when all of them vary at once."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from stibook.analysis.parallel import parallel_map
from stibook.memory import require_memory
from stibook.models.base import Array
from stibook.networks.stubs import whole

Ranges = Mapping[str, tuple[float, float]]

_ROUNDING = 1e-10  # a share of variance below this is no variance


def latin_hypercube(ranges: Ranges, n: int, *, seed: int = 1) -> pd.DataFrame:
    """`n` uniform samples, of which one falls in each n-th of every input's range.

    Parameters
    ----------
    ranges
        The lowest and highest value of each input, by name.

    Returns
    -------
    DataFrame
        A row for each sample, and a column for each input.
    """
    n, (low, high) = whole("n", n, 1), _ends(ranges)
    require_memory(40 * n * len(ranges), f"{n:,} samples", "Lower n.")
    unit = stats.qmc.LatinHypercube(len(ranges), rng=whole("seed", seed, 0)).random(n)
    return pd.DataFrame(low + (high - low) * unit, columns=list(ranges))


def prcc(
    samples: pd.DataFrame, output: ArrayLike | Callable[..., float], *, n_jobs: int = 1
) -> pd.DataFrame:
    """Partial rank correlation: how steadily the output follows an input, the others held fixed.

    Ties share their mean rank. If the other inputs explain the output's ranks entirely, nothing
    is left to correlate, and the coefficient is 0.

    Parameters
    ----------
    samples
        A row for each sample, and a column for each input.
    output
        A number for each row, or a function that takes a row's inputs by name.
    n_jobs
        The number of workers that evaluate such a function, or -1 for all cores.

    Returns
    -------
    DataFrame
        Indexed by input: `prcc`, a 95% interval from `low` to `high` by Fisher's transform, and
        the two-sided `p_value` of a t test.
    """
    samples = _checked_inputs(pd.DataFrame(samples))
    if isinstance(output, pd.Series) and not output.index.equals(samples.index):
        raise ValueError(
            "The output has another index than the samples. Reindex it, or give an array that is "
            "in the order of their rows."
        )
    values = _evaluated(output, samples, n_jobs) if callable(output) else output
    ranks = stats.rankdata(np.c_[samples, _checked_output(values, samples)], axis=0)
    correlation = np.corrcoef(ranks, rowvar=False)
    among, with_output = correlation[:-1, :-1], correlation[:-1, -1]
    _refuse_duplicates(among, samples.columns)

    inverse = np.linalg.inv(among)
    slopes = inverse @ with_output
    own = slopes**2 / np.diag(inverse)  # the share of variance that only this input explains
    unexplained = 1 - with_output @ slopes
    if unexplained < _ROUNDING:
        r = np.sign(slopes) * (own > _ROUNDING) + 0.0
    else:
        r = np.sign(slopes) * np.sqrt(own / (own + unexplained))
    freedom = len(samples) - len(slopes) - 1
    with np.errstate(divide="ignore"):  # a coefficient of 1 is infinitely significant
        z, t = np.arctanh(r), np.abs(r) * np.sqrt(freedom / (1 - r**2))
    margin = stats.norm.ppf(0.975) / math.sqrt(freedom - 1)
    columns = {"prcc": r, "low": np.tanh(z - margin), "high": np.tanh(z + margin)}
    index = samples.columns.rename("input")
    return pd.DataFrame(columns | {"p_value": 2 * stats.t.sf(t, freedom)}, index)


def sobol_indices(
    function: Callable[..., float], ranges: Ranges, n: int = 4096, *, seed: int = 1, n_jobs: int = 1
) -> pd.DataFrame:
    """The shares of a function's variance that are due to each of its uniform inputs.

    Parameters
    ----------
    function
        Takes the inputs by name, and returns a number. It is called n (inputs + 2) times.
    ranges
        The lowest and highest value of each input, by name.
    n
        The size of the base sample, a power of 2.
    n_jobs
        The number of workers, or -1 for all cores.

    Returns
    -------
    DataFrame
        Indexed by input: `first_order`, its share alone, and `total`, with its interactions.
        These are SciPy's estimates, so a share near 0 can come out slightly negative.
    """
    n, (low, high) = whole("n", n, 2), _ends(ranges)
    if n & (n - 1):
        raise ValueError(f"n = {n} is not a power of 2. Give one, such as {2 ** n.bit_length()}.")
    require_memory(60 * n * (len(ranges) + 2) ** 2, f"A base sample of {n:,}", "Lower n.")

    def outputs(points: Array) -> Array:
        samples = pd.DataFrame(points.T, columns=list(ranges))
        return _checked_output(_evaluated(function, samples, n_jobs), samples)

    uniforms = [stats.uniform(a, b - a) for a, b in zip(low, high, strict=True)]
    # Given one input and one output, SciPy reduces its results to scalars and then fails on them.
    result = stats.sobol_indices(
        func=lambda x: np.tile(outputs(x), (2, 1)), n=n, dists=uniforms, rng=whole("seed", seed, 0)
    )
    shares = {"first_order": result.first_order[0], "total": result.total_order[0]}
    return pd.DataFrame(shares, pd.Index(list(ranges), name="input"))


def _ends(ranges: Ranges) -> Array:
    if not ranges:
        raise ValueError("There is no input. Give each one's range: {'beta': (0, 1)}.")
    for name, ends in ranges.items():
        if np.shape(ends) != (2,) or not 0 < float(ends[1]) - float(ends[0]) < math.inf:
            raise ValueError(
                f"{name} has the range {ends}. Give two finite numbers, the lower first, or leave "
                "out an input that does not vary."
            )
    return np.array(list(ranges.values()), dtype=float).T


def _evaluated(function: Callable[..., float], samples: pd.DataFrame, n_jobs: int) -> Array:
    blocks = np.array_split(samples.to_numpy(), min(len(samples), 256))
    job = partial(_evaluate_block, function, list(samples.columns))
    return np.concatenate(parallel_map(job, blocks, n_jobs, "samples"))


def _evaluate_block(function: Callable[..., float], names: list[str], block: Array) -> list[float]:
    return [function(**dict(zip(names, row, strict=True))) for row in block.tolist()]


def _checked_inputs(samples: pd.DataFrame) -> pd.DataFrame:
    n, inputs = samples.shape
    if inputs == 0 or n < inputs + 3:
        raise ValueError(
            f"There are {n} samples of {inputs} inputs. Give at least one input, and at least "
            "three more samples than inputs."
        )
    for name in samples.columns[samples.columns.duplicated()][:1]:
        raise ValueError(f"The input {name} is duplicated. Drop or rename one of its columns.")
    for name in samples.columns:
        column = samples[name]
        if not pd.api.types.is_numeric_dtype(column):
            raise ValueError(f"The input {name} is not numeric. Drop it, or give it numbers.")
        if not np.isfinite(column.astype(float)).all():
            raise ValueError(f"The input {name} holds NaN or infinity. Drop those samples.")
        if column.min() == column.max():
            raise ValueError(f"The input {name} is constant, so it has no ranks. Drop it.")
    return samples.astype(float)


def _checked_output(output: ArrayLike, samples: pd.DataFrame) -> Array:
    values = np.asarray(output, dtype=float)
    if values.shape != (len(samples),):
        raise ValueError(
            f"The output has shape {values.shape} for {len(samples)} samples. "
            "Give one number for each sample."
        )
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        place = ", ".join(f"{name} = {x:.4g}" for name, x in samples.iloc[bad[0]].items())
        raise ValueError(
            f"The output is NaN or infinite in {bad.size} of {len(values)} samples, first at "
            f"{place}. Narrow the ranges to where it is defined."
        )
    if np.ptp(values) <= 1e-14 * np.abs(values).max():  # ranks would magnify rounding error
        raise ValueError(
            f"The output is constant, at {values[0]:g}, so no input affects it. "
            "Widen the ranges, or choose another output."
        )
    return values


def _refuse_duplicates(correlation: Array, names: pd.Index) -> None:
    variances, directions = np.linalg.eigh(correlation)
    if variances[0] < _ROUNDING:
        involved = " and ".join(map(str, names[np.abs(directions[:, 0]) > 1e-6]))
        raise ValueError(
            f"The inputs {involved} duplicate each other's ranks, so their effects cannot be told "
            "apart. Drop one of them."
        )
