"""Show a figure in a notebook, and save its files where a page or a check asks."""

import base64
import io
import os
import re
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from stibook.book import baselines
from stibook.book.markdown import publish
from stibook.files import FILES_VARIABLE, PLOTTED_VARIABLE
from stibook.plot import comparing
from stibook.plot.plotted import Panel, as_table, read_figure
from stibook.text import in_csv

_DPI = 130


def show_figure(fig: Figure, name: str, alt: str | None, fitted: bool) -> list[Panel]:
    """Display and close a figure, and return what it plots. Without `alt`, its labels serve."""
    plt.close(fig)
    png, panels = _png(fig), read_figure(fig)
    alt = alt or _describe(panels)
    picture = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    publish(picture, {"alt": alt, "figure": name})

    if folder := os.environ.get(FILES_VARIABLE):
        stem = Path(folder, "figures", name)
        stem.parent.mkdir(parents=True, exist_ok=True)
        stem.with_suffix(".png").write_bytes(png)
        fig.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
        table = as_table(panels)
        for column in ["title", "series"]:
            table[column] = table[column].map({text: in_csv(text) for text in set(table[column])})
        if len(table):
            table.to_csv(stem.with_suffix(".csv"), index=False, float_format="%.8g")
    if folder := os.environ.get(PLOTTED_VARIABLE):
        baselines.store(Path(folder, "figures", f"{name}.json"), comparing.thinned(panels, fitted))
    return panels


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
