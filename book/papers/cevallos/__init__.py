"""Cevallos-Chavez and Milner (2025), Mathematical Biosciences and Engineering 22(6), 1399-1427."""

from stibook.analysis.yearly import Incidence
from stibook.claims import Paper, Settings
from stibook.models import field
from stibook.papers.cevallos import BETAS, cdc, scenarios

from . import case_claims, cubic_claims, hiv_claims, sensitivity_claims, theory_claims
from .cubic_claims import table3
from .errata import ERRATA
from .explorer import VIEW
from .findings import FINDINGS
from .formulas import one_way_infected
from .inputs import FIGURES, KEEPS, table2, trend

__all__ = [
    "BETAS",
    "FIGURES",
    "cdc",
    "one_way_infected",
    "paper",
    "scenarios",
    "table2",
    "table3",
    "trend",
]


class _Settings(Settings):
    duration: float = field("time span of Your values", "years", gt=0, default=200)
    incidence: Incidence = field("what the HIV fits compare with a year's cases", default="rate")


paper = Paper(
    authors="Cevallos-Chavez and Milner",
    title="The impact of partner selection in the transmission dynamics of sexually transmitted "
    "viral infections",
    settings=_Settings,
    scenarios=scenarios,
    keeps=KEEPS,
    claims=(
        *theory_claims.CLAIMS,
        *cubic_claims.CLAIMS,
        *case_claims.CLAIMS,
        *hiv_claims.CLAIMS,
        *sensitivity_claims.CLAIMS,
    ),
    errata=ERRATA,
    view=VIEW,
    stands="The formula for R0 and its bounds hold: the infection can invade when R0 is above 1, "
    "and no endemic state exists when it is below.",
    undecided="Whether the printed HIV rates give the fit in Table 2 depends on a starting point "
    "and death rates that the fit does not state. They overshoot from the start printed for the "
    "other simulations, and come close with values that we inferred from the table itself.",
    findings=FINDINGS,
)
