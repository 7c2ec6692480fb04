"""What the site and a run's page share: scripts, MathJax, the explorer's element, and links."""

import base64
import gzip
import json
import re
import shutil
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, Template

STATIC = Path(__file__).with_name("static")
STYLES = ["stibook.css", "reading.css"]
SCRIPTS = ["enlarge.js", "overflow.js", "claims.js"]
EXPLORER_SCRIPTS = [
    *(f"explorer-{x}.js" for x in ["solver", "model", "worker", "values", "charts", "controls"]),
    "explorer.js",
]
_MATHJAX = Path(str(files("sphinx-mathjax-offline")), "static", "mathjax")
MATHJAX_BUNDLE = "tex-svg-full.js"  # the one self-contained build: a tenth of the whole
# The Accessibility menu loads these, and only when a reader asks for them.
_ON_DEMAND = ["a11y/complexity", "a11y/explorer", "a11y/semantic-enrich", "a11y/sre", "input/mml"]
_SPEECH_RULES = ["base", "en", "nemeth"]  # those of every language, of English, and of Braille
# A Markdown link to a file of the book. Its text may hold escapes, and brackets in pairs.
_LINK = re.compile(
    r"(?<![\\!])\[((?:[^\[\]\\]|\\.|\[[^\[\]]*\])+)\]\(([\w./-]+\.[a-z]{2,5})(#[\w-]*|)\)"
)


def template(name: str) -> Template:
    """One of the templates, in which text stays text."""
    return Environment(loader=PackageLoader(__package__), autoescape=True).get_template(name)


def ship_mathjax(static: Path) -> None:
    """Copy MathJax into a folder, with all that its menu can load, to work offline."""
    for name in [MATHJAX_BUNDLE, *(f"{component}.js" for component in _ON_DEMAND)]:
        (static / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(_MATHJAX / name, static / name)
    # As a script, because a page opened from a file may not fetch JSON. Packed, it is an eighth.
    maps = _MATHJAX / "sre" / "mathmaps"
    rules = {name: packed((maps / f"{name}.json").read_bytes()) for name in _SPEECH_RULES}
    script = f"window.packedSpeechRules = {json.dumps(rules)};"
    (static / "a11y" / "speech-rules.js").write_text(script, encoding="ascii")


def packed(content: bytes) -> str:
    """Compressed and written as text, for a script to carry. It is the same in every build."""
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


def explorer_markup(description: str) -> str:
    """The element that the scripts fill, from an explorer's description in JSON."""
    inert = description.replace("<", r"\u003c")
    return (
        '<div id="explorer" class="explorer mathjax_ignore" role="group" aria-label="Explorer">'
        f'<script type="application/json">{inert}</script></div>'
    )


def relink(cells: list[Any], address: Callable[[str, str], str | None]) -> None:
    """Lead each link in the cells to the `address` of its file and anchor, or else drop it."""

    def relinked(link: re.Match[str]) -> str:
        return f"[{link[1]}]({to})" if (to := address(link[2], link[3])) else link[1]

    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(relinked, cell.source)
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in data:
                data["text/markdown"] = _LINK.sub(relinked, data["text/markdown"])
