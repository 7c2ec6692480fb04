"""Huo, Yang and Xiang (2020), Mathematical Biosciences and Engineering 17(1), 669-699."""

from collections.abc import Mapping
from typing import Any, Literal

from stibook.models import EdgeSEIR
from stibook.models.base import Model
from stibook.models.fields import field
from stibook.papers import degree_laws
from stibook.papers.huo import (
    example_claims,
    inputs,
    sensitivity_claims,
    simulation_claims,
    theory_claims,
)
from stibook.papers.huo.errata import ERRATA
from stibook.papers.huo.findings import FINDINGS, STANDS, UNDECIDED
from stibook.papers.huo.formulas import Reduced, peak, poisson_outbreak, poisson_r0
from stibook.papers.huo.inputs import (
    INFECTIOUS,
    PRCC_RANGES,
    RECOVERED,
    SEEDS,
    each_sex,
    scenarios,
)
from stibook.papers.paper import Paper, Settings

__all__ = [
    "INFECTIOUS",
    "PRCC_RANGES",
    "RECOVERED",
    "SEEDS",
    "Reduced",
    "each_sex",
    "paper",
    "peak",
    "poisson_outbreak",
    "poisson_r0",
    "scenarios",
]

_LAWS = {degree_laws.degrees(law): law for law in inputs.LAWS.values()}


def _degree(meaning: str) -> Any:
    return field(meaning, "partners", ge=0, le=1000, default=None)


class _Settings(Settings):
    scenario: Literal[*scenarios] = field("the starting point of Your values", default="fig5")  # type: ignore[valid-type]
    duration: float = field("time span of Your values", "time units", gt=0, default=200)
    people: int = field("simulated people of each sex", ge=1, le=100_000, default=inputs.PEOPLE)
    runs: int = field("simulations for each curve", ge=1, le=1000, default=inputs.RUNS)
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
    name="huo",
    authors="Huo, Yang and Xiang",
    title="Dynamics of an edge-based SEIR model for sexually transmitted diseases",
    settings=_Settings,
    scenarios=scenarios,
    keeps=inputs.KEEPS,
    figures=inputs.FIGURES,
    claims=(
        *theory_claims.CLAIMS,
        *example_claims.CLAIMS,
        *simulation_claims.CLAIMS,
        *sensitivity_claims.CLAIMS,
    ),
    errata=ERRATA,
    stands=STANDS,
    undecided=UNDECIDED,
    findings=FINDINGS,
)
