"""How a forecast is scored, and the rival that it has to beat."""

import numpy as np

from stibook.models.base import Array

LEVELS = np.array([1, 2.5, *range(5, 100, 5), 97.5, 99]) / 100  # the forecast hubs' 23
BAND = [LEVELS.tolist().index(level) for level in (0.05, 0.5, 0.95)]


def weighted_interval_score(quantiles: Array, observed: Array) -> Array:
    """Twice the mean pinball loss over `LEVELS` (Bracher, Ray, Gneiting and Reich 2021).

    The levels run along the last axis. Lower is better, and a forecast with no spread scores its
    absolute error.
    """
    misses = observed[..., None] - quantiles
    return 2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=-1)


def baseline_quantiles(past: Array, horizon: int) -> Array:
    """Quantiles, by year ahead, for repeating the last of a series' log counts. NaN is a gap.

    The spread is that of the past yearly changes and their negatives. It grows with the square root
    of the years that pass, as a random walk's does.
    """
    years = np.flatnonzero(~np.isnan(past))
    changes = np.diff(past[years]) / np.sqrt(np.diff(years))
    passed = len(past) - years[-1] + np.arange(horizon)
    ranked = np.sort(np.concatenate([changes, -changes]))
    spread = np.interp(LEVELS * (len(ranked) - 1), np.arange(len(ranked)), ranked)  # quantiles
    return np.maximum(past[years[-1]] + np.sqrt(passed)[:, None] * spread, 0)
