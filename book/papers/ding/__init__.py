"""Ding, Jin and Lou, received in March 2015."""

from collections.abc import Mapping
from typing import Any

from stibook.claims import Paper, Settings
from stibook.models import Model, field
from stibook.models.degree_classes import MAX_CLASSES_FOR_STABILITY
from stibook.models.demographic_seis import MAX_DEGREE_TO_SOLVE
from stibook.papers.ding import EXPONENT, K_MAX, POISSON_MEAN, scenarios

from .. import degree_laws
from .claims import CLAIMS
from .errata import ERRATA
from .explorer import VIEW
from .findings import FINDINGS
from .formulas import LimitSystem, distance, poisson_weights, power_law_weights
from .inputs import FIGURES, KEEPS

__all__ = [
    "EXPONENT",
    "FIGURES",
    "MAX_CLASSES_FOR_STABILITY",
    "POISSON_MEAN",
    "LimitSystem",
    "distance",
    "paper",
    "poisson_weights",
    "power_law_weights",
    "scenarios",
]

_LAWS: dict[Model, degree_laws.Law] = {
    scenarios["power_law"]: {"exponent": EXPONENT, "k_min": 1, "k_max": K_MAX},
    scenarios["poisson"]: {"poisson_mean": POISSON_MEAN, "k_min": 1, "k_max": K_MAX},
}


class _Settings(Settings):
    shaping = ("exponent", "poisson_mean", "k_max")
    duration: float = field("time span of Your values", "time units", gt=0, default=500)
    exponent: float | None = field("exponent of the power law", symbol="p", ge=0, default=None)
    poisson_mean: float | None = field(
        "mean of the Poisson law", "partners", symbol=r"\lambda", gt=0, default=None
    )
    k_max: int | None = field(
        "largest degree", "partners", symbol="n", ge=2, le=MAX_DEGREE_TO_SOLVE, default=None
    )

    def apply(self, model: Model, overrides: Mapping[str, Any]) -> Model:
        changed = degree_laws.overridden(_LAWS[model], self, overrides)
        return super().apply(model, {**overrides, "degrees": changed})

    @classmethod
    def value_in(cls, model: Model, name: str) -> Any:
        return (
            _LAWS[model].get(name) if name in degree_laws.PARTS else super().value_in(model, name)
        )


paper = Paper(
    authors="Ding, Jin and Lou",
    title="An SEIS epidemic model on scale-free network with recruitment and death",
    settings=_Settings,
    scenarios=scenarios,
    keeps=KEEPS,
    claims=CLAIMS,
    errata=ERRATA,
    view=VIEW,
    findings=FINDINGS,
    stands="The theory holds: the network settles, the infection dies out when R0 is below 1, "
    "and it persists in both printed cases.",
    undecided="Whether Poisson recruitment with a large mean changes the network's shape, as "
    "Figure 3 reports, turns on the largest number of partners, which the paper omits.",
)
