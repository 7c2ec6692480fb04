"""A small model's equations in plain floats, for a long solve or the many solves of a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stibook.export.python import Compiled, to_python
from stibook.export.tracing import Trace
from stibook.models.base import Array, Model
from stibook.models.derivatives import is_analytic

_MAX_STATES = 30  # beyond this, arrays are quicker
_FEW_STATES = 10  # up to this, compiling costs under a hundred calls of `rhs`


def quick_rhs(model: Model) -> Callable[[Array], Any]:
    """`model.rhs` on one state: the same arithmetic, and for our small models five times as fast.

    A reader's own equations are always called as they are written.
    """
    if not is_analytic(model) or len(model.initial_state()) > _FEW_STATES:
        return model.rhs
    try:
        trace = Trace(model)
        rates = to_python(trace, trace.rates)(*(getattr(model, name) for name in trace.fields))
    except (ValueError, ArithmeticError):
        return model.rhs

    def rhs(y: Array) -> Any:
        try:
            return rates(y.tolist())
        except ArithmeticError:  # NumPy's floats go on to infinity, which the solver explains
            return model.rhs(y)

    return rhs


def counting_rates(model: Model, flows: Sequence[str], y: Array) -> Array:
    """The rates of the model's states, and then of the running totals of some of its flows."""
    if not flows:
        return model.rhs(y)
    state = y[: -len(flows)]
    counted = model.countable_flows(state)
    return np.concatenate([model.rhs(state), [counted[name] for name in flows]])


def readings(model: Model, y: Array) -> dict[str, Array]:
    """All that can be observed of a state: the outputs, and the countable flows."""
    return model.outputs(y) | model.countable_flows(y)


@dataclass(frozen=True)
class Equations:
    """The initial state, the `counting_rates` and some `readings`, as functions of `fields`.

    `others` holds the values of the remaining fields, which are built in.
    """

    fields: list[str]
    others: dict[str, Any]
    initial: Compiled
    rates: Compiled
    read: Compiled

    def numbers(self, values: Mapping[str, Any]) -> list[float] | None:
        """The arguments for a model with these values; None if it differs in more than those."""
        numbers = [values[name] for name in self.fields]
        same = all(np.array_equal(values[name], x) for name, x in self.others.items())
        return numbers if same and all(isinstance(x, float | int) for x in numbers) else None


def compiled(model: Model, flows: Sequence[str], read: Sequence[str]) -> Equations | None:
    """The model's equations, or None if it is large or they cannot be followed on symbols."""
    start = model.initial_state()
    if len(start) + len(flows) > _MAX_STATES:
        return None
    y = start + np.abs(start).mean() * np.random.default_rng(0).uniform(0.1, 1, len(start))
    try:
        trace = Trace(model)
        seen = trace.of(lambda twin, y: readings(twin, y[:, None]))
        rates = [*trace.rates, *(seen[name] for name in flows)]
        parts = [trace.initial, rates, [seen[name] for name in read]]
        functions = [to_python(trace, terms) for terms in parts]
        numbers = [getattr(model, name) for name in trace.fields]
        ours = [x for function in functions for x in function(*numbers)(y.tolist())]
        with np.errstate(all="ignore"):
            own = [*start, *counting_rates(model, flows, np.pad(y, (0, len(flows))))]
            own += [readings(model, y)[name] for name in read]
    except Exception:  # whatever a user's equations make of a symbol, they work without one
        return None
    if not np.allclose(ours, own, rtol=1e-11, atol=0):
        return None
    others = {name: x for name, x in vars(model).items() if name not in trace.fields}
    return Equations(list(trace.fields), others, *functions)


def evaluated(function: Compiled, numbers: Array, y: Array) -> Array:
    """A compiled function on arrays. Fields, states and results run along the last axis."""
    shape = np.broadcast_shapes(numbers.shape[:-1], y.shape[:-1])
    with np.errstate(all="ignore"):
        results = function(*np.moveaxis(numbers, -1, 0))(np.moveaxis(y, -1, 0))
    found = np.empty((*shape, len(results)), np.result_type(numbers, y))
    for n, result in enumerate(results):
        found[..., n] = result
    return found
