"""What a register would record of a model each year, and how that responds to its fields."""

from collections.abc import Sequence
from functools import reduce
from typing import Literal, get_args

import numpy as np

from stibook.analysis.compiling import compiled, evaluated, readings
from stibook.analysis.counting import Course, Tally
from stibook.export.python import Compiled
from stibook.models.base import Array, Model
from stibook.text import unknown

Incidence = Literal["rate", "count"]

_TINY = 1e-40  # the complex step
_FASTEST = 1e10  # a rate beyond this hides the others in rounding


class Yearly:
    """Some outputs of models like `model`, in whole years from its time 0.

    A stock is read at the end of its year. A flow is counted over the year, or with the
    `incidence` "rate" is read at its start. `compiling` the equations repays its cost if it
    will be called often. A course is in the model's own time, of which `year` makes a year.
    """

    def __init__(
        self, model: Model, outputs: Sequence[str], incidence: Incidence, compiling: bool = False
    ) -> None:
        if incidence not in get_args(Incidence):
            raise ValueError(unknown("incidence", incidence, get_args(Incidence)))
        model.check_solvable()
        start = model.initial_state()
        known, flows = readings(model, start), model.countable_flows(start)
        for name in outputs:
            if not isinstance(name, str) or name not in known:
                raise ValueError(f"In {type(model).__name__}: {unknown('output', name, known)}")
        model.check_countable([name for name in outputs if name in flows])
        self.outputs, self.year = list(outputs), model.year_length()
        self._is_stock = np.array([name not in flows for name in outputs])
        self._is_counted = ~self._is_stock & (incidence == "count")
        self._is_rate = ~self._is_stock & ~self._is_counted
        counted = [name for name, yes in zip(outputs, self._is_counted, strict=True) if yes]
        self._size = len(start)
        self.equations = compiled(model, counted, outputs) if compiling else None
        self._tally = Tally(model, counted, self.equations)

    def values(self, courses: Sequence[Course], t: Array, rtol: float | None = None) -> Array:
        """An array by course, year and output, for the years `t`, counted from 0."""
        edges = np.union1d(t, t + 1) if not self._is_rate.all() else t
        z = self._tally.run(courses, edges * float(self.year), rtol)
        opening = np.searchsorted(edges, t)
        return self._values(
            courses, t, z[:, opening], z[:, np.minimum(opening + 1, len(edges) - 1)]
        )

    def _values(self, courses: Sequence[Course], t: Array, first: Array, last: Array) -> Array:
        """From the states and totals at the start and at the end of each year."""
        found = np.empty((len(courses), len(t), len(self.outputs)))
        found[..., self._is_counted] = (last - first)[..., self._size :]
        starts, is_rate = list(courses[0].values), self._is_rate
        if is_rate.any():
            stage = np.searchsorted(starts, t * self.year, "right") - 1
            found[..., is_rate] = self.year * self._read(courses, stage, first)[..., is_rate]
        if self._is_stock.any():
            stage = np.searchsorted(starts, (t + 1) * self.year, "left") - 1
            found[..., self._is_stock] = self._read(courses, stage, last)[..., self._is_stock]
        return found

    def _read(self, courses: Sequence[Course], stage: Array, z: Array) -> Array:
        if self.equations and (numbers := self._tally.numbers(courses)) is not None:
            return evaluated(self.equations.read, numbers[:, stage], z)
        found = np.empty((*z.shape[:2], len(self.outputs)))
        for course, states, own in zip(courses, z, found, strict=True):
            for n, model in enumerate(course.models()):
                if (rows := stage == n).any():
                    seen = readings(model, states[rows, : self._size].T)
                    for column, name in enumerate(self.outputs):
                        own[rows, column] = seen[name]
        return found

    def values_and_states(
        self, courses: Sequence[Course], years: int, pieces: int, rtol: float
    ) -> tuple[Array, Array]:
        """The `values` of every year from 0 on, and the states that `slopes` needs."""
        t = np.arange(2 * pieces * years + 1) / (2 * pieces)
        z = self._tally.run(courses, t * self.year, rtol)
        edges = z[:, :: 2 * pieces]
        return self._values(courses, np.arange(years), edges[:, :-1], edges[:, 1:]), z

    def slopes(
        self, courses: Sequence[Course], z: Array, fields: Sequence[str], moves: Array
    ) -> Array:
        """The slopes of the values by course, year, output and parameter, with no further solve.

        `moves` holds the slopes of `fields`, by course, year, field and parameter. Rates may change
        only at whole years. The slopes solve the variational equations, with their matrix held
        fixed over each piece of a year. Its exponential is exact however stiff they are.
        """
        equations, numbers = self.equations, self._tally.numbers(courses)
        if equations is None or numbers is None:
            raise ValueError("Only compiled equations have slopes. Take differences instead.")
        n, years = self._size, moves.shape[1]
        middles = z[:, 1::2].reshape(len(z), years, -1, z.shape[-1])
        edges = z[:, :: 2 * middles.shape[2]]
        stages = np.searchsorted(list(courses[0].values), np.arange(years) * self.year, "right")
        numbers = numbers[:, stages - 1]
        inputs = [*range(n), *(n + equations.fields.index(name) for name in fields)]
        steps = 1j * _TINY * np.eye(n + len(equations.fields))[inputs]

        def jacobian(function: Compiled, numbers: Array, z: Array) -> Array:
            """By the state, then by the fields."""
            nudged = numbers[..., None, :] + steps[:, n:], z[..., None, :n] + steps[:, :n]
            return evaluated(function, *nudged).imag.swapaxes(-1, -2) / _TINY

        yearly_rates = self.year * jacobian(equations.rates, numbers[:, :, None], middles)
        over_year = _propagators(yearly_rates, n)
        state = jacobian(equations.initial, numbers[:, 0], edges[:, 0])[..., n:] @ moves[:, 0]
        opening, closing = [], []
        for year in range(years):
            opening.append(np.concatenate([state, moves[:, year]], axis=1))
            closing.append(over_year[:, year] @ opening[-1])
            state = closing[-1][:, :n]
        first, last = np.stack(opening, axis=1), np.stack(closing, axis=1)

        found = np.empty((len(z), years, len(self.outputs), moves.shape[-1]))
        found[:, :, self._is_counted] = last[:, :, len(inputs) :]
        for kind, states, changes in [
            (self._is_rate, edges[:, :-1], self.year * first),
            (self._is_stock, edges[:, 1:], last[:, :, : len(inputs)]),
        ]:
            if kind.any():
                found[:, :, kind] = jacobian(equations.read, numbers, states)[:, :, kind] @ changes
        return found


def _propagators(jacobians: Array, n: int) -> Array:
    """For each year, from small changes in the `n` states and the fields to those at its end.

    The rows go on to the changes in the year's totals. `jacobians` has the rates' for each piece.
    """
    *many, pieces, rates, inputs = jacobians.shape
    size = inputs + rates - n
    matrix = np.zeros((*many, pieces, size, size))
    matrix[..., [*range(n), *range(inputs, size)], :inputs] = jacobians / pieces
    # By scaling and squaring. SciPy's expm takes one matrix at a time, and several times as long.
    speeds = np.abs(matrix[..., :n, :n]).sum(axis=-1).max(axis=-1)
    matrix[~(speeds < _FASTEST)] = np.nan
    speed = speeds.max(where=speeds < _FASTEST, initial=0)
    halvings = int(np.ceil(np.log2(max(4 * speed, 1))))
    matrix /= 2.0**halvings
    power = one = np.eye(size)
    for order in range(5, 0, -1):
        power = one + matrix @ power / order
    for _ in range(halvings):
        power = power @ power
    return reduce(lambda earlier, later: later @ earlier, np.moveaxis(power, -3, 0))[..., :inputs]
