"""Rates that change at given times, and the models that are in force between those times."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from stibook.models.base import Model


class Change:
    """From `time` on, some of a model's fields have other values.

    Give each field its new value, or a function that makes the new value from the one in force:
    `Change(5, beta=lambda beta: 0.7 * beta, gamma=2)`. People stay where they are.
    """

    def __init__(self, time: float, **values: Any) -> None:
        if not is_finite_from_zero(time):
            raise ValueError(
                f"A Change at time {time!r} is not allowed. Give a finite number from 0 up."
            )
        if not values:
            raise ValueError(
                f"The Change at time {time:g} changes nothing. Name a field and its new value, "
                f"as in Change({time:g}, beta=0.5)."
            )
        self.time: float = float(time)
        self.values: dict[str, Any] = values

    @classmethod
    def scaling(cls, time: float, **factors: float) -> Self:
        """A change that multiplies each field by a factor: `Change.scaling(5, beta=0.7)`."""
        for name, factor in factors.items():
            if not is_finite_from_zero(factor):
                raise ValueError(
                    f"The factor {factor!r} on {name} is not allowed. Give a finite number from 0 "
                    "up, such as 0.7 for a fall of 30%."
                )
        return cls(time, **{name: _Times(float(factor)) for name, factor in factors.items()})

    def applied(self, old: Mapping[str, Any]) -> dict[str, Any]:
        """The new values of the fields that change, given the old values of all."""
        return {name: x(old[name]) if callable(x) else x for name, x in self.values.items()}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={x!r}" for name, x in self.values.items())
        return f"Change({self.time:g}, {values})"


@dataclass(frozen=True)
class _Times:
    """Multiplication by a factor, of one number or of a value for each degree."""

    factor: float

    def __call__(self, old: Any) -> Any:
        return self.factor * (np.asarray(old) if isinstance(old, tuple) else old)

    def __repr__(self) -> str:
        return f"{self.factor:.4g} × old"


def is_finite_from_zero(value: Any) -> bool:
    """Whether it is a finite number from 0 up. True and False do not count as numbers."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and 0 <= value < math.inf


def in_order(changes: Iterable[Change]) -> list[Change]:
    """The changes by time. Those of one time keep their order."""
    listed = list(changes) if isinstance(changes, Iterable) else None
    if listed is None or not all(isinstance(change, Change) for change in listed):
        raise ValueError(
            f"changes = {changes!r:.80} is not allowed. Give a list, such as [Change(5, beta=0.5)]."
        )
    return sorted(listed, key=lambda change: change.time)


def stages(model: Model, changes: Iterable[Change]) -> dict[float, Model]:
    """The model in force from time 0, and from each later time of change. Each is validated."""
    found = {0.0: model}
    for change in in_order(changes):
        try:
            model = found[change.time] = _changed(model, change)
        except ValueError as error:
            raise ValueError(f"In the change at time {change.time:g}: {error}") from None
    return found


def _changed(model: Model, change: Change) -> Model:
    for name in change.values:
        model.spec(name)
        if name.endswith("_init"):
            raise _only_a_start(name)
    try:
        values = change.applied(vars(model))
    except (TypeError, ArithmeticError) as error:
        raise ValueError(
            f"A new value could not be computed ({error}). Give a value, or a function of the old "
            "value alone, such as lambda beta: 0.7 * beta."
        ) from None
    later = model.replace(**values)
    model.check_successor(later)
    if not np.array_equal(later.initial_state(), model.initial_state()):
        for name in filter(_moves_only_the_start(model, later), values):
            raise _only_a_start(name)
    return later


def _moves_only_the_start(model: Model, later: Model) -> Callable[[str], bool]:
    """A test for initial values that are not named so, as in a model's own `initial_state`."""
    start = model.initial_state()
    y = start + start.mean() * np.random.default_rng(0).uniform(0.1, 1, len(start))

    def test(name: str) -> bool:
        alone = type(model).model_construct(**vars(model) | {name: getattr(later, name)})
        with np.errstate(all="ignore"):
            moved = not np.array_equal(alone.initial_state(), start)
            return moved and np.array_equal(alone.rhs(y), model.rhs(y))

    return test


def _only_a_start(name: str) -> ValueError:
    return ValueError(
        f"{name} is an initial value, which acts only at time 0. Set it with "
        f"model.replace({name}=...), or change a rate."
    )
