"""Integrate many small models as one system, with each held to the tolerance on its own."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np
from scipy.integrate import RK45, ode

from stibook.analysis import solving
from stibook.analysis.troughs import Troughs
from stibook.models.base import Array, Batch, Model
from stibook.models.derivatives import is_analytic

_EXPLICIT_STEPS = 600  # a batch that needs more is stiff or long, and an implicit method is quicker
_STIFF_EVALUATIONS = 20_000

_Slope = Callable[[Array], Array]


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
        troughs = Troughs(members[0].reservoirs(), 100 * atol, clear=1e3)
        try:
            with np.errstate(all="ignore"):  # the result is checked instead
                y = integrate(partial(_watched, batch, troughs, count()), y0, t, rtol, atol)
        except ValueError:  # `solve` will tell whether a member really reaches such a state
            return None
        if y is None or not ((y.min(axis=0) > -100 * atol).all() and np.isfinite(y.max())):
            continue
        analytic = is_analytic(members[0])
        if troughs.returned or (troughs.sank and troughs.would_grow(batch.rhs, y[-1], analytic)):
            continue
        y[y < atol] = 0
        return batch.outputs(y.transpose(1, 0, 2))
    return None


def from_many_starts(model: Model, starts: Array, t: Array, rtol: float, atol: float) -> Array:
    """One model with a `jacobian_band`, from each row of `starts`. The axes: run, state, time."""

    def rhs(y: Array) -> Array:
        return model.rhs(y.reshape(starts.shape).T).T.ravel()

    def band(y: Array) -> Array:
        return np.hstack([np.asarray(model.jacobian_band(x)) for x in y.reshape(starts.shape)])

    y = solving.integrate(rhs, starts.ravel(), t, np.full(starts.size, atol), band=band, rtol=rtol)
    return y.reshape(*starts.shape, len(t))


def _watched(batch: Batch, troughs: Troughs, calls: Iterator[int], y: Array) -> Array:
    troughs.note(y)
    if next(calls) % 6 == 0 and isinstance(batch, Model) and not is_analytic(batch):
        batch.check_states(y)  # at the end of each explicit step
    return batch.rhs(y)


def _explicit(slope: _Slope, y0: Array, t: Array, rtol: float, atol: Array) -> Array | None:
    """States with the axes (time, state, member), by Dormand and Prince's method.

    The coefficients are SciPy's, but the steps are ours. SciPy's bound the root mean square of
    the errors, in which one hard member could hide, and these bound the worst.
    """
    found, done = np.empty((len(t), y0.size)), 0
    y, floor, now, step = y0.ravel(), atol.ravel(), 0.0, t[-1] / 1000 or 1.0
    slopes = np.empty((7, y0.size))
    slopes[0] = slope(y0).ravel()
    weights = [row[:stage] for stage, row in enumerate([*RK45.A, RK45.B])]
    for _ in range(_EXPLICIT_STEPS):
        for stage in range(1, 7):  # the last stage stands at the end of the step
            end = (step * weights[stage]) @ slopes[:stage]
            end += y
            slopes[stage] = slope(end.reshape(y0.shape)).ravel()
        error = np.abs(((step * RK45.E) @ slopes) / (floor + rtol * np.abs(end))).max()
        if error <= 1:
            reached = int(t.searchsorted(now + step, side="right"))
            powers = ((t[done:reached, None] - now) / step) ** np.arange(1, 5)
            found[done:reached] = y + (step * powers @ RK45.P.T) @ slopes
            if reached == len(t):
                return found.reshape(len(t), *y0.shape)
            y, slopes[0], now, done = end, slopes[6], now + step, reached
        step *= np.clip(0.9 * error**-0.2, 0.2, 10) if np.isfinite(error) else 0.2
        step = min(step, (t[-1] - now) * (1 + 1e-9) or step)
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


def _stacked(members: Sequence[Model], y0: Array) -> Batch | None:
    """The members' `stack`, if it agrees with them at a state with every compartment occupied.

    It may not, since a model's arithmetic need not broadcast over its fields.
    """
    batch = type(members[0]).stack(members)
    if not isinstance(batch, Model):  # written for the purpose
        return batch
    y = y0 + np.abs(y0).mean(axis=0) * np.random.default_rng(0).uniform(0.1, 1, y0.shape)

    def everything(model: Batch, y: Array) -> Array:
        return np.array([*model.rhs(y), *model.outputs(y).values()], dtype=float)

    with np.errstate(all="ignore"):
        alone = np.transpose([everything(*pair) for pair in zip(members, y.T, strict=True)])
        try:
            agrees = np.allclose(everything(batch, y), alone, rtol=1e-11, atol=0)
            batch.outputs(y[:, None])
        except (ValueError, TypeError, IndexError, AttributeError):
            return None
    return batch if agrees else None
