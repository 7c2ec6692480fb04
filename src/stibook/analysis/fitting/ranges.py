"""The chance of a negative binomial count, and of one that is known only to lie in a range."""

import numpy as np
from scipy.special import betaln, xlog1py

from stibook.models.base import Array

_BLUR = 1e-3  # a deviance residual below this is lost in the rounding of the logarithms


def variance(means: Array, alpha: Array | float) -> Array:
    """The variance of a count with each mean μ, which is μ + αμ²."""
    return means + alpha * means**2


def log_chance(counts: Array, means: Array, alpha: Array | float) -> Array:
    """The log of the chance of each count, given its mean and the α of its `variance`."""
    size = 1 / alpha
    ways = betaln(size, counts + 1) + np.log(counts + size)
    return -(ways + size * np.log1p(means / size) + xlog1py(counts, size / means))


class CountRanges:
    """Counts from `low` to `high`, which are at the places `at` among all the counts.

    A range's chance is the sum of its members' chances, which stays accurate far into the tails.
    """

    def __init__(self, at: Array, low: Array, high: Array) -> None:
        self.at, self._low, self._sizes = at, low, (high - low + 1).astype(int)
        self._firsts = np.cumsum(self._sizes) - self._sizes
        self._owner = np.repeat(np.arange(len(at)), self._sizes)
        self._members = np.arange(self._sizes.sum()) + (low - self._firsts)[self._owner]

    def log_chance(self, means: Array, alpha: Array | float) -> Array:
        top, weights = self._weights(means, alpha)
        return top + np.log(self._sums(weights))

    def expected(self, means: Array, alpha: Array | float) -> Array:
        """The mean of each count, given that it is in its range."""
        _, weights = self._weights(means, alpha)
        return self._sums(self._members * weights) / self._sums(weights)

    def deviations(self, means: Array, alpha: Array | float) -> tuple[Array, Array]:
        """Deviance residuals, from the mean that makes each range most likely, and their slopes."""
        odds = self._sums(np.log1p(1 / (alpha * np.maximum(self._members, 1)))) / self._sizes
        best = 1 / (alpha * np.expm1(odds))
        peak = np.where(self._low > 0, self.log_chance(best, alpha), 0)
        size = np.sqrt(2 * np.abs(peak - self.log_chance(means, alpha)))
        score = (means - self.expected(means, alpha)) / variance(means, alpha)
        below = (self._low > 0) & (means < best)
        return np.where(below, -size, size), np.abs(score) / np.maximum(size, _BLUR)

    def _weights(self, means: Array, alpha: Array | float) -> tuple[Array, Array]:
        """The log of each range's greatest chance, and each member's chance over that."""
        logs = log_chance(self._members, means[..., self._owner], alpha)
        top = np.maximum.reduceat(logs, self._firsts, axis=-1)
        return top, np.exp(logs - top[..., self._owner])

    def _sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self._firsts, axis=-1)
