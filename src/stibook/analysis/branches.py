"""Follow a model's equilibria along one parameter: the numbers behind a bifurcation diagram."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, linear_sum_assignment
from scipy.spatial.distance import cdist

from stibook.analysis.sweeping import built_at, grid
from stibook.analysis.units import with_units
from stibook.models.base import Array, Continuum, Model
from stibook.text import whole

_PRECISION = 1e-10  # to which an event is located, relative to the parameter
_BLUR = 1e-7  # nearer than this to an event, rounding can decide how many equilibria are found
_TOUCHING = 1e-3  # the largest gap, relative to nearby states, between two that meet at an event
_CROWDED = (np.arange(1, 10) / 10) ** 3  # fractions of a step: a branch bends fastest at its event

_States = Callable[[float], list[Array]]
_Kinds = Callable[[float], list[bytes]]
_Size = Callable[[float], float]


@dataclass(frozen=True, eq=False)
class _Point:
    value: float
    state: Array
    event: str = ""


def branches(
    model: Model | Callable[..., Model], /, *, probes: int | None = None, **axis: ArrayLike
) -> pd.DataFrame:
    """Every equilibrium along one parameter, joined into branches.

    Where two neighbouring values differ in their number of equilibria, or in the infections that
    those hold, bisection finds the events between them. A branch that comes and goes within one
    step is missed if it changes the stability of no other: use a finer axis.

    Parameters
    ----------
    model
        A model whose field the axis names, or a function that builds a model from it.
    probes
        How many points of each branch have their eigenvalues computed: by default all, or 7 if
        the model has over 50 states. A change of stability between two of them is located; two
        changes between the same two are missed.
    **axis
        One parameter and its values, such as `beta1=np.linspace(0, 2000, 41)`.

    Returns
    -------
    DataFrame
        Indexed by branch and parameter, with the model's columns, `stable` and `event`. A branch
        has one stability throughout, and branches that meet share their last or first point.
        There `event` is "fold" (two equilibria merge and vanish), "threshold" (one grows out
        of another) or "stability change"; elsewhere it is empty.
    """
    name, values = _checked(axis)
    probes = None if probes is None else whole("probes", probes, 2)

    @cache
    def model_at(value: float) -> Model:
        return built_at(model, {name: value})

    @cache
    def states_at(value: float) -> list[Array]:
        try:
            states = model_at(value).rest_points()
        except Continuum as continuum:  # as at the one value where two strains are equal
            if not (states := continuum.isolated):
                raise
        for state in states:
            model_at(value).check_at_rest(state)
        return states

    @cache
    def kinds_at(value: float) -> list[bytes]:
        """For each state, which outputs are 0. That changes only at an event."""
        outputs = map(model_at(value).outputs, states_at(value))
        return [np.equal(list(columns.values()), 0).tobytes() for columns in outputs]

    def size_near(value: float) -> float:
        """The largest state at the nearby values of the axis. At an event all may be near 0."""
        place = int(np.searchsorted(values, value))
        nearby = [value, *values[max(place - 2, 0) : place + 2]]
        return max(np.abs(state).max() for x in nearby for state in states_at(x)) or 1.0

    def growth(point: _Point) -> float:
        return model_at(point.value).leading_eigenvalue(point.state)

    def traced(hints: list[float]) -> list[tuple[list[_Point], bool]]:
        curves = _curves(_refined(values, hints, kinds_at), states_at, kinds_at, size_near)
        arcs = [arc for curve in curves for arc in _cut(curve)]
        return [piece for arc in arcs for piece in _by_stability(arc, states_at, growth, probes)]

    # A change of stability may be a threshold whose branch lies wholly within one step.
    pieces = traced([])
    turns = {p.value for points, _ in pieces for p in points if p.event == "stability change"}
    sides = [(x * (1 - 10 * _BLUR), x * (1 + 10 * _BLUR)) for x in turns]
    if hints := [x for pair in sides if _differ(*pair, kinds_at) for x in pair]:
        pieces = traced(hints)
    rows = [
        {"branch": n, name: p.value}
        | {column: float(x) for column, x in model_at(p.value).outputs(p.state).items()}
        | {"stable": stable, "event": p.event}
        for n, (points, stable) in enumerate(pieces)
        for p in points
    ]
    if not rows:
        raise ValueError(f"There is no equilibrium at any {name} given. Try another range.")
    table = with_units(pd.DataFrame(rows).set_index(["branch", name]), model_at(values[0]))
    table.attrs["infected"] = _infected_columns(model_at(values[0]), table)
    return table


def _infected_columns(model: Model, table: pd.DataFrame) -> list[str]:
    """The columns that a diagram adds up by default."""
    if "prevalence" in table:
        return ["prevalence"]
    return list(getattr(model, "infected", [x for x in table if str(x).startswith("I")]))


def _checked(axis: dict[str, ArrayLike]) -> tuple[str, list[float]]:
    if len(axis) != 1:
        raise ValueError(
            f"branches got {len(axis)} parameters to vary. "
            "Name one and its values: beta1=np.linspace(0, 2, 41)."
        )
    (name,) = axis
    values = np.unique(grid(axis).get_level_values(0).to_numpy(dtype=float))
    if len(values) < 2 or not np.isfinite(values).all():
        raise ValueError(
            f"{name} runs from {values[0]:g} to {values[-1]:g}. "
            "Give two or more different, finite values."
        )
    return name, values.tolist()


def _differ(a: float, b: float, kinds_at: _Kinds) -> bool:
    return sorted(kinds_at(a)) != sorted(kinds_at(b))


def _refined(axis: list[float], hints: list[float], kinds_at: _Kinds) -> list[float]:
    """The axis with a tight bracket around each event, and more values on its richer side."""
    extra: list[float] = []
    for low, high in _events(sorted({*axis, *hints}), kinds_at):
        step = np.diff(axis)[np.searchsorted(axis[1:-1], low)]
        gains = len(kinds_at(high)) > len(kinds_at(low))
        near = high + step * _CROWDED if gains else low - step * _CROWDED
        extra += [low, high, *(x for x in near.tolist() if axis[0] < x < axis[-1])]
    values = sorted({*axis, *extra})
    for low, high in _events(values, kinds_at):  # the new values may reveal more of them
        values = sorted({low, high, *(x for x in values if not low < x < high)})
    return values


def _events(values: list[float], kinds_at: _Kinds) -> list[tuple[float, float]]:
    """A bracket around each change in the number or the kinds of the equilibria."""

    def bisect(low: float, high: float, width: float) -> Iterator[tuple[float, float]]:
        if not _differ(low, high, kinds_at):
            return
        middle = (low + high) / 2
        if high - low <= width or not low < middle < high:
            yield low, high
        else:
            yield from bisect(low, middle, width)
            yield from bisect(middle, high, width)

    found: list[tuple[float, float]] = []
    for a, b in pairwise(values):
        size = max(abs(a), abs(b))
        for low, high in bisect(a, b, _PRECISION * size):
            if found and low - found[-1][1] <= _BLUR * size:  # one event, seen twice
                low = found.pop()[0]
            found.append((low, high))
    return found


def _curves(
    values: list[float], states_at: _States, kinds_at: _Kinds, size_near: _Size
) -> list[list[_Point]]:
    """Join each state to the nearest successor of its kind, and move those at an event onto it."""
    curves = [[(values[0], i)] for i in range(len(states_at(values[0])))]
    running = dict(enumerate(curves))
    meetings: dict[tuple[float, int], _Point] = {}
    for a, b in pairwise(values):
        costs = _gaps(states_at(a), states_at(b)) ** 2
        unlike = np.reshape([x != y for x in kinds_at(a) for y in kinds_at(b)], costs.shape)
        before, after = linear_sum_assignment(costs + unlike * (1 + costs.sum()))
        running = {j: running[i] for i, j in zip(before, after, strict=True)}
        for j in range(len(states_at(b))):
            if j not in running:
                curves.append(running.setdefault(j, []))
            running[j].append((b, j))
        meetings |= _meetings(a, b, dict(zip(before, after, strict=True)), states_at, size_near)
        meetings |= _meetings(b, a, dict(zip(after, before, strict=True)), states_at, size_near)
    return [
        [meetings.get((x, i)) or _Point(x, states_at(x)[i]) for x, i in curve] for curve in curves
    ]


def _meetings(
    here: float, there: float, partner: dict[int, int], states_at: _States, size_near: _Size
) -> dict[tuple[float, int], _Point]:
    """What each state without a `partner` at the value `there` runs into, if anything."""
    states = states_at(here)
    met: dict[tuple[float, int], _Point] = {}
    for i in set(range(len(states))) - set(partner):
        gaps = np.linalg.norm((np.array(states) - states[i]) / size_near(here), axis=1)
        gaps[i] = np.inf
        j = int(gaps.argmin())
        if gaps[j] > _TOUCHING:
            continue
        if j in partner:
            point = _Point(there, states_at(there)[partner[j]], "threshold")
            point = met.setdefault((there, partner[j]), point)
        else:
            point = _Point(here, (states[i] + states[j]) / 2, "fold")
        met[here, i] = met[here, j] = point
    return met


def _gaps(these: list[Array], those: list[Array]) -> Array:
    """The distance between each pair of states, relative to the largest state."""
    if not these or not those:
        return np.empty((len(these), len(those)))
    size = np.abs([*these, *those]).max() or 1.0
    return cdist(np.array(these) / size, np.array(those) / size)


def _cut(curve: list[_Point]) -> Iterator[list[_Point]]:
    """The arcs of a curve between its events."""
    points = list(dict.fromkeys(curve))  # both sides of a threshold were moved onto one point
    ends = [0, *(i for i, p in enumerate(points[1:-1], start=1) if p.event), len(points) - 1]
    for first, last in pairwise(ends):
        if first < last or not points[first].event:
            yield points[first : last + 1]


def _by_stability(
    arc: list[_Point], states_at: _States, growth: Callable[[_Point], float], probes: int | None
) -> Iterator[tuple[list[_Point], bool]]:
    """The parts of an arc that are stable or unstable throughout, and which of the two."""

    def point_at(value: float) -> _Point:
        coordinates = np.column_stack([p.state for p in arc])
        guess = np.array([np.interp(value, [p.value for p in arc], row) for row in coordinates])
        states = states_at(value)
        return _Point(value, states[_gaps([guess], states).argmin()], "stability change")

    events = [p.value for p in arc if p.event]
    clear = [p for p in arc if all(abs(p.value - x) > _BLUR * abs(x) for x in events)]
    inner = clear or [point_at((arc[0].value + arc[-1].value) / 2)]
    probes = probes or (len(inner) if len(arc[0].state) <= 50 else 7)
    places = np.unique(np.linspace(0, len(inner) - 1, min(probes, len(inner))).round())
    tried = [(inner[int(i)].value, growth(inner[int(i)]) < 0) for i in places]
    rest = arc
    for (a, stable), (b, stays) in pairwise(tried):
        if stable != stays:
            width = _PRECISION * max(abs(a), abs(b))
            turn = point_at(brentq(lambda x: growth(point_at(x)), a, b, xtol=width))
            if earlier := [p for p in rest if p.value < turn.value]:
                yield [*earlier, turn], stable
            rest = [turn, *(p for p in rest if p.value > turn.value)]
    if len(rest) > 1 or rest is arc:
        yield rest, tried[-1][1]
