"""The losses that a fit can minimise, each with an optimiser that suits it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from stibook.analysis.solving import SolverError
from stibook.models.base import Array

_STEP = 1e-5  # for finite differences, well above the noise of the ODE solver
_LIFT = 0.01


@dataclass(frozen=True)
class Problem:
    """Relative errors as a function of parameters x, scaled so that 1 is a large change."""

    errors: Callable[[Array], Array]
    series: Array  # for each error, the number of its column
    low: Array
    high: Array
    rough: bool = False  # only the least loss matters: take coarser slopes, and stop sooner
    known_slopes: Callable[[Array], Array] | None = None  # quicker than differences

    def slopes(self, x: Array) -> Array:
        """The Jacobian of the errors, by finite differences that stay inside the bounds."""
        if self.known_slopes:
            return self.known_slopes(x)
        steps = _STEP * np.maximum(np.abs(x), 1)
        steps = np.where(x + 2 * steps > self.high, -steps, steps)
        base = self.errors(x)

        def slope(h: Array) -> Array:
            if self.rough:
                return (self.errors(x + h) - base) / h.sum()
            return (4 * self.errors(x + h) - self.errors(x + 2 * h) - 3 * base) / (2 * h.sum())

        def either_way(h: Array) -> Array:
            try:
                return slope(h)
            except ValueError:  # no such model, for example more infected than people
                return slope(-h)

        return np.column_stack([either_way(h) for h in np.diag(steps)])

    def lifted(self, x: Array) -> Array:
        """x, with each parameter that is next to 0 moved a little way up."""
        return np.where(np.abs(x) < _LIFT, np.minimum(_LIFT, self.high), x)

    def holding(self, i: int, value: float) -> "Problem":
        """The problem in the other parameters, with parameter i held at `value`."""
        low, high = np.delete(self.low, i), np.delete(self.high, i)

        def errors(x: Array) -> Array:
            return self.errors(np.insert(x, i, value))

        def slopes(x: Array) -> Array:
            return np.delete(self.slopes(np.insert(x, i, value)), i, axis=1)

        known = slopes if self.known_slopes else None
        return replace(self, errors=errors, low=low, high=high, known_slopes=known)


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
        tolerance = 1e-6 if problem.rough else 1e-11
        return least_sum_of_squares(
            problem, problem.errors, problem.slopes, x, ftol=tolerance, gtol=1e-11
        )


class Minimax:
    """The largest relative error, over all series and years.

    A series that fits better can often vary without changing that error. Such ties go to the
    smallest sum of the series' largest errors.
    """

    def terms(self, errors: Array) -> Array:
        return np.r_[errors, -errors]

    def term_slopes(self, errors: Array, slopes: Array) -> Array:
        return np.vstack([slopes, -slopes])

    def minimise(self, problem: Problem, x: Array) -> Array:
        x = self._lower_ceilings(problem, x, np.zeros_like(problem.series), np.inf)
        best = np.abs(problem.errors(x)).max()
        return self._lower_ceilings(problem, x, problem.series, best + 1e-9)

    def _lower_ceilings(self, problem: Problem, x: Array, group: Array, cap: float) -> Array:
        """Minimise the sum of one ceiling per group, each above its errors and below `cap`."""
        n = len(x)
        member = np.tile(group, 2)[:, None] == np.unique(group)
        ceilings = (member * self.terms(problem.errors(x))[:, None]).max(axis=0)
        k = len(ceilings)

        def margins(z: Array) -> Array:
            return member @ z[n:] - self.terms(problem.errors(z[:n]))

        def margin_slopes(z: Array) -> Array:
            slopes = self.term_slopes(problem.errors(z[:n]), problem.slopes(z[:n]))
            return np.hstack([-slopes, member])

        bounds = Bounds(np.r_[problem.low, np.zeros(k)], np.r_[problem.high, np.full(k, cap)])
        cost = np.r_[np.zeros(n), np.ones(k)]
        return least_cost_within(cost, np.r_[x, ceilings], margins, margin_slopes, bounds)[:n]


LOSSES: dict[str, Loss] = {"minimax": Minimax(), "least_squares": LeastSquares()}


def least_sum_of_squares(
    problem: Problem,
    residuals: Callable[[Array], Array],
    slopes: Callable[[Array], Array],
    x: Array,
    **options: float | str,
) -> Array:
    """Minimise within the problem's bounds, by SciPy's trust-region method."""
    if np.abs(x).max() < _LIFT:  # its first step is no longer than x, so it would stop at once
        x = problem.lifted(x)
    size = len(residuals(x))

    def allowed(x: Array) -> Array:
        try:
            return residuals(x)
        except (ValueError, SolverError):  # no such model, so the step is shortened
            return np.full(size, np.inf)

    result = least_squares(allowed, x, slopes, (problem.low, problem.high), **options)
    if not result.success:
        raise stalled(result.message, result.x)
    return result.x


def least_cost_within(
    cost: Array,
    start: Array,
    margins: Callable[[Array], Array],
    margin_slopes: Callable[[Array], Array],
    bounds: Bounds,
    tolerance: float = 1e-10,
    steps: int = 300,
) -> Array:
    """Minimise `cost @ z` within the bounds, keeping `margins(z)` at or above zero (SLSQP)."""
    # Beside an optimum, the line search can stall on the ODE solver's noise. Resume more coarsely.
    for coarser in (1, 10, 100, 1000):
        result = minimize(
            lambda z: cost @ z,
            start,
            jac=lambda z: cost,
            method="SLSQP",
            bounds=bounds,
            constraints={"type": "ineq", "fun": margins, "jac": margin_slopes},
            options={"ftol": coarser * tolerance, "maxiter": steps},
        )
        if result.success:
            return result.x
        if result.nit >= steps:
            break
        start = result.x
    raise stalled(result.message)


class Stalled(SolverError):
    """A search gave up. `x` is as far as it got, if that is known."""

    x: Array | None = None


def stalled(reason: str, x: Array | None = None) -> Stalled:
    """The error for a search that gave up."""
    error = Stalled(
        f"The fit did not converge ({reason}). "
        "Free fewer parameters, or start from a model that is nearer the data."
    )
    error.x = x
    return error
