"""A model written as a list of flows, from which all else is derived."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import model_validator
from scipy.linalg import null_space

from stibook.models import flow_checks, populations, rest_search
from stibook.models.base import Array, Model, on_trial
from stibook.models.derivatives import checked_jacobian, is_analytic
from stibook.models.fields import field
from stibook.models.flow import Flow, net_change, new_cases, stacked
from stibook.models.next_generation import new_and_lost, next_generation_r0


class Compartmental(Model):
    """A model that lists its compartments, its fields and its flows.

    Attributes
    ----------
    compartments
        The names, in the order of the state. A compartment `S` gives the field `s_init`, unless
        the model defines `initial_state`.
    infected
        The compartments that carry infection, whether or not they transmit it yet.

    Notes
    -----
    The outputs are the compartments, each named flow, and `incidence`, the sum of the new flows.
    `equilibria` is a search: it cannot prove that there are no more.
    """

    compartments: ClassVar[tuple[str, ...]]
    infected: ClassVar[tuple[str, ...]]
    _total_incidence: ClassVar[bool] = True  # whether it is among the outputs

    def __init_subclass__(cls, **options: Any) -> None:
        """Add the initial fields, before pydantic collects the class's fields."""
        super().__init_subclass__(**options)
        if "compartments" not in vars(cls):
            return
        flow_checks.check_compartments(cls)
        if cls.initial_state is not Compartmental.initial_state:
            return
        declared = {*cls.__annotations__, *(x for base in cls.__bases__ for x in _fields(base))}
        for name in cls.compartments:
            if (start := f"{name.lower()}_init") not in declared:
                cls.__annotations__[start] = float
                setattr(
                    cls, start, field(f"{name} at time 0", "persons", symbol=f"{name}(0)", ge=0)
                )

    if TYPE_CHECKING:  # each model has its own arguments
        flows: ClassVar[Callable[..., list[Flow]]]
    else:

        @abstractmethod
        def flows(self, *state):
            """The flows, given the size of each compartment in the order of `compartments`.

            The sizes may be arrays, complex numbers or symbols. So use plain arithmetic and
            NumPy's `exp`, `log` and `sqrt`, with no `if`, `abs`, `min` or `max` on them.
            """

    @model_validator(mode="after")
    def _flows_make_sense(self) -> Self:
        author = next(kind for kind in type(self).__mro__ if "flows" in vars(kind))
        trusted = vars(author).get("_analytic") or on_trial.get()  # tests check our own flows
        if not trusted and self.follows_flows():
            flow_checks.check_flows(self)
        return self

    def _repr_latex_(self) -> str | None:
        """The equations, for Jupyter. With None it shows the fields instead."""
        # Found by name when Jupyter asks: export imports the models, and they do not import it.
        try:
            return f"$$\n{resolve_name('stibook:to_latex')(self)}\n$$"
        except ValueError:
            return None

    def follows_flows(self) -> bool:
        """Whether the flows are the whole model. A subclass that rewrites `rhs` goes past them."""
        return type(self).rhs is Compartmental.rhs

    def require_flows(self, purpose: str) -> None:
        """Refuse a model whose flows are not all of it, for a `purpose` that reads only them."""
        if not self.follows_flows():
            raise ValueError(
                f"{type(self).__name__} rewrites rhs, and {purpose} reads only its flows. "
                "Make the change in flows instead."
            )

    def _general_method(self, name: str) -> Callable[[], Any] | None:
        known = self.follows_flows() and name in vars(Compartmental)
        return getattr(Compartmental, name).__get__(self) if known else None

    def flows_at(self, y: Array) -> list[Flow]:
        """The flows at a state."""
        if type(self).new_infections is Compartmental.new_infections:
            return self._listed(y)
        # A subclass has restated transmission, with one rate for each infected compartment.
        rates = dict(zip(self.infected, self.new_infections(y), strict=True))
        return [
            replace(f, rate=rates.pop(f.target or "", 0)) if f.new else f for f in self._listed(y)
        ]

    def _listed(self, y: Array) -> list[Flow]:
        if type(y) is np.ndarray and y.ndim == 1 and is_analytic(self):
            try:
                return self.flows(*y.tolist())  # plain floats are three times as fast as NumPy's
            except ArithmeticError:
                pass  # NumPy's go on to infinity, which the caller explains
        return self.flows(*y)

    def initial_state(self) -> Array:
        return np.array([getattr(self, f"{name.lower()}_init") for name in self.compartments])

    def rhs(self, y: Array) -> Array:
        y = np.asarray(y)
        return stacked(net_change(self.flows_at(y), self.compartments), y)

    def infected_states(self) -> list[int]:
        return [self.compartments.index(name) for name in self.infected]

    def new_infections(self, y: Array) -> Array:
        y = np.asarray(y)
        return stacked(new_cases(self._listed(y), self.infected), y)

    def outputs(self, y: Array) -> dict[str, Array]:
        y = np.asarray(y)
        flows = self.flows_at(y)
        rates = {f.name: sum(g.rate for g in flows if g.name == f.name) for f in flows if f.name}
        if self._total_incidence:
            rates["incidence"] = sum(flow.rate for flow in flows if flow.new)
        columns = [*y, *stacked(list(rates.values()), y)]
        return dict(zip([*self.compartments, *rates], columns, strict=True))

    def countable_flows(self, y: Array) -> dict[str, Array]:
        named = {flow.name for flow in self.flows_at(np.asarray(y))}
        flows = {name: x for name, x in self.outputs(y).items() if name in named}
        return flows | super().countable_flows(y)

    def output_unit(self, column: str) -> str:
        start = f"{column.lower()}_init"
        own = start in type(self).model_fields and self.spec(start).unit
        people = own or super().output_unit(column) or "persons"
        is_stock = column in self.compartments
        return people if is_stock else f"{people} per {self.time_unit() or 'unit time'}"

    def resolution(self) -> Array:
        return self._depth() * populations.sizes(self)

    def _depth(self) -> Array:
        """How small a share of its population each compartment is followed down to.

        The infected are followed far below one person: after a deep trough, the time of the next
        outbreak depends on how deep it was.
        """
        return np.array([1e-100 if name in self.infected else 1e-16 for name in self.compartments])

    def reservoirs(self) -> list[list[int]]:
        return [[state] for state in self.infected_states()]

    def r0(self) -> float:
        """The basic reproduction number: the spectral radius of F V⁻¹."""
        return next_generation_r0(self)

    def next_generation_matrices(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """F and V at the disease-free state, labelled by the infected compartments.

        A case in a column's compartment makes new cases in each row's at the rates in F. V holds
        every other move: it is positive where cases leave, and negative where they arrive.
        """
        F, V = (pd.DataFrame(x, self.infected, self.infected) for x in new_and_lost(self))
        return F, V

    def disease_free_state(self) -> Array:
        """Where the initial population settles if its infected had never been infected."""
        return populations.settled_without_infection(self)

    def rest_points(self) -> list[Array]:
        """The equilibria that a search finds, with each conserved total as it is at time 0.

        A `ValueError` says so if they form a continuum, as they do after an SIR outbreak.
        """
        self.require_flows("the search for equilibria")
        return rest_search.find_rest_points(self)

    def leading_eigenvalue(self, y: Array) -> float:
        """The growth rate of the fastest disturbance that keeps each conserved total."""
        free = null_space(populations.conserved_totals(self))
        slopes = free.T @ checked_jacobian(self, self.rhs, y) @ free
        return float(np.linalg.eigvals(slopes).real.max()) if slopes.size else 0.0


def _fields(base: type) -> list[str]:
    return list(getattr(base, "model_fields", []))
