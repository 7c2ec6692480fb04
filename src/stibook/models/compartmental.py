"""A model written as a list of flows, from which all else is derived."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import model_validator
from scipy.linalg import null_space

from stibook.models import flow_checks, markings, populations, rest_search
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
    _total_incidence: ClassVar[bool] = True  # if not, only where the sexes do not add up to it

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
        if is_analytic(self) or on_trial.get():  # tests check our own flows
            return self
        for name in ["rhs", "new_infections"]:
            if getattr(type(self), name) is not getattr(Compartmental, name):
                raise ValueError(
                    f"{type(self).__name__} defines {name}, which a flow model derives from its "
                    "flows. Make the change in flows, as in [*super().flows(...), Flow(...)]."
                )
        flow_checks.check_flows(self)
        return self

    def _repr_latex_(self) -> str | None:
        """The equations, for Jupyter. With None it shows the fields instead."""
        # Found by name when Jupyter asks: export imports the models, and they do not import it.
        try:
            return f"$$\n{resolve_name('stibook:to_latex')(self)}\n$$"
        except ValueError:
            return None

    def _without_formula(self, name: str, parent: Model, *args: Any, **options: Any) -> Any:
        general = vars(Compartmental).get(name)
        return general and general(self, *args, **options)

    def flows_at(self, y: Array) -> list[Flow]:
        """The flows at a state."""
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
        return stacked(new_cases(self.flows_at(y), self.infected), y)

    def outputs(self, y: Array) -> dict[str, Array]:
        return dict(zip(self.compartments, y, strict=True)) | self._named_rates(y)

    def countable_flows(self, y: Array) -> dict[str, Array]:
        return self._named_rates(y)

    def _named_rates(self, y: Array) -> dict[str, Array]:
        y = np.asarray(y)
        flows, rates, by_sex_alone = self.flows_at(y), dict[str, Any](), not self._total_incidence
        for flow, sex in zip(flows, markings.incidence_columns(flows), strict=True):
            columns = dict.fromkeys(filter(None, [flow.name, sex]))
            for name in columns:
                rates[name] = rates.get(name, 0) + flow.rate
            by_sex_alone &= not flow.new or [x for x in columns if x.startswith("incidence")] == [
                sex
            ]
        if not by_sex_alone:
            rates["incidence"] = sum(flow.rate for flow in flows if flow.new)
        return dict(zip(rates, stacked(list(rates.values()), y), strict=True))

    def check_countable(self, flows: Sequence[str]) -> None:
        if set(flows) & set(markings.BY_SEX):
            markings.check_sexes(self)

    def check_states(self, y: Array) -> None:
        flow_checks.check_not_negative(self, y)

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
        return rest_search.find_rest_points(self)

    def leading_eigenvalue(self, y: Array) -> float:
        """The growth rate of the fastest disturbance that keeps each conserved total."""
        free = null_space(populations.conserved_totals(self))
        slopes = free.T @ checked_jacobian(self, self.rhs, y) @ free
        return float(np.linalg.eigvals(slopes).real.max()) if slopes.size else 0.0


def _fields(base: type) -> list[str]:
    return list(getattr(base, "model_fields", []))
