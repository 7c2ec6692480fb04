"""The findings in the README and on the opening page, which `make refresh` writes."""

import re
from collections import Counter

from stibook.chapters import catalogue
from stibook.chapters.findings import JUDGEMENT, overview
from stibook.chapters.markdown import typeset
from stibook.chapters.verdicts import tally
from stibook.claims import Verdict
from stibook.files import BOOK
from tests.regression import baselines

# Each page, with the way from it to the book, and how it writes symbols. GitHub sets no maths
# inside a link.
PAGES = {"README.md": ("book/", str), "book/intro.md": ("", typeset)}
_BLOCK = re.compile(r"(?<=<!-- make refresh writes from here -->\n).*(?=<!-- to here -->)", re.S)


def up_to_date(page):
    """The text of a page, with the present findings between its two markers."""
    book, style = PAGES[page]
    papers = [catalogue.paper(name) for name in catalogue.paper_names()]
    counts = Counter(verdict for p in papers for verdict in stored_verdicts(p.name).values())
    closing = f"The [scoreboard]({book}scoreboard.ipynb) has {tally(counts)} {JUDGEMENT}"
    block = f"\n{overview(papers, f'{book}papers', style, brief=True)}\n\n{closing}\n\n"
    text, found = _BLOCK.subn(lambda _: block, (BOOK / page).read_text(encoding="utf-8"))
    assert found == 1, f"{page} has lost the markers around its findings"
    return text


def stored_verdicts(name):
    """From the baselines, which a test holds equal to the claims."""
    return {claim: Verdict(x["verdict"]) for claim, x in baselines.stored_verdicts(name).items()}
