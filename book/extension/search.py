"""Let the site's search find numbers, claims and authors.

Sphinx's search splits 1.9417 at its point and then drops both halves. But it matches entries of the
index against the whole query, and lists them first. These are added too late for the index page.
"""

import re
from pathlib import Path, PurePosixPath

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from stibook.book import catalogue

_NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?")
_SHORTEST = 3  # characters: shorter numbers are on every page


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _add_entries)


def _add_entries(app: Sphinx, page: nodes.document, name: str) -> None:
    if app.builder.format != "html":
        return
    anchors = dict.fromkeys(_authors(PurePosixPath(name)), "")
    for row in page.findall(nodes.row):  # a claim is the best place to find a number
        for anchor in row["ids"]:
            for term in [anchor.removeprefix("claim-"), *_numbers(row)]:
                anchors.setdefault(term, anchor)
    for section in page.findall(nodes.section):
        for part in section.children:
            if not isinstance(part, nodes.section):
                for number in _numbers(part):
                    anchors.setdefault(number, section["ids"][0])
    is_chapter = PurePosixPath(name).parent.name == "papers"
    rank = "main" if is_chapter else ""  # Sphinx lists main entries before all else
    entries = [("single", term, anchor, rank, None) for term, anchor in anchors.items()]
    page += addnodes.index(entries=entries)


def _authors(page: PurePosixPath) -> list[str]:
    """The authors of a paper's chapter: together, each alone, and each part of a double name."""
    if page.parent.name != "papers":
        return []
    authors = catalogue.module(page.name, Path()).paper.authors
    return [authors, *re.split(r", | and ", authors), *re.split(r", | and |-", authors)]


def _numbers(node: nodes.Node) -> list[str]:
    """The numbers in its text, with and without their commas. Code and scripts are left out."""
    texts = [
        text
        for text in node.findall(nodes.Text)
        if not isinstance(text.parent, nodes.literal_block | nodes.raw)
    ]
    found = [number for number in _NUMBER.findall(" ".join(texts)) if len(number) >= _SHORTEST]
    return [*found, *(number.replace(",", "") for number in found)]
