"""`figure-differences/index.html`: each changed figure before and after, and what else moved.

Each check of each chapter keeps a folder of its own there, so that tests can report at once.
"""

import io
import re
import shutil
from difflib import SequenceMatcher
from html import escape
from urllib.parse import quote

import numpy as np
from filelock import FileLock
from matplotlib.figure import Figure
from PIL import Image, ImageChops, ImageOps

from stibook.files import BOOK
from tests.regression import differences, notebooks

FOLDER = BOOK / "figure-differences"
_DRAWN_SERIES = 6
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>What changed</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; margin: 1rem auto; max-width: 110rem; padding: 0 1rem }
.pictures { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fit, minmax(20rem, 1fr)) }
figure { margin: 0 } figcaption { font-weight: bold } img { max-width: 100% }
li { margin: .5rem 0; max-width: 60rem; overflow-wrap: anywhere; white-space: pre-wrap }
del { background: #fdd } ins { background: #dfd; margin-left: .3em }
</style>
<h1>What changed</h1>
"""


def outputs(chapter, changes, before, after):
    """Report the figures' `changes`, and the sentences that differ between two notebooks.

    Returns a line for each figure, and one for the sentences.
    """
    pictures = {"Before": notebooks.pictures(before), "After": notebooks.pictures(after)}
    lines, page, files = [str(change) for change in changes], "", {}
    for change in changes:
        shown = {when: pngs[change.name] for when, pngs in pictures.items() if change.name in pngs}
        if change.moves and not any("contour" in move.kind for move in change.moves):
            shown["Difference"] = _moves_picture(change.moves[:_DRAWN_SERIES])
        elif len(shown) == 2:
            shown["Difference"] = _pixels_picture(*shown.values())
        page += f'<h3>{escape(change.name)}</h3><p>{escape(str(change))}</p><div class="pictures">'
        for when, png in shown.items():
            files[name := f"{change.name}-{when.lower()}.png"] = png
            source, alt = quote(f"{chapter}-outputs/{name}"), escape(f"{change.name}: {when}")
            page += f'<figure><figcaption>{when}</figcaption><img src="{source}" alt="{alt}">'
            page += "</figure>"
        page += "</div>\n"
    if passages := differences.of_sentences(notebooks.text(before), notebooks.text(after)):
        lines.append(f"changed sentences or rows: {len(passages)}")
        page += "<h3>Sentences and rows</h3>" + _listed(_marked(*pair) for pair in passages)
    return _keep(chapter, "outputs", lines, page, files)


def verdicts(chapter, lines):
    """Report the claims that moved. Returns the `lines`."""
    return _keep(chapter, "verdicts", lines, _listed(map(escape, lines)), {})


def forget(chapter, check):
    """Take a check that now passes off the page."""
    _keep(chapter, check, [], "", {})


def _keep(chapter, check, lines, page, files):
    own = FOLDER / f"{chapter}-{check}"
    if not lines and not own.exists():
        return lines
    FOLDER.mkdir(exist_ok=True)
    with FileLock(FOLDER / ".lock"):
        shutil.rmtree(own, ignore_errors=True)
        if lines:
            own.mkdir()
            title, listed = f"{chapter}: {check}", "\n".join(f"    {line}" for line in lines)
            files = files | {
                "part.html": f"<h2>{escape(title)}</h2>\n{page}\n".encode(),
                "part.md": f"### {title}\n\n{listed}\n\n".encode(),
            }
            for name, content in files.items():
                (own / name).write_bytes(content)
        (FOLDER / "index.html").write_bytes(_HEAD.encode() + _joined("part.html"))
        (FOLDER / "summary.md").write_bytes(_joined("part.md"))
    return lines


def _joined(part):
    parts = (path.read_bytes() for path in sorted(FOLDER.glob(f"*/{part}")))
    return b"".join(parts) or b"Nothing.\n"


def _listed(items):
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>\n"


def _marked(before, after):
    """One passage, with the words that went struck out, and those that came underlined."""
    old, new = (re.findall(r"[\w.]+|\W", text) for text in (before, after))
    marked = ""
    for kind, i, j, k, m in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        went, came = escape("".join(old[i:j])), escape("".join(new[k:m]))
        marked += came if kind == "equal" else f"<del>{went}</del><ins>{came}</ins>"
    return marked


def _moves_picture(moves):
    """The relative change along each series, since a thousandth hardly moves a pixel."""
    fig, png = Figure(figsize=(7, 3.6), layout="constrained"), io.BytesIO()
    ax = fig.subplots()
    ax.axhline(0, color="grey", linewidth=0.8)
    for move in moves:
        percent = np.ma.masked_invalid(100 * move.change)
        ax.plot(move.x, percent, ".-", label=move.series.replace("$", ""))
    ax.set(xlabel="The series' own horizontal axis", ylabel="Change (%)")
    ax.legend(fontsize="small")
    fig.savefig(png, format="png", dpi=110)
    return png.getvalue()


def _pixels_picture(before, after):
    """Dark wherever the two pictures differ."""
    old, new = (Image.open(io.BytesIO(png)).convert("RGB") for png in (before, after))
    png = io.BytesIO()
    ImageOps.invert(ImageChops.difference(old, new.resize(old.size))).save(png, "png")
    return png.getvalue()
