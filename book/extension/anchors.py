"""Resolve the plain links of a notebook, such as `page.ipynb#anchor`.

A chapter writes its anchors as HTML, which Jupyter understands. MyST's own labels would not do:
Jupyter shows them raw, they must differ across the book, and two papers may each have a claim `r0`.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

_ANCHOR = re.compile(r'<a id="([\w-]+)">')
_ROW_ANCHOR = re.compile(r'<span id="((?:claim|finding)-[\w-]+)">')
# In the PDF these carry their own anchors, and one that stands before them is dropped.
_CARRIERS = nodes.section | nodes.table | nodes.literal_block


class Anchors(SphinxTransform):
    """List each anchor, heading and glossary term where MyST looks up `page.ipynb#anchor`."""

    default_priority = 300  # after MyST's labels have found their places, before links are resolved

    def apply(self, **kwargs: Any) -> None:
        for raw in list(self.document.findall(nodes.raw)):
            if found := _ROW_ANCHOR.fullmatch(raw.astext()):
                emptied = nodes.raw(text="<span>", format="html")  # its end tag follows
                raw.replace_self([nodes.target(ids=[found[1]], anchor=True), emptied])
            elif found := _ANCHOR.fullmatch(raw.astext()):
                _place(raw, found[1])
        known = {
            name: (node.line, name, name)
            for node in self.document.findall(nodes.Element)
            for name in node["ids"]
        }
        self.document.myst_slugs = known  # type: ignore[attr-defined]
        self.env.metadata[self.env.docname]["myst_slugs"] = known  # for links from other pages


def _place(opening: nodes.raw, name: str) -> None:
    """Turn `<a id="name"></a>` into a target. On a line of its own, it names what follows."""
    paragraph, target = opening.parent, nodes.target(ids=[name])
    closing = opening.next_node(descend=False, siblings=True)
    if not isinstance(closing, nodes.raw) or closing.astext() != "</a>":
        return
    paragraph.remove(closing)
    opening.replace_self(target)
    if isinstance(paragraph, nodes.paragraph) and len(paragraph) == 1:
        following = paragraph.next_node(descend=False, ascend=True)
        if isinstance(following, _CARRIERS):
            # A heading may have the name already, from its own words.
            following["ids"] = list(dict.fromkeys([*following["ids"], name]))
            paragraph.parent.remove(paragraph)
        else:
            paragraph.replace_self(target)


def _widen_to_rows(app: Sphinx, page: nodes.document, name: str) -> None:
    """On the site, the anchor is the claim's whole row, or the finding's first paragraph."""
    if app.builder.format != "html":
        return
    for target in [target for target in page.findall(nodes.target) if target.get("anchor")]:
        paragraph = target.parent
        in_table = isinstance(paragraph.parent, nodes.entry)
        (paragraph.parent.parent if in_table else paragraph)["ids"] += target["ids"]
        paragraph.remove(target)


def setup(app: Sphinx) -> None:
    app.add_transform(Anchors)
    app.connect("doctree-resolved", _widen_to_rows, priority=400)  # before the search reads them
