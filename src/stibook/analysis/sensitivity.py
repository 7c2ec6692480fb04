"""How strongly a result responds to each parameter."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import pandas as pd

from stibook.models.base import Model

M = TypeVar("M", bound=Model)

_STEP = 1e-5  # relative; balances truncation against rounding for a second-order difference


def elasticities(
    model: M, quantity: Callable[[M], float], names: Sequence[str]
) -> "pd.Series[float]":
    """The percentage change in `quantity(model)` for each percent of change in a field.

    This is (p/U) ∂U/∂p, also called the normalised sensitivity index, by finite differences.

    Parameters
    ----------
    model
        The point at which to differentiate.
    quantity
        A function from a model to a number other than zero, such as `TwoSexSIRS.r0`.
    names
        The fields. One whose value is zero has elasticity zero.

    Returns
    -------
    Series
        Indexed by field.
    """
    if isinstance(names, str):
        raise ValueError(f"names = {names!r} is one string. Give a list: [{names!r}].")
    base = quantity(model)
    if base == 0 or not math.isfinite(base):
        raise ValueError(
            f"The quantity is {base:g}, so it has no relative change. "
            "Choose a point at which it is finite and not zero."
        )

    def elasticity(name: str) -> float:
        spec, value = model.spec(name), getattr(model, name)
        if not isinstance(value, int | float):
            raise ValueError(f"{name} is not one number, so it has no elasticity. Leave it out.")

        def ratio(steps: int) -> float:
            return quantity(model.replace(**{name: value * (1 + steps * _STEP)})) / base

        if not spec.admits(value * (1 + _STEP)):  # at an end of its range, look inwards only
            result = (3 - 4 * ratio(-1) + ratio(-2)) / (2 * _STEP)
        elif not spec.admits(value * (1 - _STEP)):
            result = (4 * ratio(1) - ratio(2) - 3) / (2 * _STEP)
        else:
            result = (ratio(1) - ratio(-1)) / (2 * _STEP)
        if not math.isfinite(result):
            raise ValueError(f"The quantity is not finite beside {name} = {value:g}. Move off it.")
        return result

    return pd.Series({name: elasticity(name) for name in names}, name="elasticity", dtype=float)
