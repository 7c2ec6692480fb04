"""`figure-differences/index.html`: each changed figure before and after, and what else moved."""

import base64
import io
import re
from collections.abc import Mapping
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from stibook.plot.comparing import Difference
from stibook.site.assets import template

PAGE = Path("figure-differences", "index.html")


class Item(NamedTuple):
    """One thing that moved: in a line, as PNGs in base 64, and as what went, came or stayed."""

    line: str
    pictures: Mapping[str, str] = {}
    words: tuple[tuple[str, str, str], ...] = ()


def write(moved: Mapping[str, list[Item]]) -> Path | None:
    """Write the page, by notebook, and return it. If nothing moved, clear any earlier one."""
    if moved or PAGE.exists():
        PAGE.parent.mkdir(exist_ok=True)
        PAGE.write_text(template("differences.html").render(moved=moved), encoding="utf-8")
    return PAGE if moved else None


def figure(name: str, found: list[Difference], before: bytes | None, after: bytes | None) -> Item:
    """A figure, with its three largest differences."""
    more = [f"and {len(found) - 3} more"] * (len(found) > 3)
    shown = {"Before": before, "After": after}
    if moves := [x for x in found if x.along][:6]:
        shown["Difference"] = _moves_picture(moves)
    pictures = {when: base64.b64encode(png).decode() for when, png in shown.items() if png}
    return Item(f"figure {name}: {'; '.join([x.words for x in found[:3]] + more)}", pictures)


def sentence(before: str, after: str) -> Item:
    """A computed sentence or row, without its markup. The line has only the parts that changed."""
    plain = (re.sub(r"</?\w[^>]*>|\]\([^ )]*\)|[\\*`$\[]", "", text) for text in (before, after))
    old, new = (re.findall(r"\w(?:[\w.,]*\w)?|\W", text) for text in plain)
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    words = tuple((kind, "".join(old[i:j]), "".join(new[k:m])) for kind, i, j, k, m in steps)
    parts = (
        re.sub(r"(?<=^.{30}).{5,}(?=.{30}$)", " ... ", was)
        if kind == "equal"
        else f"[{was} -> {now}]"
        for kind, was, now in words
    )
    return Item(f"sentence: {''.join(parts)}", words=words)


def _moves_picture(moves: list[Difference]) -> bytes:
    """The relative change along each series, since a thousandth hardly moves a pixel."""
    fig, png = Figure(figsize=(7, 3.6), layout="constrained"), io.BytesIO()
    ax = fig.subplots()
    ax.axhline(0, color="grey", linewidth=0.8)
    for words, (x, change) in ((move.words, move.along) for move in moves if move.along):
        ax.plot(x, np.ma.masked_invalid(100 * change), ".-", label=words.replace("$", ""))
    ax.set(xlabel="The series' own horizontal axis", ylabel="Change (%)")
    ax.legend(fontsize="small")
    fig.savefig(png, format="png", dpi=110)
    return png.getvalue()
