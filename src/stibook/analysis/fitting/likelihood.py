"""The negative binomial likelihood of counts, and the bands that follow from it.

A count with mean μ has variance μ + αμ². The dispersion α is shared by all counts, and is always
at its best value for the means in hand, so that the likelihood is a loss like any other.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # loads scipy.stats, which is slow, only when it is used
from scipy.optimize import minimize_scalar
from scipy.optimize.elementwise import find_root
from scipy.special import betainc, xlogy

from stibook.analysis.fitting.losses import Problem, least_sum_of_squares, stalled
from stibook.analysis.fitting.ranges import CountRanges, log_chance, variance
from stibook.models.base import Array

LEAST_MEAN = 1e-9  # keeps the loss finite where a trial model has no cases at all
_LEAST_EXCESS = 1e-3  # variance this little above the mean stands for a Poisson count
_MOST_DISPERSION = 1e3
_ROUNDS = 50
_GAIN, _ROUGH_GAIN = 1e-10, 1e-5  # a search ends when it gains less than this in log-likelihood


@dataclass(frozen=True)
class Likelihood:
    """The negative log-likelihood of `counts`, whose errors are (μ - count) / max(count, 1).

    A suppressed count is a range, from its entry in `floors` up to its entry in `counts`.
    """

    counts: Array
    floors: Array

    def terms(self, errors: Array) -> Array:
        means = self.means(errors)
        return np.array([self.loss(means, self.dispersion(means))])

    def term_slopes(self, errors: Array, slopes: Array) -> Array:
        means = self.means(errors)  # α is at its best, so its own change adds nothing
        alpha = self.dispersion(means)
        variances = variance(means, alpha)
        return np.array(
            [(means - self._likely_counts(means, alpha)) / variances @ self._mean_slopes(slopes)]
        )

    def minimise(self, problem: Problem, x: Array) -> Array:
        """Fit the means and the dispersion in turn. Being nearly independent, they soon settle."""
        gain = _ROUGH_GAIN if problem.rough else _GAIN
        if (self.means(problem.errors(x)) < 1e-4 * self.floors).any():
            x = problem.lifted(x)  # beside a mean of 0 the loss is so steep that every step is tiny
        alpha = self.dispersion(self.means(problem.errors(x)))
        for _ in range(_ROUNDS):
            x = self._fit_means(problem, x, alpha, gain)
            means = self.means(problem.errors(x))
            earlier, alpha = alpha, self.dispersion(means)
            if self.loss(means, earlier) - self.loss(means, alpha) < max(gain, 1e-7):
                return x
        raise stalled("its dispersion did not settle")

    def means(self, errors: Array) -> Array:
        """The expected counts that have these errors."""
        return above_zero(self.counts + errors * np.maximum(self.counts, 1))

    def dispersion(self, means: Array) -> float:
        """The α that makes the counts most likely. A grid comes first, in case of two peaks."""
        grid = np.linspace(np.log(self.least_dispersion), np.log(_MOST_DISPERSION), 40)
        losses = self.loss(means, np.exp(grid)[:, None])
        best = int(losses.argmin())
        if best == 0:
            return self.least_dispersion
        around = grid[best - 1], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(lambda z: self.loss(means, np.exp(z)), bounds=around)
        return float(np.exp(found.x))

    @property
    def least_dispersion(self) -> float:
        """The α that stands for none."""
        return _LEAST_EXCESS / max(float(self.counts.max()), 1)

    def slack(self, level: float, free: int) -> float:
        """How far the loss may rise within an interval of confidence `level`.

        The usual χ²/2 is too small for a few counts, whose dispersion is itself uncertain. This
        F-test's limit is exact for a linear model with normal errors, and tends to χ²/2.
        """
        n = len(self.counts)
        return float(n / 2 * np.log1p(scipy.stats.f.ppf(level, 1, n - free) / (n - free)))

    def loss(self, means: Array, alpha: Array | float) -> Array:
        """The negative log-likelihood. Further means, or a column of α, give further losses."""
        logs = log_chance(self.counts, means, alpha)
        if ranges := self._ranges:
            logs[..., ranges.at] = ranges.log_chance(means[..., ranges.at], alpha)
        return -logs.sum(axis=-1)

    def deviations(self, means: Array, alpha: Array | float) -> tuple[Array, Array]:
        """Deviance residuals, and their slopes by the means.

        Their squares sum to twice the loss, less a constant.
        """
        y, spread = self.counts, np.sqrt(variance(means, alpha))
        half = xlogy(y, y / means) - (y + 1 / alpha) * np.log1p((y - means) / (means + 1 / alpha))
        near = np.abs(means - y) < 1e-4 * y  # where the logarithms cancel
        pearson = (means - y) / spread
        off = np.where(near, pearson, np.sign(means - y) * np.sqrt(2 * np.abs(half)))
        slope = np.divide(pearson, off, out=np.ones_like(off), where=off != 0) / spread
        if ranges := self._ranges:
            at = ranges.at
            off[..., at], slope[..., at] = ranges.deviations(means[..., at], alpha)
        return off, slope

    @cached_property
    def _ranges(self) -> CountRanges | None:
        at = np.flatnonzero(self.floors < self.counts)
        return CountRanges(at, self.floors[at], self.counts[at]) if at.size else None

    def _likely_counts(self, means: Array, alpha: float) -> Array:
        """The counts, with its expected value for each that is suppressed."""
        counts = self.counts.astype(float)
        if ranges := self._ranges:
            counts[ranges.at] = ranges.expected(means[ranges.at], alpha)
        return counts

    def _mean_slopes(self, slopes: Array) -> Array:
        return np.maximum(self.counts, 1)[:, None] * slopes

    def _fit_means(self, problem: Problem, x: Array, alpha: float, gain: float) -> Array:
        def deviations(x: Array) -> Array:
            return self.deviations(self.means(problem.errors(x)), alpha)[0]

        def slopes(x: Array) -> Array:
            _, slope = self.deviations(self.means(problem.errors(x)), alpha)
            return slope[:, None] * self._mean_slopes(problem.slopes(x))

        tolerance = gain / len(self.counts)
        return least_sum_of_squares(
            problem, deviations, slopes, x, ftol=tolerance, gtol=1e-9, x_scale="jac"
        )


def above_zero(means: Array) -> Array:
    """Expected counts that a likelihood can take. A solver may give 0, or a hair less."""
    return np.maximum(means, 0) + LEAST_MEAN


def mixture_band(means: Array, ratio: Array, level: float) -> tuple[Array, Array]:
    """Limits for a count, given draws in rows of its mean and of its variance over that mean."""
    ratio = np.maximum(ratio, 1 + _LEAST_EXCESS)
    return _quantile(means, ratio, (1 - level) / 2), _quantile(means, ratio, (1 + level) / 2)


def _quantile(means: Array, ratio: Array, q: float) -> Array:
    """For each column, a quantile of the mixture of its negative binomials.

    `ratio` is variance over mean. The steps of the distribution are smoothed, so that a band
    covers as often as it says even where counts are small.
    """

    def shortfall(log_k: Array, column: Array) -> Array:
        m, d = means[:, column], ratio[:, column]
        return betainc(m / (d - 1), np.exp(log_k), 1 / d).mean(axis=0) - q

    # P(count < k) is continuous in k. Cantelli's inequality bounds the root from above.
    top = (means + np.sqrt(means * ratio / (1 - q))).max(axis=0) + 2
    columns = np.arange(means.shape[1])
    bottom = np.full(len(columns), np.log(0.5))
    found = find_root(shortfall, (bottom, np.log(top)), args=(columns,), tolerances={"xatol": 1e-8})
    return np.where(shortfall(bottom, columns) >= 0, 0, np.exp(found.x) - 0.5)
