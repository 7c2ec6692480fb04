"""The findings and the picture of the README and the opening page, for `make refresh`."""

import json
import re

from stibook.book import catalogue, scoreboard
from stibook.book.verdicts import JUDGEMENT, tally
from stibook.command.executing import pictures
from stibook.files import BOOK
from tests.regression import notebooks

COVER = BOOK / "book" / "cover.png"
# Each page, with the way from it to the book, and how it writes symbols. GitHub sets no maths
# inside a link.
PAGES = {"README.md": ("book/", str), "book/intro.md": ("", scoreboard.typeset)}
_BLOCK = re.compile(r"(?<=<!-- make refresh writes from here -->\n).*(?=<!-- to here -->)", re.S)


def up_to_date(page):
    """The text of a page, with the present findings between its two markers."""
    book, style = PAGES[page]
    verdicts = [x["verdict"] for name in scoreboard.papers for x in stored_verdicts(name).values()]
    closing = f"The [scoreboard]({book}scoreboard.ipynb) has {tally(verdicts)} {JUDGEMENT}"
    block = f"\n{scoreboard.overview(f'{book}papers', style, brief=True)}\n\n{closing}\n\n"
    text, found = _BLOCK.subn(lambda _: block, (BOOK / page).read_text(encoding="utf-8"))
    assert found == 1, f"{page} has lost the markers around its findings"
    return text


def stored_verdicts(name):
    """From the baselines, which `stibook check` holds equal to the claims."""
    folder = catalogue.notebooks()[name].with_suffix(".baselines")
    return json.loads((folder / "verdicts.json").read_bytes())


def cover():
    """The picture, as its chapter has it."""
    return pictures(notebooks.read(catalogue.notebooks()["liu"]))["backward"]


if __name__ == "__main__":
    COVER.write_bytes(cover())
    for page in PAGES:
        (BOOK / page).write_text(up_to_date(page), encoding="utf-8")
