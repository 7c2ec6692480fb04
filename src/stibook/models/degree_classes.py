"""What models with a set of compartments for each degree have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from stibook.models.base import Array, Model

MAX_CLASSES = 20_000
MAX_CLASSES_FOR_STABILITY = 1_200  # the spectrum of a dense matrix takes cubic time
LOG_TINY = math.log(1e-300)


class DegreeClassModel(Model):
    """Degree classes that infect each other only through one number, Θ.

    The state holds every compartment of one class, then of the next. With Θ held fixed the
    Jacobian is therefore a narrow band, and the endemic states are the roots of one equation.
    """

    compartments: ClassVar[tuple[str, ...]]
    _closed_forms = (*Model._closed_forms, "leading_eigenvalue")

    @abstractmethod
    def class_degrees(self) -> Array:
        """The degree of each class, in the order of the state."""

    @abstractmethod
    def _class_outputs(self, y: Array) -> dict[str, Array]:
        """The columns by degree, each with a row for each class."""

    def by_degree(self, y: Array, index: pd.Index) -> pd.DataFrame:
        rows = pd.MultiIndex.from_product([index, self.class_degrees()], names=[index.name, "k"])
        return pd.DataFrame({name: x.T.ravel() for name, x in self._class_outputs(y).items()}, rows)

    def check_successor(self, later: Self) -> None:
        now, then = self.class_degrees(), later.class_degrees()
        if not np.array_equal(now, then):
            raise ValueError(
                f"degrees would go from {len(now):,} classes up to degree {now.max():,} to other "
                f"classes ({len(then):,}, up to {then.max():,}), and a run keeps its classes. Give "
                "a law on the same degrees."
            )

    def _split(self, y: Array) -> Array:
        """The state by compartment, then by class."""
        return y.reshape(-1, len(self.compartments), *y.shape[1:]).swapaxes(0, 1)

    @staticmethod
    def _join(*parts: Array) -> Array:
        """The inverse of `_split`."""
        return np.array(parts).swapaxes(0, 1).reshape(-1, *parts[0].shape[1:])

    def _positions(self, *names: str) -> list[int]:
        """Where some compartments are in the state."""
        wanted = np.isin(self.compartments, names)
        return np.flatnonzero(np.tile(wanted, len(self.class_degrees()))).tolist()

    def _band(self, flows: Sequence[tuple[int, int, Array | float]], width: int) -> Array:
        """The `jacobian_band` of flows within each class: (from, to, rate per head)."""
        size = len(self.compartments)
        band = np.zeros((2 * width + 1, size * len(self.class_degrees())))
        for source, target, rate in flows:
            band[width, source::size] -= rate
            band[width + target - source, source::size] += rate
        return band

    def _check_size(self, classes: int) -> None:
        if classes > MAX_CLASSES:
            raise ValueError(
                f"degrees makes {classes:,} classes, and {type(self).__name__} takes at most "
                f"{MAX_CLASSES:,}. Lower the largest degree."
            )

    def _check_stability_size(self) -> None:
        if (classes := len(self.class_degrees())) > MAX_CLASSES_FOR_STABILITY:
            raise ValueError(
                f"degrees makes {classes:,} classes, and stability is computed for at most "
                f"{MAX_CLASSES_FOR_STABILITY:,}. Call equilibria(stability=False), or lower the "
                "largest degree."
            )


def column(values: Array, like: Array) -> Array:
    """One value for each class, shaped to broadcast over the further axes of `like`."""
    return values.reshape(-1, *[1] * (like.ndim - 1))


def total(weights: Array, x: Array) -> Array:
    """The weighted sum of `x` over the classes."""
    return (x.T @ weights).T


def crossings(function: Callable[[float], float], knots: Sequence[float] | Array) -> list[float]:
    """A root of `function` between each two neighbouring knots at which its signs differ."""
    signed = [(x, sign) for x in knots if (sign := np.sign(function(x)))]
    return [
        brentq(function, low, high, xtol=1e-15, maxiter=500)
        for (low, before), (high, after) in pairwise(signed)
        if before != after
    ]
