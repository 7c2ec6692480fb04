"""Read the plotted numbers back out of a figure, for CSV files and regression tests."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Annotation
from matplotlib.transforms import Transform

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
    bars = [item.colorbar.ax for ax in fig.axes for item in _coloured(ax)]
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


def _coloured(ax: Axes) -> list[Any]:
    """What has a colour bar."""
    return [item for item in [*ax.collections, *ax.images] if item.colorbar]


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
    for bar in (item.colorbar for item in _coloured(ax)):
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
        whole = all(line.get_transform().contains_branch_seperately(ax.transData))
        points = _in_data(line.get_xydata(), line.get_transform(), ax)
        yield str(line.get_label()), "line" if whole else "reference", points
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
        elif isinstance(item, QuadMesh):
            yield _cells(item.get_array())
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
    for image in ax.images:
        yield _cells(image.get_array())
    in_bars = {bar for group in bars for bar in group}
    for patch in (x for x in ax.patches if x not in in_bars):
        if not isinstance(patch, FancyArrowPatch):  # whose outline is in pixels
            outline = patch.get_patch_transform().transform(patch.get_path().vertices)
            yield str(patch.get_label()), "shape", _in_data(outline, patch.get_data_transform(), ax)


def _cells(values: Any) -> tuple[str, str, object]:
    """An image's or a mesh's values, each beside its number, row by row."""
    return "", "cells", np.ma.column_stack([np.arange(values.size), values.ravel()])


def _in_data(points: Any, transform: Transform, ax: Axes) -> Array:
    """A line or shape across the whole panel has no data coordinate in that direction."""
    return np.where(transform.contains_branch_seperately(ax.transData), points, np.nan)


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
        "Draw lines, points, bands, bars, shapes, contours or images."
    )
