"""The negative binomial likelihood of counts, and the bands that follow from it.

A count with mean μ has variance μ + αμ². The dispersion α is shared by all counts, and is always
at its best value for the means in hand, so that the likelihood is a loss like any other.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import lsq_linear, minimize_scalar
from scipy.optimize.elementwise import find_root
from scipy.special import betainc, betaln, xlog1py, xlogy

from stibook.analysis.fitting.losses import Problem, least_sum_of_squares, stalled
from stibook.models.base import Array

LEAST_MEAN = 1e-9  # keeps the loss finite where a trial model has no cases at all
_LEAST_EXCESS = 1e-3  # variance this little above the mean stands for a Poisson count
_MOST_DISPERSION = 1e3
_ROUNDS = 50
_GAIN, _ROUGH_GAIN = 1e-10, 1e-5  # a search ends when it gains less than this in log-likelihood
_DRAWS = 1000


@dataclass(frozen=True)
class Likelihood:
    """The negative log-likelihood of `counts`, whose errors are (μ - count) / max(count, 1)."""

    counts: Array

    def terms(self, errors: Array) -> Array:
        means = self.means(errors)
        return np.array([self._loss(means, self.dispersion(means))])

    def term_slopes(self, errors: Array, slopes: Array) -> Array:
        means = self.means(errors)  # α is at its best, so its own change adds nothing
        variances = means + self.dispersion(means) * means**2
        return np.array([(means - self.counts) / variances @ self._mean_slopes(slopes)])

    def minimise(self, problem: Problem, x: Array) -> Array:
        """Fit the means and the dispersion in turn. Being nearly independent, they soon settle."""
        gain = _ROUGH_GAIN if problem.rough else _GAIN
        if (self.means(problem.errors(x)) < 1e-4 * self.counts).any():
            x = problem.lifted(x)  # beside a mean of 0 the loss is so steep that every step is tiny
        alpha = self.dispersion(self.means(problem.errors(x)))
        for _ in range(_ROUNDS):
            x = self._fit_means(problem, x, alpha, gain)
            means = self.means(problem.errors(x))
            earlier, alpha = alpha, self.dispersion(means)
            if self._loss(means, earlier) - self._loss(means, alpha) < max(gain, 1e-7):
                return x
        raise stalled("its dispersion did not settle")

    def means(self, errors: Array) -> Array:
        """The expected counts that have these errors."""
        return np.maximum(self.counts + errors * np.maximum(self.counts, 1), 0) + LEAST_MEAN

    def dispersion(self, means: Array) -> float:
        """The α that makes the counts most likely. A grid comes first, in case of two peaks."""
        grid = np.linspace(np.log(self.least_dispersion), np.log(_MOST_DISPERSION), 40)
        losses = self._loss(means, np.exp(grid)[:, None])
        best = int(losses.argmin())
        if best == 0:
            return self.least_dispersion
        around = grid[best - 1], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(lambda z: self._loss(means, np.exp(z)), bounds=around)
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
        return float(n / 2 * np.log1p(stats.f.ppf(level, 1, n - free) / (n - free)))

    def band(
        self, problem: Problem, x: Array, ahead: Problem, level: float, seed: int
    ) -> tuple[Array, Array]:
        """Limits for new counts, whose means at any x are `ahead.errors(x)`.

        Each draw takes a plausible size for the scatter, adds such scatter to the data, and refits
        the model's linear approximation within the bounds. The limits are quantiles of the
        mixture of the draws' negative binomials.
        """
        rng, n = np.random.default_rng(seed), len(self.counts)
        means = self.means(problem.errors(x))
        alpha = self.dispersion(means)
        spread = np.sqrt(means + alpha * means**2)
        design = self._mean_slopes(problem.slopes(x)) / spread[:, None]
        misfit = (self.counts - means) / spread
        chi2 = stats.chi2.ppf((np.arange(_DRAWS) + 0.5) / _DRAWS, n - len(x))
        inflation = (misfit @ misfit / chi2)[:, None]  # of the variance, but never below Poisson's
        noise = np.sqrt(np.maximum(inflation, means / spread**2)) * rng.standard_normal((_DRAWS, n))
        bounds = problem.low - x, problem.high - x
        shifts = [lsq_linear(design, misfit + scatter, bounds, "bvls").x for scatter in noise]
        centre = ahead.errors(x) + LEAST_MEAN
        change = np.array(shifts) @ ahead.slopes(x).T / centre
        drawn = centre * _growth(change)
        ratio = np.maximum(inflation * (1 + alpha * drawn), 1 + _LEAST_EXCESS)
        low, high = (_quantile(drawn, ratio, q) for q in [(1 - level) / 2, (1 + level) / 2])
        return low, high

    def _loss(self, means: Array, alpha: Array | float) -> Array:
        y, size = self.counts, 1 / alpha
        ways = betaln(size, y + 1) + np.log(y + size)
        return (ways + size * np.log1p(means / size) + xlog1py(y, size / means)).sum(axis=-1)

    def _mean_slopes(self, slopes: Array) -> Array:
        return np.maximum(self.counts, 1)[:, None] * slopes

    def _deviations(self, means: Array, alpha: float) -> Array:
        """Deviance residuals: their squares sum to twice the loss, less a constant."""
        y = self.counts
        half = xlogy(y, y / means) - (y + 1 / alpha) * np.log1p((y - means) / (means + 1 / alpha))
        near = np.abs(means - y) < 1e-4 * y  # where the logarithms cancel
        pearson = (means - y) / np.sqrt(means + alpha * means**2)
        return np.where(near, pearson, np.sign(means - y) * np.sqrt(2 * np.abs(half)))

    def _fit_means(self, problem: Problem, x: Array, alpha: float, gain: float) -> Array:
        def deviations(x: Array) -> Array:
            return self._deviations(self.means(problem.errors(x)), alpha)

        def slopes(x: Array) -> Array:
            means = self.means(problem.errors(x))
            spread, off = np.sqrt(means + alpha * means**2), self._deviations(means, alpha)
            pearson = (means - self.counts) / spread
            bend = np.divide(pearson, off, out=np.ones_like(off), where=off != 0)
            return (bend / spread)[:, None] * self._mean_slopes(problem.slopes(x))

        tolerance = gain / len(self.counts)
        return least_sum_of_squares(
            problem, deviations, slopes, x, ftol=tolerance, gtol=1e-9, x_scale="jac"
        )


def _growth(change: Array) -> Array:
    """The factor for a relative change: 1 + change for a small one, and always above zero."""
    return np.exp(np.arcsinh(change))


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
