"""Many bounded least-squares problems in step, so that each round takes one solve for them all."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import lsq_linear, nnls

from stibook.analysis.progress import report_if_due
from stibook.models.base import Array

Residuals = Callable[[Array, Array], tuple[Array, Array]]

_STUCK = 0.01


def descend(
    residuals: Residuals, start: Array, bounds: tuple[Array, Array], gain: float, rounds: int
) -> tuple[Array, Array]:
    """Minimise half the sum of squares of each problem, from its row of `start`.

    `residuals(problems, points)` gives those problems' residuals and slopes, or NaN. A problem is
    done when a whole step promises less than `gain`. Returns the points, and what each promises.
    """
    searches = [_Search(x, bounds) for x in start]
    for _ in range(rounds):
        going = np.flatnonzero([search.is_going(gain) for search in searches])
        if not going.size:
            break
        found = residuals(going, np.array([searches[n].trial for n in going]))
        for n, values, slopes in zip(going, *found, strict=True):
            searches[n].advance(values, slopes)
            report_if_due()
    return np.array([s.best for s in searches]), np.array([s.promise for s in searches])


class _Search:
    """Levenberg's method, which forgives one step uphill.

    A long step along a curved valley climbs its side, and the next one comes down again.
    """

    def __init__(self, x: Array, bounds: tuple[Array, Array]) -> None:
        self.best = self.trial = x
        self.promise = self._next_gain = self._least = np.inf
        self._bounds, self._damping, self._forgiven = bounds, 0.0, False
        self._at_best: tuple[Array, Array] | None = None
        self._curvature = 0.0  # along the last step from the best point

    def advance(self, values: Array, slopes: Array) -> None:
        """Take in the residuals at `trial`, and choose the next."""
        with np.errstate(over="ignore"):
            loss = values @ values / 2 if np.isfinite(slopes).all() else np.inf
        if loss < self._least:
            self.best, self._least, self._at_best = self.trial, loss, (values, slopes)
            self._damping /= 2 if self._forgiven else 5
        elif loss < np.inf and not self._forgiven:
            self._forgiven = True
            damping = max(self._damping, self._curvature)
            self.trial = self._moved(self.trial, values, slopes, damping)
            return
        else:
            self._damping = max(4 * self._damping, self._curvature)
        if self._at_best is None:
            return
        values, slopes = self._at_best
        self.trial, self._forgiven = self._moved(self.best, values, slopes, self._damping), False
        step = self.trial - self.best
        self.promise = self._next_gain = _gain(values, slopes, step)
        self._curvature = 2 * self.promise / max(step @ step, 1e-300)
        if self._damping:  # a short step gains little, however far there is to go
            self.promise = _gain(values, slopes, self._moved(self.best, values, slopes) - self.best)

    def is_going(self, gain: float) -> bool:
        """Whether more than `gain` is left, and the steps have not shrunk to nothing."""
        return self.promise > gain and self._next_gain > _STUCK * gain

    def _moved(self, x: Array, values: Array, slopes: Array, damping: float = 0) -> Array:
        if damping:
            slopes = np.vstack([slopes, np.sqrt(damping) * np.eye(len(x))])
            values = np.concatenate([values, 0 * x])
        low, high = self._bounds
        return np.clip(x + bounded_solution(slopes, -values, low - x, high - x), low, high)


def _gain(values: Array, slopes: Array, step: Array) -> float:
    """How far a step would lower the loss, if the residuals were linear."""
    change = slopes @ step
    return float(-(values + change / 2) @ change)


def bounded_solution(matrix: Array, target: Array, low: Array, high: Array) -> Array:
    """The x within the bounds for which `matrix @ x` is nearest to `target`.

    The columns without bounds must be independent. They are eliminated first, since a drifting
    fit has many of them.
    """
    bounded = np.isfinite(low) | np.isfinite(high)
    if bounded.all():
        if np.isinf(high).all():
            return low + nnls(matrix, target - matrix @ low, maxiter=50 * len(low))[0]
        return lsq_linear(matrix, target, (low, high), "bvls").x
    k, x = (~bounded).sum(), np.zeros(len(low))
    columns = np.column_stack([matrix[:, ~bounded], matrix[:, bounded], target])
    r = np.asarray(np.linalg.qr(columns, "r"))
    if bounded.any():
        x[bounded] = bounded_solution(r[k:, k:-1], r[k:, -1], low[bounded], high[bounded])
    x[~bounded] = solve_triangular(r[:k, :k], r[:k, -1] - r[:k, k:-1] @ x[bounded])
    return x
