"""Store a chapter's plotted numbers and verdicts, and say how a new run differs from them."""

import json
from pathlib import Path

import numpy as np

BASELINES = Path(__file__).parents[1] / "baselines"
STORED_POINTS = 40
RTOL = 1e-6

# An optimiser finds its answer less exactly than the solver follows a curve.
FITTED_RTOL = 1e-4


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


def figure_differences(stored, drawn):
    """A line for each way in which two sets of figures differ, naming the figure and series."""
    lines = [f"{name}: the figure is missing" for name in stored if name not in drawn]
    lines += [f"{name}: the figure has no baseline" for name in drawn if name not in stored]
    for name in sorted(stored.keys() & drawn.keys()):
        before, after = stored[name]["panels"], drawn[name]["panels"]
        rtol = FITTED_RTOL if stored[name]["fitted"] else RTOL
        if len(before) != len(after):
            lines.append(f"{name}: {len(after)} panels, not {len(before)}")
            continue
        for n, (old, new) in enumerate(zip(before, after, strict=True), start=1):
            lines += [f"{name}, panel {n}: {line}" for line in _panel_differences(old, new, rtol)]
    return lines


def _panel_differences(old, new, rtol):
    for key in old["labels"] | new["labels"]:
        was, now = old["labels"].get(key), new["labels"].get(key)
        if now != was:
            yield f"{key} is {now!r}, not {was!r}"
    before, after = ({s["name"]: s for s in panel["series"]} for panel in (old, new))
    yield from (f"series {name!r} is missing" for name in before if name not in after)
    yield from (f"series {name!r} is new" for name in after if name not in before)
    for name in sorted(before.keys() & after.keys()):
        a, b = before[name], after[name]
        if (a["kind"], a["count"]) != (b["kind"], b["count"]):
            yield f"series {name!r} is {b['count']} {b['kind']}, not {a['count']} {a['kind']}"
        elif change := _change(a, b, rtol, old["labels"]):
            yield f"series {name!r} {change}"
    if _first_gap(old["limits"], new["limits"], rtol, old["labels"]):
        yield f"the limits are {new['limits']}, not {old['limits']}"


def _change(old, new, rtol, labels):
    gaps = (_first_gap(old[part], new[part], rtol, labels) for part in ["points", "summary"])
    return next(filter(None, gaps), None)


def _first_gap(old, new, rtol, labels):
    old, new = np.array(old, dtype=float), np.array(new, dtype=float)
    if not old.size:
        return None
    # On a linear axis, a number far below the series' largest cannot be seen, and may be noise.
    floor = rtol * 1e-2 * np.abs(np.nan_to_num(old)).max(axis=0)
    for column, axis in zip(range(len(floor)), "xy", strict=False):
        floor[column] *= 1 if labels[f"{axis} scale"] == "linear" else 1e-6
    wrong = np.argwhere(~np.isclose(new, old, rtol=rtol, atol=floor, equal_nan=True))
    return f"has {new[wrong[0][0]]}, not {old[wrong[0][0]]}" if len(wrong) else None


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


def _numbers(value):
    return value.values() if isinstance(value, dict) else [value]


def verdict_differences(stored, judged):
    """A line for each claim that came, went or changed."""
    lines = [f"{name}: the claim came or went" for name in sorted(stored.keys() ^ judged.keys())]
    for name in sorted(stored.keys() & judged.keys()):
        old, new = stored[name], judged[name]
        same_numbers = len(old["computed"]) == len(new["computed"]) and np.allclose(
            new["computed"], old["computed"], rtol=1e-5, atol=0
        )
        if not same_numbers or any(old[key] != new[key] for key in ["printed", "verdict"]):
            lines.append(f"{name}: {new}, not {old}")
    return lines


def store(path, content):
    """Write JSON with a line for each series or claim, so that a diff shows which changed."""
    text = json.dumps(content, ensure_ascii=False, allow_nan=False)
    for opening in ['{"labels":', '{"name":']:
        text = text.replace(opening, "\n" + opening)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace(']}, "', ']},\n"').replace(" \n", "\n") + "\n", encoding="utf-8")
