"""Which inputs matter when all of them vary at once."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats, which is slow, only when it is used
from numpy.typing import ArrayLike

from stibook.analysis.laws import Quantile, quantile
from stibook.analysis.parallel import parallel_map
from stibook.memory import require_memory
from stibook.models.base import Array
from stibook.text import whole

Ranges = Mapping[str, Any]

NOT_MONOTONIC = "not monotonic, so use sobol_indices"

_SLIGHT = 0.05  # of the spread of the output's ranks: a smaller turn hardly moves a PRCC
_ROUNDING = 1e-10  # a share of variance below this is no variance
_SOLVER_NOISE = 1e-9  # relative: curves that differ by less than this are the same curve


def latin_hypercube(ranges: Ranges, n: int, *, seed: int = 1) -> pd.DataFrame:
    """`n` samples, of which one falls in each of n equally likely parts of every input's range.

    Parameters
    ----------
    ranges
        The law of each input, by name. A pair, its lowest and highest value, is uniform. Otherwise
        give a SciPy distribution, or text: "uniform(low, high)", "loguniform(low, high)",
        "triangular(low, mode, high)", or any other law of `scipy.stats` with its own arguments,
        such as "gamma(2, scale=0.5)".

    Returns
    -------
    DataFrame
        A row for each sample, and a column for each input.
    """
    n, laws = whole("n", n, 1), _quantiles(ranges)
    require_memory(40 * n * len(ranges), f"{n:,} samples", "Lower n.")
    unit = scipy.stats.qmc.LatinHypercube(len(ranges), rng=whole("seed", seed, 0)).random(n)
    columns = [law(shares) for law, shares in zip(laws, unit.T, strict=True)]
    return pd.DataFrame(np.column_stack(columns), columns=list(ranges))


def prcc(
    samples: pd.DataFrame, output: ArrayLike | Callable[..., Any], *, n_jobs: int = 1
) -> pd.DataFrame:
    """Partial rank correlation: how steadily the output follows an input, the others held fixed.

    Ties share their mean rank. If the other inputs explain the output's ranks entirely, nothing
    is left to correlate, and the coefficient is 0.

    Parameters
    ----------
    samples
        A row for each sample, and a column for each input.
    output
        A number for each row, or a function that takes a row's inputs by name. For an output
        through time, a DataFrame with a column for each time, or a function that returns a Series
        indexed by time, such as a column of `solve`.
    n_jobs
        The number of workers that evaluate such a function, or -1 for all cores.

    Returns
    -------
    DataFrame
        Indexed by input: `prcc`, a 95% interval from `low` to `high` by Fisher's transform, and
        the two-sided `p_value` of a t test. An output through time is indexed by (time, input). A
        time at which it is the same in every sample to nine digits, as it often is at 0, has no
        rows. If the output both rises and falls with an input, PRCC does not measure its effect.
        A further column, `note`, then says so in that input's row.
    """
    samples = _checked_inputs(pd.DataFrame(samples))
    if isinstance(output, pd.Series | pd.DataFrame) and not output.index.equals(samples.index):
        raise ValueError(
            "The output has another index than the samples. Reindex it, or give an array that is "
            "in the order of their rows."
        )
    values = _evaluated(output, samples, n_jobs) if callable(output) else output
    if not isinstance(values, pd.DataFrame):
        return _correlations(samples, _checked_output(values, samples))
    if values.columns.empty or values.columns.has_duplicates:
        raise ValueError(f"The output has the times {list(values)}. Give one or more, each once.")
    tables = {
        time: _correlations(samples, _checked_output(column, samples))
        for time, column in values.items()
        if not _is_constant(column.to_numpy(float), _SOLVER_NOISE)
    }
    if not tables:
        raise ValueError(
            "The output is constant across the samples at every time, so no input affects it. "
            "Widen the ranges, or choose another output."
        )
    table = pd.concat(tables, names=["time"]).fillna({"note": ""})
    table.attrs = values.attrs
    return table


def _correlations(samples: pd.DataFrame, output: Array) -> pd.DataFrame:
    ranks = scipy.stats.rankdata(np.c_[samples, output], axis=0)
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
    margin = scipy.stats.norm.ppf(0.975) / math.sqrt(freedom - 1)
    columns = {"prcc": r, "low": np.tanh(z - margin), "high": np.tanh(z + margin)}
    index = samples.columns.rename("input")
    table = pd.DataFrame(columns | {"p_value": 2 * scipy.stats.t.sf(t, freedom)}, index)
    scaled = ranks / ranks.std(axis=0)
    left = scaled[:, -1] - scaled[:, :-1] @ slopes  # what no steady trend explains
    turning = [_turns(ranks[:, n], left + x * scaled[:, n]) for n, x in enumerate(slopes)]
    return table.assign(note=np.where(turning, NOT_MONOTONIC, "")) if any(turning) else table


def _turns(ranks: Array, effect: Array) -> bool:
    """Whether the mean of `effect`, over stretches of an input's ranks, clearly rises and falls."""
    stretches = np.clip(len(ranks) // 20, 4, 10)
    stretch = ((ranks - 1) * (stretches / len(ranks))).astype(int)
    sizes = np.bincount(stretch)
    means = np.bincount(stretch, effect) / np.maximum(sizes, 1)
    freedom = max(len(ranks) - stretches, 1)
    scatter = np.sqrt(((effect - means[stretch]) ** 2).sum() / freedom)
    means, sizes = means[sizes > 0], sizes[sizes > 0]
    errors = scatter * np.sqrt(1 / sizes + 1 / sizes[:, None])
    margin = scipy.stats.t.isf(1e-4, freedom) * errors + _SLIGHT
    rises = np.triu(means - means[:, None])
    return bool((rises > margin).any() and (-rises > margin).any())


def sobol_indices(
    function: Callable[..., float], ranges: Ranges, n: int = 4096, *, seed: int = 1, n_jobs: int = 1
) -> pd.DataFrame:
    """The shares of a function's variance that are due to each of its inputs.

    Parameters
    ----------
    function
        Takes the inputs by name, and returns a number. It is called n (inputs + 2) times.
    ranges
        The law of each input, by name, as for `latin_hypercube`.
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
    n, laws = whole("n", n, 2), _quantiles(ranges)
    if n & (n - 1):
        raise ValueError(f"n = {n} is not a power of 2. Give one, such as {2 ** n.bit_length()}.")
    require_memory(60 * n * (len(ranges) + 2) ** 2, f"A base sample of {n:,}", "Lower n.")

    def outputs(points: Array) -> Array:
        samples = pd.DataFrame(points.T, columns=list(ranges))
        return _checked_output(_evaluated(function, samples, n_jobs), samples)

    dists = [SimpleNamespace(ppf=law) for law in laws]
    # Given one input and one output, SciPy reduces its results to scalars and then fails on them.
    result = scipy.stats.sobol_indices(
        func=lambda x: np.tile(outputs(x), (2, 1)), n=n, dists=dists, rng=whole("seed", seed, 0)
    )
    shares = {"first_order": result.first_order[0], "total": result.total_order[0]}
    return pd.DataFrame(shares, pd.Index(list(ranges), name="input"))


def _quantiles(ranges: Ranges) -> list[Quantile]:
    if not ranges:
        raise ValueError("There is no input. Give each one's range: {'beta': (0, 1)}.")
    return [quantile(name, law) for name, law in ranges.items()]


def _evaluated(
    function: Callable[..., Any], samples: pd.DataFrame, n_jobs: int
) -> Array | pd.DataFrame:
    """A number for each sample, or a row of them if the function returns a Series."""
    blocks = np.array_split(samples.to_numpy(), min(len(samples), 256))
    job = partial(_evaluate_block, function, list(samples.columns))
    rows = [row for block in parallel_map(job, blocks, n_jobs, "samples") for row in block]
    if not isinstance(first := rows[0], pd.Series):
        return np.array(rows)
    if not all(isinstance(row, pd.Series) and row.index.equals(first.index) for row in rows):
        raise ValueError("The output has other times in some samples. Use the same ones in all.")
    table = pd.DataFrame(np.array(rows), samples.index, first.index)
    table.attrs = first.attrs
    return table


def _evaluate_block(function: Callable[..., Any], names: list[str], block: Array) -> list[Any]:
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
    if _is_constant(values):
        raise ValueError(
            f"The output is constant, at {values[0]:g}, so no input affects it. "
            "Widen the ranges, or choose another output."
        )
    return values


def _is_constant(values: Array, noise: float = 1e-14) -> bool:
    """To within rounding error, which ranks would magnify."""
    return bool(np.isfinite(values).all() and np.ptp(values) <= noise * np.abs(values).max())


def _refuse_duplicates(correlation: Array, names: pd.Index) -> None:
    variances, directions = np.linalg.eigh(correlation)
    if variances[0] < _ROUNDING:
        involved = " and ".join(map(str, names[np.abs(directions[:, 0]) > 1e-6]))
        raise ValueError(
            f"The inputs {involved} duplicate each other's ranks, so their effects cannot be told "
            "apart. Drop one of them."
        )
