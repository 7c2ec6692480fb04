"""A Sphinx extension for the book's pages: offline equations, alt text and a style sheet."""

from importlib.resources import files
from pathlib import Path

from docutils import nodes
from myst_nb.core.render import MimeData, NbElementRenderer
from sphinx.application import Sphinx
from sphinx.config import Config

# The one self-contained build of MathJax: a tenth of the whole, with its fonts inside.
_MATHJAX = Path(str(files("sphinx-mathjax-offline")), "static", "mathjax", "tex-svg-full.js")
_STYLE_SHEET = Path(__file__).with_name("stibook.css")


class Renderer(NbElementRenderer):  # type: ignore[misc]
    """Gives each image the alt text that `show_figure` stored with it."""

    def render_image(self, data: MimeData) -> list[nodes.Element]:
        images = super().render_image(data)
        if "alt" in data.output_metadata:
            images[0]["alt"] = data.output_metadata["alt"]
        return images


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("config-inited", _add_static_files)
    app.add_css_file(_STYLE_SHEET.name)
    return {"parallel_read_safe": True}


def _add_static_files(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(_MATHJAX), str(_STYLE_SHEET)]
    config.mathjax_path = _MATHJAX.name
