"""Profile intervals: how far a parameter, or a function of them all, can go within a given loss."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, brentq

from stibook.analysis.fitting.losses import Loss, Problem, least_cost_within
from stibook.analysis.solving import SolverError
from stibook.models.base import Array

_FAR = 1e3  # a parameter that can reach this many times its scale has no upper limit
_STARTS = 3


@dataclass(frozen=True)
class Region:
    """The parameters whose loss is within `slack` of the loss at `best`."""

    problem: Problem
    loss: Loss
    best: Array
    slack: float

    def rise(self, x: Array) -> float:
        """The loss at x, less the best."""
        return self._loss_at(x) - self._least_loss

    def _loss_at(self, x: Array) -> float:
        return float(self.loss.terms(self.problem.errors(x)).max())

    @cached_property
    def _least_loss(self) -> float:
        return self._loss_at(self.best)

    @property
    def far(self) -> Array:
        """For each parameter, the value beyond which the search gives up looking for a limit."""
        return _FAR * np.maximum(np.abs(self.best), 1)

    def end(self, i: int, sign: int) -> Array:
        """The point of the region at which parameter i is least (`sign` -1) or greatest (1).

        Walk outwards, refitting the others at each step, until the loss is too high. Then close
        in on the crossing.
        """
        problem = self.problem
        limit = max(problem.low[i], -self.far[i]) if sign < 0 else min(problem.high[i], self.far[i])
        reach = abs(limit - self.best[i])
        inside, heights = {0.0: self.best}, {0.0: -1.0}

        def height(distance: float) -> float:
            """Zero at the end, and close to linear in the distance."""
            if distance not in heights:
                value = limit if distance == reach else self.best[i] + sign * distance
                try:
                    x = self.refit(i, value, list(inside.values()))
                except ValueError:  # no such model, for example more infected than people
                    return heights.setdefault(distance, 1.0)
                heights[distance] = np.sqrt(max(self.rise(x), 0) / self.slack) - 1
                if heights[distance] < 1e-4:
                    inside[distance] = x
            return heights[distance]

        near, beyond = 0.0, min(0.1, reach)
        while height(beyond) < 0:
            if beyond == reach:
                return inside[reach]
            near, beyond = beyond, min(beyond * 1.2 / max(height(beyond) + 1, 0.3), reach)
        distance = brentq(height, near, beyond, rtol=1e-5)
        return inside[min(inside, key=lambda d: abs(d - distance))]

    def profile(self, i: int, values: Array) -> list[Array]:
        """The best point with parameter i at each of `values`, walking outwards as `end` does."""
        points = {self.best[i]: self.best}
        for value in sorted(set(values) - set(points), key=lambda x: abs(x - self.best[i])):
            points[value] = self.refit(i, value, list(points.values()))
        return [points[value] for value in values]

    def least(self, quantity: Callable[[Array], float], ends: list[Array]) -> float:
        """The least value of `quantity` in the region, searching from the best of its `ends`.

        The quantity may have corners, as R0 does, at which a search stalls. So the answer is the
        least value at any point of the region that a search has visited.
        """
        points = [self.best, *ends]
        values = [quantity(x) for x in points]
        width, size = np.maximum(np.ptp(points, axis=0), 1e-6), np.ptp(values) or 1.0
        low, high = self.problem.low, np.minimum(self.problem.high, self.far)

        def point(z: Array) -> Array:
            return np.clip(z[:-1] * width, low, high)

        def margins(z: Array) -> Array:
            x = point(z)
            spare, value = self.slack - self.rise(x), quantity(x)
            if spare > -1e-4:
                values.append(value)
            return np.array([spare / self.slack, z[-1] - value / size])

        def margin_slopes(z: Array) -> Array:
            x = point(z)
            rise = self.loss.term_slopes(self.problem.errors(x), self.problem.slopes(x))[0]
            own = Problem(lambda x: np.array([quantity(x)]), np.zeros(1), low, high).slopes(x)[0]
            return np.array([[*(-rise * width / self.slack), 0], [*(-own * width / size), 1]])

        cost = np.r_[np.zeros(len(width)), 1]
        bounds = Bounds(np.r_[low / width, -np.inf], np.r_[high / width, np.inf])
        for k in np.argsort(values)[:_STARTS]:
            start = np.r_[points[k] / width, values[k] / size]
            with suppress(SolverError, ValueError):
                least_cost_within(
                    cost, start, margins, margin_slopes, bounds, tolerance=1e-6, steps=60
                )
        return min(values)

    def refit(self, i: int, value: float, known: list[Array]) -> Array:
        """The best point with parameter i at `value`, given such points at other values."""
        held = self.problem.holding(i, value)
        nearest, *rest = sorted(known, key=lambda x: abs(x[i] - value))
        start = np.delete(nearest, i)
        if start.size and rest and rest[0][i] != nearest[i]:
            line = nearest + (rest[0] - nearest) * (value - nearest[i]) / (rest[0][i] - nearest[i])
            ahead = np.clip(np.delete(line, i), held.low, held.high)
            with suppress(ValueError, SolverError):
                start = min(start, ahead, key=lambda x: self._loss_at(np.insert(x, i, value)))
        held.errors(start)  # raises if there is no such model
        return np.insert(self.loss.minimise(held, start) if start.size else start, i, value)
