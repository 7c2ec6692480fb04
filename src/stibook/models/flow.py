"""A flow of people between compartments, and the sums that flows make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stibook.models.base import Array


@dataclass(slots=True)
class Flow:
    """People who move from one compartment to another.

    Attributes
    ----------
    source, target
        The compartments. None as the source is entry, and None as the target is exit.
    rate
        People per unit time, in all and not per head.
    new
        Whether these are new infections.
    name
        Makes the flow a column of `solve`. Flows of one name are summed.
    """

    source: str | None
    target: str | None
    rate: Any
    new: bool = False
    name: str | None = None

    def __str__(self) -> str:
        return f"{self.source or 'outside'} → {self.target or 'outside'}"


def net_change(flows: Iterable[Flow], compartments: Sequence[str]) -> list[Any]:
    """What enters each compartment, less what leaves it."""
    change: dict[str | None, Any] = dict.fromkeys(compartments, 0)
    for flow in flows:
        if flow.source:
            change[flow.source] = change[flow.source] - flow.rate
        if flow.target:
            change[flow.target] = change[flow.target] + flow.rate
    return list(change.values())


def new_cases(flows: Sequence[Flow], infected: Sequence[str]) -> list[Any]:
    """The new infections that enter each of the infected compartments."""
    return [sum(f.rate for f in flows if f.new and f.target == name) for name in infected]


def downstream(flows: Sequence[Flow], compartments: set[str]) -> set[str]:
    """Some compartments, with all to which their people can move."""
    more = compartments | {f.target for f in flows if f.target and f.source in compartments}
    return more if more == compartments else downstream(flows, more)


def stoichiometry(flows: Sequence[Flow], compartments: Sequence[str]) -> Array:
    """What one person's move does: a row for each compartment, and a column for each flow."""
    return np.array([[(f.target == c) - (f.source == c) for f in flows] for c in compartments])


def stacked(rows: Sequence[Any], y: Array) -> Array:
    """One array of `rows`, with the further axes of the state `y` even where a row is constant."""
    return np.array(rows if y.ndim == 1 else np.broadcast_arrays(*rows, y[0])[:-1])
