"""Initial states far from the model's own, for the paper's global statements."""

import numpy as np

from stibook.models import DemographicSEIS
from stibook.models.base import Array
from stibook.models.fields import field


class _Scattered(DemographicSEIS):
    """Starts with a hundredth to a hundred times A/μ people, most of them in a few classes."""

    seed: int = field("the seed of the initial state", ge=0)

    def initial_state(self) -> Array:
        random = np.random.default_rng(self.seed)
        shares = random.dirichlet(np.full(3 * len(self.class_degrees()), 0.1))
        return self.recruitment / self.mu * 10 ** random.uniform(-2, 2) * shares

    def resolution(self) -> Array:
        """Only the end of a run is read, and to a part in a million."""
        return np.full(3 * len(self.class_degrees()), 1e-11 * self.recruitment / self.mu)


def scattered_starts(model: DemographicSEIS, count: int, seed: int) -> list[DemographicSEIS]:
    """The model from `count` random states, in which many classes are all but empty."""
    return [_Scattered(**dict(model), seed=seed * count + n) for n in range(count)]
