"""Read the plotted numbers back out of a figure, for CSV files and regression tests."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from stibook.models.base import Array


@dataclass(frozen=True)
class Series:
    """One drawn thing. `points` has a row for each point, and the columns x and y."""

    name: str
    kind: str
    points: Array


@dataclass(frozen=True)
class Panel:
    """One pair of axes: its wording and scales, its limits, and what it draws."""

    labels: dict[str, str]
    limits: Array
    series: list[Series]


def read_figure(fig: Figure) -> list[Panel]:
    """Everything that a figure plots. A kind of artist that cannot be read is an error.

    A colour bar is not a panel: its label and range join the labels of the panel it describes.
    """
    bars = [item.colorbar.ax for ax in fig.axes for item in ax.collections if item.colorbar]
    return [_read_panel(ax) for ax in fig.axes if ax not in bars]


def as_table(panels: list[Panel]) -> pd.DataFrame:
    """A row for each plotted point. Panels are numbered from 1, across and then down."""
    rows = [
        (n, panel.labels["title"], series.name, series.kind, *point)
        for n, panel in enumerate(panels, start=1)
        for series in panel.series
        for point in series.points
    ]
    return pd.DataFrame(rows, columns=["panel", "title", "series", "kind", "x", "y"])


def digest(panels: list[Panel]) -> list[float]:
    """The summed sizes of each series' x and y, by which a rerun sees that a figure has moved."""
    drawn = (series for panel in panels for series in panel.series if series.kind != "text")
    sizes = (np.nan_to_num(np.abs(s.points), posinf=0).sum(axis=0) for s in drawn)
    return [float(f"{size:.8g}") for pair in sizes for size in pair]


def _read_panel(ax: Axes) -> Panel:
    legends = [legend for legend in [ax.get_legend(), *ax.figure.legends] if legend]
    labels = {
        "title": ax.get_title("left") or ax.get_title(),
        "x": ax.get_xlabel(),
        "y": ax.get_ylabel(),
        "x scale": ax.get_xscale(),
        "y scale": ax.get_yscale(),
        "legend": "; ".join(text.get_text() for legend in legends for text in legend.get_texts()),
    }
    for bar in (item.colorbar for item in ax.collections if item.colorbar):
        labels["colour"] = bar.ax.get_ylabel() or bar.ax.get_xlabel()
        labels["colour range"] = "{:.4g} to {:.4g}".format(*bar.mappable.get_clim())
    series, seen = [], Counter[str]()
    for label, kind, points in _drawn(ax):
        name = kind if not label or label.startswith("_") else label
        seen[name] += 1
        name += f" {seen[name]}" if seen[name] > 1 else ""
        series.append(Series(name, kind, np.ma.filled(np.ma.asarray(points, dtype=float), np.nan)))
    return Panel(labels, np.array([ax.get_xlim(), ax.get_ylim()]).T, series)


def _drawn(ax: Axes) -> Iterator[tuple[str, str, object]]:
    for line in ax.lines:
        points = np.array(line.get_xydata())
        # A line across the whole panel has no data coordinate in that direction.
        in_data = line.get_transform().contains_branch_seperately(ax.transData)
        points[:, np.logical_not(in_data)] = np.nan
        yield str(line.get_label()), "line" if all(in_data) else "reference", points
    for item in ax.collections:
        label = str(item.get_label())
        if isinstance(item, ContourSet):
            yield from _contours(item)
        elif isinstance(item, PathCollection):
            yield label, "points", item.get_offsets()
        elif isinstance(item, PolyCollection | LineCollection):
            parts = [np.empty((0, 2)), *(np.asarray(path.vertices) for path in item.get_paths())]
            yield (
                label,
                "band" if isinstance(item, PolyCollection) else "segments",
                np.vstack(parts),
            )
        else:
            raise _unreadable(item)
    bars = [group for group in ax.containers if isinstance(group, BarContainer)]
    for group in bars:
        upright = group.orientation == "vertical"
        places = [bar.get_center()[0 if upright else 1] for bar in group]
        points = np.column_stack([places, np.asarray(group.datavalues)])
        yield str(group.get_label()), "bars", points if upright else points[:, ::-1]
    # Where a contour's label stands depends on the fonts, and its level is read with the contour.
    on_contours = [text for item in ax.collections for text in getattr(item, "labelTexts", [])]
    for text in (text for text in ax.texts if text not in on_contours):
        if not text.get_text() and isinstance(text, Annotation):
            yield "", "arrow", [text.xyann, text.xy]
        else:
            place = text.xy if isinstance(text, Annotation) else text.get_position()
            yield text.get_text(), "text", [place]
    for artist in {*ax.images, *ax.patches} - {bar for group in bars for bar in group}:
        raise _unreadable(artist)


def _contours(contours: ContourSet) -> Iterator[tuple[str, str, object]]:
    """Each level's line, or each band's outline. A row of NaN ends every separate piece."""
    levels = [f"{level + 0.0:.6g}" for level in contours.levels]
    names = [f"level {level}" for level in levels]
    if contours.filled:
        below = [f"below {levels[0]}"] * (contours.extend in ("min", "both"))
        above = [f"above {levels[-1]}"] * (contours.extend in ("max", "both"))
        names = [*below, *(f"{low} to {high}" for low, high in pairwise(levels)), *above]
    gap = np.full((1, 2), np.nan)
    for name, pieces in zip(names, contours.allsegs, strict=True):
        rows = [part for piece in pieces if len(piece) for part in (piece, gap)]
        kind = "filled contour" if contours.filled else "contour"
        yield name, kind, np.vstack([np.empty((0, 2)), *rows])


def _unreadable(artist: object) -> TypeError:
    return TypeError(
        f"The numbers of a {type(artist).__name__} cannot be read, so no test would guard them. "
        "Draw lines, points, bands, bars or contours, or extend stibook.chapters.plotted."
    )
