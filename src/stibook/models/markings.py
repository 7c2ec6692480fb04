"""Which flows are new infections: whether they are marked rightly, and whose they are."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from stibook.models import populations
from stibook.models.flow import Flow, downstream

if TYPE_CHECKING:
    from stibook.models.compartmental import Compartmental

BY_SEX = ("incidence_f", "incidence_m")


def check_markings(model: "Compartmental", flows: Sequence[Flow]) -> None:
    """Refuse flows that would count an infection twice, or not at all."""
    name, infected = type(model).__name__, model.infected
    if not any(flow.new for flow in flows):
        raise ValueError(
            f"No flow of {name} is marked new, and R0 needs to know which are infections. "
            "Add new=True to each flow of newly infected people."
        )
    for flow in flows:
        if flow.new and flow.target not in infected:
            raise ValueError(
                f"The flow {flow} of {name} is marked new, but does not end among the infected "
                f"({', '.join(infected)}). Add its target to infected, or drop new=True."
            )
        if not flow.new and flow.target in infected and flow.source not in {None, *infected}:
            raise ValueError(
                f"The flow {flow} of {name} infects people, but is not marked new. Add new=True, "
                f"or if {flow.source} carries the infection already, add it to infected."
            )
    if populations.holds_pairs(model):  # the checks below are for compartments of single people
        return
    for flow in populations.unmarked_births(model):
        raise ValueError(
            f"The flow {flow} of {name} adds infected people only while others are infected, as "
            "infected births do, but is not marked new. Add new=True. If it moves people who "
            "were infected already, give it their compartment as its source."
        )
    for flow in _progressions(model, flows):
        raise ValueError(
            f"The flow {flow} of {name} is marked new, but its people are infected already, and "
            "move without meeting another case. So it would count them twice. Drop new=True."
        )


def _progressions(model: "Compartmental", flows: Sequence[Flow]) -> list[Flow]:
    """The new flows out of an infected class that cannot be a second infection.

    A second infection comes from outside, or else from another case.
    """
    within = np.array([flow.new and flow.source in model.infected for flow in flows])
    if within.any():
        within &= populations.cases_needed(model) == 1
    return [
        flow
        for flow in compress(flows, within)
        if {x.target for x in populations.sources(model) if x.new} <= {flow.source, flow.target}
    ]


def check_sexes(model: "Compartmental") -> None:
    """Refuse to count infections by sex if some belong to neither, or could to both."""
    flows = model.flows_at(model.initial_state())
    if {flow.name for flow in flows if flow.new} >= set(BY_SEX):
        for flow, column in zip(flows, incidence_columns(flows), strict=True):
            if flow.new and not (column or flow.name or "").startswith("incidence"):
                raise ValueError(
                    f"The flows of {type(model).__name__} do not show whether {flow} infects women "
                    'or men. Give it name="incidence_f" or "incidence_m", or for a group of its '
                    'own a name such as "incidence_infants".'
                )


def incidence_columns(flows: Sequence[Flow]) -> tuple[str | None, ...]:
    """For each flow, the one of `BY_SEX` that counts it, if any does.

    A model has these columns if new flows bear both names. Any other new flow joins the one whose
    people it infects, so that a subclass need not name the routes that it adds.
    """
    return _columns(tuple((f.source, f.target, f.new, f.name) for f in flows))


@lru_cache(maxsize=64)
def _columns(
    arrows: tuple[tuple[str | None, str | None, bool, str | None], ...],
) -> tuple[str | None, ...]:
    flows = [Flow(source, target, np.nan, new, name) for source, target, new, name in arrows]
    named = {
        column: {
            end for f in flows if f.new and f.name == column for end in (f.source, f.target) if end
        }
        for column in BY_SEX
    }
    reached = {column: downstream(flows, ends) for column, ends in named.items()}

    def column_of(flow: Flow) -> str | None:
        if flow.name in BY_SEX:
            return flow.name
        for people in [named, reached] if flow.new and all(named.values()) else []:
            for end in [flow.source, flow.target]:
                if len(found := [column for column in BY_SEX if end in people[column]]) == 1:
                    return found[0]
        return None

    return tuple(map(column_of, flows))
