"""A fit as an optimiser sees it: from a model and its cases to errors in scaled parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from stibook.analysis.cases import Incidence, case_counter, yearly_cases
from stibook.analysis.likelihood import Likelihood
from stibook.analysis.losses import Loss, Problem
from stibook.analysis.solving import SolverError
from stibook.models.base import Array, Model

M = TypeVar("M", bound=Model)

_STARTS = (1, 0.1, 0.01)  # multiples of the model's own values


@dataclass(frozen=True)
class Task(Generic[M]):
    """What to fit, and the translation between fields and the optimiser's scaled parameters."""

    model: M
    cases: pd.DataFrame
    free: tuple[str, ...]
    loss: Loss
    incidence: Incidence
    reporting: float
    given: M  # as the caller gave it, which tells the size of a field that is fitted as 0

    def predict(self, model: M, years: Iterable[int]) -> pd.DataFrame:
        start = self.cases.index[0]
        return self.reporting * yearly_cases(model, years, incidence=self.incidence, start=start)

    def predictor(self, years: Iterable[int]) -> Callable[[M], Array]:
        count = case_counter(self.model, years, self.incidence, self.cases.index[0])
        return lambda model: self.reporting * count(model)

    @cached_property
    def errors(self) -> Callable[[M], Array]:
        """A model's error in each known count, relative to the count."""
        predict, observed = self.predictor(self.cases.index), self.cases.to_numpy().ravel()
        known = ~np.isnan(observed)
        counts = observed[known]
        size = np.maximum(counts, 1) if isinstance(self.loss, Likelihood) else counts
        return lambda model: predict(model)[known] / size - counts / size

    def value(self, model: M) -> float:
        return float(self.loss.terms(self.errors(model)).max())

    def values(self) -> Array:
        return np.array([getattr(self.model, name) for name in self.free])

    def at(self, values: Array) -> M:
        return self.model.replace(**dict(zip(self.free, values, strict=True)))

    def problem(self, scale: Array, measure: Callable[[M], Array] | None = None) -> Problem:
        """The errors, or another `measure` of the model, as a function of fields over `scale`."""
        measure = measure or self.errors
        specs = [self.model.spec(name) for name in self.free]
        low, high = np.array([[s.low, s.high] for s in specs]).T
        low = low + 1e-12 * scale * np.array([s.low_excluded for s in specs])
        high = high - 1e-12 * scale * np.array([s.high_excluded for s in specs])

        @lru_cache(maxsize=64)  # optimisers ask for the same point several times
        def errors(*x: float) -> Array:
            return measure(self.at(np.clip(x * scale, low, high)))  # they overshoot by an ulp

        sex = np.nonzero(self.cases.notna().to_numpy())[1]
        return Problem(lambda x: errors(*x), sex, low / scale, high / scale)

    def scale(self) -> Array:
        """For each field, the change that moves the errors by about 1, or its own size if less."""
        size = np.maximum(self.values(), [max(getattr(self.given, name), 1) for name in self.free])
        slopes = self.problem(size).slopes(self.values() / size)
        return size / np.maximum(np.linalg.norm(slopes, axis=0), 1)

    def searched(self) -> "Task[M]":
        """The best of the minima from several starts. It is enough that one search converges."""
        found = []
        for factor in _STARTS:
            try:
                found.append(replace(self, model=self.at(self.values() * factor)).improved())
            except SolverError:
                if factor == _STARTS[-1] and not found:
                    raise
        return min(found, key=lambda task: task.value(task.model))

    def improved(self) -> "Task[M]":
        """The same task, with its model moved to the nearest minimum of its loss."""
        if not self.free:
            return self
        scale = self.scale()
        problem = self.problem(scale)
        x = self.loss.minimise(problem, np.clip(self.values() / scale, problem.low, problem.high))
        return replace(self, model=self.at(on_bounds(x, problem) * scale))


def on_bounds(x: Array, problem: Problem) -> Array:
    """Optimisers stop a hair inside a bound; report the bound itself."""
    x = np.where(x < problem.low + 1e-8, problem.low, x)
    return np.where(x > problem.high - 1e-8, problem.high, x)
