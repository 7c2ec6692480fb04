"""Derivatives of a model's equations, and the test that a state is at rest."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from stibook.models.base import Model

_Array = NDArray[Any]
_Function = Callable[[_Array], _Array]

MAX_DENSE_STATES = 6_000
_COLUMNS = 256  # differentiated at once, which saves memory
_REAL_STEPS = np.geomspace(1e-3, 1e-15, 8)  # relative to the largest state
_NUDGE = 1e-5  # a state this near to an equilibrium, relatively, is at rest


def jacobian(function: _Function, y: _Array) -> _Array:
    """Differentiate by a complex step, which subtracts nothing and so is exact to rounding."""
    if (n := len(y)) > MAX_DENSE_STATES:
        raise ValueError(
            f"The model has {n:,} states, and a dense Jacobian takes at most "
            f"{MAX_DENSE_STATES:,}. Use its own r0 and equilibria, or lower the largest degree."
        )
    step = 1e-30 * (np.abs(y).max() or 1.0)
    return np.hstack(
        [
            function(y[:, None] + 1j * step * _units(n, first)).imag / step
            for first in range(0, n, _COLUMNS)
        ]
    )


def is_analytic(model: "Model") -> bool:
    """Whether the model's own class vouches for the complex step. A subclass must say so again."""
    return vars(type(model)).get("_analytic", False)


def checked_jacobian(model: "Model", function: _Function, y: _Array) -> _Array:
    """`jacobian` of a function of the model, with real differences where the complex step errs.

    It errs wherever the equations drop an imaginary part, as `abs` does.
    """
    slopes = jacobian(function, y)
    if is_analytic(model):
        return slopes
    rounding = 1e-15 * (np.abs(slopes) @ np.abs(y) + np.abs(function(y[:, None])[:, 0]))
    steps = _REAL_STEPS * (np.abs(y).max() or 1.0)
    noise = 4 * rounding[:, None] / steps[:, None, None]
    for first in range(0, len(y), _COLUMNS):
        with np.errstate(all="ignore"):  # a step that leaves the domain settles nothing
            real = _differences(function, y, _units(len(y), first), steps)
            soaring = (real[1:] / real[:-1] > 1.5).all(axis=0) & (np.abs(real[0]) > noise[0])
            _mend(slopes[:, first : first + _COLUMNS], real, noise)
        for _, state in np.argwhere(soaring)[:1]:
            raise ValueError(
                f"The equations of {type(model).__name__} have no finite slope by state "
                f"{first + state} where it is {y[first + state]:g}. "
                "Write them without a root or a jump there."
            )
    return slopes


def restless_states(rhs: _Function, y: _Array) -> list[int]:
    """The states that change faster at `y` than any small error in `y` would explain."""
    size = np.abs(y)
    floor = 1e-10 * max(size.max(), 1)
    with np.errstate(all="ignore"):  # a rate that overflows is no evidence either way
        rates = rhs(y)
        speeds = np.abs(rates)
        restless = speeds > 0
        for relative, upwards in _nudges(len(y)):
            if not restless.any():
                return []
            restless &= speeds > np.abs(rhs(y + relative * size + floor * upwards) - rates)
    return np.flatnonzero(restless).tolist()


@lru_cache(maxsize=8)
def _nudges(n: int) -> list[tuple[_Array, _Array]]:
    rng = np.random.default_rng(0)
    return [(_NUDGE * rng.standard_normal(n), rng.random(n)) for _ in range(8)]


def _units(n: int, first: int) -> _Array:
    """Some columns of the identity matrix."""
    return np.eye(n, min(_COLUMNS, n - first), -first)


def _differences(function: _Function, y: _Array, units: _Array, steps: _Array) -> _Array:
    """Slopes along `units`, for each step. They look upwards, since a state of 0 cannot fall."""
    here = function(y[:, None] + 0 * units)  # in the same shape, so that it is rounded alike

    def rise(step: float) -> _Array:
        return function(y[:, None] + step * units) - here

    return np.array([(4 * rise(h) - rise(2 * h)) / (2 * h) for h in steps])


def _mend(slopes: _Array, real: _Array, noise: _Array) -> None:
    """Overwrite each of `slopes` that differs from a value on which two real steps agree."""
    doubts = (np.abs(np.diff(real, axis=0)) + noise[:-1]) / np.abs(real[:-1])
    doubts[np.isnan(doubts)] = np.inf
    doubt, best = doubts.min(axis=0), np.take_along_axis(real, doubts.argmin(axis=0)[None], 0)[0]
    wrong = (doubt < 1e-4) & (np.abs(slopes / best - 1) > 10 * doubt + 1e-6)
    flat = ~real.any(axis=0) & (np.abs(slopes) > 10 * noise[0])
    slopes[wrong], slopes[flat] = best[wrong], 0
