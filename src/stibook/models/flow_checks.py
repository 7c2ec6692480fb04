"""Plain messages for the mistakes that a list of flows can hold."""

import inspect
import warnings
from typing import TYPE_CHECKING
from weakref import WeakSet

import numpy as np

from stibook.models import markings, populations
from stibook.models.base import Array
from stibook.models.flow import Flow
from stibook.text import unknown

if TYPE_CHECKING:
    from stibook.models.compartmental import Compartmental

_RESERVED = {"time", "run", "branch", "event", "stable", "leading_eigenvalue", "incidence"}
_PLAIN = (
    "Use plain arithmetic and NumPy's exp, log and sqrt on the compartments, with no if, abs, min, "
    "max or math module."
)
_differentiable: WeakSet[type] = WeakSet()  # the classes that have passed that check


def check_compartments(kind: type["Compartmental"]) -> None:
    """Refuse names that could not be arguments, fields and columns."""
    names = kind.compartments
    if isinstance(names, str) or not all(isinstance(x, str) and x.isidentifier() for x in names):
        raise ValueError(
            f"{kind.__name__} has compartments = {names!r}. Give a tuple of names made of letters, "
            'digits and _, such as ("S", "I"), or ("I",) for one alone.'
        )
    lowered = [name.lower() for name in names]
    for name in names:
        if lowered.count(name.lower()) > 1 or name in _RESERVED:
            raise ValueError(
                f"The compartment {name!r} of {kind.__name__} has the name of another compartment "
                "or column, whatever its case. Rename it."
            )


def check_flows(model: "Compartmental") -> None:
    """Refuse flows that name no compartment, mark no infection, or could make a count negative."""
    _check_declarations(model)
    with np.errstate(all="ignore"):
        flows = model.flows(*model.initial_state())
    _check_arrows(model, flows)
    states = populations.typical_states(model, 12)
    if type(model) not in _differentiable:
        _check_slopes(model, flows, states)
        _differentiable.add(type(model))
    _check_signs(model, flows, states)
    markings.check_markings(model, flows)


def _check_declarations(model: "Compartmental") -> None:
    name = type(model).__name__
    for attribute, example in [("compartments", '("S", "I")'), ("infected", '("I",)')]:
        value = getattr(model, attribute, None)
        if not value or isinstance(value, str):
            raise ValueError(f"{name} needs a tuple of names, such as {attribute} = {example}.")
    for compartment in set(model.infected) - set(model.compartments):
        raise ValueError(f"In infected: {unknown('compartment', compartment, model.compartments)}")

    wanted, signature = list(model.compartments), inspect.signature(model.flows)
    given = [p for p in signature.parameters.values() if p.default is p.empty]
    misplaced = any(p.name in wanted and wanted.index(p.name) != n for n, p in enumerate(given))
    open_ended = any(p.kind is p.VAR_POSITIONAL for p in given)
    if misplaced or (len(given) != len(wanted) and not open_ended):
        raise ValueError(
            f"{name}.flows takes ({', '.join(signature.parameters)}), and is given the "
            f"compartments in their order. Write flows(self, {', '.join(wanted)})."
        )
    start = model.initial_state()
    if np.shape(start) != (len(wanted),) or not isinstance(start, np.ndarray) or (start < 0).any():
        raise ValueError(
            f"The initial_state of {name} is {start}. Return an array with a number from 0 up for "
            f"each of {', '.join(wanted)}."
        )


