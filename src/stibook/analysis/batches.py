"""Integrate many small models as one system, with each held to the tolerance on its own."""

import math
import warnings
from collections.abc import Callable, Sequence
from itertools import count
from typing import Protocol

import numpy as np
from scipy.integrate import RK45, ode

from stibook.analysis import solving
from stibook.models.base import Array, Model
from stibook.models.derivatives import is_analytic

_EXPLICIT_STEPS = 600  # a batch that needs more is stiff or long, and an implicit method is quicker
_STIFF_EVALUATIONS = 20_000

_Slope = Callable[[Array], Array]


class _Batch(Protocol):
    """The equations of many models, for states whose last axis runs over the models."""

    def rhs(self, y: Array) -> Array: ...
    def outputs(self, y: Array) -> dict[str, Array]: ...


def solve_together(members: Sequence[Model], t: Array) -> dict[str, Array] | None:
    """The outputs with the axes (time, member), or None if the members must go one by one."""
    starts = [member.initial_state() for member in members]
    if len({(type(member), y.shape) for member, y in zip(members, starts, strict=True)}) > 1:
        return None
    y0 = np.array(starts, dtype=float).T
    resolution = np.array([member.resolution() for member in members]).T
    batch = _stacked(members, y0)
    if batch is None:
        return None
    # Dormand and Prince's method keeps a solution one order better than the error that it
    # bounds, so it reaches 1e-7 with looser tolerances than VODE does.
    methods = [
        (_explicit, 200 * solving.RTOL, 1e4 * resolution),
        (_stiff, 10 * solving.RTOL, 100 * resolution),
    ]
    for integrate, rtol, atol in methods:
        watch = _Troughs(batch, members[0].reservoirs(), atol)
        with np.errstate(all="ignore"):  # the result is checked instead
            y = integrate(watch.rhs, y0, t, rtol, atol)
        if y is not None and (y.min(axis=0) > -100 * atol).all() and np.isfinite(y.max()):
            if watch.could_return(y[-1], is_analytic(members[0])):
                continue
            y[y < atol] = 0
            return batch.outputs(y.transpose(1, 0, 2))
    return None


class _Troughs:
    """Notices members whose infection sinks below the tolerance, where its depth is lost."""

    def __init__(self, batch: _Batch, reservoirs: list[list[int]], atol: Array) -> None:
        self._batch, self._reservoirs = batch, np.array(reservoirs)
        self._floor, self._calls = atol[self._reservoirs], count()
        flags = np.zeros((3, len(reservoirs), atol.shape[1]), bool)
        self._present, self._sank, self._returned = flags

    def rhs(self, y: Array) -> Array:
        if next(self._calls) % 16 == 0:  # a trough lasts for many calls
            height = np.abs(y[self._reservoirs] / self._floor).max(axis=1)
            self._returned |= self._sank & (height > 1e5)
            self._sank |= self._present & (height < 100)
            self._present |= height > 1e5
        return self._batch.rhs(y)

    def could_return(self, end: Array, analytic: bool) -> bool:
        """Whether any such infection has come back, or would grow from the state at the end."""
        if self._returned.any() or not self._sank.any():
            return bool(self._returned.any())
        infected = self._reservoirs.ravel()
        sunk = self._sank.repeat(self._reservoirs.shape[1], axis=0)
        steps = np.abs(end).max(axis=0) * np.eye(len(end))[infected, :, None]
        if analytic:
            slopes = np.array([self._batch.rhs(end + 1e-30j * step).imag for step in steps])
        else:
            rates = self._batch.rhs(end)
            slopes = np.array([self._batch.rhs(end + 1e-12 * step) - rates for step in steps])
        blocks = (slopes[:, infected] * sunk * sunk[:, None]).T  # to a positive factor
        return bool(np.linalg.eigvals(blocks[sunk.any(axis=0)]).real.max() > 0)


