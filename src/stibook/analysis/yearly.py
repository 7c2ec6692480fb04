"""What a register would record of a model each year, and how that responds to its fields."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from scipy.linalg import expm

from stibook.analysis.compiling import compiled, evaluated, readings
from stibook.analysis.counting import Course, Tally
from stibook.export.python import Compiled
from stibook.models.base import Array, Model
from stibook.text import unknown

Incidence = Literal["rate", "count"]

_TINY = 1e-40  # the complex step


class Yearly:
    """Some outputs of models like `model`, in the years that begin at whole times.

    A stock is read at the end of its year. A flow is counted over the year, or with the
    `incidence` "rate" is read at its start. `often` says that it will be called enough to repay
    compiling the equations.
    """

    def __init__(
        self, model: Model, outputs: Sequence[str], incidence: Incidence, often: bool = False
    ) -> None:
        if incidence not in get_args(Incidence):
            raise ValueError(unknown("incidence", incidence, get_args(Incidence)))
        model.check_solvable()
        start = model.initial_state()
        known, flows = readings(model, start), model.countable_flows(start)
        for name in outputs:
            if not isinstance(name, str) or name not in known:
                raise ValueError(f"In {type(model).__name__}: {unknown('output', name, known)}")
        self.outputs = list(outputs)
        self._is_stock = np.array([name not in flows for name in outputs])
        self._is_counted = ~self._is_stock & (incidence == "count")
        counted = [name for name, yes in zip(outputs, self._is_counted, strict=True) if yes]
        self._size = len(start)
        self.equations = compiled(model, counted, outputs) if often else None
        self._tally = Tally(model, counted, self.equations)

    def values(self, courses: Sequence[Course], t: Array, rtol: float | None = None) -> Array:
        """An array by course, year and output, for the years that begin at the times `t`."""
        edges = np.union1d(t, t + 1) if (self._is_stock | self._is_counted).any() else t
        z = self._tally.run(courses, edges.astype(float), rtol)
        opening = np.searchsorted(edges, t)
        return self._values(
            courses, t, z[:, opening], z[:, np.minimum(opening + 1, len(edges) - 1)]
        )

    def _values(self, courses: Sequence[Course], t: Array, first: Array, last: Array) -> Array:
        """From the states and totals at the start and at the end of each year."""
        found = np.empty((len(courses), len(t), len(self.outputs)))
        found[..., self._is_counted] = (last - first)[..., self._size :]
        starts, is_rate = list(courses[0].values), ~self._is_stock & ~self._is_counted
        if is_rate.any():
            stage = np.searchsorted(starts, t, "right") - 1
            found[..., is_rate] = self._read(courses, stage, first)[..., is_rate]
        if self._is_stock.any():
            stage = np.searchsorted(starts, t + 1, "left") - 1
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

    def linearised(
        self,
        courses: Sequence[Course],
        fields: Sequence[str],
        moves: Array,
        pieces: int,
        rtol: float,
    ) -> tuple[Array, Array]:
        """The `values` of every year from 0 on, and their slopes, from one solve.

        `moves` holds the slopes of `fields`, by course, year, field and parameter. Rates may change
        only at whole times. The slopes solve the variational equations, with their matrix held
        fixed over each of a year's `pieces`. Its exponential is exact however stiff they are.
        """
        equations, numbers = self.equations, self._tally.numbers(courses)
        if equations is None or numbers is None:
            raise ValueError("Only compiled equations have slopes. Take differences instead.")
        t, n = np.arange(moves.shape[1]), self._size
        places = [equations.fields.index(name) for name in fields]
        z = self._tally.run(courses, np.arange(2 * pieces * len(t) + 1) / (2 * pieces), rtol)
        edges, middles = z[:, :: 2 * pieces], z[:, 1::2].reshape(len(z), len(t), pieces, -1)
        numbers = numbers[:, np.searchsorted(list(courses[0].values), t, "right") - 1]

        def slopes(function: Compiled, numbers: Array, z: Array) -> Array:
            """By the state, then by the fields."""
            steps = 1j * _TINY * np.eye(n + numbers.shape[-1])[[*range(n), *(n + np.array(places))]]
            nudged = numbers[..., None, :] + steps[:, n:], z[..., None, :n] + steps[:, :n]
            return evaluated(function, *nudged).imag.swapaxes(-1, -2) / _TINY

        # The matrix acts on the changes in the state, in the fields and in the year's totals.
        inputs, rates = n + len(places), slopes(equations.rates, numbers[:, :, None], middles)
        size = inputs + rates.shape[-2] - n
        matrix = np.zeros((*rates.shape[:3], size, size))
        matrix[..., [*range(n), *range(inputs, size)], :inputs] = rates / pieces
        with np.errstate(all="ignore"):
            over_year, *later = np.moveaxis(expm(np.nan_to_num(matrix)), 2, 0)
            for piece in later:
                over_year = piece @ over_year
            state = slopes(equations.initial, numbers[:, 0], edges[:, 0])[..., n:] @ moves[:, 0]
            first, last = np.empty((2, len(z), len(t), size, moves.shape[-1]))
            for year in t:
                first[:, year, :inputs] = np.concatenate([state, moves[:, year]], axis=1)
                last[:, year] = over_year[:, year, :, :inputs] @ first[:, year, :inputs]
                state = last[:, year, :n]
            found = np.where(
                self._is_stock[:, None],
                slopes(equations.read, numbers, edges[:, 1:]) @ last[:, :, :inputs],
                slopes(equations.read, numbers, edges[:, :-1]) @ first[:, :, :inputs],
            )
        found[:, :, self._is_counted] = last[:, :, inputs:]
        return self._values(courses, t, edges[:, :-1], edges[:, 1:]), found
