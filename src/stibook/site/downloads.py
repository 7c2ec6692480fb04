"""A Sphinx extension that lets a running chapter leave files beside its page, and offer them."""

import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from stibook.chapters.exports import PAGE_VARIABLE


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("source-read", _name_folder)
    app.connect("html-page-context", _add_script)
    app.connect("build-finished", _forget_folder)
    return {"parallel_read_safe": True}


def _name_folder(app: Sphinx, page: str, source: list[str]) -> None:
    """A notebook's kernel starts just after its source is read, and inherits the variable."""
    if app.builder.format == "html":
        os.environ[PAGE_VARIABLE] = str(Path(app.outdir, page).parent)


def _add_script(app: Sphinx, name: str, template: str, context: dict[str, Any], _: object) -> None:
    if "data-gzip=" in context.get("body", ""):
        app.add_js_file(None, body=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"))


def _forget_folder(app: Sphinx, failure: Exception | None) -> None:
    os.environ.pop(PAGE_VARIABLE, None)
