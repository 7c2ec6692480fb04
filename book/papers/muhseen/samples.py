"""The fixed samples of rates and states on which general statements are tried."""

from functools import cache

import numpy as np

from stibook import solve
from stibook.models import ExternalSourceSI
from stibook.models.base import Array
from stibook.papers.muhseen import baseline, starting_at

from ..sampling import Sample, spread

POINTS = ("E₀", "E₁", "E₂", "E₃")

# The rates that must be zero for each of E0 to E3 to be an equilibrium.
ZEROS = (("beta3", "beta4"), ("beta1", "beta3"), ("beta2", "beta4"), ())
ZEROS_IN_WORDS = ("β₃ = β₄ = 0", "β₁ = β₃ = 0", "β₂ = β₄ = 0")

LIFETIMES = np.r_[0, np.geomspace(1e-3, 40, 100)]  # the times of a sampled run, in units of 1/μ

_RANGES = {
    **dict.fromkeys(["recruitment1", "recruitment2"], (10, 1000)),
    **dict.fromkeys(["beta1", "beta2"], (0.01, 100)),
    **dict.fromkeys(["beta3", "beta4"], (1e-5, 1)),
    "mu": (0.01, 1),
    **dict.fromkeys(["d1", "d2"], (0.1, 10)),
}


def allowing(m: ExternalSourceSI, n: int) -> ExternalSourceSI:
    """The model without the rates that keep En from being an equilibrium."""
    return m.replace(**dict.fromkeys(ZEROS[n], 0))


@cache
def models(n: int) -> list[tuple[ExternalSourceSI, list[Array]]]:
    """128 models, each with its equilibria of the kind En."""
    found = [allowing(m, n) for m in Sample(_RANGES, 128).around(baseline)]
    return [(m, m.rest_points()[:1] if n == 0 else m.rest_points()) for m in found]


@cache
def states() -> Array:
    """1,024 states, a column each, with every class from 0.00001 to 10,000 persons."""
    return spread([(1e-5, 1e4)] * 4, 1024).T


@cache
def runs(m: ExternalSourceSI) -> list[Array]:
    """Runs from 20 starts, with every class from 0.001 to 10⁷ persons. A column is a state."""
    starts = spread([(1e-3, 1e7)] * 4, 32)[:20]
    return [solve(starting_at(m, y), LIFETIMES / m.mu).to_numpy().T for y in starts]


def reaches(run: Array, rest: Array) -> bool:
    """Whether a sampled run ends at the equilibrium `rest`."""
    return np.allclose(run[:, -1], rest, rtol=1e-4, atol=1e-4)
