"""A Sphinx extension that lets a running chapter leave files beside its page."""

import os
from pathlib import Path

from sphinx.application import Sphinx

from stibook.chapters.exports import PAGE_VARIABLE


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("source-read", _name_folder)
    app.connect("build-finished", _forget_folder)
    return {"parallel_read_safe": True}


def _name_folder(app: Sphinx, page: str, source: list[str]) -> None:
    """A notebook's kernel starts just after its source is read, and inherits the variable."""
    if app.builder.format == "html":
        os.environ[PAGE_VARIABLE] = str(Path(app.outdir, page).parent)


def _forget_folder(app: Sphinx, failure: Exception | None) -> None:
    os.environ.pop(PAGE_VARIABLE, None)
