"""From a fit's parameters to its expected counts and their slopes, for many points at once."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from stibook.analysis.changes import Change
from stibook.analysis.counting import Course
from stibook.analysis.fitting.losses import Problem
from stibook.analysis.fitting.observations import Observations
from stibook.analysis.solving import SolverError
from stibook.models.base import Array, Model

M = TypeVar("M", bound=Model)

_PIECES = (1, 2, 4, 8, 16, 32)  # of a year
_MOST_PIECES = 20_000  # in one call for slopes, which bounds its memory


@dataclass(frozen=True)
class _Step:
    """A factor on a field that must stay between `low` and `low + width`.

    It multiplies the odds of the field's place in that range. For a rate from 0 up, with no upper
    limit, that is the rate itself.
    """

    factor: Any
    low: float
    width: float

    def __call__(self, value: Any) -> Any:
        above = value - self.low
        return self.low + self.factor * above / (1 + (self.factor - 1) * above / self.width)

    def slopes(self, value: Array) -> tuple[Array, Array]:
        """Of the result: by the value, and by the log of the factor."""
        above, result = value - self.low, self(value) - self.low
        by_value = self.factor / (1 + (self.factor - 1) * above / self.width) ** 2
        return by_value, result * (1 - result / self.width)

    def __repr__(self) -> str:
        return f"{self.factor:.4g} × old{' odds' * (self.width < np.inf)}"


@dataclass(frozen=True)
class Response(Generic[M]):
    """The expected counts at a point x.

    It holds the `free` fields over their `scale`. Then, for each year but the first and for each
    group of fields in `drift`, it holds the step in the log of that group's factor.
    """

    model: M
    data: Observations
    free: tuple[str, ...]
    scale: Array
    drift: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    accuracy: float = 2e-3  # of the slopes
    rtol: float = 1e-8  # of the solver, unless the slopes are differences

    @property
    def start(self) -> Array:
        """The point of `model`, without any drift."""
        values = np.array([getattr(self.model, name) for name in self.free])
        return np.clip(np.r_[values / self.scale, np.zeros(self.steps)], *self.bounds)

    @property
    def steps(self) -> int:
        """How many of the parameters are steps."""
        return len(self.drift) * int(self.data.times[-1])

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest value of each parameter."""
        specs, (low, high) = [self.model.spec(name) for name in self.free], self._ranges
        low = low / self.scale + 1e-12 * np.array([s.low_excluded for s in specs])
        high = high / self.scale - 1e-12 * np.array([s.high_excluded for s in specs])
        endless = np.full(self.steps, np.inf)
        return np.r_[low, -endless], np.r_[high, endless]

    @cached_property
    def _ranges(self) -> tuple[Array, Array]:
        specs = [self.model.spec(name) for name in self.free]
        low = [np.nextafter(s.low, np.inf) if s.low_excluded else s.low for s in specs]
        high = [np.nextafter(s.high, -np.inf) if s.high_excluded else s.high for s in specs]
        return np.array(low), np.array(high)

    def model_at(self, x: Array) -> M:
        """The first year's model. Each value is kept in range: optimisers overshoot by an ulp."""
        values = np.clip(x[: len(self.free)] * self.scale, *self._ranges).tolist()
        return self.model.trial(**dict(zip(self.free, values, strict=True)))

    def model_in(self, model: M, x: Array, year: int | None) -> M:
        """The first year's model with the factors of another. The last year's hold after it."""
        data = self.data
        [t] = data.times_of([data.first if year is None else year])
        factors = self.factors(x)[min(t, data.times[-1])]
        return model.trial(
            **{name: x(getattr(model, name)) for name, x in self._steps(factors).items()}
        )

    def _steps(self, factors: Array) -> dict[str, "_Step"]:
        """What a factor for each group does to each of its fields."""
        groups = zip(self.drift.values(), factors.tolist(), strict=True)
        return {name: _Step(k, *self._rooms[name]) for names, k in groups for name in names}

    @cached_property
    def _rooms(self) -> dict[str, tuple[float, float]]:
        specs = {name: self.model.spec(name) for name in self._fields}
        return {x: (max(s.low, 0), s.high - max(s.low, 0)) for x, s in specs.items()}

    def factors(self, x: Array) -> Array:
        """The factors by year and group, after any leading axes of x."""
        shape = *x.shape[:-1], int(self.data.times[-1]), len(self.drift)
        steps = x[..., len(self.free) :].reshape(shape)
        return np.exp(np.cumsum(np.insert(steps, 0, 0, axis=-2), axis=-2))

    def changes(self, x: Array) -> list[Change]:
        """The drift, as a change at the start of each year. x may go on for further years."""
        if not self.drift:
            return []
        with np.errstate(over="ignore"):
            ratios = np.exp(x[len(self.free) :]).reshape(-1, len(self.drift))
        year = self.data.yearly.year
        return [Change(n * year, **self._steps(row)) for n, row in enumerate(ratios, 1)]

    def course(self, x: Array, changes: Sequence[Change] = ()) -> Course:
        """The course at x, with further `changes` on top of its drift."""
        return Course.of(self.model_at(x), [*self.changes(x), *changes])

    def means(self, points: Array) -> Array:
        """The expected value of each known count, in a row for each point."""
        return self.data.means(
            [self.course(x) for x in points], self.rtol if self.has_slopes else None
        )

    def linearised(self, points: Array) -> tuple[Array, Array]:
        """The `means`, and their slopes by point, count and parameter."""
        if self._pieces is None:
            return self.means(points), np.array([self._differences(x) for x in points])
        most = max(_MOST_PIECES // (self._pieces * (self.data.times[-1] + 1)), 1)
        batches = np.array_split(points, -(-len(points) // most))
        found = [(means, slopes()) for means, slopes in map(self.means_and_slopes, batches)]
        return np.concatenate([x for x, _ in found]), np.concatenate([x for _, x in found])

    def linearised_or_nan(self, points: Array) -> tuple[Array, Array]:
        """The same, with NaN at a point that is no model, or that cannot be solved."""
        try:
            return self.linearised(points)
        except (ValueError, SolverError):
            if len(points) == 1:
                slopes = np.full((1, len(self.data.low), points.shape[1]), np.nan)
                return slopes[..., 0], slopes
        means, halves = zip(*map(self.linearised_or_nan, np.array_split(points, 2)), strict=True)
        return np.concatenate(means), np.concatenate(halves)

    @property
    def has_slopes(self) -> bool:
        """Whether the slopes come from the equations, and not from differences."""
        return self._pieces is not None

    @cached_property
    def _fields(self) -> list[str]:
        drifting = [name for names in self.drift.values() for name in names]
        return list(dict.fromkeys([*self.free, *drifting]))

    @cached_property
    def _pieces(self) -> int | None:
        """How finely a year must be cut for twice as many pieces to leave the slopes alone."""
        equations, earlier = self.data.yearly.equations, None
        if equations is None or not set(self._fields) <= set(equations.fields):
            return None
        with suppress(ValueError, SolverError), np.errstate(all="ignore"):
            for pieces in (n for n in _PIECES if n * self.data.times[-1] < _MOST_PIECES):
                [slopes] = self.means_and_slopes(self.start[None], pieces)[1]()
                slopes = slopes / np.maximum(self.data.high, 1)[:, None]
                if earlier is not None:
                    moved, size = (np.linalg.norm(x, axis=0) for x in [slopes - earlier, slopes])
                    if (moved <= self.accuracy * size + 1e-9 * size.max()).all():
                        return pieces // 2
                earlier = slopes
        return None

    def means_and_slopes(self, points: Array, pieces: int = 0) -> tuple[Array, Callable[[], Array]]:
        """If it `has_slopes`: the means, and a function that gives their slopes without a solve."""
        data, courses = self.data, [self.course(x) for x in points]
        years, pieces = data.times[-1] + 1, pieces or self._pieces or 1
        values, z = data.yearly.values_and_states(courses, years, pieces, self.rtol)

        @cache
        def slopes() -> Array:
            with np.errstate(all="ignore"):
                found = data.yearly.slopes(courses, z, self._fields, self._moves(points, courses))
            return (data.multipliers[:, None] * found)[:, data.times][:, data.known]

        return (data.multipliers * values)[:, data.times][:, data.known], slopes

    def _moves(self, points: Array, courses: Sequence[Course]) -> Array:
        """The slopes of the fields in force, by point, year, field and parameter."""
        factors, free, groups = self.factors(points), len(self.free), len(self.drift)
        moves = np.zeros((*factors.shape[:2], len(self._fields), points.shape[1]))
        moves[..., range(free), range(free)] = self.scale
        since = np.tri(factors.shape[1], factors.shape[1] - 1, -1)  # a step acts on all later years
        for group, names in enumerate(self.drift.values()):
            for name in names:
                n, first = self._fields.index(name), [getattr(c.model, name) for c in courses]
                step = _Step(factors[:, :, group, None], *self._rooms[name])
                by_value, by_step = step.slopes(np.array(first)[:, None, None])
                moves[:, :, n] *= by_value
                moves[:, :, n, free + group :: groups] = by_step * since
        return moves

    def _differences(self, x: Array) -> Array:
        problem = Problem(lambda x: self.means(x[None])[0], self.data.series, *self.bounds, True)
        return problem.slopes(x)
