"""The record of one paper, which its chapter and the command both read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import Field, create_model

from stibook.claims.judging import Claim, Judgement, judge
from stibook.models.base import Model
from stibook.models.fields import Record
from stibook.text import unknown

Judged = Callable[[str], Judgement]  # gives a claim's judgement, by its id


class Consequence(StrEnum):
    """How much a finding matters, gravest first."""

    CONCLUSION = "conclusion"
    NUMBER = "number"
    MISPRINT = "misprint"
    ROUNDING = "rounding"

    @property
    def harmless(self) -> bool:
        """Whether a reader of the paper can pass it by. Our pages fold these findings."""
        return self in {Consequence.MISPRINT, Consequence.ROUNDING}

    @property
    def meaning(self) -> str:
        return {
            Consequence.CONCLUSION: "a theorem or stated conclusion changes",
            Consequence.NUMBER: "a number or formula changes, and the conclusions stand",
            Consequence.MISPRINT: "a harmless slip",
            Consequence.ROUNDING: "no fault, only rounding",
        }[self]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One cause, and the claims that fail because of it. Unlike a verdict, it is a judgement.

    The title is plain text. The other texts are Markdown, with mathematics between dollar signs.
    Those that hold our numbers are functions, which read them from the claims' judgements.

    Attributes
    ----------
    id, title
        A readable name, and a sentence that a non-specialist understands.
    claims
        The ids of the failed claims. The chapter shows the finding in the first one's section.
    paper_says, we_compute, likely_cause, still_stands
        The account, in the order in which it is shown.
    by_hand
        The mended formula or the smallest counterexample, with every symbol defined.
    """

    id: str
    title: str
    consequence: Consequence
    claims: Sequence[str]
    paper_says: str
    we_compute: Callable[[Judged], str] | str
    likely_cause: str
    still_stands: str
    by_hand: Callable[[Judged], str] | str = ""

    def __post_init__(self) -> None:
        if self.consequence not in list(Consequence):
            raise ValueError(unknown("consequence", self.consequence, list(Consequence)))
        if isinstance(self.claims, str) or not self.claims:
            raise ValueError(f'The finding {self.id!r} needs its claims as a list, like ["r0"].')
        vars(self)["consequence"] = Consequence(self.consequence)


@dataclass(frozen=True)
class Erratum:
    """A misprint, a step of a proof or a statement that no computation of ours decides."""

    place: str
    remark: str


@dataclass(frozen=True, kw_only=True)
class View:
    """What a chapter's explorer shows. All that it computes comes from the model.

    Attributes
    ----------
    first
        The parameters that matter most. The others are folded away.
    labels, panels, phase
        Words for the columns of `solve`; each chart's title, with the columns that it draws
        against time; and the columns across and up a phase plane.
    sliders
        The ends of a parameter's slider, where the ones that its values suggest would not do.
        If one end is a thousand times the other, the slider is logarithmic.
    durations
        The time span of a scenario for which the chapter's `duration` would not do.
    r0_with
        A label and some changes, for an R0 to show when the model as it is has none.
    """

    first: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    panels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    phase: tuple[str, str] | None = None
    sliders: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    durations: Mapping[str, float] = field(default_factory=dict)
    r0_with: tuple[str, Mapping[str, float]] | None = None


