"""Store a chapter's plotted numbers and verdicts, and read them back."""

import json
from pathlib import Path

import numpy as np

BASELINES = Path(__file__).parents[1] / "baselines"
STORED_POINTS = 40


def thinned(panels):
    """A figure as it is stored. Summaries of each series guard the points that are dropped."""
    return [panel | {"series": [_thinned(s) for s in panel["series"]]} for panel in panels]


def _thinned(series):
    points = np.array(series["points"], dtype=float)
    if series["kind"] in ("contour", "filled contour"):
        points = _moments(points.reshape(-1, 2), filled=series["kind"] == "filled contour")
    kept = np.unique(np.linspace(0, len(points) - 1, min(len(points), STORED_POINTS)).round())
    known = np.ma.masked_invalid(points if len(points) else np.zeros((1, 1)))
    summary = [known.min(axis=0), known.max(axis=0), abs(known).mean(axis=0)]
    return series | {
        "count": len(points),
        "points": _rounded(points[kept.astype(int)]),
        "summary": _rounded([row.filled(np.nan) for row in summary]),
    }


def _moments(points, filled):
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


def _rounded(rows):
    return [[float(f"{x:.9g}") if np.isfinite(x) else None for x in row] for row in rows]


def read_figures(folder):
    """The figures that a run left in `folder`, thinned, by name."""
    return {name: f | {"panels": thinned(f["panels"])} for name, f in _load(folder).items()}


def stored_figures(chapter):
    return _load(BASELINES / chapter / "figures")


def _load(folder):
    paths = sorted(folder.glob("*.json"))
    return {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in paths}


def verdicts(records):
    """What is stored of the records that `stibook claims --json` prints."""
    return {
        record["id"]: {
            "printed": record["printed"],
            "verdict": str(record["verdict"]),
            "computed": [
                float(f"{x:.9g}")
                for outcome in [record, *record["choices"], *record["readings"]]
                for x in _numbers(outcome["computed"])
            ],
        }
        for record in records
    }


def stored_verdicts(chapter):
    path = BASELINES / chapter / "verdicts.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def _numbers(value):
    return value.values() if isinstance(value, dict) else [value]


def store(path, content):
    """Write JSON with a line for each series or claim, so that a diff shows which changed."""
    text = json.dumps(content, ensure_ascii=False, allow_nan=False)
    for opening in ['{"labels":', '{"name":']:
        text = text.replace(opening, "\n" + opening)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace(']}, "', ']},\n"').replace(" \n", "\n") + "\n", encoding="utf-8")
