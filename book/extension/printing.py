"""Lay the book out for paper, where nothing scrolls or unfolds."""

import html
import re

from docutils import nodes
from sphinx.application import Sphinx

_FOLD = re.compile(r"<details>\s*<summary>(.*?)</summary>", re.S)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _lay_out)


def _lay_out(app: Sphinx, page: nodes.document, name: str) -> None:
    if app.builder.format != "latex":
        return
    for cell in list(page.findall(nodes.container)):
        folded = {"tag_hide-input", "tag_parameters"}.intersection(cell.parent["classes"])
        if folded and "cell_input" in cell["classes"]:
            cell.parent.remove(cell)
    opening = next(page.findall(nodes.section))
    for section in [x for x in opening.children if isinstance(x, nodes.section)]:
        title, *body = section.children  # the opening page's sections would count as chapters
        anchors, section["ids"] = nodes.target(ids=section["ids"]), []
        section.replace_self([anchors, nodes.rubric(text=title.astext()), *body])
    for raw in list(page.findall(nodes.raw)):
        if raw.astext() == "<br>":
            raw.replace_self(_latex(r"\newline "))
        elif fold := _FOLD.match(raw.astext()):
            raw.replace_self(nodes.paragraph("", "", nodes.strong(text=html.unescape(fold[1]))))
    for image in list(page.findall(nodes.image)):
        caption = image.next_node(descend=False, siblings=True)
        if "cell_output" in image.parent["classes"] and isinstance(caption, nodes.paragraph):
            place = image.parent.index(image)  # keep the two on one page
            image.parent.insert(place + 2, _latex(r"\end{minipage}\par\medskip"))
            image.parent.insert(place, _latex(r"\par\noindent\begin{minipage}{\linewidth}"))
        if image["ids"]:  # an image cannot carry an anchor here
            anchor, image["ids"] = nodes.target(ids=image["ids"]), []
            image.parent.insert(image.parent.index(image), anchor)
    for table in page.findall(nodes.table):
        _fit_to_page(table)


def _latex(text: str) -> nodes.raw:
    return nodes.raw(text=text, format="latex")


def _fit_to_page(table: nodes.table) -> None:
    """Let a table break across pages, and wrap its cells in columns that suit their text."""
    table["classes"] += ["longtable", "colwidths-given"]
    rows = [[_as_printed(entry) for entry in row.children] for row in table.findall(nodes.row)]
    for column, texts in zip(table.findall(nodes.colspec), zip(*rows, strict=True), strict=True):
        longest_word = max((len(word) for text in texts for word in text.split()), default=1)
        column["colwidth"] = 3 + max(min(longest_word, 22), min(max(map(len, texts)), 130) // 3)


def _as_printed(entry: nodes.Node) -> str:
    """A cell's text without HTML tags and LaTeX commands, which take no room."""
    texts = [text for text in entry.findall(nodes.Text) if not isinstance(text.parent, nodes.raw)]
    return re.sub(r"\\[a-zA-Z]+|[{}]", "", "".join(texts))
