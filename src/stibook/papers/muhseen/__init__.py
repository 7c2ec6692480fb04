"""Muhseen's paper on HIV with an external source. Our copy names no journal or year."""

from typing import Literal

from stibook.models.fields import field
from stibook.papers.muhseen import bifurcation_claims, figure_claims, global_claims, theory_claims
from stibook.papers.muhseen.errata import ERRATA
from stibook.papers.muhseen.findings import FINDINGS, STANDS, UNDECIDED
from stibook.papers.muhseen.formulas import global_conditions, local_condition
from stibook.papers.muhseen.inputs import (
    FIGURES,
    KEEPS,
    SECOND_START,
    scenarios,
    starting_at,
)
from stibook.papers.paper import Paper, Settings

__all__ = [
    "SECOND_START",
    "global_conditions",
    "local_condition",
    "paper",
    "scenarios",
    "starting_at",
]


class _Settings(Settings):
    scenario: Literal[*scenarios] = field("the starting point of Your values", default="baseline")  # type: ignore[valid-type]
    duration: float = field("time span of Your values", "time units", gt=0, default=40)


paper = Paper(
    name="muhseen",
    authors="Muhseen",
    title="The effect of external source of disease on the HIV/AIDS model with bifurcation",
    settings=_Settings,
    scenarios=scenarios,
    keeps=KEEPS,
    figures=FIGURES,
    claims=(
        *figure_claims.CLAIMS,
        *theory_claims.CLAIMS,
        *global_claims.CLAIMS,
        *bifurcation_claims.CLAIMS,
    ),
    errata=ERRATA,
    stands=STANDS,
    undecided=UNDECIDED,
    findings=FINDINGS,
)
