"""A small model's equations as plain Python, without NumPy's overhead on a few states."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from stibook.export.terms import Term, needed
from stibook.export.tracing import Trace

Compiled = Callable[..., Callable[[Any], tuple[Any, ...]]]

_STEPS = {"add": "{} + {}", "sub": "{} - {}", "mul": "{} * {}", "div": "{} / {}", "neg": "-{}"}
# For these, Python's floats raise an error or turn complex where NumPy's give NaN.
_STEPS |= {name: f"np.{name}({{}})" for name in ["exp", "log", "sqrt", "sin", "cos", "tanh"]}
_STEPS["pow"] = "np.power({}, {})"


def to_python(trace: Trace, results: Sequence[Term]) -> Compiled:
    """Compile some of a trace's terms.

    The result takes the values of `trace.fields`, and gives a function of a state, which may have
    further entries. The numbers may be floats, arrays or complex. Equations with a corner, from
    `abs` or a comparison, are refused.
    """
    varying = set(trace.states)
    once, each_time = list[str](), list[str]()
    for term in (term for term in needed(results) if term.args):
        if term.op not in _STEPS:
            raise ValueError(f"The equations use {term.op}, which is not compiled. Call rhs.")
        if varying.intersection(term.args):
            varying.add(term)
        line = f"{_name(term)} = {_STEPS[term.op].format(*map(_name, term.args))}"
        (each_time if term in varying else once).append(line)
    lines = [
        f"def bind({_listed(trace.fields.values())}):",
        *(f"  {line}" for line in once),
        "  def at(y):",
        f"    {_listed(trace.states)} *_ = y",
        *(f"    {line}" for line in each_time),
        f"    return ({_listed(results)})",
        "  return at",
    ]
    scope: dict[str, Any] = {"np": np, "inf": np.inf, "nan": np.nan}
    exec("\n".join(lines), scope)  # only our own names, numbers and operators
    return scope["bind"]


def _name(term: Term) -> str:
    return repr(term.value) if term.op == "number" else f"v{term.index}"


def _listed(terms: Iterable[Term]) -> str:
    return "".join(f"{_name(term)}, " for term in terms)
