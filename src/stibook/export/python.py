"""A small model's equations on plain floats, without NumPy's overhead on a few states."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from stibook.export.terms import Term, needed
from stibook.export.tracing import Trace
from stibook.models.base import Array, Model

# Beyond these, Python's floats raise an error or turn complex where NumPy's give NaN.
_STEPS = {"add": "{} + {}", "sub": "{} - {}", "mul": "{} * {}", "div": "{} / {}", "neg": "-{}"}


def to_python(model: Model, columns: Sequence[str]) -> Callable[[Model], Callable[[Array], Any]]:
    """Compile the rates of the states, followed by some outputs.

    The result takes any model that differs from this one only in its numbers, and gives a function
    of a state, which may have further entries. Equations that do more than add, subtract, multiply
    and divide are refused.
    """
    trace = Trace(model)
    results = [*trace.rates, *(trace.outputs[name] for name in columns)]
    steps = [term for term in needed(results) if term.args]
    for op in {term.op for term in steps} - set(_STEPS):
        raise ValueError(f"The equations use {op}, which is left to NumPy. Call rhs instead.")
    lines = [
        f"def bind({_listed(trace.fields.values())}):",
        "  def rates(y):",
        f"    {_listed(trace.states)} *_ = y.tolist()",
        *(f"    {_name(t)} = {_STEPS[t.op].format(*map(_name, t.args))}" for t in steps),
        f"    return {_listed(results)}",
        "  return rates",
    ]
    scope: dict[str, Any] = {}
    exec("\n".join(lines), scope)  # only our own names, numbers and the four operators
    return lambda other: scope["bind"](*(getattr(other, name) for name in trace.fields))


def _name(term: Term) -> str:
    return repr(term.value) if term.op == "number" else f"v{term.index}"


def _listed(terms: Iterable[Term]) -> str:
    return "".join(f"{_name(term)}, " for term in terms)
