"""Compare a traced program with its model, since code can behave otherwise on symbols."""

import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from stibook.export.page.programs import Program
from stibook.export.terms import Term, needed
from stibook.models import populations
from stibook.models.compartmental import Compartmental
from stibook.models.next_generation import next_generation_r0

_STEPS: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ["add", "sub", "mul", "neg", "lt", "le", "eq", "mod"]},
    **{"div": np.divide, "pow": np.power, "min": np.minimum, "max": np.maximum},
}  # any other has its own name in NumPy


def check_agreement(program: Program, model: Compartmental, fields: Sequence[str | None]) -> None:
    """Try the model's own values, and a change in each of the `fields`, in the parameters' order.

    Equations that differ are refused. Rules or an R0 that differ are taken out of the program.
    """
    parts, state = program.parts, populations.typical_states(model, 1)[:, 0]
    for varied in [model, *_neighbours(model, fields)]:
        inputs = {"p": [getattr(varied, x) if x else 0 for x in fields], "y": state}
        expected = {
            "initial": varied.initial_state(),
            "rates": varied.rhs(state),
            "outputs": list(varied.outputs(state).values()),
        }
        if not all(_close(_values(parts[name], inputs), x) for name, x in expected.items()):
            raise ValueError(
                f"The equations of {type(model).__name__} give other results on symbols than on "
                "numbers. Let flows compute all that it needs from the fields, and keep nothing "
                "from one call to the next."
            )
        if _is_broken(program, "checks", inputs):
            parts["checks"], program.facts["checks"], program.facts["unchecked"] = [], [], True
        if "r0" in parts:
            ours = None if _is_broken(program, "r0", inputs) else _values(parts["r0"], inputs)[0]
            if not _close(ours, _or_none(varied.r0)):
                del parts["r0"]
        elif "newSlopes" in parts and not _matrix_gives_r0(program, varied):
            del parts["newSlopes"]


def _neighbours(model: Compartmental, fields: Sequence[str | None]) -> list[Compartmental]:
    found = []
    for name in filter(None, fields):
        value = getattr(model, name)
        for near in (
            [value + 1, value - 1] if type(value) is int else [0.97 * value or 0.03, 1.03 * value]
        ):
            with suppress(ValueError, ArithmeticError):
                found.append(model.replace(**{name: near}))
                break
    return found


def _matrix_gives_r0(program: Program, model: Compartmental) -> bool:
    """Whether the page's route, from its own disease-free state, leads to the model's R0."""
    kind = type(model)
    own_state = kind.disease_free_state is not Compartmental.disease_free_state
    if own_state and "diseaseFree" not in program.parts:
        settled = _or_none(lambda: populations.settled_without_infection(model))
        if not _close(settled, _or_none(model.disease_free_state)):
            return False
    if kind.r0 is Compartmental.r0:
        return True
    return _close(_or_none(lambda: next_generation_r0(model)), _or_none(model.r0))


def _is_broken(program: Program, part: str, inputs: Mapping[str, Any]) -> bool:
    values = _values(program.parts[part], inputs)
    return any(values[rule[0]] for rule in program.facts[part])


def _values(results: list[Term], inputs: Mapping[str, Any]) -> list[Any]:
    known: dict[Term, Any] = {}
    with np.errstate(all="ignore"):
        for term in needed(results):
            if term.op == "number":
                known[term] = np.float64(term.value)
            elif term.op == "symbol":
                known[term] = np.float64(inputs[term.value.array][term.value.position])
            else:
                step = _STEPS.get(term.op) or getattr(np, term.op)
                known[term] = step(*(known[arg] for arg in term.args))
    return [known[term] for term in results]


def _or_none(function: Callable[[], Any]) -> Any:
    with suppress(ValueError, ArithmeticError):
        return function()


def _close(ours: Any, theirs: Any) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    noise = 1e-10 * np.abs(theirs).max()
    return np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, 1e-7, noise, True)