class Settings(Record):
    """A chapter's own parameters, beside the fields of its model. Each has a default.

    Those that change the model are named in `shaping`, and default to None, "as printed". The
    paper then extends `apply` and `value_in` to translate them.
    """

    shaping: ClassVar[tuple[str, ...]] = ()

    def apply(self, model: Model, overrides: Mapping[str, Any]) -> Model:
        """The model with a reader's values, which `overrides` holds by name."""
        fields = type(model).model_fields
        return model.replace(**{name: x for name, x in overrides.items() if name in fields})

    @classmethod
    def value_in(cls, model: Model, name: str) -> Any:
        """The value that a parameter has in `model`."""
        return getattr(model, name, None)

    @property
    def paths(self) -> dict[str, Path]:
        """The reader's own files, by the parameter that names each."""
        return {}

    def provenance(self) -> dict[str, Any]:
        """What `results.json` says of those files."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Paper:
    """A paper, as its chapter needs it. The first three attributes suffice.

    Attributes
    ----------
    title, authors, scenarios
        The scenarios are the printed models, by name. A rerun starts from the first.
    claims, findings, errata
        What it says, why some of that fails, and what no computation decides.
    stands, undecided
        What holds, in one plain sentence, and what an omitted input leaves open.
    keeps
        For each scenario, the parameters that define its figures: what they vary, zero or
        contrast. A rerun leaves those as they are, so that panels stay distinct.
    settings, view
        The chapter's further parameters, and the layout of its explorer.
    """

    title: str
    authors: str
    scenarios: Mapping[str, Model]
    claims: Sequence[Claim] = ()
    findings: Sequence[Finding] = ()
    errata: Sequence[Erratum] = ()
    stands: str = ""
    undecided: str = ""
    keeps: Mapping[str, Sequence[str]] = field(default_factory=dict)
    settings: type[Settings] = Settings
    view: View = field(default_factory=View)

    def __post_init__(self) -> None:
        models = self.scenarios.values() if isinstance(self.scenarios, Mapping) else [None]
        if not all(isinstance(model, Model) for model in models):
            raise ValueError('Give scenarios as models by name: {"printed": MyModel(beta=2)}.')
        for name, kind in {"claims": Claim, "findings": Finding}.items():
            given = getattr(self, name)
            if not isinstance(given, Sequence) or not all(isinstance(x, kind) for x in given):
                raise ValueError(f"{name} is not a list of {kind.__name__}. Put each in [...].")
            ids = [x.id for x in given]
            for repeated in (x for x in ids if not isinstance(x, str) or ids.count(x) > 1):
                raise ValueError(f"Each of the {name} needs text of its own as id: {repeated!r}.")
        ids = [claim.id for claim in self.claims]
        for name in (x for finding in self.findings for x in finding.claims if x not in ids):
            raise ValueError(unknown("claim", name, ids))
        for scenario, kept in self.keeps.items():
            if scenario not in self.scenarios:
                raise ValueError(unknown("scenario", scenario, self.scenarios))
            known = [*dict(self.scenarios[scenario]), *self.settings.model_fields]
            for name in (name for name in kept if name not in known):
                raise ValueError(unknown("parameter", name, known))
        if self.printed and "scenario" not in self.settings.model_fields:
            first = Field(self.printed[0], description="the starting point of Your values")
            declared: Any = Literal[*self.printed], first
            choice = create_model("Choice", scenario=declared)
            both = create_model("Settings", __base__=(self.settings, choice))
            vars(self)["settings"] = both

    @property
    def printed(self) -> list[str]:
        """The scenarios but "yours". A chapter on a reader's files has none."""
        return [name for name in self.scenarios if name != "yours"]

    def judged(self, claim_id: str) -> Judgement:
        """One claim's judgement, which no value of a reader's can change."""
        claims, models = {claim.id: claim for claim in self.claims}, [*self.scenarios.values()]
        if claim_id not in claims:
            raise ValueError(unknown("claim", claim_id, claims))
        try:
            return judge(claims[claim_id], models[0] if len(models) == 1 else None)
        except Exception as failure:
            failure.add_note(f"The claim {claim_id!r} could not be computed.")
            vars(failure)["declared_at"] = vars(claims[claim_id])["declared_at"]
            raise

    def gravest_first(self, judged: Judged) -> list[Finding]:
        """The findings by consequence, but none whose claims all hold."""
        found = [f for f in self.findings if any(judged(x).verdict.failed for x in f.claims)]
        return sorted(found, key=lambda f: list(Consequence).index(f.consequence))

    def finding_of(self, judgement: Judgement) -> Finding | None:
        """The finding that a claim belongs to, if it failed."""
        found = [f for f in self.findings if judgement.claim.id in f.claims]
        return found[0] if found and judgement.verdict.failed else None
