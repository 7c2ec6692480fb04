"""A model's rates with running totals, as they are or compiled for the many solves of a fit."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from stibook.export.python import to_python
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
            quick = to_python(model, columns)
            if np.allclose(quick(model)(y), counting_rates(model, columns)(y), rtol=1e-12, atol=0):
                return quick
        except Exception:  # whatever a user's equations make of a symbol, they work without one
            pass
    return lambda model: counting_rates(model, columns)
