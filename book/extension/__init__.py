"""The book's Sphinx extension, which `_config.yml` names."""

import os
import sys
from typing import Any
from urllib.parse import quote

from sphinx.application import Sphinx

from . import anchors, downloads, printing, reference, search, website


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("env-before-read-docs", _use_all_cores)
    app.connect("html-page-context", _mend_binder, priority=900)  # after the theme's buttons
    for part in [anchors, printing, reference, search, website, downloads]:
        part.setup(app)
    return {"parallel_read_safe": True}


def _mend_binder(app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
    """Binder reads a repository's address up to the first slash, and the theme leaves them in."""
    address = app.config.html_theme_options.get("repository_url", "")
    for group in context.get("header_buttons", []):
        for button in (x for x in group.get("buttons", []) if x.get("text") == "Binder"):
            button["url"] = button["url"].replace(quote(address), quote(address, safe=""))


def _use_all_cores(app: Sphinx, env: object, pages: list[str]) -> None:
    """Sphinx can read pages, and so execute chapters, side by side. Jupyter Book has no option."""
    if sys.platform == "linux":  # where it is safe to fork
        app.parallel = len(os.sched_getaffinity(0))
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        for name in app.extensions.keys() & {"sphinx_multitoc_numbering"}:
            app.extensions[name].parallel_read_safe = True  # it reads nothing, and does not say so
        pages[:] = [x for start in range(4) for x in pages[start::4]]  # or one core gets each paper
