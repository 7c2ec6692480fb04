"""The trend filter: a Kalman filter for the level and the growth of log(count + 1), by sex.

The state is (level of women, level of men, growth of women, growth of men). Each year, growth fades
a little and takes a random step, and each level moves by its growth and by a shock. The filter runs
for several models at once: calm and erratic places, with sexes that move together or apart. Under
each it keeps the likeliest accounts of which counts were odd, and of when a level jumped.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, softmax, stdtrit

from stibook.analysis.forecasting.scoring import LEVELS
from stibook.models.base import Array

KEPT, MIXED = 5, 20  # accounts that each model keeps, and that a forecast mixes from all models

# A model has a scale of noise, a pull of women's growth to men's, and a correlation of shocks.
_MODELS = [
    (scale, *sexes)
    for scale in (0.25, 0.5, 1, 2, 4)
    for sexes in [(1 / 3, 0.95, 0.98), (0, 0, 0.02)]  # together or apart, with the prior last
]
_FADING, _GROWTH_STEP, _SHOCK, _RECORDING = 0.95, 0.025, 0.06, 0.01
_CHANCE = 1.2  # a count's own variance, over Poisson's
_LEAST_MEAN = 0.5  # so that a run of zeros is not taken for certainty
_FIRST = np.diag([100, 100, 0.12**2, 0.12**2])  # nothing is known of the levels at first
_FREEDOM, _WIDENING = 5, 1.1  # of Student's t, since real counts jump more than a normal law

# A year is ordinary; or odd for women, men or both; or their levels jump. Each adds a variance.
_ODD = 9 * np.array([[0, 0], [1, 0], [0, 1], [1, 1], [0, 0], [0, 0], [0, 0]])
_JUMP = _ODD[[0, 0, 0, 0, 1, 2, 3]]
_ODDS = np.array([1, *[0.003] * 3, *[0.001] * 3])


def _dynamics(scale: float, pull: float, shared: float) -> tuple[Array, Array]:
    """The matrix that takes the state on by a year, and the covariance that the year adds."""
    growth = _FADING * np.array([[1 - pull, pull], [0, 1]])
    noise = np.kron(np.ones((2, 2)), _GROWTH_STEP**2 * np.eye(2))
    noise[:2, :2] += _SHOCK**2 * np.array([[1, shared], [shared, 1]])
    return np.block([[np.eye(2), growth], [np.zeros((2, 2)), growth]]), scale**2 * noise


_SCALES, *_, _PRIORS = np.transpose(_MODELS)[..., None]
_STEP, _NOISE = np.stack([_dynamics(*model[:3]) for model in _MODELS], axis=1)
_COVARIANCE_STEP = np.array([np.kron(step, step) for step in _STEP])
_UNIT = _WIDENING * np.sqrt(1 - 2 / _FREEDOM) * stdtrit(_FREEDOM, [0.002, *LEVELS, 0.998])
_BENDS = np.diff(np.diff([0, *LEVELS, 1]) / np.diff(_UNIT), prepend=0, append=0)


@dataclass(frozen=True)
class Belief:
    """By place, model and account: the state's mean and covariance, and the log of the weight."""

    mean: Array
    covariance: Array
    evidence: Array

    def __getitem__(self, index: list[int] | tuple[Array, ...]) -> "Belief":
        return Belief(self.mean[index], self.covariance[index], self.evidence[index])

    def next_year(self) -> "Belief":
        """A year later, before its counts are seen."""
        flat = self.covariance.reshape(*self.evidence.shape, 16) @ _COVARIANCE_STEP.swapaxes(1, 2)
        spread = flat.reshape(self.covariance.shape) + _NOISE[:, None]
        return Belief(self.mean @ _STEP.swapaxes(1, 2), spread, self.evidence)

    def seeing(self, low: Array, high: Array) -> "Belief":
        """After a year's counts, each from `low` to `high`, by place and sex. NaN is a gap."""
        account, event = np.divmod(np.arange(self.evidence.shape[2] * len(_ODDS)), len(_ODDS))
        places, models, _ = np.ix_(*map(np.arange, self.evidence.shape))
        split = self[places, models, account]
        split.covariance[..., [0, 1], [0, 1]] += _JUMP[event]
        unseen = np.isnan(low) @ (_ODD + _JUMP).T > 0  # nothing befalls a sex without a count
        split.evidence[:] += np.where(unseen, -np.inf, np.log(_ODDS))[:, None, event]
        for sex in (0, 1):
            split._learn(sex, low[:, sex, None, None], high[:, sex, None, None], _ODD[event, sex])
        return split[places, models, np.argsort(-split.evidence, kind="stable")[..., :KEPT]]

    def quantiles(self, sex: int) -> Array:
        """Of a sex's log(count + 1) this year, by place and level.

        They are those of the mixture itself, whose moments a rare, far account would throw out.
        Each account's density is flat between its own quantiles, so two running sums add them up.
        """
        n = len(self.mean)
        likeliest = _ranked(-self.evidence.reshape(n, -1))[:, :MIXED, None]
        parts = self.mean[..., sex], np.sqrt(self._variance(sex)), self.evidence
        level, spread, evidence = (part.take(likeliest) for part in parts)
        knots = (level + spread * _UNIT).reshape(n, -1)
        bends, order = softmax(evidence, axis=1) / spread * _BENDS, _ranked(knots)
        knots, density = knots.take(order), bends.take(order).cumsum(axis=1)
        below = np.zeros_like(knots)
        below[:, 1:] = (density[:, :-1] * np.diff(knots)).cumsum(axis=1)
        found = [np.interp(LEVELS, y, x) for y, x in zip(below, knots, strict=True)]
        return np.maximum(found, 0)  # no count is below 0

    def _learn(self, sex: int, low: Array, high: Array, odd: Array) -> None:
        level, spread = self.mean[..., sex], np.sqrt(self._variance(sex) + odd)
        known, ranged = low == high, (low < high).ravel()
        surprise = np.where(known, np.log1p(low) - level, 0) / spread
        evidence, doubt = known * (-(surprise**2) / 2 - np.log(spread)), np.ones_like(level) - known
        if ranged.any():  # a range takes in all that would round to its ends
            ends = (np.log1p([low - 0.5, high + 0.5]) - level) / spread
            evidence[ranged], surprise[ranged], doubt[ranged] = _truncated_normal(*ends[:, ranged])
        gain = self.covariance[..., sex] / spread[..., None]
        self.mean[:] += gain * surprise[..., None]
        self.covariance[:] -= np.einsum("...i,...j->...ij", (1 - doubt)[..., None] * gain, gain)
        self.evidence[:] += evidence

    def _variance(self, sex: int) -> Array:
        expected = np.maximum(np.expm1(np.minimum(self.mean[..., sex], 50)), _LEAST_MEAN)
        chance = _CHANCE * expected / (expected + 1) ** 2
        return self.covariance[..., sex, sex] + chance + (_RECORDING * _SCALES) ** 2


