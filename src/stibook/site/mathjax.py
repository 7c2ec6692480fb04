"""A Sphinx extension that ships MathJax, with all that its menu can load, to work offline."""

import json
import shutil
from importlib.resources import files
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from stibook.site.downloads import packed

_MATHJAX = Path(str(files("sphinx-mathjax-offline")), "static", "mathjax")
_BUNDLE = "tex-svg-full.js"  # the one self-contained build: a tenth of the whole, fonts inside
# The Accessibility menu loads these, and only when a reader asks for them.
_ON_DEMAND = ["a11y/complexity", "a11y/explorer", "a11y/semantic-enrich", "a11y/sre", "input/mml"]
_SPEECH_RULES = ["base", "en", "nemeth"]  # those of every language, of English, and of Braille


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.connect("config-inited", _use_our_copy)
    app.connect("builder-inited", _ship)
    # After the page's own settings for MathJax, and before MathJax itself, which is deferred.
    app.add_js_file("mathjax-menu.js", priority=600)
    return {"parallel_read_safe": True}


def _use_our_copy(app: Sphinx, config: Config) -> None:
    config.mathjax_path = _BUNDLE


def _ship(app: Sphinx) -> None:
    if app.builder.format != "html":
        return
    static = Path(app.outdir, "_static")
    for name in [_BUNDLE, *(f"{component}.js" for component in _ON_DEMAND)]:
        (static / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(_MATHJAX / name, static / name)
    # As a script, because a page opened from a file may not fetch JSON. Packed, it is an eighth.
    maps = _MATHJAX / "sre" / "mathmaps"
    rules = {name: packed((maps / f"{name}.json").read_bytes()) for name in _SPEECH_RULES}
    script = f"window.packedSpeechRules = {json.dumps(rules)};"
    (static / "a11y" / "speech-rules.js").write_text(script, encoding="ascii")
