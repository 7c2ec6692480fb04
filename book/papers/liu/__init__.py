"""Liu and Chen, accepted in November 2014."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from stibook.claims import Paper, Settings
from stibook.models import DegreeSIRS, Model, field
from stibook.models.degree_classes import MAX_CLASSES, MAX_CLASSES_FOR_STABILITY
from stibook.papers.liu import INFERRED_LAW, PRINTED_LAW, scenarios

from .. import degree_laws
from . import immunisation_claims, simulation_claims, theory_claims
from .errata import ERRATA
from .explorer import VIEW
from .findings import FINDINGS, STANDS
from .formulas import margin
from .inputs import FIGURES, KEEPS

__all__ = ["FIGURES", "MAX_CLASSES_FOR_STABILITY", "margin", "paper", "scenarios"]

_LAWS = {scenarios["printed"].degrees: PRINTED_LAW, scenarios["inferred"].degrees: INFERRED_LAW}


def _degree(meaning: str, symbol: str) -> Any:
    return field(meaning, "partners", symbol=symbol, ge=1, le=MAX_CLASSES, default=None)


class _Settings(Settings):
    shaping = (*INFERRED_LAW, "psi_exponent", "k_star")
    scenario: Literal[*scenarios] = field(  # type: ignore[valid-type]
        "the start of Your values; printed moves Figures 1-4 to that network", default="inferred"
    )
    duration: float = field("time span of Your values", "time units", gt=0, default=2000)
    exponent: float | None = field("exponent of P(k)", symbol=r"\zeta", ge=0, default=None)
    k_min: int | None = _degree("smallest degree", "m")
    k_max: int | None = _degree("largest degree", "k_c")
    psi_exponent: float | None = field(
        "infectivity is the degree to this power", ge=0, le=10, default=None
    )
    k_star: int | None = _degree("immunise everyone from this degree up", "k^*")

    @property
    def network(self) -> str:
        """The scenario that Figures 1-4 start from."""
        return "printed" if self.scenario == "printed" else "inferred"

    def apply(self, model: Model, overrides: Mapping[str, Any]) -> Model:
        """Any part of a power law makes one, and the inferred law supplies what is missing."""
        assert isinstance(model, DegreeSIRS)
        changes, degrees = dict(overrides), model.degrees
        if overrides.keys() & INFERRED_LAW:
            degrees = degree_laws.overridden(_LAWS.get(degrees, INFERRED_LAW), self, overrides)
        if "psi_exponent" in overrides:
            changes["psi"] = np.float_power(degrees.k, self.psi_exponent or 0)
        if "k_star" in overrides:
            if "gamma" in overrides:
                raise ValueError(
                    f"gamma = {overrides['gamma']} and k_star = {self.k_star} are two schemes of "
                    "immunisation. Give one of them."
                )
            changes["gamma"] = degrees.k >= (self.k_star or 0)
        return super().apply(model, changes | {"degrees": degrees})

    @classmethod
    def value_in(cls, model: Model, name: str) -> Any:
        assert isinstance(model, DegreeSIRS)
        own = {"psi_exponent": 1, "k_star": None} | dict.fromkeys(INFERRED_LAW)
        values = own | _LAWS.get(model.degrees, {})
        return values[name] if name in values else super().value_in(model, name)


paper = Paper(
    authors="Liu and Chen",
    title="An SIRS model with differential susceptibility and infectivity on uncorrelated networks",
    settings=_Settings,
    scenarios=scenarios,
    keeps=KEEPS,
    claims=(*theory_claims.CLAIMS, *immunisation_claims.CLAIMS, *simulation_claims.CLAIMS),
    errata=ERRATA,
    view=VIEW,
    stands=STANDS,
    findings=FINDINGS,
)
