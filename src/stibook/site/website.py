"""A Sphinx extension for the book's pages: explorers, alt text, warnings, styles and licences."""

import logging
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.core.render import MimeData, NbElementRenderer
from sphinx.application import Sphinx
from sphinx.config import Config

from stibook.chapters.kernel import EXPLORER_KEY

_STATIC = Path(__file__).with_name("static")
EXPLORER_SCRIPTS = [
    *(f"explorer-{x}.js" for x in ["solver", "model", "worker", "values", "charts", "controls"]),
    "explorer.js",
]


def explorer_markup(description: str) -> str:
    """The element that the scripts fill, from an explorer's description in JSON."""
    inert = description.replace("<", r"\u003c")
    return (
        '<div id="explorer" class="explorer mathjax_ignore" role="group" aria-label="Explorer">'
        f'<script type="application/json">{inert}</script></div>'
    )


class Renderer(NbElementRenderer):  # type: ignore[misc]
    """Renders what the chapters store in an output's metadata."""

    def render_image(self, data: MimeData) -> list[nodes.Element]:
        images = super().render_image(data)
        if "alt" in data.output_metadata:
            images[0]["alt"] = data.output_metadata["alt"]
        if "figure" in data.output_metadata:
            images[0]["figure"] = data.output_metadata["figure"]
        return images

    def render_text_plain(self, data: MimeData) -> list[nodes.Element]:
        if EXPLORER_KEY not in data.output_metadata:
            return super().render_text_plain(data)
        markup = explorer_markup(data.output_metadata[EXPLORER_KEY])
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


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    logging.getLogger("sphinx.sphinx.builders").addHandler(_StopOnFailedWrite(logging.WARNING))
    app.setup_extension("stibook.site.mathjax")
    app.connect("config-inited", _add_static_files)
    app.connect("html-page-context", _add_explorer_scripts)
    app.connect("html-page-context", _bracket_equation_numbers)
    app.connect("html-page-context", _link_licences)
    app.connect("build-finished", _drop_icon_script)
    app.add_css_file("stibook.css")
    return {"parallel_read_safe": True}


def _add_static_files(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(_STATIC)]


def _add_explorer_scripts(
    app: Sphinx, name: str, template: str, context: object, page: nodes.document | None
) -> None:
    if page is None or not any("explorer" in node for node in page.findall(nodes.raw)):
        return
    app.add_css_file("explorer.css")
    for script in EXPLORER_SCRIPTS:
        app.add_js_file(script, loading_method="defer")


def _bracket_equation_numbers(
    app: Sphinx, name: str, template: str, context: dict[str, str], page: object
) -> None:
    """Ours are [1], so that (1) always means an equation of the paper."""
    if "body" in context:
        context["body"] = re.sub(r'(class="eqno">)\((\d+)\)', r"\1[\2]", context["body"])


def _link_licences(
    app: Sphinx, name: str, template: str, context: dict[str, Any], page: object
) -> None:
    address = context["pathto"]("_static/licences.txt", resource=True)
    link = f'<p><a href="{address}">Licences of the scripts and fonts in these pages</a></p>'
    context["theme_extra_footer"] = (context.get("theme_extra_footer") or "") + link


def _drop_icon_script(app: Sphinx, failure: Exception | None) -> None:
    """The theme ships its icons twice: as a font, and as 1.4 MB of script."""
    script = Path(app.outdir, "_static", "scripts", "fontawesome.js")
    if script.exists():
        script.write_text("", encoding="utf-8")
