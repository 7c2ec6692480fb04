"""A fit as an optimiser sees it: from a model and its cases to errors in scaled parameters."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Generic

import numpy as np

from stibook.analysis.counting import Course
from stibook.analysis.fitting.likelihood import Likelihood
from stibook.analysis.fitting.losses import Loss, Problem, Stalled
from stibook.analysis.fitting.observations import Observations
from stibook.analysis.fitting.response import M, Response
from stibook.analysis.fitting.sizes import field_sizes
from stibook.analysis.progress import as_steps
from stibook.analysis.solving import SolverError
from stibook.models.base import Array

_FURTHER_STARTS = (0.1, 0.01)  # multiples of the model's own values
_HANDICAP = 1.2  # on the loss of a search that did not converge
_NEGLIGIBLE = 1e-3  # a value this far below its scale says nothing about where to start


@dataclass(frozen=True)
class Task(Generic[M]):
    """What to fit, and the translation between fields and the optimiser's scaled parameters."""

    model: M
    data: Observations
    free: tuple[str, ...]
    loss: Loss
    sizes: Mapping[str, float] = field(default_factory=dict)  # of the free fields, from `sized`

    def errors(self, model: M) -> Array:
        """A model's error in each known count, relative to the count."""
        return self._errors(self.data.means([Course.of(model)])[0])[0]

    def _errors(self, means: Array) -> tuple[Array, Array]:
        """The errors of these expected counts, and their slopes.

        A suppressed count has none within its range, but a likelihood measures from its top.
        """
        data, whole = self.data, isinstance(self.loss, Likelihood)
        counts = data.high if whole else np.clip(means, data.low, data.high)
        size = np.where(whole | data.suppressed, np.maximum(counts, 1), counts)
        within = (data.low < means) & (means < data.high) & (not whole)
        return means / size - counts / size, ~within / size

    def value(self, model: M) -> float:
        return float(self.loss.terms(self.errors(model)).max())

    def values(self) -> Array:
        return np.array([getattr(self.model, name) for name in self.free])

    def response(self, scale: Array) -> Response[M]:
        return Response(self.model, self.data, self.free, scale)

    def at(self, values: Array) -> M:
        return self._unscaled.model_at(values)

    @cached_property
    def _unscaled(self) -> Response[M]:
        return self.response(np.ones(len(self.free)))

    def problem(
        self, scale: Array, measure: Callable[[M], Array] | None = None, rough: bool = False
    ) -> Problem:
        """The errors, or another `measure` of the model, as a function of fields over `scale`."""
        response = self.response(scale)
        series, (low, high) = self.data.series, response.bounds
        remembered = lru_cache(maxsize=64)  # optimisers ask for the same point several times
        if not (rough and response.has_slopes):
            errors = remembered(lambda *x: (measure or self.errors)(response.model_at(np.array(x))))
            return Problem(lambda x: errors(*x), series, low, high, rough)

        @remembered
        def errors_and_slopes(*x: float) -> tuple[Array, Array, Callable[[], Array]]:
            [means], slopes = response.means_and_slopes(np.array([x]))
            return *self._errors(means), slopes

        def slopes(x: Array) -> Array:
            _, by_mean, of_means = errors_and_slopes(*x)
            found = by_mean[:, None] * of_means()[0]
            return (
                found if np.isfinite(found).all() else replace(quick, known_slopes=None).slopes(x)
            )

        quick = Problem(lambda x: errors_and_slopes(*x)[0], series, low, high, rough, slopes)
        return quick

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
        for start in as_steps(self._starts(), "searching from each start"):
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
        problem = self.problem(scale, rough=rough)
        x = self.loss.minimise(problem, np.clip(self.values() / scale, problem.low, problem.high))
        return replace(self, model=self.at(on_bounds(x, problem) * scale))


def on_bounds(x: Array, problem: Problem) -> Array:
    """Optimisers stop a hair inside a bound; report the bound itself."""
    x = np.where(x < problem.low + 1e-8, problem.low, x)
    return np.where(x > problem.high - 1e-8, problem.high, x)
