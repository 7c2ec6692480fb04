"""A Sphinx extension that offers the files of a chapter: each figure's, and any that it links to.

A running chapter leaves them in a folder, which is a rerun's own or one beside the book's source.
"""

import base64
import gzip
import hashlib
import json
import re
import sys
from html import escape
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from stibook.chapters.kernel import PAGE_FILES

_FILE_LINK = re.compile(r'<a href="([\w.-]+)" download(?:="\1")?>')


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.add_config_value("stibook_run", "", "env")  # for a rerun's page: its notebook's path
    app.add_transform(FigureAnchors)
    app.connect("env-before-read-docs", _wait_for_run)
    app.connect("doctree-resolved", _offer_files)
    app.add_css_file("reading.css")
    for script in ["downloads.js", "enlarge.js", "overflow.js"]:
        app.add_js_file(script, loading_method="defer", priority=490)  # before claims.js scrolls
    return {"parallel_read_safe": True}


def _wait_for_run(app: Sphinx, *_: object) -> None:
    """A rerun starts Sphinx early, and sends it a line when the notebook and its files are made."""
    if app.config.stibook_run and not sys.stdin.readline():
        raise SystemExit("The rerun has stopped.")


def download_link(app: Sphinx, page: str, address: str, name: str, content: bytes) -> str:
    """The opening tag of a link that saves as `name`. downloads.js says why it needs a copy."""
    call = f'savePacked({json.dumps(name)}, "{packed(content)}");'.encode()
    script = f"_static/packed/{hashlib.sha256(call).hexdigest()[:16]}.js"
    _write(Path(app.outdir, script), call)
    root = "../" * page.count("/")
    return f'<a href="{quote(address)}" download="{escape(name)}" data-packed="{root}{script}">'


def packed(content: bytes) -> str:
    """Compressed and written as text, for a script to carry. It is the same in every build."""
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


def offers(label: str, links: list[str]) -> nodes.raw:
    """A row of small buttons, which the PDF leaves out."""
    return nodes.raw(text=f'<p class="offers">{" ".join([label, *links])}</p>', format="html")


class FigureAnchors(SphinxTransform):
    """Give the figure NAME the anchor `figure-NAME`."""

    default_priority = 290  # before the anchors are listed

    def apply(self, **kwargs: Any) -> None:
        named = {image["figure"]: image for image in reversed(_figures(self.document))}
        for name, image in named.items():
            image["ids"].append(f"figure-{name}")


def _figures(page: nodes.document) -> list[nodes.image]:
    return [image for image in page.findall(nodes.image) if "figure" in image]


def _folder(app: Sphinx, page: str) -> Path:
    run = app.config.stibook_run
    return Path(run).parent if run else Path(app.srcdir, PAGE_FILES, page)


def _offer_files(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        return

    def served(link: re.Match[str]) -> str:
        file = _folder(app, page) / link[1]
        return _publish(app, page, file, link[1]) if file.is_file() else link[0]

    for raw in tree.findall(nodes.raw):
        if _FILE_LINK.search(raw.astext()):
            raw[:] = [nodes.Text(_FILE_LINK.sub(served, raw.astext()))]
    for image in _figures(tree):
        caption = image.next_node(descend=False, siblings=True)
        last = caption if isinstance(caption, nodes.paragraph) else image
        row = offers("Download:", _figure_links(app, page, image))
        last.parent.insert(last.parent.index(last) + 1, row)


def _figure_links(app: Sphinx, page: str, image: nodes.image) -> list[str]:
    """From stored outputs there is only the picture. A diagram has no numbers to offer."""
    chapter = Path(app.config.stibook_run or page).stem
    readable = f"{chapter}-{re.sub(r'^fig(?=[0-9])', 'figure-', image['figure'])}"
    links = []
    for kind in ["png", "pdf", "csv"]:
        file = Path(_folder(app, page), "figures", image["figure"]).with_suffix(f".{kind}")
        if kind == "png" and not file.is_file():
            file = Path(app.srcdir, image["candidates"]["*"])
        if file.is_file() and (kind != "csv" or _has_numbers(file)):
            tag = _publish(app, page, file, f"figures/{readable}.{kind}")
            spoken = f'<span class="visually-hidden"> of {escape(readable)}</span>'
            links.append(f"{tag}{kind.upper()}{spoken}</a>")
    return links


def _has_numbers(table: Path) -> bool:
    return table.read_bytes().count(b"\n") > 1


def _publish(app: Sphinx, page: str, file: Path, address: str) -> str:
    """Put a file at an address beside the page, unless it is in a rerun's folder already."""
    name, content = PurePosixPath(address).name, file.read_bytes()
    if app.config.stibook_run and file.is_relative_to(_folder(app, page)):
        address = file.relative_to(_folder(app, page)).as_posix()
    else:
        _write(Path(app.outdir, page).parent / address, content)
    return download_link(app, page, address, name, content)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
