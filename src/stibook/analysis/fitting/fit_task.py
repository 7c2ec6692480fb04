"""A fit as an optimiser sees it: from a model and its cases to errors in scaled parameters."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from stibook.analysis.cases import Incidence, case_counter, yearly_cases
from stibook.analysis.fitting.likelihood import Likelihood
from stibook.analysis.fitting.losses import Loss, Problem, Stalled
from stibook.analysis.fitting.sizes import field_sizes
from stibook.analysis.solving import SolverError
from stibook.models.base import Array, Model

M = TypeVar("M", bound=Model)

_FURTHER_STARTS = (0.1, 0.01)  # multiples of the model's own values
_HANDICAP = 1.2  # on the loss of a search that did not converge
_NEGLIGIBLE = 1e-3  # a value this far below its scale says nothing about where to start


@dataclass(frozen=True)
class Task(Generic[M]):
    """What to fit, and the translation between fields and the optimiser's scaled parameters."""

    model: M
    cases: pd.DataFrame
    free: tuple[str, ...]
    loss: Loss
    incidence: Incidence
    reporting: float
    sizes: Mapping[str, float] = field(default_factory=dict)  # of the free fields, from `sized`

    def predict(self, model: M, years: Iterable[int]) -> pd.DataFrame:
        start = self.cases.index[0]
        return self.reporting * yearly_cases(model, years, incidence=self.incidence, start=start)

    def predictor(self, years: Iterable[int]) -> Callable[[M], Array]:
        count = case_counter(self.model, years, self.incidence, self.cases.index[0], often=True)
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
        """The model with these values, each kept in its range: optimisers overshoot by an ulp."""
        values = np.clip(values, *self._ranges)
        return self.model.replace(**dict(zip(self.free, values, strict=True)))

    @cached_property
    def _ranges(self) -> tuple[Array, Array]:
        """The least and the greatest value that each field admits."""
        specs = [self.model.spec(name) for name in self.free]
        low = [np.nextafter(s.low, np.inf) if s.low_excluded else s.low for s in specs]
        high = [np.nextafter(s.high, -np.inf) if s.high_excluded else s.high for s in specs]
        return np.array(low), np.array(high)

    def problem(self, scale: Array, measure: Callable[[M], Array] | None = None) -> Problem:
        """The errors, or another `measure` of the model, as a function of fields over `scale`."""
        measure = measure or self.errors
        specs, (low, high) = [self.model.spec(name) for name in self.free], self._ranges
        low = low + 1e-12 * scale * np.array([s.low_excluded for s in specs])
        high = high - 1e-12 * scale * np.array([s.high_excluded for s in specs])

        @lru_cache(maxsize=64)  # optimisers ask for the same point several times
        def errors(*x: float) -> Array:
            return measure(self.at(scale * x))

        sex = np.nonzero(self.cases.notna().to_numpy())[1]
        return Problem(lambda x: errors(*x), sex, low / scale, high / scale)

    def sized(self) -> "Task[M]":
        """The same task, knowing how large each field may be even when it is fitted as 0."""
        sizes = field_sizes(self.model, self.free, self.errors)
        return replace(self, sizes=dict(zip(self.free, sizes, strict=True)))

    def scale(self) -> Array:
        """For each field, the change that moves the errors by about 1, or its size if less."""
        size = np.maximum(np.abs(self.values()), [self.sizes[name] for name in self.free])
        slopes = self.problem(size).slopes(self.values() / size)
        return size / np.maximum(np.linalg.norm(slopes, axis=0), 1)

    def searched(self) -> "Task[M]":
        """The best of the minima from several starts. It is enough that one search converges.

        Each is found only roughly, which is enough to choose between them. A search that gave up
        wins only if it got far lower, which shows the others to be false minima.
        """
        found, failure = [], None
        for start in self._starts():
            task = replace(self, model=start)
            try:
                task = task.improved(rough=True)
                found.append((task.value(task.model), task))
            except SolverError as error:
                failure = error
                if isinstance(error, Stalled) and error.x is not None:
                    task = replace(task, model=task.at(error.x * task.scale()))
                    found.append((_HANDICAP * task.value(task.model), task))
        if failure and not found:
            raise failure
        return min(found, key=lambda pair: pair[0])[1]

    def _starts(self) -> list[M]:
        """The model, and two with smaller values. A value near 0 goes up to its scale instead."""
        values, starts = self.values(), [self.model]
        sizes = np.array([self.sizes[name] for name in self.free])
        among_people = self  # the scale of a rate shows only once there is someone to infect
        with suppress(ValueError):
            grown = np.where((np.abs(values) < _NEGLIGIBLE * sizes) & (sizes > 1), sizes, values)
            among_people = replace(self, model=self.at(grown))
        scale = among_people.scale()
        values = np.where(np.abs(values) < _NEGLIGIBLE * scale, 10 * scale, values)
        for factor in _FURTHER_STARTS:
            with suppress(ValueError):  # no such model, for example fewer people than infected
                starts.append(self.at(factor * values))
        return starts

    def improved(self, rough: bool = False) -> "Task[M]":
        """The same task, with its model moved to the nearest minimum of its loss."""
        if not self.free:
            return self
        scale = self.scale()
        problem = replace(self.problem(scale), rough=rough)
        x = self.loss.minimise(problem, np.clip(self.values() / scale, problem.low, problem.high))
        return replace(self, model=self.at(on_bounds(x, problem) * scale))


def on_bounds(x: Array, problem: Problem) -> Array:
    """Optimisers stop a hair inside a bound; report the bound itself."""
    x = np.where(x < problem.low + 1e-8, problem.low, x)
    return np.where(x > problem.high - 1e-8, problem.high, x)
