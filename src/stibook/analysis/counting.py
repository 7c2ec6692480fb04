"""Add up a model's flows through time, and count the infections that a change averts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from stibook.analysis.changes import Change, in_order, is_finite_from_zero, stages
from stibook.analysis.compiling import Equations, counting_rates
from stibook.analysis.progress import report_if_due
from stibook.analysis.solving import Watch, integrate, through_changes
from stibook.models.base import Array, Model

_FEW = 12  # fewer runs than this are quicker one by one, on plain floats


def averted(model: Model, changes: Iterable[Change], *, until: float) -> "pd.Series[float]":
    """The infections that `changes` prevent: those without them, less those with them.

    Parameters
    ----------
    model
        Any model.
    changes
        As in `solve`.
    until
        The time up to which infections are counted.

    Returns
    -------
    Series
        By incidence column, in the unit of the model's compartments. A model without such a column
        gives `incidence`, or `incidence_f` and `incidence_m` if it has two sexes. A negative
        number means more infections, as when quicker recovery lets people be infected again.
    """
    if not is_finite_from_zero(until) or until == 0:
        raise ValueError(f"until = {until!r} is not allowed. Give a finite time above 0.")
    model.check_solvable()
    changes = in_order(changes)
    check_in_time(changes, until)
    in_force = {time: vars(later) for time, later in stages(model, changes).items()}
    courses = [Course(model, dict.fromkeys(in_force, vars(model))), Course(model, in_force)]
    model.check_countable(names := incidences(model))
    without, with_them = Tally(model, names).run(courses, np.array([until]))[:, 0, -len(names) :]
    return pd.Series(without - with_them, names, name="averted")


def check_in_time(changes: Sequence[Change], end: float) -> None:
    """Refuse changes that all come too late to avert anything."""
    if changes and (first := min(change.time for change in changes)) >= end:
        raise ValueError(
            f"The first change is at {first:g}, and infections are counted only until {end:g}, so "
            "it could avert none. Count for longer, or give both on the same clock."
        )


def incidences(model: Model) -> list[str]:
    """The names of a model's flows of new infections."""
    names = [x for x in model.countable_flows(model.initial_state()) if x.startswith("incidence")]
    return sorted(names, key=lambda name: name != "incidence_f")


@dataclass(frozen=True)
class Course:
    """A model's start, and the values of its fields from each time on. They are not validated."""

    model: Model
    values: dict[float, dict[str, Any]]

    @classmethod
    def of(cls, model: Model, changes: Iterable[Change] = ()) -> Self:
        """The course that `changes` give."""
        now = vars(model)
        values = {0.0: now}
        for change in in_order(changes):
            now = values[change.time] = now | change.applied(now)
        return cls(model, values)

    def models(self) -> list[Model]:
        """The model in force from each time on."""
        model = self.model
        return [model if x is vars(model) else model.trial(**x) for x in self.values.values()]


class Tally:
    """Solves for the states of models like `model`, followed by running totals of some flows.

    With its compiled `equations`, it does so on plain floats, or for many courses at once.
    """

    def __init__(
        self, model: Model, flows: Sequence[str], equations: Equations | None = None
    ) -> None:
        self.flows, self.equations = flows, equations
        self._usual = model.initial_state(), model.resolution()

    def run(self, courses: Sequence[Course], t: Array, rtol: float | None = None) -> Array:
        """An array by course, time and state. The courses must change at the same times."""
        report_if_due()
        starts, numbers = list(courses[0].values), self.numbers(courses)
        z, atol = np.array([self._start(course.model) for course in courses]).swapaxes(0, 1)
        if numbers is None:
            return np.array(
                [self._as_written(*each, t, rtol) for each in zip(courses, z, atol, strict=True)]
            )

        def solved(
            rates: Callable[[Any], Any],
            by_stage: Any,
            z: Array,
            atol: Array,
            block: int | None = None,
        ) -> Array:
            def leg(n: int, z: Array, ends: Array, start: float) -> Array:
                return integrate(
                    rates(by_stage[n]), z, ends, atol, start=start, rtol=rtol, block=block
                )

            return np.hstack([y for _, y in through_changes(leg, starts, z, t)]).T

        if len(courses) < _FEW:
            runs = zip(numbers.tolist(), z, atol, strict=True)
            return np.array([solved(self._alone, *each) for each in runs])
        by_stage, size = numbers.transpose(1, 2, 0).copy(), z.shape[1]
        flat = solved(self._together, by_stage, z.ravel(), atol.ravel(), size)
        return flat.reshape(len(t), -1, size).swapaxes(0, 1)

    def numbers(self, courses: Sequence[Course]) -> Array | None:
        """The arguments of `equations` by course, stage and field; None if they do not apply."""
        if self.equations is None:
            return None
        rows = [[self.equations.numbers(x) for x in course.values.values()] for course in courses]
        return None if any(None in row for row in rows) else np.array(rows, float)

    def _start(self, model: Model) -> tuple[Array, Array]:
        """The state at time 0 and the absolute tolerance, each with the totals."""
        y, (usual, atol), extra = model.initial_state(), self._usual, np.ones(len(self.flows))
        if not 0.5 * usual.sum() <= y.sum() <= 2 * usual.sum() or self.equations is None:
            atol = model.resolution()
        return np.concatenate([y, 0 * extra]), np.concatenate([atol, atol.max() * extra])

    def _alone(self, numbers: Sequence[float]) -> Callable[[Array], Any]:
        assert self.equations
        try:
            rates = self.equations.rates(*numbers)
        except ZeroDivisionError:  # NumPy's floats go on to infinity, which the solver explains
            with np.errstate(all="ignore"):
                rates = self.equations.rates(*np.array(numbers))
        return lambda z: rates(z.tolist())

    def _together(self, numbers: Array) -> Callable[[Array], Array]:
        assert self.equations
        with np.errstate(all="ignore"):
            rates = self.equations.rates(*numbers)

        def rhs(flat: Array) -> Array:
            z = flat.reshape(numbers.shape[1], -1)
            found = np.empty_like(z)
            for n, rate in enumerate(rates(z.T.copy())):
                found[:, n] = rate
            return found.ravel()

        return rhs

    def _as_written(
        self, course: Course, z: Array, atol: Array, t: Array, rtol: float | None
    ) -> Array:
        """By the model's own methods, with the checks of `solve`."""
        watch, models = Watch(course.model), course.models()

        def leg(n: int, z: Array, ends: Array, start: float) -> Array:
            report_if_due()
            rhs = partial(counting_rates, models[n], self.flows)
            return watch.integrate(models[n], rhs, z, ends, atol, start=start, rtol=rtol)

        return np.hstack([y for _, y in through_changes(leg, list(course.values), z, t)]).T
