"""Show a figure in a notebook, and save it where a page or a test asks."""

import base64
import io
import json
import os
import re
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from stibook.chapters.escaping import in_csv
from stibook.chapters.kernel import PLOTTED_VARIABLE, files_folder
from stibook.chapters.later import shared
from stibook.chapters.markdown import publish, say
from stibook.chapters.plotted import Panel, as_table, digest, read_figure

_DPI = 130


def show_figure(
    fig: Figure,
    name: str,
    caption: str,
    alt: str | None = None,
    fitted: bool = False,
    compare: Callable[[str, list[float], bool], str] | None = None,
) -> None:
    """Display and close a figure. Without `alt`, its own labels describe it.

    `compare` is given its name, its digest and `fitted`, and returns words to add to the caption.
    """
    plt.close(fig)
    shared(_draw, fig, name, alt, fitted)
    say(caption + (compare(name, digest(read_figure(fig)), fitted) if compare else ""))


def _draw(fig: Figure, name: str, alt: str | None, fitted: bool) -> None:
    png = _png(fig)
    panels = read_figure(fig)
    alt = alt or _describe(panels)
    about = {"alt": alt, "figure": name, "digest": " ".join(map(str, digest(panels)))}
    publish({"image/png": base64.b64encode(png).decode(), "text/plain": alt}, about)

    if output := files_folder():
        stem = Path(output, "figures", name)
        stem.parent.mkdir(parents=True, exist_ok=True)
        stem.with_suffix(".png").write_bytes(png)
        fig.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
        table = as_table(panels)
        for column in ["title", "series"]:
            table[column] = table[column].map({text: in_csv(text) for text in set(table[column])})
        table.to_csv(stem.with_suffix(".csv"), index=False, float_format="%.8g")
    if plotted := os.environ.get(PLOTTED_VARIABLE):
        record = {"fitted": fitted, "panels": [asdict(panel) for panel in panels]}
        text = json.dumps(record, default=lambda x: x.tolist())
        Path(plotted, f"{name}.json").write_text(text, encoding="utf-8")


def _png(fig: Figure) -> bytes:
    """The figure in 256 colours, which looks the same and is a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    # The panels are laid out once. Otherwise each save would do it again, and draw twice.
    fig.set_dpi(_DPI)
    if engine := fig.get_layout_engine():
        engine.execute(fig)
    with plt.rc_context({"figure.constrained_layout.use": False}):
        fig.set_layout_engine(None)
        fig.savefig(full, format="tiff", dpi=_DPI)  # which spends no time on compression
    Image.open(full).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()


def _describe(panels: list[Panel]) -> str:
    def distinct(key: str) -> str:
        return "; ".join(dict.fromkeys(filter(None, (panel.labels[key] for panel in panels))))

    parts = {"Panels": "title", "Vertical axes": "y", "Horizontal axes": "x", "Series": "legend"}
    text = " ".join(f"{part}: {distinct(key)}." for part, key in parts.items() if distinct(key))
    return "Chart. " + re.sub(r"[$\\{}]", "", text).replace("_", " ")
