"""Huo, Yang and Xiang (2020), Mathematical Biosciences and Engineering 17(1), 669-699."""

from collections.abc import Mapping
from typing import Any, Literal

from stibook.claims import Paper, Settings
from stibook.models import EdgeSEIR, Model, field
from stibook.models.edge_seir import OneSex
from stibook.papers.huo import LAWS, PEOPLE, RUNS, SEEDS, each_sex, scenarios

from .. import degree_laws
from . import example_claims, inputs, sensitivity_claims, simulation_claims, theory_claims
from .errata import ERRATA
from .explorer import VIEW
from .findings import FINDINGS, STANDS, UNDECIDED
from .formulas import Reduced, peak, poisson_outbreak, poisson_r0
from .inputs import FIGURES, INFECTIOUS, PRCC_RANGES, RECOVERED

__all__ = [
    "FIGURES",
    "INFECTIOUS",
    "PRCC_RANGES",
    "RECOVERED",
    "SEEDS",
    "OneSex",
    "Reduced",
    "each_sex",
    "paper",
    "peak",
    "poisson_outbreak",
    "poisson_r0",
    "scenarios",
]

_LAWS = {degree_laws.degrees(law): law for law in LAWS.values()}


def _degree(meaning: str) -> Any:
    return field(meaning, "partners", ge=0, le=1000, default=None)


class _Settings(Settings):
    shaping = degree_laws.PARTS
    scenario: Literal[*scenarios] = field("the starting point of Your values", default="fig5")  # type: ignore[valid-type]
    duration: float = field("time span of Your values", "time units", gt=0, default=200)
    people: int = field("simulated people of each sex", ge=1, le=100_000, default=PEOPLE)
    runs: int = field("simulations for each curve", ge=1, le=1000, default=RUNS)
    seed: int = field("seed of the random numbers", ge=0, default=1)
    poisson_mean: float | None = field(
        "mean of the Poisson law", "partners", symbol=r"\lambda", gt=0, default=None
    )
    exponent: float | None = field("exponent of the power law", symbol="r", ge=0, default=None)
    k_min: int | None = _degree("smallest degree; 1 at least in a power law")
    k_max: int | None = _degree("largest degree")

    def apply(self, model: Model, overrides: Mapping[str, Any]) -> Model:
        changed = degree_laws.overridden(_law(model), self, overrides)
        return super().apply(model, {**overrides, **each_sex(degrees=changed)})

    @classmethod
    def value_in(cls, model: Model, name: str) -> Any:
        return _law(model).get(name) if name in degree_laws.PARTS else super().value_in(model, name)


def _law(model: Model) -> dict[str, Any]:
    assert isinstance(model, EdgeSEIR)
    return _LAWS[model.degrees_f]


paper = Paper(
    authors="Huo, Yang and Xiang",
    title="Dynamics of an edge-based SEIR model for sexually transmitted diseases",
    settings=_Settings,
    scenarios=scenarios,
    keeps=inputs.KEEPS,
    claims=(
        *theory_claims.CLAIMS,
        *example_claims.CLAIMS,
        *simulation_claims.CLAIMS,
        *sensitivity_claims.CLAIMS,
    ),
    errata=ERRATA,
    view=VIEW,
    stands=STANDS,
    undecided=UNDECIDED,
    findings=FINDINGS,
)
