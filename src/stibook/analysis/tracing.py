"""Rewrite a small model's equations on plain floats, which a fit solves several times faster.

The equations are called once on symbols that note each step of arithmetic. Repeating those steps
gives the same numbers to the last bit, without NumPy's overhead on a few states.
"""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from stibook.models.base import Array, Model

Rates = Callable[[Array], Any]

_MAX_STATES = 30  # beyond this, arrays are quicker


def counting_rates(model: Model, columns: Sequence[str]) -> Rates:
    """The rates of the model's states, and then of running totals of some of its outputs."""

    def rates(y: Array) -> Array:
        state = y[: -len(columns)]
        outputs = model.outputs(state)
        return np.concatenate([model.rhs(state), [outputs[name] for name in columns]])

    return rates


def traced(model: Model, columns: Sequence[str]) -> Callable[[Model], Rates]:
    """`counting_rates` for models that differ from this one only in their real-valued fields.

    Equations that do more than add, subtract, multiply and divide are used as they are.
    """
    start = np.pad(model.initial_state(), (0, len(columns)))
    if len(start) <= _MAX_STATES:
        y = start + np.abs(start).mean() * np.random.default_rng(0).uniform(0.1, 1, len(start))
        try:
            quick = _compiled(model, columns, len(start))
            if np.allclose(quick(model)(y), counting_rates(model, columns)(y), rtol=1e-12, atol=0):
                return quick
        except Exception:  # whatever a user's equations make of a symbol, they work without one
            pass
    return lambda model: counting_rates(model, columns)


def _compiled(model: Model, columns: Sequence[str], size: int) -> Callable[[Model], Rates]:
    steps: dict[str, str] = {}
    names = [name for name, value in model if isinstance(value, float)]
    fields: dict[str, Any] = {name: _Symbol(f"p{n}", steps) for n, name in enumerate(names)}
    y = np.array([_Symbol(f"y{n}", steps) for n in range(size)])
    rates = counting_rates(type(model).model_construct(**dict(model) | fields), columns)(y)
    lines = [
        f"def bind({_listed(fields.values())}):",
        "  def rates(y):",
        f"    {_listed(y)} = y.tolist()",
        *(f"    {name} = {step}" for step, name in steps.items()),
        f"    return {_listed(rates)}",
        "  return rates",
    ]
    scope: dict[str, Any] = {}
    exec("\n".join(lines), scope)  # only our own names, numbers and the four operators
    return lambda model: scope["bind"](*(getattr(model, name) for name in names))


def _listed(terms: Any) -> str:
    return "".join(f"{_written(term)}, " for term in terms)


def _written(term: Any) -> str:
    return term.name if isinstance(term, _Symbol) else repr(float(term))


def _operator(pattern: str) -> Callable[..., Any]:
    def apply(*terms: Any) -> Any:
        if any(isinstance(term, np.ndarray) for term in terms):
            return NotImplemented  # the array then applies it to each element
        steps, step = terms[0].steps, pattern.format(*map(_written, terms))
        return _Symbol(steps.setdefault(step, f"v{len(steps)}"), steps)

    return apply


class _Symbol:
    """A named number. `steps` holds each distinct step so far, with the name of its result."""

    def __init__(self, name: str, steps: dict[str, str]) -> None:
        self.name, self.steps = name, steps

    __add__, __radd__ = _operator("{0} + {1}"), _operator("{1} + {0}")
    __sub__, __rsub__ = _operator("{0} - {1}"), _operator("{1} - {0}")
    __mul__, __rmul__ = _operator("{0} * {1}"), _operator("{1} * {0}")
    __truediv__, __rtruediv__ = _operator("{0} / {1}"), _operator("{1} / {0}")
    __neg__ = _operator("-{0}")

    def __bool__(self, *_: object) -> NoReturn:
        raise TypeError("A branch on a value cannot be traced.")

    __eq__ = __bool__
