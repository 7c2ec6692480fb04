"""A Sphinx extension that makes the anchors of claims and findings into targets of links.

A chapter writes them as HTML, which Jupyter understands. MyST's own labels would not do: they must
differ across the book, and two papers may each have a claim called `r0`.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

_ANCHOR = re.compile(r'<span id="((?:claim|finding)-[\w-]+)">')


class Anchors(SphinxTransform):
    """List each anchor among its page's headings, where MyST looks up `page.ipynb#anchor`."""

    default_priority = 200  # before any link is resolved

    def apply(self, **kwargs: Any) -> None:
        known = getattr(self.document, "myst_slugs", {})
        self.env.metadata[self.env.docname]["myst_slugs"] = known  # for links from other pages
        for raw in list(self.document.findall(nodes.raw)):
            if found := _ANCHOR.fullmatch(raw.astext()):
                emptied = nodes.raw(text="<span>", format="html")  # its end tag follows
                raw.replace_self([nodes.target(ids=[found[1]], anchor=True), emptied])
                known[found[1]] = (raw.line, found[1], found[1])


def _widen_to_rows(app: Sphinx, page: nodes.document, name: str) -> None:
    """On the site, the anchor is the claim's whole row, or the finding's first paragraph."""
    if app.builder.format != "html":
        return
    for target in [target for target in page.findall(nodes.target) if target.get("anchor")]:
        paragraph = target.parent
        in_table = isinstance(paragraph.parent, nodes.entry)
        (paragraph.parent.parent if in_table else paragraph)["ids"] += target["ids"]
        paragraph.remove(target)


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.add_transform(Anchors)
    app.connect("doctree-resolved", _widen_to_rows, priority=400)  # before the search reads them
    app.add_js_file("claims.js", loading_method="defer")
    return {"parallel_read_safe": True}
