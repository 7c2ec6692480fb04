"""The trend filter: a Kalman filter for the level and the growth of log(count + 1), by sex.

The state is (level of women, level of men, growth of women, growth of men). Each year, growth fades
a little and takes a random step, and women's is drawn towards men's. Each level then moves by its
growth and by a shock, most of which the sexes share. Some places are far more erratic than others,
so the filter runs at several scales of noise at once, and weighs them by their likelihood.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, stdtrit

from stibook.analysis.forecasting.scoring import LEVELS
from stibook.models.base import Array

SCALES = np.array([0.25, 0.5, 1, 2, 4])

_GROWTH = 0.95 * np.array([[2 / 3, 1 / 3], [0, 1]])  # next year's, from this year's
_GROWTH_STEP = 0.02**2 * np.eye(2)  # this and the next are covariances, at a scale of 1
_SHOCK = 0.06**2 * np.array([[1, 0.95], [0.95, 1]])
_RECORDING = (0.01 * SCALES[:, None]) ** 2
_CHANCE = 1.2  # a count's own variance, over Poisson's
_LEAST_MEAN = 0.5  # so that a run of zeros is not taken for certainty
_FIRST = np.diag([100, 100, 0.16**2, 0.16**2])  # nothing is known of the levels at first
_FREEDOM, _WIDENING = 5, 1.1  # of Student's t, since real counts jump more than a normal law

_UNIT_QUANTILES = _WIDENING * np.sqrt(1 - 2 / _FREEDOM) * stdtrit(_FREEDOM, LEVELS)
_STEP = np.block([[np.eye(2), _GROWTH], [np.zeros((2, 2)), _GROWTH]])
_NOISE = SCALES[:, None, None] ** 2 * np.block(
    [[_SHOCK + _GROWTH_STEP, _GROWTH_STEP], [_GROWTH_STEP, _GROWTH_STEP]]
)


@dataclass(frozen=True)
class Belief:
    """For each scale: the state's mean and covariance, and the log-likelihood so far."""

    mean: Array
    covariance: Array
    evidence: Array

    def next_year(self) -> "Belief":
        """A year later, before its counts are seen."""
        spread = _STEP @ self.covariance @ _STEP.T + _NOISE
        return Belief(self.mean @ _STEP.T, spread, self.evidence)

    def seeing(self, sex: int, low: float, high: float) -> "Belief":
        """After learning that a count is from `low` to `high`, which are equal if it is known."""
        level, spread = self.mean[:, sex], np.sqrt(self._variances()[:, sex])
        if low == high:
            surprise, doubt = (np.log1p(low) - level) / spread, np.zeros_like(level)
            evidence = -(surprise**2) / 2 - np.log(spread)
        else:  # the range takes in all that would round to its ends
            ends = np.log1p([[low - 0.5], [high + 0.5]])
            evidence, surprise, doubt = _truncated_normal(*(ends - level) / spread)
        gain = self.covariance[:, sex] / spread[:, None]
        learnt = (1 - doubt)[:, None, None] * gain[:, :, None] * gain[:, None, :]
        mean = self.mean + gain * surprise[:, None]
        return Belief(mean, self.covariance - learnt, self.evidence + evidence)

    def moments(self) -> tuple[Array, Array]:
        """The mean and variance of each sex's log(count + 1) this year, over all the scales."""
        weights = np.exp(self.evidence - self.evidence.max())
        weights /= weights.sum()
        levels = self.mean[:, :2]
        mean = weights @ levels
        return mean, weights @ (self._variances() + (levels - mean) ** 2)

    def _variances(self) -> Array:
        expected = np.maximum(np.expm1(np.minimum(self.mean[:, :2], 50)), _LEAST_MEAN)
        chance = _CHANCE * expected / (expected + 1) ** 2
        return self.covariance.diagonal(axis1=1, axis2=2)[:, :2] + chance + _RECORDING


def beliefs(low: Array, high: Array) -> Iterator[Belief]:
    """The belief at the end of each year, from bounds by year and sex. NaN is a gap."""
    middles = np.log1p((low + high) / 2)
    firsts = [next(iter(own[~np.isnan(own)]), 0.0) for own in middles.T]
    n = len(SCALES)
    belief = Belief(np.tile([*firsts, 0, 0], (n, 1)), np.tile(_FIRST, (n, 1, 1)), np.zeros(n))
    for lows, highs in zip(low, high, strict=True):
        for sex in np.flatnonzero(~np.isnan(lows)):
            belief = belief.seeing(int(sex), lows[sex], highs[sex])
        yield belief
        belief = belief.next_year()


def quantiles_ahead(belief: Belief, horizon: int) -> Array:
    """Quantiles of log(count + 1) in each of the next years, by year, sex and level."""
    years = []
    for _ in range(horizon):
        belief = belief.next_year()
        mean, variance = belief.moments()
        years.append(mean[:, None] + np.sqrt(variance)[:, None] * _UNIT_QUANTILES)
    return np.maximum(years, 0)  # no count is below 0


def _truncated_normal(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """The log chance that a standard normal is in (a, b), and its mean and variance if it is."""
    side = np.where(a + b > 0, -1, 1)  # far out, only the lower tail keeps its digits
    a, b = np.minimum(side * a, side * b), np.maximum(side * a, side * b)
    chance = log_ndtr(b) + np.log(-np.expm1(log_ndtr(a) - log_ndtr(b)))
    at_a, at_b = (np.exp(-(x**2) / 2 - chance) / np.sqrt(2 * np.pi) for x in (a, b))
    mean = at_a - at_b
    variance = 1 + a * at_a - b * at_b - mean**2
    return chance, side * mean, np.clip(variance, 0, 1)  # only rounding can leave that range
