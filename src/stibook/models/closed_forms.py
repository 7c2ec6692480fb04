"""Keep a subclass from inheriting a formula that its own equations have made false.

A closed form describes the equations of the class that wrote it, its owner. Called on a subclass,
it first compares the two sets of equations at a few states.
"""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

import numpy as np

from stibook.models.derivatives import restless_states
from stibook.models.next_generation import next_generation_r0

if TYPE_CHECKING:
    from stibook.models.base import Array, Model

_PROBES = 4
_checking = ContextVar("checking", default=True)


class OutdatedFormula(ValueError):
    """A closed form does not describe the subclass that inherits it."""


def guarded(owner: type["Model"], name: str, formula: Callable[..., Any]) -> Callable[..., Any]:
    """A method of `owner`, which is checked whenever a subclass inherits it."""

    @wraps(formula)
    def method(self: "Model", *args: Any, **options: Any) -> Any:
        if type(self) is owner:
            return formula(self, *args, **options)
        return _inherited(self, owner, name, partial(formula, self, *args, **options))

    return method


def keeps_equations(model: "Model", owner: type["Model"]) -> bool:
    """Whether a model has the equations of `owner`, at the values that its fields have."""
    if type(model) is owner or inspect.isabstract(owner):  # which has no equations of its own
        return True
    parent = _as_parent(model, owner)
    with _unchecked(), np.errstate(all="ignore"):
        try:
            if len(model.initial_state()) != len(parent.initial_state()):
                return False
            theirs = [parent.rhs(y) for y in _probes(model)]
        except (NotImplementedError, AttributeError):  # it leaves a part to its subclasses
            return True
        ours = [model.rhs(y) for y in _probes(model)]
        return np.allclose(ours, theirs, rtol=1e-10, atol=0, equal_nan=True)


def _inherited(model: "Model", owner: type["Model"], name: str, formula: Callable[[], Any]) -> Any:
    """The formula's answer if it still holds, or else one from the equations, or a refusal."""
    by_super = getattr(type(model), name) is not getattr(owner, name)  # the subclass adapts it
    if by_super or not _checking.get() or keeps_equations(model, owner):
        with _unchecked():
            return formula()
    if general := model._general_method(name):
        return general()
    if name == "r0" and _matrix_gives_r0(model, _as_parent(model, owner)):
        return next_generation_r0(model)
    if name == "disease_free_state":
        with _unchecked():
            state = formula()
        if _at_rest(model, state):
            return state
    if name == "rest_points":
        with suppress(ValueError):
            with _unchecked():
                states = formula()
            if all(_at_rest(model, y) for y in states) and _same_side_of_threshold(model):
                warnings.warn(
                    f"{_changes(model, owner)}. The equilibria that it inherits are still at "
                    "rest, but it may have others. Define rest_points to list them all.",
                    UserWarning,
                    stacklevel=3,
                )
                return states
    ways_out = {
        "r0": "Write transmission in new_infections, list every state that carries infection in "
        "infected_states, or define r0",
        "rest_points": "Follow it to its end with solve, or define rest_points",
    }
    raise OutdatedFormula(
        f"{_changes(model, owner)}, so the {name} that it inherits does not describe it. "
        f"{ways_out.get(name, f'Define {name}')} in {type(model).__name__}."
    )


def _changes(model: "Model", owner: type["Model"]) -> str:
    return f"{type(model).__name__} changes the equations of {owner.__name__}"


@contextmanager
def _unchecked() -> Iterator[None]:
    """Let a closed form call others as they stand. Its result is judged as a whole."""
    token = _checking.set(False)
    try:
        yield
    finally:
        _checking.reset(token)


def _as_parent(model: "Model", owner: type["Model"]) -> "Model":
    parent = owner.model_construct(**{name: getattr(model, name) for name in owner.model_fields})
    object.__setattr__(parent, "__pydantic_private__", model.__pydantic_private__)
    return parent


def _probes(model: "Model") -> "Array":
    """States in rows, with everything occupied: from near the start to far from it."""
    start = model.initial_state()
    sizes = np.geomspace(1e-9, 1, _PROBES)[:, None] * (np.abs(start).max() or 1.0)
    shares = np.random.default_rng(0).uniform(0.1, 0.5, (2, _PROBES, len(start)))
    return (1 - shares[0]) * start + shares[1] * sizes


def _at_rest(model: "Model", y: "Array") -> bool:
    return len(y) == len(model.initial_state()) and not restless_states(model.rhs, y)


def _same_side_of_threshold(model: "Model") -> bool:
    """Whether the inherited R0 and the true one agree that an infection can invade, or cannot."""
    try:
        with _unchecked():
            inherited = model.r0()
    except ValueError:  # there is no threshold
        return True
    return (inherited > 1) == (next_generation_r0(model) > 1)


def _matrix_gives_r0(model: "Model", parent: "Model") -> bool:
    """Whether the next-generation matrix gives what the parent means by R0, and fits the change."""
    same_meaning = np.isclose(parent.r0(), next_generation_r0(parent), rtol=1e-6)
    return bool(same_meaning) and not _hides_transmission(model, parent)


def _hides_transmission(model: "Model", parent: "Model") -> bool:
    """Whether the change to the infected, new infections apart, depends on the uninfected.

    A recovery or a treatment does not. A term that does is probably transmission, which the
    next-generation matrix would mistake for a change in how long a case lasts.
    """
    infected, y = model.infected_states(), _probes(model)[-1]
    if infected != parent.infected_states() or len(y) != len(parent.initial_state()):
        return False
    moved = y * np.random.default_rng(0).uniform(0.3, 0.9, len(y))
    moved[infected] = y[infected]

    def change(y: "Array") -> "Array":
        ours, theirs = (m.rhs(y)[infected] - m.new_infections(y) for m in (model, parent))
        return ours - theirs

    noise = 1e-10 * (np.abs(model.rhs(y)[infected]) + np.abs(model.new_infections(y))).max()
    return bool((np.abs(change(y) - change(moved)) > noise).any())
