"""Integrate a model through time."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint

from stibook.analysis.changes import Change, stages
from stibook.analysis.compiling import quick_rhs
from stibook.analysis.troughs import Troughs
from stibook.analysis.units import with_units
from stibook.models.base import Array, Model
from stibook.models.closed_forms import OutdatedFormula
from stibook.models.derivatives import is_analytic, jacobian

RTOL = 1e-10
MAX_EVALUATIONS = 500_000  # of the right-hand side, in one solve: this is why none can hang
MAX_WORK = 1_000_000_000  # evaluations times states, which is the tighter limit for a large model
MAX_VALUES = 50_000_000  # times by states, in one result: 400 MB
_CHECKED_TOGETHER = 256  # states


class SolverError(RuntimeError):
    """A numerical method failed or ran out of steps. No partial result is returned."""


def solve(
    model: Model, times: ArrayLike, *, by_degree: bool = False, changes: Iterable[Change] = ()
) -> pd.DataFrame:
    """The model's outputs at `times`, from its initial state at time 0.

    Parameters
    ----------
    model
        Any model.
    times
        Increasing times from 0 on, in the model's unit. They need not include 0.
    by_degree
        For a model with degree classes, give a row for each class, indexed by (time, k).
    changes
        Rates that change on the way. The solver starts afresh at each `Change`, and the row at
        its time has the new rates. Changes of one time act in the order given.

    Returns
    -------
    DataFrame
        Indexed by time. A state below the model's `resolution` is reported as 0.

    Raises
    ------
    SolverError
        If the integrator (LSODA) fails, or cannot finish in its budget of evaluations.
    """
    return solve_from(model, model.initial_state(), times, by_degree=by_degree, changes=changes)


def solve_from(
    model: Model,
    state: ArrayLike,
    times: ArrayLike,
    *,
    by_degree: bool = False,
    changes: Iterable[Change] = (),
) -> pd.DataFrame:
    """`solve`, from another state at time 0."""
    t = checked_times(times)
    model.check_solvable()
    y0, resolution = np.asarray(state, float), model.resolution()
    if y0.shape != resolution.shape or not (y0 >= 0).all():
        raise ValueError(
            f"The start {y0} is not a state of {type(model).__name__}. Give {resolution.size} "
            "numbers from 0 up, in the order of its initial_state."
        )
    if t.size * y0.size > MAX_VALUES:
        raise ValueError(
            f"{t.size:,} times of {y0.size:,} states are more than the {MAX_VALUES:,} values that "
            f"one solve can hold. Ask for at most {MAX_VALUES // y0.size:,} times."
        )
    in_force, watch = stages(model, changes), Watch(model)
    models, parts = list(in_force.values()), []

    def leg(n: int, y: Array, ends: Array, start: float) -> Array:
        now = models[n]
        return watch.integrate(now, quick_rhs(now), y, ends, resolution, start=start)

    for now, (rows, y) in zip(models, through_changes(leg, list(in_force), y0, t), strict=False):
        if rows.size:
            index = pd.Index(t[rows], name="time")
            parts.append(
                now.by_degree(y, index) if by_degree else pd.DataFrame(now.outputs(y), index)
            )
    return with_units(pd.concat(parts) if len(parts) > 1 else parts[0], model)


def through_changes(
    leg: Callable[[int, Array, Array, float], Array], starts: Sequence[float], y: Array, t: Array
) -> Iterator[tuple[Array, Array]]:
    """A run through the times `t`, begun afresh at each of `starts`, of which the first is 0.

    `leg(n, y, ends, start)` solves from the nth start to some times. Yields the positions in `t`
    that belong to each leg, and the states there in columns.
    """
    reached = [start for start in starts if start <= t[-1]]
    cuts = [*np.searchsorted(t, reached), len(t)]
    for n, start in enumerate(reached):
        rows = np.arange(cuts[n], cuts[n + 1])
        states = leg(n, y, np.concatenate([t[rows], reached[n + 1 : n + 2]]), start)
        y = states[:, -1]
        yield rows, states[:, : rows.size]


def time_to_settle(model: Model) -> float:
    """A time by which a run has made all but a hundredth of its moves, or a few cycles of them."""
    y = model.initial_state()
    with np.errstate(all="ignore"):
        speed = np.abs(jacobian(model.rhs, y.astype(float))).max()
    end = 10 / speed if 0 < speed < np.inf else 1.0
    for attempt in range(6):
        t = np.linspace(0, end, 400)
        try:
            run = solve(model, t).to_numpy()
        except SolverError:  # as in a trough too deep to follow
            if not attempt:
                raise
            return float(f"{end / 5:.2g}")
        moves = np.abs(run - run[-1]) / (np.ptp(run, axis=0) + 1e-9 * run.max(axis=0) + 1e-300)
        last_move = t[moves.max(axis=1) > 0.01].max(initial=0)
        moving = run[:, moves.max(axis=0) > 0.01]  # rounding makes a constant column turn often
        turns = (np.diff(np.sign(moving - moving.mean(axis=0)), axis=0) != 0).sum(axis=0)
        if last_move < end / 2:
            return float(f"{1.3 * last_move or end:.2g}")
        if turns.max() > 12 or run.max() > 1e12 * np.abs(y).max():  # it circles, or only grows
            break
        end *= 5
    return float(f"{t[-1]:.2g}")


def checked_times(times: ArrayLike) -> Array:
    """`times` as an array, or a `ValueError` that names the first bad one."""
    t = np.asarray(times, dtype=float)
    if t.ndim != 1 or t.size == 0:
        raise ValueError(
            f"times has shape {t.shape}. Give a list of times, such as np.linspace(0, 50, 201)."
        )
    bad = t[~np.isfinite(t) | (t < 0)]
    if bad.size:
        raise ValueError(f"times holds {bad[0]}. Give finite times from 0, the initial state, on.")
    backward = np.flatnonzero(np.diff(t) <= 0)
    if backward.size:
        earlier, later = t[backward[0] : backward[0] + 2]
        raise ValueError(f"times has {later:g} after {earlier:g}. Sort them and drop repeats.")
    return t


class Watch:
    """Refuses a run that loses its infection in a trough, or that fails `check_states`.

    A state may go on past the model's own, with running totals.
    """

    def __init__(self, model: Model) -> None:
        self.model, self._size = model, len(floor := model.resolution())
        self._troughs = Troughs(model.reservoirs(), floor, clear=1e10)

    def integrate(
        self, model: Model, rhs: Callable[[Array], Array], *args: Any, **options: Any
    ) -> Array:
        """As the function `integrate`, while `model` is in force."""
        self.model, tried = model, list[Array]()
        unproven = not is_analytic(model)  # tests check our own

        def band(y: Array) -> Array | None:
            own = model.jacobian_band(y[: self._size])
            return None if own is None else np.pad(own, [(0, 0), (0, len(y) - self._size)])

        def check_tried() -> None:
            if tried:
                states = np.array(tried).T
                tried.clear()
                self.model.check_states(states)

        def watched(y: Array) -> Array:
            self._troughs.note(y)
            if self._troughs.returned:
                raise self._lost()
            if unproven:
                tried.append(y[: self._size].copy())
            if len(tried) == _CHECKED_TOGETHER:
                check_tried()
            return rhs(y)

        try:
            states = integrate(watched, *args, band=band, **options)
        finally:  # a negative flow says more than the failure that it causes
            check_tried()
        if self._troughs.sank and self._would_grow(states[: self._size, -1]):
            raise self._lost()
        return states

    def _lost(self) -> SolverError:
        floor = self.model.resolution()[self.model.infected_states()].max()
        return SolverError(
            f"The infection falls below {floor:.0e}, where the solver loses track of "
            "it, and could then return. Ask for a shorter time span, or check the rates."
        )

    def _would_grow(self, y: Array) -> bool:
        try:
            if self.model.r0() <= 1:
                return False
        except OutdatedFormula:  # the slopes must decide
            pass
        except ValueError:  # a source keeps it going, however deep it sank
            return False
        return self._troughs.would_grow(self.model.rhs, y, is_analytic(self.model))


class _Budget:
    """Counts a solve's evaluations, and foresees that they will run out.

    The pace is taken each time that the count doubles. It may yet quicken, when a transient
    ends, so it is trusted only at rest, or when it is steady and hopelessly slow.
    """

    def __init__(self, states: int, end: float, atol: Array) -> None:
        self._limit, self._end, self._atol = min(MAX_EVALUATIONS, MAX_WORK // states), end, atol
        self._spent, self._next_look = 0, 4096
        self._last: tuple[float, Array] | None = None

    def runs_out(self, y: Array, time: float) -> str | None:
        """Count one evaluation. If the solve should stop, say why."""
        self._spent += 1
        if self._spent > self._limit + 1:
            return f"after {self._limit:,} evaluations"
        if self._spent < self._next_look:
            return None
        last, self._last, self._next_look = self._last, (time, y.copy()), 2 * self._spent
        if last is None or not last[0] < time < 4 * last[0]:
            return None
        needed = self._spent * (1 + (self._end - time) / (time - last[0]) / 2)
        resting = np.allclose(y, last[1], rtol=1e-6, atol=self._atol)
        hopeless = needed > 1000 * self._limit and 16 * self._spent > self._limit
        if hopeless or (resting and needed > self._limit):
            return (
                f"after {self._spent:,} evaluations{', at rest' * resting}, and at that pace "
                f"would need {needed:.2g} of the {self._limit:,} allowed"
            )
        return None


def integrate(
    rhs: Callable[[Array], Array],
    y0: Array,
    t: Array,
    atol: Array,
    *,
    band: Callable[[Array], Array | None] = lambda y: None,
    start: float = 0.0,
    rtol: float | None = None,
    block: int | None = None,
) -> Array:
    """From `y0` at the time `start`: states in rows, and times in columns.

    `band` is a model's `jacobian_band`. Or the state is that of many separate systems, one after
    another, and `block` is the size of each.
    """
    budget = _Budget(y0.size, t[-1] - start, atol)

    def failure(reason: str) -> SolverError:
        return SolverError(
            f"The solver could not reach time {t[-1]:g}: {reason}. "
            "Check for an extreme rate, or ask for a shorter time span. For the far future, "
            "use equilibria."
        )

    def budgeted(y: Array, time: float) -> Array:
        if reason := budget.runs_out(y, time):
            raise failure(f"it was at {start + time:g} {reason}")
        return rhs(y)

    with warnings.catch_warnings(), np.errstate(all="ignore"):  # the result is checked instead
        warnings.simplefilter("error", ODEintWarning)
        options: dict[str, Any] = {"rtol": rtol or RTOL, "atol": atol, "mxstep": MAX_EVALUATIONS}
        diagonals = band(y0)
        if diagonals is not None and len(diagonals) <= y0.size:  # a wider band saves nothing
            width = len(diagonals) // 2
            options |= {"Dfun": lambda y, _: band(y), "ml": width, "mu": width}
        elif block:
            options |= {"ml": block - 1, "mu": block - 1}
        try:
            y = odeint(budgeted, y0, np.concatenate([[0], t - start]), **options)[1:]
        except ODEintWarning:
            raise failure("no step size met its tolerance") from None
        except ZeroDivisionError:
            raise failure("the equations divided by zero") from None
    if not np.isfinite(y).all():
        raise failure("the state overflowed")
    noise = 1e4 * atol  # errors of the size of atol add up over the steps
    if (y < -noise).any():
        raise failure("a compartment turned negative")
    return np.where(y < atol, 0.0, y).T
