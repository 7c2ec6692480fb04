"""From draws of a quantity to the limits of its interval."""

import math
import warnings

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from stibook.models.base import Array

_TIE = 0.01  # of the draws' interquartile range


def interval_limits(values: Array, level: float) -> dict[str, Array]:
    """`low`, `best` and `high` of each column. The first row is the best fit, and the rest draws.

    Beside a bound a fit errs to one side, and its draws err further that way. So the interval
    holds both the plain quantiles and those that are corrected for such a bias.
    """
    best, draws, tail = values[0], values[1:], (1 - checked_level(level)) / 2
    if len(draws) < (needed := math.ceil(round(1 / tail, 6)) - 1):
        warnings.warn(
            f"{len(draws)} draws are too few for a level of {level:g}, so the interval is too "
            f"narrow. Take at least {needed:,}, or lower the level.",
            UserWarning,
            stacklevel=3,
        )
    # Some draws stay at the best fit, but for the solver's error. Each counts as half below it.
    apart = np.abs(values - best) > _TIE * np.ptp(np.quantile(draws, [0.25, 0.75], axis=0), axis=0)
    rank = (1 + apart * np.sign(best - values)).mean(axis=0) / 2
    shift = 2 * ndtri(rank)
    chances = ndtr([ndtri(tail) + np.minimum(shift, 0), np.maximum(shift, 0) - ndtri(tail)])
    # Weibull's quantile is above a further draw with just that chance.
    pairs = zip(draws.T, chances.T, strict=True)
    low, high = np.transpose([np.quantile(x, q, method="weibull") for x, q in pairs])
    return {"low": np.minimum(low, best), "best": best, "high": np.maximum(high, best)}


def with_determined(table: pd.DataFrame) -> pd.DataFrame:
    """Add whether each interval is `determined`: within a factor of two of its best value."""
    narrow = (table["low"] >= table["best"] / 2) & (table["high"] <= 2 * table["best"])
    return table.assign(determined=narrow & (table["best"] > 0))


def checked_level(level: float) -> float:
    """A level of confidence, or a `ValueError`."""
    if not 0 < level < 1:
        raise ValueError(f"level = {level} is not allowed. Give a fraction, such as 0.95.")
    return level