class _WorstErrorRK45(RK45):  # type: ignore[misc]
    """SciPy bounds the root mean square of the errors, in which one hard member could hide."""

    def _estimate_error_norm(self, K: Array, h: float, scale: Array) -> float:
        return float(np.abs(self._estimate_error(K, h) / scale).max())


def _explicit(slope: _Slope, y0: Array, t: Array, rtol: float, atol: Array) -> Array | None:
    """States with the axes (time, state, member), by Dormand and Prince's method."""

    def rhs(_: float, y: Array) -> Array:
        return slope(y.reshape(y0.shape)).ravel()

    solver = _WorstErrorRK45(rhs, 0, y0.ravel(), t[-1], rtol=rtol, atol=atol.ravel())
    y, done = np.empty((len(t), y0.size)), 0
    for _ in range(_EXPLICIT_STEPS):
        if not np.isfinite(solver.h_abs) or solver.step() is not None:
            break
        reached = int(t.searchsorted(solver.t, side="right"))
        if reached > done:
            y[done:reached], done = solver.dense_output()(t[done:reached]).T, reached
        if done == len(t):
            return y.reshape(len(t), *y0.shape)
    return None


def _stiff(slope: _Slope, y0: Array, t: Array, rtol: float, atol: Array) -> Array | None:
    """The same by VODE's backward differences. Member by member, the Jacobian is banded."""
    evaluations, shape, band = 0, y0.T.shape, len(y0) - 1

    def rhs(_: float, y: Array) -> Array:
        nonlocal evaluations
        evaluations += 1
        return slope(y.reshape(shape).T).T.ravel()

    # VODE bounds the root mean square of the errors, and the worst is at most √size times that.
    rules = {"rtol": rtol / math.sqrt(y0.size), "atol": atol.T.ravel() / math.sqrt(y0.size)}
    solver = ode(rhs).set_initial_value(y0.T.ravel())
    solver.set_integrator("vode", method="bdf", lband=band, uband=band, nsteps=5000, **rules)
    y = np.empty((len(t), y0.size))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # it also sets a flag
        for row, time in zip(y, t, strict=True):
            row[:] = solver.integrate(time) if time else solver.y
            if not solver.successful() or evaluations > _STIFF_EVALUATIONS:
                return None
    return y.reshape(len(t), *shape).transpose(0, 2, 1)


def _stacked(members: Sequence[Model], y0: Array) -> _Batch | None:
    """The class's own `stack(members)`, or else one model whose differing fields are arrays.

    Not every model's arithmetic broadcasts over its fields, so the second kind is used only if it
    agrees with every member at a state in which all compartments are occupied.
    """
    kind = type(members[0])
    if hasattr(kind, "stack") and _stack_is_current(kind):
        return kind.stack(members)
    fields = dict(members[0])
    for name in kind.model_fields:
        values = [getattr(member, name) for member in members]
        if any(value != values[0] for value in values):
            fields[name] = np.array(values, dtype=None if isinstance(values[0], float) else object)
    batch = kind.model_construct(**fields)
    y = y0 + np.abs(y0).mean(axis=0) * np.random.default_rng(0).uniform(0.1, 1, y0.shape)

    def everything(model: Model, y: Array) -> Array:
        return np.array([*model.rhs(y), *model.outputs(y).values()], dtype=float)

    with np.errstate(all="ignore"):
        alone = np.transpose([everything(*pair) for pair in zip(members, y.T, strict=True)])
        try:
            agrees = np.allclose(everything(batch, y), alone, rtol=1e-11, atol=0)
            batch.outputs(y[:, None])
        except (ValueError, TypeError, IndexError, AttributeError):
            return None
    return batch if agrees else None


def _stack_is_current(kind: type[Model]) -> bool:
    """Whether no subclass has rewritten the equations or outputs that `stack` stands for."""
    owner = next(parent for parent in kind.__mro__ if "stack" in vars(parent))
    return all(getattr(kind, name) is getattr(owner, name) for name in ["rhs", "outputs"])
