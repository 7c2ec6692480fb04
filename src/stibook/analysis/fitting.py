"""Fit a model's fields to yearly cases, and ask how well the data determine them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Generic, Literal, TypeVar

import numpy as np
import pandas as pd
from scipy.optimize import Bounds
from tqdm import tqdm

from stibook.analysis.cases import Incidence, checked_cases, yearly_cases
from stibook.analysis.losses import LOSSES, Loss, Problem, cheapest
from stibook.models.base import Array, Model
from stibook.text import unknown

M = TypeVar("M", bound=Model)

_STARTS = (1, 0.1, 0.01)  # multiples of the model's own values
_FAR = 1e4  # an interval that reaches this many times a field's scale has no upper end


@dataclass(frozen=True)
class _Task(Generic[M]):
    """What to fit, and the translation between fields and the optimiser's scaled parameters."""

    model: M
    cases: pd.DataFrame
    free: tuple[str, ...]
    loss: Loss
    incidence: Incidence

    def predict(self, model: M, years: Iterable[int]) -> pd.DataFrame:
        return yearly_cases(model, years, incidence=self.incidence, start=self.cases.index[0])

    def errors(self, model: M) -> Array:
        observed = self.cases.to_numpy()
        errors = self.predict(model, self.cases.index).to_numpy() / observed - 1
        return errors[~np.isnan(observed)]

    def value(self, model: M) -> float:
        return float(self.loss.terms(self.errors(model)).max())

    def values(self) -> Array:
        return np.array([getattr(self.model, name) for name in self.free])

    def at(self, values: Array) -> M:
        return self.model.replace(**dict(zip(self.free, values, strict=True)))

    def problem(self, scale: Array) -> Problem:
        specs = [self.model.spec(name) for name in self.free]
        low, high = np.array([[s.low, s.high] for s in specs]).T
        low = low + 1e-12 * scale * np.array([s.low_excluded for s in specs])

        @lru_cache(maxsize=64)  # optimisers ask for the same point several times
        def errors(*x: float) -> Array:
            return self.errors(self.at(np.clip(x * scale, low, high)))  # they overshoot by an ulp

        sex = np.nonzero(self.cases.notna().to_numpy())[1]
        return Problem(lambda x: errors(*x), sex, low / scale, high / scale)

    def scale(self) -> Array:
        """For each field, the change that moves the errors by about 1, or its own size if less."""
        size = np.maximum(self.values(), 1)
        slopes = self.problem(size).slopes(self.values() / size)
        return size / np.maximum(np.linalg.norm(slopes, axis=0), 1)

    def improved(self, loss: Loss) -> "_Task[M]":
        """The same task, with its model moved to the nearest minimum of `loss`."""
        if not self.free:
            return self
        scale = self.scale()
        problem = self.problem(scale)
        x = loss.minimise(problem, np.clip(self.values() / scale, problem.low, problem.high))
        return replace(self, model=self.at(_on_bounds(x, problem) * scale))


@dataclass(frozen=True)
class Fit(Generic[M]):
    """The result of `fit`.

    Attributes
    ----------
    model
        The model with its free fields at their best values.
    predicted
        Its cases in the fitted years.
    loss
        The loss there. A minimax of 0.05 is a worst error of 5%.
    """

    model: M
    predicted: pd.DataFrame
    loss: float
    _task: _Task[M] = field(repr=False)

    def predict(self, years: Iterable[int]) -> pd.DataFrame:
        """The fitted model's cases in any years from the first fitted one on."""
        return self._task.predict(self.model, years)

    def profile(self, name: str, values: Iterable[float]) -> "pd.Series[float]":
        """The least loss with one free field held at each of `values`, and the rest refitted."""
        task = self._task
        if name not in task.free:
            raise ValueError(unknown("free parameter", name, task.free))
        others = tuple(other for other in task.free if other != name)
        held, losses = list(values), []
        for value in tqdm(held, f"profile of {name}", disable=None, delay=2, leave=False):
            start = replace(task, model=self.model.replace(**{name: value}), free=others)
            losses.append(task.value(start.improved(task.loss).model))
        return pd.Series(losses, pd.Index(held, name=name), name="loss")

    def intervals(self, *, slack: float) -> pd.DataFrame:
        """How far each free field can go while the loss stays within `slack` of its best.

        Returns `low`, `best` and `high` by field; `high` is infinite if the data set no limit.
        These are ranges of nearly equal fit, not confidence intervals.
        """
        if not 0 < slack < np.inf:
            raise ValueError(f"slack = {slack} is not allowed. Give a finite loss above 0.")
        task, scale = self._task, self._task.scale()
        problem, best = task.problem(scale), task.values() / scale
        far = _FAR * np.maximum(best, 1)
        bounds = Bounds(problem.low, np.minimum(problem.high, far))

        def room(x: Array) -> Array:
            return self.loss + slack - task.loss.terms(problem.errors(x))

        def room_slopes(x: Array) -> Array:
            return -task.loss.term_slopes(problem.errors(x), problem.slopes(x))

        def ends(sign: int) -> Array:
            costs = sign * np.eye(len(best))
            extremes = [cheapest(cost, best, room, room_slopes, bounds) for cost in costs]
            x = _on_bounds(np.diag(extremes), problem)
            return np.where(x > 0.999 * far, np.inf, x) * scale

        columns = {"low": ends(1), "best": task.values(), "high": ends(-1)}
        return pd.DataFrame(columns, list(task.free))


def fit(
    model: M,
    cases: pd.DataFrame,
    free: Sequence[str],
    *,
    loss: Literal["minimax", "least_squares"] = "minimax",
    incidence: Incidence = "rate",
) -> Fit[M]:
    """Choose the `free` fields so that the model's yearly cases match observed ones.

    The search is local and deterministic. It runs least squares from the model's own values, and
    from a tenth and a hundredth of them, and then minimises `loss` from the best of the three.

    Parameters
    ----------
    model
        Gives the fixed fields and the starting values. Its time 0 opens the first year.
    cases
        Indexed by year, with the columns `cases_f` and `cases_m`. A NaN is left out of the loss.
    free
        The names of the fields to fit. Each stays within its declared range.
    loss
        "minimax" is the largest relative error; ties go to the smallest sum of the two sexes'
        largest errors. "least_squares" is the sum of squared relative errors.
    incidence
        "rate" or "count", as in `yearly_cases`.

    Raises
    ------
    SolverError
        If the search does not converge.
    """
    if loss not in LOSSES:
        raise ValueError(unknown("loss", loss, LOSSES))
    if isinstance(free, str) or not len(free) or len(set(free)) < len(free):
        raise ValueError(f"free = {free!r} is not allowed. Give a list of different field names.")
    for name in free:
        model.spec(name)
    squares = LOSSES["least_squares"]
    rough = _Task(model, checked_cases(cases), tuple(free), squares, incidence)
    starts = [replace(rough, model=rough.at(rough.values() * factor)) for factor in _STARTS]
    nearest = min((start.improved(squares).model for start in starts), key=rough.value)
    task = replace(rough, model=nearest, loss=LOSSES[loss]).improved(LOSSES[loss])
    return Fit(task.model, task.predict(task.model, task.cases.index), task.value(task.model), task)


def _on_bounds(x: Array, problem: Problem) -> Array:
    """Optimisers stop a hair inside a bound; report the bound itself."""
    x = np.where(x < problem.low + 1e-8, problem.low, x)
    return np.where(x > problem.high - 1e-8, problem.high, x)
