"""Offer what a reader can take away: each figure's files, SBML, the notebook, and the package."""

import hashlib
import json
import os
import posixpath
import re
import shutil
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from stibook.files import FILES_VARIABLE
from stibook.site import assets

_FILE_LINK = re.compile(r'<a href="([\w.-]+)" download="\1">')
_FROM_A_CLONE = "`pip install .` in a clone of the book's repository"


def setup(app: Sphinx) -> None:
    app.add_transform(FigureAnchors)
    app.connect("source-read", _prepare)
    app.connect("doctree-resolved", _offer_files)
    app.connect("build-finished", _replace_notebooks)


class FigureAnchors(SphinxTransform):
    """Give the figure NAME the anchor `figure-NAME`."""

    default_priority = 290  # before the anchors are listed

    def apply(self, **kwargs: Any) -> None:
        for image in (image for image in self.document.findall(nodes.image) if "figure" in image):
            image["ids"].append(f"figure-{image['figure']}")


def _folder(app: Sphinx, page: str) -> Path:
    return Path(app.doctreedir, "files", page)


def _prepare(app: Sphinx, page: str, source: list[str]) -> None:
    """Tell the kernel that is about to run where to leave its files, and name the repository."""
    shutil.rmtree(_folder(app, page), ignore_errors=True)
    os.environ[FILES_VARIABLE] = str(_folder(app, page))
    source[0] = _with_repository(app, source[0])


def _with_repository(app: Sphinx, text: str) -> str:
    address = app.config.html_theme_options.get("repository_url")
    return text.replace(_FROM_A_CLONE, f"`pip install git+{address}.git`") if address else text


def _offer_files(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        return
    folder, chapter = _folder(app, page), posixpath.basename(page)

    def served(link: re.Match[str]) -> str:
        return _published(app, page, link[1], (folder / link[1]).read_bytes())

    for raw in (raw for raw in tree.findall(nodes.raw) if _FILE_LINK.search(raw.astext())):
        raw[:] = [nodes.Text(_FILE_LINK.sub(served, raw.astext()))]
    for image in [image for image in tree.findall(nodes.image) if "figure" in image]:
        name = f"{chapter}-{re.sub(r'^fig(?=[0-9])', 'figure-', image['figure'])}"
        picture = Path(app.srcdir, image["candidates"]["*"])  # all that stored outputs have
        others = sorted(folder.glob(f"figures/{image['figure']}.[pc][ds][fv]"), reverse=True)
        links = [
            _published(app, page, f"figures/{name}{file.suffix}", file.read_bytes())
            + f'{file.suffix[1:].upper()}<span class="visually-hidden"> of {name}</span></a>'
            for file in [picture, *others]
        ]
        caption = image.next_node(descend=False, siblings=True)
        last = caption if isinstance(caption, nodes.paragraph) else image
        last.parent.insert(last.parent.index(last) + 1, _offers("Download:", links))
    if notebook := _portable(app, page):
        tag = _published(app, page, f"{'../' * page.count('/')}_sources/{page}.ipynb", notebook)
        title = next(tree.findall(nodes.title))
        title.parent.insert(1, _offers("Run it:", [f"{tag}Download the notebook</a>"]))


def _offers(label: str, links: list[str]) -> nodes.raw:
    return nodes.raw(text=f'<p class="offers">{" ".join([label, *links])}</p>', format="html")


def _published(app: Sphinx, page: str, address: str, content: bytes) -> str:
    """Put a file at an address from the page, and open a link to it. See downloads.js."""
    name = posixpath.basename(address)
    call = f'savePacked({json.dumps(name)}, "{assets.packed(content)}");'.encode()
    script = f"{'../' * page.count('/')}_static/packed/{hashlib.sha256(call).hexdigest()[:16]}.js"
    for place, data in {address: content, script: call}.items():
        file = Path(app.outdir, page).parent.joinpath(place).resolve()
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(data)
    return f'<a href="{quote(address)}" download="{escape(name)}" data-packed="{script}">'


def _portable(app: Sphinx, page: str) -> bytes | None:
    """A page's notebook, to stand alone. Its links lead to the repository, or become text."""
    path, options = Path(app.env.doc2path(page)), app.config.html_theme_options
    if path.suffix != ".ipynb":
        return None

    def address(file: str, anchor: str) -> str | None:
        place = posixpath.normpath(posixpath.join(page, "..", file))
        return options.get("use_source_button") and f"{options['repository_url']}/blob/main/{place}"

    notebook = nbformat.reads(_with_repository(app, path.read_text(encoding="utf-8")), 4)
    assets.relink(notebook.cells, address)
    return f"{nbformat.writes(notebook)}\n".encode()


def _replace_notebooks(app: Sphinx, failure: Exception | None) -> None:
    """Sphinx has copied each as it is, with links that only work in the repository."""
    for page in app.env.found_docs if app.builder.format == "html" and not failure else []:
        if notebook := _portable(app, page):
            Path(app.outdir, "_sources", f"{page}.ipynb").write_bytes(notebook)
