"""Cevallos-Chavez and Milner (2025), Mathematical Biosciences and Engineering 22(6), 1399-1427."""

from typing import Literal

from stibook.analysis.yearly import Incidence
from stibook.models.fields import field
from stibook.papers.cevallos import (
    case_claims,
    cubic_claims,
    hiv_claims,
    sensitivity_claims,
    theory_claims,
)
from stibook.papers.cevallos.cubic_claims import table3
from stibook.papers.cevallos.errata import ERRATA
from stibook.papers.cevallos.findings import FINDINGS
from stibook.papers.cevallos.formulas import one_way_infected
from stibook.papers.cevallos.inputs import (
    BETAS,
    FIGURES,
    KEEPS,
    cdc,
    scenarios,
    table2,
    trend,
)
from stibook.papers.paper import Paper, Settings

__all__ = [
    "BETAS",
    "cdc",
    "one_way_infected",
    "paper",
    "scenarios",
    "table2",
    "table3",
    "trend",
]


class _Settings(Settings):
    scenario: Literal[*scenarios] = field("the starting point of Your values", default="case1")  # type: ignore[valid-type]
    duration: float = field("time span of Your values", "years", gt=0, default=200)
    incidence: Incidence = field("what the HIV fits compare with a year's cases", default="rate")


paper = Paper(
    name="cevallos",
    authors="Cevallos-Chavez and Milner",
    title="The impact of partner selection in the transmission dynamics of sexually transmitted "
    "viral infections",
    settings=_Settings,
    scenarios=scenarios,
    keeps=KEEPS,
    figures=FIGURES,
    claims=(
        *theory_claims.CLAIMS,
        *cubic_claims.CLAIMS,
        *case_claims.CLAIMS,
        *hiv_claims.CLAIMS,
        *sensitivity_claims.CLAIMS,
    ),
    errata=ERRATA,
    stands="The formula for R0 and its bounds hold: the infection can invade when R0 is above 1, "
    "and no endemic state exists when it is below.",
    undecided="Whether the printed HIV rates give the fit in Table 2 depends on a starting point "
    "and death rates that the fit does not state. They overshoot from the start printed for the "
    "other simulations, and come close with values that we inferred from the table itself.",
    findings=FINDINGS,
)
