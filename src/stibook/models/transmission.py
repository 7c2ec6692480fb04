"""Which fields are transmission, as the equations show it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from stibook.models import populations
from stibook.models.base import Array, Model
from stibook.models.compartmental import Compartmental

_RARE = 1e-9  # of the population, so that nothing saturates


def transmission_groups(model: Model, names: Iterable[str]) -> list[tuple[str, ...]]:
    """Those of some fields that are transmission, grouped by the states whose infection they drive.

    Such a field raises new infections while they are rare. It leaves the initial state alone, and
    in a flow model every flow that is not new. One that lowers them, as the use of condoms does,
    counts where no other field raises them.
    """
    start, infected = model.initial_state(), model.infected_states()
    shares = np.random.default_rng(0).uniform(0.1, 1, (len(start), 8))
    y = 0.99 * start[:, None] + 0.01 * start.mean() * shares

    def effects(values: dict[str, Any], rare: float = _RARE) -> tuple[Array, Array]:
        """The new infections, and all that transmission must leave alone."""
        y[infected] = rare * start.mean() * shares[infected]
        twin = type(model).model_construct(**vars(model) | values)
        rest = [twin.initial_state()]
        if isinstance(twin, Compartmental):
            others = [not flow.new for flow in twin.flows(*y)]
            rest.append(populations.rates(twin, y)[others].ravel())
        return twin.new_infections(y), np.concatenate(rest)

    # A field at 0 would hide any other that it multiplies.
    values = {x: getattr(model, x) or min(model.spec(x).high / 2, 0.01) for x in names}
    (new, rest), driven = effects(values), dict[str, Array]()
    total = new.sum(axis=0)  # an outside source may dwarf the part that is due to the infected
    noise = 1e-13 * total + 1e-6 * np.abs(total - effects(values, 0)[0].sum(axis=0))
    raised = np.zeros(len(new), bool)
    for sign in [1, -1]:
        for name, value in values.items():
            other, others = effects(values | {name: value - abs(value) / 2})
            rise, states = sign * (new - other).sum(axis=0), (new != other).any(axis=1)
            acts = (rise >= -noise).all() and (rise > noise).any() and not (raised & states).any()
            if acts and np.allclose(others, rest, rtol=1e-12, atol=0):
                driven[name] = states
        raised = np.any([raised, *driven.values()], axis=0)
    groups = (tuple(x for x in driven if (driven[x] == own).all()) for own in driven.values())
    return list(dict.fromkeys(groups))
