"""What every model provides, and the stability analysis that follows from it."""

import inspect
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stibook.models.closed_forms import guarded, require_restated
from stibook.models.derivatives import checked_jacobian, restless_states
from stibook.models.fields import Record
from stibook.models.next_generation import next_generation_r0
from stibook.models.units import YEAR, shared_time, times_in

Array = NDArray[Any]

on_trial = ContextVar("on_trial", default=False)  # true while `Model.trial` makes a copy


class Continuum(ValueError):
    """A model's rest points cannot all be listed. `isolated` holds any that can."""

    def __init__(self, message: str, isolated: Sequence[Array] = ()) -> None:
        super().__init__(message)
        self.isolated = list(isolated)


class Batch(Protocol):
    """The equations of many models, for states whose last axis runs over the models."""

    def rhs(self, y: Array) -> Array: ...
    def outputs(self, y: Array) -> dict[str, Array]: ...


class Model(Record):
    """An autonomous system of differential equations, with its rates and initial state.

    A state runs along the first axis of `y`. Methods that take `y` broadcast over any further
    axes and accept complex numbers, which is how they are differentiated.

    A subclass that redefines a part of the equations does not inherit the closed forms. A general
    method answers in their place, or the call is refused.
    """

    # The methods that are formulas for one set of equations, and do not follow a change to `rhs`.
    _closed_forms: ClassVar[tuple[str, ...]] = ("r0", "rest_points", "disease_free_state")
    _analytic: ClassVar[bool] = False  # true, and not inherited, if the complex step needs no check

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        for name in [] if inspect.isabstract(cls) else cls._closed_forms:  # those are general
            if inspect.isfunction(formula := vars(cls).get(name)):
                setattr(cls, name, guarded(cls, name, formula))

    @abstractmethod
    def initial_state(self) -> Array:
        """The state at time 0."""

    @abstractmethod
    def rhs(self, y: Array) -> Array:
        """The time derivative of the state."""

    @abstractmethod
    def outputs(self, y: Array) -> dict[str, Array]:
        """The named columns that `solve` and `equilibria` report."""

    @abstractmethod
    def resolution(self) -> Array:
        """For each state, the size below which it counts as zero: the absolute tolerance."""

    @abstractmethod
    def r0(self) -> float:
        """The basic reproduction number; a `ValueError` if there is no disease-free state."""

    @abstractmethod
    def rest_points(self) -> list[Array]:
        """Every equilibrium state, from the least infected to the most."""

    @abstractmethod
    def disease_free_state(self) -> Array:
        """The equilibrium without infection; a `ValueError` if there is none."""

    @abstractmethod
    def infected_states(self) -> list[int]:
        """The positions in the state of the compartments that carry infection."""

    @abstractmethod
    def new_infections(self, y: Array) -> Array:
        """The flow of newly infected people into each of `infected_states`."""

    def countable_flows(self, y: Array) -> dict[str, Array]:
        """The flows of people that can be added up over time, by name.

        New infections are among them, under names that begin with "incidence".
        """
        named = {name: x for name, x in self.outputs(y).items() if name.startswith("incidence")}
        return named or {"incidence": self.new_infections(y).sum(axis=0)}

    def check_countable(self, flows: Sequence[str]) -> None:
        """Raise a `ValueError` unless these `countable_flows` hold all that they should."""
        if flows:
            require_restated(type(self), "new_infections", "countable_flows")

    def check_states(self, y: Array) -> None:
        """Raise a `ValueError` if the equations make no sense at some states that a run reached."""

    @classmethod
    def stack(cls, models: Sequence[Self]) -> Batch:
        """Many models as one. By default it is a model whose differing fields are arrays."""
        fields = dict(models[0])
        for name, first in fields.items():
            values = [getattr(model, name) for model in models]
            if any(value != first for value in values):
                fields[name] = np.array(values, dtype=None if isinstance(first, float) else object)
        return cls.model_construct(**fields)

    def trial(self, **changes: Any) -> Self:
        """As `replace`, without the slow checks of the equations: for a search's many copies."""
        token = on_trial.set(True)
        try:
            return self.replace(**changes)
        finally:
            on_trial.reset(token)

    def check_successor(self, later: Self) -> None:
        """Raise a `ValueError` unless `later` can take over a run from this model's state."""
        if (now := self.initial_state().size) != (then := later.initial_state().size):
            raise ValueError(
                f"The model would go from {now:,} states to {then:,}, and a run keeps its states. "
                "Change only its rates."
            )

    def time_unit(self) -> str:
        """The unit of time that the rates' units share, such as "year"; or else nothing."""
        return shared_time(self.spec(name).unit for name in type(self).model_fields)

    def year_length(self) -> float:
        """How many of the model's units of time make a year. If it names none, they are years."""
        if self.time_unit() in YEAR:
            return YEAR[self.time_unit()]
        for name in type(self).model_fields:
            if times_in(unit := self.spec(name).unit) - {"year"}:
                raise ValueError(
                    f"{name} is in {unit!r}, but the rates of {type(self).__name__} share no unit "
                    "of time, and yearly counts need one. Say which its equations use: add "
                    'def time_unit(self): return "year", or "day", "week" or "month".'
                )
        return 1.0

    def output_unit(self, column: str) -> str:
        """The unit of a column of `outputs`. By default it is that of the initial values."""
        starts = [name for name in type(self).model_fields if name.endswith("_init")]
        return self.spec(starts[0]).unit if starts else ""

    def reservoirs(self) -> list[list[int]]:
        """`infected_states` in groups of one size, each of which can sustain infection alone."""
        return [self.infected_states()]

    def _without_formula(self, name: str, parent: "Model", *args: Any, **options: Any) -> Any:
        """The answer to the closed form `name` of `parent` under our equations; None if unknown."""
        if name == "r0" and np.isclose(parent.r0(), next_generation_r0(parent), rtol=1e-6):
            return next_generation_r0(self)  # the matrix gives what the parent means by R0
        if name == "disease_free_state":
            y = parent.disease_free_state()
            if len(y) == len(self.initial_state()) and not restless_states(self.rhs, y):
                return y
        return None

    def check_solvable(self) -> None:
        """Raise a `ValueError` if the model is too large to follow through time."""

    def jacobian_band(self, y: Array) -> Array | None:
        """For a large model, the diagonals of the Jacobian that make it stiff; otherwise None.

        Row `width + i - j` of column j holds the derivative of equation i by state j. Terms may be
        left out: that can slow the solver, but does not change its tolerance.
        """
        return None

    def by_degree(self, y: Array, index: pd.Index) -> pd.DataFrame:
        """The outputs of each degree class, for the states in the columns of `y`."""
        raise ValueError(f"{type(self).__name__} has no outputs by degree. Leave out by_degree.")

    def equilibria(self, stability: bool = True, *, by_degree: bool = False) -> pd.DataFrame:
        """Every equilibrium, a row each, from the least infected to the most.

        With `stability`, `leading_eigenvalue` is the largest real part in the Jacobian's
        spectrum, and `stable` says whether it is negative. With `by_degree`, a model with degree
        classes gives a row for each class, indexed by (equilibrium, k).
        """
        states = self.rest_points()
        y, index = np.column_stack(states), pd.RangeIndex(len(states), name="equilibrium")
        table = self.by_degree(y, index) if by_degree else pd.DataFrame(self.outputs(y))
        if not np.isfinite(table.to_numpy()).all():
            raise ValueError(
                "The equilibria overflow floating-point numbers. "
                "Check the rates and populations for an extreme value."
            )
        for state in states:
            self.check_at_rest(state)
        if stability:
            rates = [self.leading_eigenvalue(state) for state in states]
            table["leading_eigenvalue"] = np.repeat(rates, len(table) // len(states))
            table["stable"] = table["leading_eigenvalue"] < 0
        return table

    def leading_eigenvalue(self, y: Array) -> float:
        """The growth rate of the fastest-growing small disturbance of the state `y`."""
        return float(np.linalg.eigvals(checked_jacobian(self, self.rhs, y)).real.max())

    def check_at_rest(self, y: Array, source: str = "rest_points") -> None:
        """Raise a `ValueError` unless `y`, which the method `source` gave, is an equilibrium."""
        for state in restless_states(self.rhs, y)[:1]:
            raise ValueError(
                f"The {source} of {type(self).__name__} is not at rest under its rhs: state "
                f"{state} is {y[state]:.6g} and changes at {self.rhs(y)[state]:.3g}. "
                "Correct one of the two methods, or check the rates for an extreme value."
            )


def spectral_abscissa(matrix: Array, slowest: float) -> float:
    """The largest real part of an eigenvalue, unless rounding would hide the `slowest` rate."""
    if (fastest := np.abs(matrix).max()) > 1e12 * slowest:
        raise ValueError(
            f"The rates run from {slowest:.3g} to {fastest:.3g}, and rounding hides stability "
            "beyond a ratio of 1e12. Call equilibria(stability=False), or bring them closer."
        )
    return float(np.linalg.eigvals(matrix).real.max())


@contextmanager
def overflow_refused(what: str) -> Iterator[None]:
    """Turn arithmetic that leaves the range of floating-point numbers into a `ValueError`."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except ArithmeticError:
        raise ValueError(
            f"{what} cannot be computed in floating-point numbers. "
            "Check the rates for an extreme value."
        ) from None