def beliefs(low: Array, high: Array) -> Iterator[Belief]:
    """The belief at the end of each year, from bounds by year, place and sex. NaN is a gap."""
    middles = np.log1p((low + high) / 2)
    firsts = np.take_along_axis(middles, np.isnan(middles).argmin(axis=0)[None], axis=0)[0]
    shape = (len(firsts), len(_MODELS), 1)
    mean = np.zeros((*shape, 4))
    mean[..., :2] = np.nan_to_num(firsts)[:, None, None]
    belief = Belief(mean, np.tile(_FIRST, (*shape, 1, 1)), np.log(_PRIORS) + np.zeros(shape))
    for lows, highs in zip(low, high, strict=True):
        belief = belief.seeing(lows, highs)
        yield belief
        belief = belief.next_year()


def _ranked(rows: Array) -> Array:
    """The indices with which `take` sorts each row."""
    return np.argsort(rows) + rows.shape[1] * np.arange(len(rows))[:, None]


def _truncated_normal(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """The log chance that a standard normal is in (a, b), and its mean and variance if it is."""
    side = np.where(a + b > 0, -1, 1)  # far out, only the lower tail keeps its digits
    a, b = np.minimum(side * a, side * b), np.maximum(side * a, side * b)
    chance = log_ndtr(b) + np.log(-np.expm1(log_ndtr(a) - log_ndtr(b)))
    at_a, at_b = (np.exp(-(x**2) / 2 - chance) / np.sqrt(2 * np.pi) for x in (a, b))
    mean = at_a - at_b
    variance = 1 + a * at_a - b * at_b - mean**2
    return chance, side * mean, np.clip(variance, 0, 1)  # only rounding can leave that range