def _check_arrows(model: "Compartmental", flows: object) -> None:
    name = type(model).__name__
    if not isinstance(flows, list | tuple) or not all(isinstance(f, Flow) for f in flows):
        raise ValueError(
            f"{name}.flows returned {flows!r}. Return a list of Flow(source, target, rate)."
        )
    for flow in flows:
        for end in {flow.source, flow.target} - {None, *model.compartments}:
            raise ValueError(
                f"In the flow {flow}: {unknown('compartment', end, model.compartments)}"
            )
        if flow.source == flow.target:
            raise ValueError(f"The flow {flow} of {name} moves nobody. Change one of its ends.")
        is_incidence = flow.name == "incidence" and all(
            f.new == (f.name == flow.name) for f in flows
        )
        if flow.name in {*model.compartments, *_RESERVED} and not is_incidence:
            raise ValueError(
                f"The flow {flow} of {name} has the name of another column, {flow.name!r}. "
                "Rename it."
            )
        if np.ndim(flow.rate) or not np.isfinite(flow.rate):
            raise ValueError(
                f"The flow {flow} of {name} is {flow.rate} at time 0, and must be one finite "
                "number. If it divides by a total, start with somebody in it."
            )


def _check_slopes(model: "Compartmental", flows: list[Flow], states: Array) -> None:
    """Compare the complex step with a real difference, along a random direction."""
    name = type(model).__name__
    nudge = states * np.random.default_rng(1).uniform(0.1, 1, states.shape)
    try:
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            turned = populations.rates(model, states + 1e-30j * nudge)
    except (TypeError, ValueError, np.exceptions.ComplexWarning) as error:
        reason = str(error).split(". ")[0]
        raise ValueError(
            f"The flows of {name} cannot be differentiated ({reason}). {_PLAIN}"
        ) from None
    above, below = (populations.rates(model, states + h * nudge) for h in (1e-6, -1e-6))
    real = (above - below) / 2e-6
    wrong = np.abs(1e30 * turned.imag - real) > 1e-4 * (
        np.abs(real) + np.abs(above).max(axis=0) / 1e3
    )
    for flow in np.array(flows)[wrong.any(axis=1)]:
        raise ValueError(f"The flow {flow} of {name} cannot be differentiated. {_PLAIN}")


def _check_signs(model: "Compartmental", flows: list[Flow], states: Array) -> None:
    """Try each flow at typical states, and at those with one compartment emptied."""
    name, names = type(model).__name__, model.compartments
    emptied = states[:, None, :3] * (1 - np.eye(len(names)))[..., None]
    tried = np.hstack([model.initial_state()[:, None], states, emptied.reshape(len(names), -1)])
    check_not_negative(model, tried)
    rates = populations.rates(model, tried)
    noise = 1e-13 * np.nanmax(np.abs(np.where(np.isinf(rates), 0, rates)))
    for flow, rate in zip(flows, rates, strict=True):
        if flow.source:
            empty = tried[names.index(flow.source)] == 0
            for column in np.flatnonzero(empty & (rate > noise))[:1]:
                raise ValueError(
                    f"The flow {flow} of {name} drains an empty class: it is {rate[column]:.4g} "
                    f"at {_in_words(model, tried[:, column])}. A rate is people per unit time, so "
                    f"multiply a rate per head by {flow.source}."
                )


def check_not_negative(model: "Compartmental", y: Array) -> None:
    """Refuse a flow that is negative at a column of `y`, by more than a solver's error explains."""
    y = np.maximum(y, 0)
    rates = populations.rates(model, y)
    negative = rates < -1e-13 * np.abs(np.where(np.isfinite(rates), rates, 0)).max(axis=0)
    for nudge in 1e-6 * np.r_[np.eye(len(y)), -np.eye(len(y))] if negative.any() else []:
        negative &= populations.rates(model, y * (1 + nudge[:, None])) < 0
    for column, n in np.argwhere(negative.T)[:1]:
        raise ValueError(
            f"The flow {model.flows_at(y)[n]} of {type(model).__name__} can be negative: it is "
            f"{rates[n, column]:.4g} at {_in_words(model, y[:, column])}. Write a move the other "
            "way as a flow of its own, or narrow the range of a field."
        )


def _in_words(model: "Compartmental", y: Array) -> str:
    return ", ".join(f"{c} = {x:.4g}" for c, x in zip(model.compartments, y, strict=True))
