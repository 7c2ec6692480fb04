"""Muhseen's paper on HIV with an external source. Our copy names no journal or year."""

from stibook.claims import Paper, Settings
from stibook.models import field
from stibook.papers.muhseen import scenarios, starting_at

from . import bifurcation_claims, figure_claims, global_claims, theory_claims
from .errata import ERRATA
from .explorer import VIEW
from .findings import FINDINGS, STANDS, UNDECIDED
from .formulas import global_conditions, local_condition
from .inputs import FIGURES, KEEPS, SECOND_START
from .samples import states as sampled_states

__all__ = [
    "FIGURES",
    "SECOND_START",
    "global_conditions",
    "local_condition",
    "paper",
    "sampled_states",
    "scenarios",
    "starting_at",
]


class _Settings(Settings):
    duration: float = field("time span of Your values", "time units", gt=0, default=40)


paper = Paper(
    authors="Muhseen",
    title="The effect of external source of disease on the HIV/AIDS model with bifurcation",
    settings=_Settings,
    scenarios=scenarios,
    keeps=KEEPS,
    claims=(
        *figure_claims.CLAIMS,
        *theory_claims.CLAIMS,
        *global_claims.CLAIMS,
        *bifurcation_claims.CLAIMS,
    ),
    errata=ERRATA,
    view=VIEW,
    stands=STANDS,
    undecided=UNDECIDED,
    findings=FINDINGS,
)
