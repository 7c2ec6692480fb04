"""Thin a figure's plotted numbers so that they can be stored, and compare two such figures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stibook.models.base import Array
from stibook.plot.plotted import Panel, Series

STORED_POINTS = 40
RTOL = 1e-6
FITTED_RTOL = 1e-4  # an optimiser finds its answer less exactly than the solver follows a curve


def thinned(panels: list[Panel], fitted: bool) -> dict[str, Any]:
    """A figure as it is stored. Summaries of each series guard the points that are dropped."""
    stored = [
        {"labels": x.labels, "limits": x.limits.tolist(), "series": list(map(_thinned, x.series))}
        for x in panels
    ]
    return {"fitted": fitted, "panels": stored}


def _thinned(series: Series) -> dict[str, Any]:
    points = series.points.reshape(-1, 2)
    if "contour" in series.kind:
        points = _moments(points, filled=series.kind == "filled contour")
    kept = np.unique(np.linspace(0, len(points) - 1, min(len(points), STORED_POINTS)).round())
    known = np.ma.masked_invalid(points if len(points) else np.zeros((1, 1)))
    summary = [known.min(axis=0), known.max(axis=0), abs(known).mean(axis=0)]
    return {
        "name": series.name,
        "kind": series.kind,
        "points": _rounded(points[kept.astype(int)]),
        "count": len(points),
        "summary": _rounded([row.filled(np.nan) for row in summary]),
    }


def _moments(points: Array, filled: bool) -> Array:
    """A contour as its size and centre, which do not depend on the order or number of vertices.

    The size of a band is its area, and that of a line is how far it travels along each axis.
    """
    ends = np.stack([points[:-1], points[1:]])
    start, end = ends[:, np.isfinite(ends).all(axis=(0, 2))]
    if filled:  # the shoelace formula
        area = (start[:, 0] * end[:, 1] - end[:, 0] * start[:, 1]) / 2
        weights, centres = np.c_[area, area], (start + end) / 3
    else:
        weights, centres = np.abs(end - start), (start + end) / 2
    size = weights.sum(axis=0)
    # A level that only grazes the grid leaves a sliver, or nothing, depending on rounding.
    scale = np.abs(centres).max(axis=0, initial=0)
    seen = np.abs(size) > 1e-9 * (scale.prod() if filled else scale)
    if not seen.any():
        return np.zeros((2, 2))
    if not seen.all():  # a line along one axis is weighted by its travel along that axis
        weights = weights[:, seen]
    return np.array([size * seen, (weights * centres).sum(axis=0) / weights.sum(axis=0)])


def _rounded(rows: Any) -> list[list[float | None]]:
    return [[float(f"{x:.9g}") if np.isfinite(x) else None for x in row] for row in rows]


@dataclass(frozen=True)
class Difference:
    """In words. For a series that moved, also its largest change, and the change along its x."""

    words: str
    size: float = 0
    along: tuple[Array, Array] | None = None


def of_figure(old: Any, new: Any) -> list[Difference]:
    """All that differs between two stored figures, with the largest move first."""
    if old is None or new is None:
        return [Difference("the figure is missing" if old else "the figure has no baseline")]
    if len(old["panels"]) != len(new["panels"]):
        return [Difference(f"{len(new['panels'])} panels, not {len(old['panels'])}")]
    found, rtol = [], FITTED_RTOL if old["fitted"] else RTOL
    for n, (a, b) in enumerate(zip(old["panels"], new["panels"], strict=True), start=1):
        found += _of_panel(a, b, rtol, f" (panel {n})" if len(old["panels"]) > 1 else "")
    return sorted(found, key=lambda difference: -difference.size)


def _of_panel(old: Any, new: Any, rtol: float, where: str) -> list[Difference]:
    labels, moves = old["labels"], []
    pairs = {key: (labels.get(key), new["labels"].get(key)) for key in labels | new["labels"]}
    remarks = [f"{key} is {now!r}, not {was!r}" for key, (was, now) in pairs.items() if now != was]
    before, after = ({s["name"]: s for s in panel["series"]} for panel in (old, new))
    remarks += [f"{name!r} is missing" for name in before if name not in after]
    remarks += [f"{name!r} is new" for name in after if name not in before]
    for name, a, b in ((name, x, after[name]) for name, x in before.items() if name in after):
        if (a["kind"], a["count"]) != (b["kind"], b["count"]):
            remarks.append(f"{name!r} is {b['count']} {b['kind']}, not {a['count']} {a['kind']}")
            continue
        points, summary = (_relative(a[part], b[part], labels) for part in ["points", "summary"])
        size = max(np.abs(points).max(initial=0), np.abs(summary).max(initial=0))
        if size > rtol:
            how = f"moved by {100 * size:.3g}%" if np.isfinite(size) else "has other gaps or zeros"
            worst = points[np.arange(len(points)), np.abs(points).argmax(axis=1)]
            along = None if "contour" in a["kind"] else (np.array(a["points"], float)[:, 0], worst)
            moves.append(Difference(f"{name!r}{where} {how}", size, along))
    # Limits follow the numbers, so they are news only where nothing else moved.
    if not moves and np.abs(_relative(old["limits"], new["limits"], labels)).max() > rtol:
        remarks.append(f"the limits are {new['limits']}, not {old['limits']}")
    return moves + [Difference(remark + where) for remark in remarks]


def _relative(old: Any, new: Any, labels: dict[str, str]) -> Array:
    """Each number's change, as a share of its size. It is infinite where a gap came or went."""
    old, new = np.array(old, dtype=float), np.array(new, dtype=float)
    if not old.size:
        return np.zeros((0, 2))
    # On a linear axis, a number far below the series' largest cannot be seen, and may be noise.
    floor = 1e-2 * np.abs(np.nan_to_num(old)).max(axis=0)
    for column, axis in zip(range(len(floor)), "xy", strict=False):
        floor[column] *= 1 if labels[f"{axis} scale"] == "linear" else 1e-6
    same = (old == new) | (np.isnan(old) & np.isnan(new))
    with np.errstate(all="ignore"):
        change = (new - old) / (np.abs(old) + floor)
    return np.where(same, 0, np.where(np.isnan(change), np.inf, change))
