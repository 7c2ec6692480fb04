"""A paper's claims in its chapter: each is judged once, and shown in its section."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache

from stibook.chapters import catalogue
from stibook.chapters.findings import JUDGEMENT, account, summary
from stibook.chapters.markdown import say
from stibook.chapters.verdicts import claims_table, folded, tally, verdict_index
from stibook.claims import Judgement, judge
from stibook.text import unknown


class PaperClaims:
    """What a chapter says of its paper's claims, which no value of a reader's can change."""

    def __init__(self, name: str) -> None:
        self._paper = catalogue.paper(name)
        self._claims = {claim.id: claim for claim in self._paper.claims}
        self._judged: dict[str, Judgement] = {}

    def __reduce__(self) -> tuple[Callable[[str], "PaperClaims"], tuple[str]]:
        """Sent to another process, every copy becomes the one there, with its judgements."""
        return of_this_process, (self._paper.name,)

    def __iter__(self) -> Iterator[Judgement]:
        """Every judgement, each made when it is reached."""
        return map(self.judged, self._claims)

    def judged(self, claim_id: str) -> Judgement:
        if claim_id not in self._claims:
            raise ValueError(unknown("claim", claim_id, self._claims))
        if claim_id not in self._judged:
            self._judged[claim_id] = judge(self._claims[claim_id])
        return self._judged[claim_id]

    def tally(self) -> str:
        return tally(Counter(judgement.verdict for judgement in self))

    def show_findings(self) -> None:
        say(f"{summary(self._paper)}\n\nWe tested {self.tally()} {JUDGEMENT}")

    def show_section(self, section: str) -> None:
        paper = self._paper
        judged = {c.id: self.judged(c.id) for c in paper.claims if c.section == section}
        shown: list[str] = []
        hidden: list[str] = []
        for finding in paper.gravest_first():
            if finding.claims[0] in judged:
                place = hidden if finding.consequence.harmless else shown
                place.append(account(finding, self.judged))
        table = claims_table(judged.values(), paper=paper)
        say("\n\n".join([*shown, folded(judged.values(), "\n\n".join([*hidden, table]))]))

    def show_verdicts(self) -> None:
        say(verdict_index(list(self)))


@cache
def of_this_process(name: str) -> PaperClaims:
    """The claims on which the command does a kernel's jobs."""
    return PaperClaims(name)
