"""The record of one paper, which its chapter and the command both read."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from stibook.claims import Claim
from stibook.findings import Consequence, Finding
from stibook.models.base import Model
from stibook.models.fields import Record


class Settings(Record):
    """A chapter's own parameters, beside the fields of its model.

    One that changes the model defaults to None, "as printed". The paper then extends `apply` and
    `value_in` to translate it.
    """

    scenario: str

    def apply(self, model: Model, overrides: Mapping[str, Any]) -> Model:
        """The model with a reader's values, which `overrides` holds by parameter name."""
        fields = type(model).model_fields
        return model.replace(**{name: x for name, x in overrides.items() if name in fields})

    @classmethod
    def value_in(cls, model: Model, name: str) -> Any:
        """The value that a parameter has in `model`."""
        return getattr(model, name)


class Status(StrEnum):
    """How fully a figure could be drawn again."""

    REDRAWN = "redrawn"
    ASSUMED = "redrawn under stated assumptions"
    LIMITED = "limited by missing data"


@dataclass(frozen=True)
class PaperFigure:
    """One of the paper's numbered figures, and the section of our chapter that shows it."""

    number: int
    shows: str
    status: Status
    section: str


@dataclass(frozen=True)
class Erratum:
    """A misprint, a step of a proof or a statement that no computation of ours decides."""

    place: str
    remark: str


@dataclass(frozen=True, kw_only=True)
class Paper:
    """A paper, as its chapter needs it.

    `keeps` names, for each scenario, the parameters that define its figures: what they vary, zero
    or contrast. A rerun leaves those as they are, so that panels stay distinct.

    `stands` says in one plain sentence what holds, and `undecided` what an omitted input leaves
    open, if that matters. They open the paper's entry on every page that lists findings.
    """

    name: str
    authors: str
    title: str
    settings: type[Settings]
    scenarios: Mapping[str, Model]
    keeps: Mapping[str, tuple[str, ...]]
    figures: tuple[PaperFigure, ...]
    claims: tuple[Claim, ...]
    errata: tuple[Erratum, ...]
    stands: str = ""
    undecided: str = ""
    findings: tuple[Finding, ...] = ()

    def gravest_first(self) -> list[Finding]:
        """The findings by consequence, and otherwise in their declared order."""
        return sorted(self.findings, key=lambda f: list(Consequence).index(f.consequence))

    def finding_of(self, claim_id: str) -> Finding | None:
        """The finding that a failed claim belongs to."""
        return next((f for f in self.findings if claim_id in f.claims), None)
