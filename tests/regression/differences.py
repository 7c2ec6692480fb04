"""Say how a new run differs from what is stored: its figures, its sentences and its verdicts."""

from dataclasses import dataclass, field
from difflib import SequenceMatcher

import numpy as np

RTOL = 1e-6
FITTED_RTOL = 1e-4  # an optimiser finds its answer less exactly than the solver follows a curve
VERDICT_RTOL = 1e-5
_NAMED_SERIES = 3  # in one line


@dataclass(frozen=True)
class Move:
    """How a series moved: the relative change at each stored `x`, and the largest anywhere."""

    series: str
    kind: str
    x: np.ndarray
    change: np.ndarray
    largest: float

    def __str__(self):
        if np.isinf(self.largest):
            return f"{self.series} has other gaps or zeros"
        return f"{self.series} moved by {100 * self.largest:.2g}%"


@dataclass
class FigureChange:
    """The series that moved, and `remarks` on whatever else differs."""

    name: str
    moves: list[Move] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def __str__(self):
        parts = [str(move) for move in self.moves[:_NAMED_SERIES]]
        if rest := len(self.moves[_NAMED_SERIES:]):
            parts.append(f"{rest} more by less")
        parts += self.remarks[:_NAMED_SERIES]
        if rest := len(self.remarks[_NAMED_SERIES:]):
            parts.append(f"{rest} more of the kind")
        return f"{self.name}: {'; '.join(parts)}"


def of_figures(stored, drawn):
    """A `FigureChange` for each figure that differs, with the largest move first."""
    changes = [FigureChange(name) for name in stored | drawn]
    for change in changes:
        old, new = stored.get(change.name), drawn.get(change.name)
        if new is None:
            change.remarks.append("the figure is missing")
        elif old is None:
            change.remarks.append("the figure has no baseline")
        elif len(old["panels"]) != len(new["panels"]):
            change.remarks.append(f"{len(new['panels'])} panels, not {len(old['panels'])}")
        else:
            rtol = FITTED_RTOL if old["fitted"] else RTOL
            for n, panels in enumerate(zip(old["panels"], new["panels"], strict=True), start=1):
                where = f" (panel {n})" if len(old["panels"]) > 1 else ""
                _compare_panels(*panels, rtol, where, change)
            change.moves.sort(key=lambda move: -move.largest)
    return [change for change in changes if change.moves or change.remarks]


def _compare_panels(old, new, rtol, where, change):
    labels, moves, remarks = old["labels"], [], []
    for key in labels | new["labels"]:
        was, now = labels.get(key), new["labels"].get(key)
        if now != was:
            remarks.append(f"{key} is {now!r}, not {was!r}")
    before, after = ({s["name"]: s for s in panel["series"]} for panel in (old, new))
    remarks += [f"{name!r} is missing" for name in before if name not in after]
    remarks += [f"{name!r} is new" for name in after if name not in before]
    for name in (name for name in before if name in after):
        a, b = before[name], after[name]
        if (a["kind"], a["count"]) != (b["kind"], b["count"]):
            remarks.append(f"{name!r} is {b['count']} {b['kind']}, not {a['count']} {a['kind']}")
            continue
        points, summary = (_relative(a[part], b[part], labels) for part in ["points", "summary"])
        largest = max(np.abs(points).max(initial=0), np.abs(summary).max(initial=0))
        if largest > rtol:
            x = np.array(a["points"], dtype=float).reshape(len(points), -1)[:, 0]
            worst = points[np.arange(len(points)), np.abs(points).argmax(axis=1)]
            moves.append(Move(f"{name!r}{where}", a["kind"], x, worst, largest))
    # Limits follow the numbers, so they are news only where nothing else moved.
    limits = _relative(old["limits"], new["limits"], labels)
    if not moves and np.abs(limits).max() > rtol:
        remarks.append(f"the limits are {new['limits']}, not {old['limits']}")
    change.moves += moves
    change.remarks += [remark + where for remark in remarks]


def _relative(old, new, labels):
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


def of_sentences(before, after):
    """The passages of computed text that differ, as pairs of what they were and what they are."""
    old, new = ([line for line in text.splitlines() if line.strip()] for text in (before, after))
    if len(old) == len(new):  # as when only numbers moved
        return [(a, b) for a, b in zip(old, new, strict=True) if a != b]
    pairs = []
    for kind, i, j, k, m in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if kind != "equal" and j - i == m - k:
            pairs += zip(old[i:j], new[k:m], strict=True)
        elif kind != "equal":
            pairs.append(("\n".join(old[i:j]), "\n".join(new[k:m])))
    return pairs


def of_verdicts(stored, judged):
    """A line for each claim that came, went or changed."""
    lines = [f"{name}: the claim is gone" for name in stored if name not in judged]
    lines += [f"{name}: the claim is new" for name in judged if name not in stored]
    for name in (name for name in stored if name in judged):
        old, new = stored[name], judged[name]
        parts = [
            f"{key} is {new[key]!r}, not {old[key]!r}"
            for key in ["verdict", "printed"]
            if old[key] != new[key]
        ]
        if len(old["computed"]) != len(new["computed"]):
            parts.append(f"{len(new['computed'])} computed values, not {len(old['computed'])}")
        else:
            pairs = zip(old["computed"], new["computed"], strict=True)
            moved = [(a, b) for a, b in pairs if not abs(b - a) <= VERDICT_RTOL * abs(a)]
            parts += [f"computed {b:.7g}, not {a:.7g}" for a, b in moved[:1]]
        if parts:
            lines.append(f"{name}: {'; '.join(parts)}")
    return lines
