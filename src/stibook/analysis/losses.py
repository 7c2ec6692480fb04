"""The losses that a fit can minimise, each with an optimiser that suits it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from stibook.analysis.solving import SolverError
from stibook.models.base import Array

_STEP = 1e-5  # for finite differences, well above the noise of the ODE solver


@dataclass(frozen=True)
class Problem:
    """Relative errors as a function of parameters x, scaled so that 1 is a large change."""

    errors: Callable[[Array], Array]
    sex: Array  # 0 or 1 for each error
    low: Array
    high: Array
    rough: bool = False  # first-order differences: half the work, if only the least loss matters

    def slopes(self, x: Array) -> Array:
        """The Jacobian of the errors, by finite differences that stay inside the bounds."""
        steps = _STEP * np.maximum(np.abs(x), 1)
        steps = np.where(x + 2 * steps > self.high, -steps, steps)
        base = self.errors(x)
        if self.rough:
            return np.column_stack([self.errors(x + h) - base for h in np.diag(steps)]) / steps
        rises = [4 * self.errors(x + h) - self.errors(x + 2 * h) - 3 * base for h in np.diag(steps)]
        return np.column_stack(rises) / (2 * steps)

    def holding(self, i: int, value: float) -> "Problem":
        """The problem in the other parameters, with parameter i held at `value`."""
        low, high = np.delete(self.low, i), np.delete(self.high, i)
        return replace(
            self, errors=lambda x: self.errors(np.insert(x, i, value)), low=low, high=high
        )


class Loss(Protocol):
    """A measure of misfit, and how to minimise it."""

    def terms(self, errors: Array) -> Array:
        """Smooth functions of the errors, whose largest is the loss."""

    def term_slopes(self, errors: Array, slopes: Array) -> Array:
        """The Jacobian of `terms`, given that of the errors."""

    def minimise(self, problem: Problem, x: Array) -> Array:
        """The best parameters, searching from x."""


class LeastSquares:
    """The sum of squared relative errors."""

    def terms(self, errors: Array) -> Array:
        return np.array([errors @ errors])

    def term_slopes(self, errors: Array, slopes: Array) -> Array:
        return np.array([2 * errors @ slopes])

    def minimise(self, problem: Problem, x: Array) -> Array:
        bounds = (problem.low, problem.high)
        result = least_squares(problem.errors, x, problem.slopes, bounds, ftol=1e-11, gtol=1e-11)
        if not result.success:
            raise stalled(result.message)
        return result.x


class Minimax:
    """The largest relative error, over both sexes and all years.

    The sex that fits better can often vary without changing that error. Such ties go to the
    smallest sum of the two sexes' largest errors.
    """

    def terms(self, errors: Array) -> Array:
        return np.r_[errors, -errors]

    def term_slopes(self, errors: Array, slopes: Array) -> Array:
        return np.vstack([slopes, -slopes])

    def minimise(self, problem: Problem, x: Array) -> Array:
        x = self._lower_ceilings(problem, x, np.zeros_like(problem.sex), np.inf)
        best = np.abs(problem.errors(x)).max()
        return self._lower_ceilings(problem, x, problem.sex, best + 1e-9)

    def _lower_ceilings(self, problem: Problem, x: Array, group: Array, cap: float) -> Array:
        """Minimise the sum of one ceiling per group, each above its errors and below `cap`."""
        n = len(x)
        member = np.tile(group, 2)[:, None] == np.unique(group)
        ceilings = (member * self.terms(problem.errors(x))[:, None]).max(axis=0)
        k = len(ceilings)

        def room(z: Array) -> Array:
            return member @ z[n:] - self.terms(problem.errors(z[:n]))

        def room_slopes(z: Array) -> Array:
            slopes = self.term_slopes(problem.errors(z[:n]), problem.slopes(z[:n]))
            return np.hstack([-slopes, member])

        bounds = Bounds(np.r_[problem.low, np.zeros(k)], np.r_[problem.high, np.full(k, cap)])
        cost = np.r_[np.zeros(n), np.ones(k)]
        return cheapest(cost, np.r_[x, ceilings], room, room_slopes, bounds)[:n]


LOSSES: dict[str, Loss] = {"minimax": Minimax(), "least_squares": LeastSquares()}


def cheapest(
    cost: Array,
    start: Array,
    room: Callable[[Array], Array],
    room_slopes: Callable[[Array], Array],
    bounds: Bounds,
    tolerance: float = 1e-10,
    steps: int = 300,
) -> Array:
    """Minimise `cost @ z` within the bounds, keeping `room(z)` at or above zero (SLSQP)."""
    # Beside an optimum, the line search can stall on the ODE solver's noise. Resume more coarsely.
    for coarser in (1, 10, 100, 1000):
        result = minimize(
            lambda z: cost @ z,
            start,
            jac=lambda z: cost,
            method="SLSQP",
            bounds=bounds,
            constraints={"type": "ineq", "fun": room, "jac": room_slopes},
            options={"ftol": coarser * tolerance, "maxiter": steps},
        )
        if result.success:
            return result.x
        if result.nit >= steps:
            break
        start = result.x
    raise stalled(result.message)


def stalled(reason: str) -> SolverError:
    """The error for a search that gave up."""
    return SolverError(
        f"The fit did not converge ({reason}). "
        "Free fewer parameters, or start from a model that is nearer the data."
    )
