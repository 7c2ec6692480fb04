"""Try a general statement on a fixed sample of models."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
import scipy  # loads scipy.stats, which is slow, only when it is used

from stibook.claims import Value
from stibook.models import Model
from stibook.models.base import Array

Test = Callable[[Any], bool]


class Sample:
    """`size` variants of a model, with each field in `ranges` spread evenly in the logarithm."""

    def __init__(self, ranges: Mapping[str, tuple[float, float]], size: int) -> None:
        @cache
        def around(base: Any) -> list[Any]:
            rows = spread(ranges.values(), size)
            return [base.replace(**dict(zip(ranges, row, strict=True))) for row in rows]

        self.around = around

    def tried(self, holds: Test, given: Test = lambda m: True) -> Callable[[Model], Value]:
        """Count the exceptions among the models that meet a premise, for the relation `ALWAYS`."""
        return lambda base: tally(holds(m) for m in self.around(base) if given(m))


def spread(ranges: Iterable[tuple[float, float]], count: int) -> Array:
    """Points, a row each, spread evenly in the logarithm."""
    low, high = np.log(list(ranges)).T
    shares = scipy.stats.qmc.Sobol(len(low), scramble=False).random(count)
    return np.exp(scipy.stats.qmc.scale(shares, low, high))


def tally(results: Iterable[object]) -> Value:
    """Count the exceptions, for the relation `ALWAYS`."""
    held = [bool(result) for result in results]
    return {"exceptions": held.count(False), "tried": len(held)}
