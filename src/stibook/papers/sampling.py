"""Try a general statement on a fixed sample of models."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy.stats import qmc

from stibook.claims import Value
from stibook.models.base import Model

Test = Callable[[Any], bool]


class Sample:
    """`size` variants of a model, with each field in `ranges` spread evenly in the logarithm."""

    def __init__(self, ranges: Mapping[str, tuple[float, float]], size: int) -> None:
        low, high = np.log(list(ranges.values())).T
        points = qmc.scale(qmc.Sobol(len(ranges), scramble=False).random(size), low, high)
        changes = [dict(zip(ranges, np.exp(point), strict=True)) for point in points]
        self.around = cache(lambda base: [base.replace(**change) for change in changes])

    def tried(self, holds: Test, given: Test = lambda m: True) -> Callable[[Model], Value]:
        """Count the exceptions among the models that meet a premise, for the relation `ALWAYS`."""

        def tally(base: Model) -> Value:
            results = [bool(holds(m)) for m in self.around(base) if given(m)]
            return {"exceptions": results.count(False), "tried": len(results)}

        return tally
