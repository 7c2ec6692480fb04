"""How many partners people have."""

import math
from typing import Any, Self
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import core_schema
from scipy.special import gammaln

MAX_DEGREE = 1_000_000


class Degrees:
    """An immutable distribution of numbers of partners.

    Parameters
    ----------
    k
        Different whole numbers from 0 to a million. Values that a model takes one per degree
        follow this order.
    weights
        How common each is, on any scale. They are divided by their sum.
    """

    _law: tuple[str, float, int, int] | None = None  # the method that made it, with its arguments

    def __init__(self, k: ArrayLike, weights: ArrayLike) -> None:
        degrees, shares = _numbers("k", k), _numbers("weights", weights)
        if degrees.shape != shares.shape:
            raise ValueError(
                f"There are {degrees.size} degrees and {shares.size} weights. Give one for each."
            )
        for value in degrees[(degrees % 1 != 0) | (degrees > MAX_DEGREE)][:1]:
            raise ValueError(f"k holds {value:g}. Give whole numbers from 0 to {MAX_DEGREE:,}.")
        distinct, times = np.unique(degrees, return_counts=True)
        for value in distinct[times > 1][:1]:
            raise ValueError(f"k holds {value:g} more than once. Add up its weights.")
        if not shares.any():
            raise ValueError("Every weight is 0. Give at least one above 0.")
        shares = shares / shares.max()  # so that the sum cannot overflow
        self._k, self._p = degrees.astype(np.int64), shares / shares.sum()
        self._k.flags.writeable = self._p.flags.writeable = False
        self._mean = float(self._k @ self._p)
        self._hash = crc32(b"".join(self._key()))  # the same in every process

    @property
    def k(self) -> NDArray[np.int64]:
        """The degrees."""
        return self._k

    @property
    def p(self) -> NDArray[np.float64]:
        """The share of people with each degree."""
        return self._p

    @property
    def mean(self) -> float:
        """The mean degree, ⟨k⟩."""
        return self._mean

    @classmethod
    def poisson(cls, mean: float, k_min: int, k_max: int) -> Self:
        """A Poisson law cut to `k_min`..`k_max`. `mean` is its mean before the cut."""
        if not 0 < mean < math.inf:
            raise ValueError(f"mean = {mean} is not allowed. Give a finite number above 0.")
        k = _span(k_min, k_max, lowest=0)
        return cls._from_logs(
            k, k * math.log(mean) - gammaln(k + 1), ("poisson", mean, k_min, k_max)
        )

    @classmethod
    def power_law(cls, exponent: float, k_min: int, k_max: int) -> Self:
        """Weights proportional to 1 / k**`exponent` on `k_min`..`k_max`."""
        if not 0 <= exponent < math.inf:
            raise ValueError(
                f"exponent = {exponent} is not allowed. Give a finite number from 0 up, such as 3 "
                "for weights that fall as 1/k³."
            )
        k = _span(k_min, k_max, lowest=1)
        return cls._from_logs(k, -exponent * np.log(k), ("power_law", exponent, k_min, k_max))

    @classmethod
    def _from_logs(
        cls, k: NDArray[np.int64], logs: NDArray[Any], law: tuple[str, float, int, int]
    ) -> Self:
        degrees = cls(k, np.exp(logs - logs.max()))
        degrees._law = law
        return degrees

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Degrees) and self._key() == other._key()

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Degrees({self._k.min()}..{self._k.max()}, mean {self.mean:.4g})"

    def _key(self) -> tuple[bytes, bytes]:
        return self._k.tobytes(), self._p.tobytes()

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """Lets a model hold a distribution as a field, and write it to JSON."""
        as_json = core_schema.plain_serializer_function_ser_schema(
            lambda degrees: {"k": degrees.k.tolist(), "p": degrees.p.tolist()}, when_used="json"
        )
        return core_schema.is_instance_schema(cls, serialization=as_json)


def _numbers(name: str, values: ArrayLike) -> NDArray[np.float64]:
    array = np.array(values, dtype=float)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}. Give a flat list that is not empty.")
    for value in array[~np.isfinite(array) | (array < 0)][:1]:
        raise ValueError(f"{name} holds {value:g}. Give finite numbers from 0 up.")
    return array


def _span(k_min: int, k_max: int, lowest: int) -> NDArray[np.int64]:
    if not lowest <= k_min <= k_max <= MAX_DEGREE or k_min % 1 or k_max % 1:
        raise ValueError(
            f"k_min = {k_min} and k_max = {k_max} are not allowed. "
            f"Give whole numbers with {lowest} ≤ k_min ≤ k_max ≤ {MAX_DEGREE:,}."
        )
    return np.arange(int(k_min), int(k_max) + 1)
