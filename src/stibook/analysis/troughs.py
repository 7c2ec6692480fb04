"""Notice an infection that sinks below what a solver resolves, and could yet return.

When it returns depends on how deep it sank, which the solver no longer knows.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from stibook.models.base import Array


class Troughs:
    """Watches the states that a solver tries, of one model or, along a last axis, of a batch.

    A reservoir has sunk when all its states, once `clear` times their `floor`, are under it.
    """

    def __init__(self, reservoirs: list[list[int]], floor: Array, clear: float) -> None:
        self._reservoirs, self._clear, self._calls = np.array(reservoirs), clear, count()
        self._floor = floor[self._reservoirs]
        self._present, self._sank = np.zeros((2, len(reservoirs), *floor.shape[1:]), bool)
        self.returned = False

    def note(self, y: Array) -> None:
        if next(self._calls) % 16 == 0:  # a trough lasts for many calls
            height = np.abs(y[self._reservoirs] / self._floor).max(axis=1)
            self.returned |= bool((self._sank & (height > self._clear)).any())
            self._sank |= self._present & (height < 1)
            self._present |= height > self._clear

    @property
    def sank(self) -> bool:
        return bool(self._sank.any())

    def would_grow(self, rhs: Callable[[Array], Array], end: Array, analytic: bool) -> bool:
        """Whether an infection that sank is unstable at the state `end`."""
        infected, slopes = self._reservoirs.ravel(), []
        for state in infected:  # each slope is right to a positive factor
            step = np.zeros_like(end)
            step[state] = np.abs(end).max(axis=0)
            rise = rhs(end + 1e-30j * step).imag if analytic else rhs(end + 1e-12 * step) - rhs(end)
            slopes.append(rise[infected].reshape(len(infected), -1))
        sunk = self._sank.repeat(self._reservoirs.shape[1], axis=0).reshape(len(infected), -1)
        blocks = (np.array(slopes) * sunk * sunk[:, None]).T[sunk.any(axis=0)]
        return bool(np.linalg.eigvals(blocks).real.max() > 0)
