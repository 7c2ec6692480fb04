"""Runs from states far from the model's own, for the paper's global statements."""

import numpy as np
import pandas as pd

from stibook.analysis import solving
from stibook.analysis.batches import from_many_starts
from stibook.models import DemographicSEIS
from stibook.models.base import Array


def scattered_starts(model: DemographicSEIS, count: int, seed: int) -> Array:
    """A row for each: a hundredth to a hundred times A/μ people, most of them in a few classes."""
    starts = []
    for n in range(count):
        random = np.random.default_rng(seed * count + n)
        shares = random.dirichlet(np.full(3 * len(model.class_degrees()), 0.1))
        starts.append(model.recruitment / model.mu * 10 ** random.uniform(-2, 2) * shares)
    return np.array(starts)


def ends(model: DemographicSEIS, starts: Array, time: float) -> list[pd.DataFrame]:
    """Each run's state at `time`, by degree. It is read only to a part in a million."""
    atol = 1e-11 * model.recruitment / model.mu
    runs = from_many_starts(model, starts, np.array([time]), solving.RTOL, atol)
    return [model.by_degree(y, pd.Index([time], name="time")) for y in runs]
