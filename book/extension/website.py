"""The book's pages: explorers, alt text, warnings, scripts, styles and licences."""

import json
import logging
import re
from pathlib import Path
from typing import Any

import matplotlib.font_manager  # noqa: F401  It builds its cache here, where a notice does no harm.
from docutils import nodes
from myst_nb.core.render import MimeData, NbElementRenderer
from sphinx.application import Sphinx
from sphinx.config import Config

from stibook.files import MANIFEST, checksums, manifest
from stibook.site import assets


class Renderer(NbElementRenderer):  # type: ignore[misc]
    """Renders what the chapters store in an output's metadata."""

    def render_image(self, data: MimeData) -> list[nodes.Element]:
        images = super().render_image(data)
        for key in data.output_metadata.keys() & {"alt", "figure"}:
            images[0][key] = data.output_metadata[key]
        return images

    def render_text_plain(self, data: MimeData) -> list[nodes.Element]:
        if "live_model" not in data.output_metadata:
            return super().render_text_plain(data)
        markup = assets.explorer_markup(data.output_metadata["live_model"])
        return [nodes.raw(text=markup, format="html", explorer=True)]

    def render_stderr(
        self, output: Any, cell_metadata: dict[str, Any], cell_index: int, source_line: int
    ) -> list[nodes.Element]:
        """Show what a cell warned of, and repeat its words as a warning of the build."""
        if text := " ".join(output["text"].split()):
            self.logger.warning(text, subtype="stderr", line=source_line)
        return super().render_stderr(output, cell_metadata, cell_index, source_line)


class _StopOnFailedWrite(logging.Handler):
    """Sphinx only warns of a file that it could not write, and would leave a page incomplete."""

    def emit(self, record: logging.LogRecord) -> None:
        for detail in record.args or ():
            if isinstance(detail, OSError):
                raise SystemExit(f"{type(detail).__name__}: {detail}")


def setup(app: Sphinx) -> None:
    logging.getLogger("sphinx.sphinx.builders").addHandler(_StopOnFailedWrite(logging.WARNING))
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _finish_page)
    for style in assets.STYLES:
        app.add_css_file(style)
    for script in ["downloads.js", *assets.SCRIPTS]:
        app.add_js_file(script, loading_method="defer")
    # After the page's own settings for MathJax, and before MathJax itself, which is deferred.
    app.add_js_file("mathjax-menu.js", priority=600)
    theirs = checksums(Path(app.outdir)).items() - manifest(Path(app.outdir)).items()
    app.connect("build-finished", lambda app, _: _finish_site(app, theirs), priority=900)


def _configure(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(assets.STATIC)]
    config.mathjax_path = assets.MATHJAX_BUNDLE


def _finish_page(app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
    if page and any("explorer" in node for node in page.findall(nodes.raw)):
        app.add_css_file("explorer.css")
        for script in assets.EXPLORER_SCRIPTS:
            app.add_js_file(script, loading_method="defer")
    if "body" in context:  # our equations are [1], so that (1) always means the paper's
        context["body"] = re.sub(r'(class="eqno">)\((\d+)\)', r"\1[\2]", context["body"])
    address = context["pathto"]("_static/licences.txt", resource=True)
    link = f'<p><a href="{address}">Licences of the scripts and fonts in these pages</a></p>'
    context["theme_extra_footer"] = (context.get("theme_extra_footer") or "") + link


def _finish_site(app: Sphinx, theirs: set[tuple[str, str]]) -> None:
    """List the files that are not a reader's, so that `stibook build` knows the folder too."""
    if app.builder.format == "html":
        site = Path(app.outdir)
        assets.ship_mathjax(site / "_static")
        for script in site.glob("_static/scripts/fontawesome.js"):
            script.write_bytes(b"")  # the theme ships its icons as a font, and again as 1.4 MB
        ours = {name: x for name, x in checksums(site).items() if (name, x) not in theirs}
        (site / MANIFEST).write_text(json.dumps(ours, indent=0), encoding="utf-8")
