"""Failed claims, grouped by their cause and weighed. Unlike a verdict, this is our judgement."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from stibook.claims import Judgement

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
    """One cause, and the claims that fail because of it.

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
    claims: tuple[str, ...]
    paper_says: str
    we_compute: Callable[[Judged], str]
    likely_cause: str
    still_stands: str
    by_hand: Callable[[Judged], str] | str = ""
