"""Call a model's own methods on symbols, to get its equations with the fields still in them."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from stibook.export.terms import Key, Tape, Term, TooLarge
from stibook.models.base import Array, Model
from stibook.models.compartmental import Compartmental
from stibook.models.degree_classes import DegreeClassModel
from stibook.models.edge_seir import EdgeSEIR
from stibook.models.flow import Flow
from stibook.models.generating import start
from stibook.networks.degrees import Degrees


class Trace:
    """A model's equations as terms. Each part is traced when it is first read.

    Attributes
    ----------
    fields
        A symbol for each field that is one number. Other fields enter as their values, and so do
        whole numbers if the model counts with them, as in `range(self.stages)`.
    states
        A symbol for each entry of the state.
    """

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise ValueError(
                f"{model!r:.60} is not a model. Give one with its values, such as "
                'stibook.papers.cevallos.scenarios["hiv"] or MyModel(beta=2).'
            )
        self.model, self.tape = model, Tape()
        self.states = self._plainly(lambda: [self.tape.symbol(x) for x in _state_names(model)])
        values = {name: getattr(model, name) for name in type(model).model_fields}
        numbers = [name for name, x in values.items() if isinstance(x, float) or type(x) is int]
        self._values, self.fields = values, {name: self.tape.symbol(name) for name in numbers}
        if whole := [name for name in numbers if type(values[name]) is int]:
            try:
                _ = self.initial, self.rates, self.outputs
            except ValueError:
                self.fields = {name: x for name, x in self.fields.items() if name not in whole}
                for part in ["initial", "rates"]:
                    vars(self).pop(part, None)

    @cached_property
    def initial(self) -> list[Term]:
        """The state at time 0."""
        return list(self.of(lambda model, _: dict(enumerate(model.initial_state()))).values())

    @cached_property
    def rates(self) -> list[Term]:
        """The time derivative of each state."""
        return list(self.of(lambda model, y: dict(enumerate(model.rhs(y)))).values())

    @cached_property
    def outputs(self) -> dict[str, Term]:
        """The columns of `solve`."""
        return self.of(lambda model, y: model.outputs(y[:, None]))

    @cached_property
    def flows(self) -> list[Flow] | None:
        """The flows, with terms as their rates; None unless it is a flow model."""
        if isinstance(self.model, Compartmental):
            return self.flows_of(lambda model, y: model.flows_at(y))
        return None

    def of(self, function: Callable[[Any, Array], Mapping[Key, Any]]) -> dict[Key, Term]:
        """Trace any function of the model and its state that returns numbers by key."""

        def call() -> Mapping[Key, Any]:
            values: dict[str, Any] = self._values | self.fields
            twin = type(self.model).model_construct(**values)
            if isinstance(twin, EdgeSEIR):
                vars(twin)["_starts"] = lambda: (_edge_start(twin, "f"), _edge_start(twin, "m"))
            return function(twin, np.array(self.states, dtype=object))

        return self._plainly(lambda: self.tape.explore(call))

    def flows_of(self, function: Callable[[Any, Array], list[Flow]]) -> list[Flow]:
        """Trace a function of the model and its state that returns flows."""
        return flows_on(self.of, function)

    def _plainly(self, job: Callable[[], Any]) -> Any:
        name = type(self.model).__name__
        try:
            return job()
        except TooLarge as error:
            raise ValueError(f"{name} is too large to write out: {error}.") from None
        except (TypeError, ValueError, AttributeError, LookupError, ArithmeticError) as error:
            reason = str(error).split(". ")[0].rstrip(".")
            raise ValueError(
                f"The equations of {name} cannot be followed on symbols ({reason}). Use plain "
                "arithmetic and NumPy's exp, log and sqrt on the fields and the state, not the "
                "math module, and build a result with np.array([...]), not by filling np.zeros."
            ) from error


def flows_on(
    trace: Callable[..., dict[Any, Term]], function: Callable[..., list[Flow]]
) -> list[Flow]:
    """The flows that `function` returns on any path, through a `trace` of numbers by key."""
    arrows: dict[Any, Flow] = {}

    def rates(*arguments: Any) -> dict[Any, Any]:
        found, seen = {}, Counter[Any]()
        for flow in function(*arguments):
            seen[ends := (flow.source, flow.target, flow.new, flow.name)] += 1
            arrows[ends, seen[ends]], found[ends, seen[ends]] = flow, flow.rate
        return found

    return [replace(arrows[key], rate=rate) for key, rate in trace(rates).items()]


def _state_names(model: Model) -> list[str]:
    size, names = len(model.initial_state()), []
    if isinstance(model, Compartmental):
        names = list(model.compartments)
    elif isinstance(model, DegreeClassModel):
        names = [f"{x}_k{k}" for k in model.class_degrees() for x in model.compartments]
    elif isinstance(model, EdgeSEIR):
        names = [f"{x}_{sex}" for sex in "fm" for x in ["theta", "phi_E", "phi_I", "E", "I", "R"]]
    return names if len(names) == size else [f"y_{n}" for n in range(size)]


def _edge_start(model: EdgeSEIR, sex: str) -> SimpleNamespace:
    """One sex's `Start`, whose tables hold only floats, for initial fractions that are symbols.

    It is linear in them. So take the start without them, and move those shares of everyone.
    """
    degrees: Degrees = getattr(model, f"degrees_{sex}")
    seeds = [getattr(model, f"{state}_{sex}_init") for state in "eir"]
    shares: Any = [x if isinstance(x, Term) else 0.0 for x in seeds]
    rest = start(degrees, *(0.0 if isinstance(x, Term) else x for x in seeds))
    everyone, moved = start(degrees, 0.0, 0.0, 0.0), sum(shares)
    return SimpleNamespace(
        susceptible=lambda x: rest.susceptible(x) - moved * everyone.susceptible(x),
        slopes=lambda x: rest.slopes(np.asarray(x)) - moved * everyone.slopes(np.asarray(x)),
        people=np.add(rest.people, shares),
        edges=np.add(rest.edges, shares if degrees.mean else 0.0),
    )
