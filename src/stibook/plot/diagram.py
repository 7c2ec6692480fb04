"""Flow diagrams, laid out and labelled from a model's own flows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from stibook.export.latex import flow_labels
from stibook.export.notation import symbol_for
from stibook.models.base import Array
from stibook.models.compartmental import Compartmental
from stibook.models.degree_sirs import DegreeSIRS
from stibook.models.flow import Flow
from stibook.plot.axes import given_or_new
from stibook.plot.drawing import Point
from stibook.plot.style import OTHERS
from stibook.text import unknown

Drawable = Compartmental | DegreeSIRS | Sequence[Flow]

_ACROSS, _DOWN = 2.4, 1.5  # between boxes, in units that are drawn at about an inch
_BENDS = (0, 0.2, -0.2, 0.35, -0.35, 0.5, -0.5, 0.7, -0.7)
_STUB = 1.15  # the length of an entry or an exit
_ALONG = np.linspace(0, 1, 21)[:, None]


class _Influence(Flow):
    """An arrow that moves nobody: its source adds to the force of infection on its target."""


def flow_diagram(
    model: Drawable,
    *,
    ax: Axes | None = None,
    places: Mapping[str, Point] | None = None,
    colours: Mapping[str, str] | None = None,
    infects: Mapping[tuple[str, str], str] | None = None,
) -> Axes:
    """A box for each compartment, and an arrow for each flow. Those that infect are thick.

    An arrow from a box is labelled with its rate per head, and one from outside with its rate.

    Parameters
    ----------
    model
        A flow model, or a list of flows whose rates are their labels, in LaTeX. `DegreeSIRS` gives
        the flows of one degree.
    places
        Where to put boxes, about 2.4 apart across and 1.5 up. By default each population has its
        own rows, and infection runs from left to right.
    colours
        The colours of boxes. By default the infected have one, and all others another.
    infects
        Who infects whom, with a label in LaTeX, as in `{("I", "S"): r"\\beta"}`. A dashed arrow
        runs from the first box to each infection of the second.
    """
    flows, infected = _labelled(model)
    names = list(dict.fromkeys(end for f in flows for end in (f.source, f.target) if end))
    for name in {*(places or {}), *(colours or {}), *chain(*infects or {})} - set(names):
        raise ValueError(unknown("compartment", name, names))
    for name in {whom for _, whom in infects or {}} - {f.source for f in flows if f.new}:
        raise ValueError(
            f"No infection leaves {name!r}. End each pair of infects with those at risk."
        )
    boxes = {name: np.array(xy, float) for name, xy in {**_layout(flows), **(places or {})}.items()}

    routes: list[tuple[Flow, Array, float]] = []
    for flow in sorted(flows, key=lambda flow: _awkwardness(flow, boxes)):
        path, bend = _clearest_route(flow, boxes, [path for _, path, _ in routes])
        routes.append((flow, path, bend))
        if flow.new:
            routes += _influences(flow, path[10], boxes, infects or {})
    drawn = np.vstack([*boxes.values(), *(path for _, path, _ in routes)])
    low, high = drawn.min(axis=0) - 0.5, drawn.max(axis=0) + 0.5
    ax = given_or_new(ax, tuple((high - low) * min(1, 9 / (high - low)[0])))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()

    for name, (x, y) in boxes.items():
        colour = (colours or {}).get(name, OTHERS[2 if name in infected else 1])
        box = {"boxstyle": "round,pad=0.55", "ec": colour, "fc": to_rgba(colour, 0.12), "lw": 1.5}
        symbol = symbol_for(f"{name}_k" if isinstance(model, DegreeSIRS) else name)
        ax.text(x, y, f"${symbol}$", ha="center", va="center", size=14, bbox=box)
    for flow, path, bend in routes:
        _draw_arrow(ax, flow, path, bend)
        # A dashed arrow that ends at this one's middle points at its label, and is not in its way.
        others = [p for _, p, _ in routes if p is not path and (p[-1] != path[10]).any()]
        x, y = _label_place(flow, path, others)
        behind = {"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0}
        ax.text(x, y, f"${flow.rate}$", ha="center", va="center", size=11, bbox=behind, zorder=4)
    return ax


def _labelled(model: Drawable) -> tuple[list[Flow], set[str | None]]:
    """The flows with labels for rates, and the compartments to colour as infected."""
    if isinstance(model, Compartmental):
        return flow_labels(model), set(model.infected)
    if isinstance(model, DegreeSIRS):
        model = flow_labels(model)
    if not isinstance(model, Sequence):
        raise ValueError(
            f"A {type(model).__name__} has no list of flows to draw. Give a Compartmental model, "
            'or a list such as [Flow("S", "I", r"\\lambda", new=True)].'
        )
    return list(model), {flow.target for flow in model if flow.new}


def _layout(flows: Sequence[Flow]) -> dict[str, Point]:
    """A column for each number of steps from those at risk, and rows for each population."""
    links = [(f.source, f.target) for f in flows if f.source and f.target]
    names = [f.source for f in flows if f.new and f.source]
    names += [end for f in flows for end in (f.source, f.target) if end]
    at_risk = {f.source for f in flows if f.new} - {f.target for f in flows if f.new}
    places: dict[str, Point] = {}
    top = 0.0
    for first in names:
        if first in places:
            continue
        members = [first]
        for name in members:  # the list grows
            members += [
                b for link in links for a, b in (link, link[::-1]) if a == name and b not in members
            ]
        members = list(dict.fromkeys(members))
        steps = dict.fromkeys([name for name in members if name in at_risk] or [first], 0)
        for _ in members:
            steps |= {b: steps[a] + 1 for a, b in links if a in steps and b not in steps}
        steps |= {name: -1 for name in members if name not in steps}  # they only feed the others
        heights, filled = Counter(steps.values()), Counter[int]()
        rows = max(heights.values())
        for name, column in steps.items():
            row = filled[column] + (rows - heights[column]) / 2
            places[name] = (_ACROSS * column, top - _DOWN * row)
            filled[column] += 1
        top -= _DOWN * (rows + 0.85)
    return places


def _awkwardness(flow: Flow, boxes: Mapping[str, Array]) -> tuple[bool, float, bool]:
    """Short arrows choose their routes first, and entries and exits take the room that is left."""
    if not (flow.source and flow.target):
        return True, 0, flow.target is None
    return False, round(float(np.hypot(*boxes[flow.target] - boxes[flow.source])), 6), not flow.new


def _clearest_route(
    flow: Flow, boxes: Mapping[str, Array], taken: Sequence[Array]
) -> tuple[Array, float]:
    """The points and bend of the arc that keeps furthest from the boxes and the other arrows."""
    if flow.source and flow.target:
        options = [(_arc(boxes[flow.source], boxes[flow.target], b), float(b)) for b in _BENDS]
    else:
        box = boxes[flow.source or flow.target or ""]
        angles = np.radians(
            [270, 90, 0, 315, 225, 45, 135, 180] if flow.source else [180, 90, 135, 225, 270]
        )
        stubs = [_arc(box, box + _STUB * np.array([np.cos(a), np.sin(a)]), 0) for a in angles]
        options = [(stub if flow.source else stub[::-1], 0.0) for stub in stubs]
    others = [xy for name, xy in boxes.items() if name not in (flow.source, flow.target)]

    def cost(preference: int) -> float:
        path, lines = options[preference][0], [other[4:17] for other in taken]
        near = 6 * _crowding(path, others, 0.85) + 0.25 * _crowding(path[4:17], lines, 0.3)
        return round(near + 0.25 * preference, 6)

    return options[min(range(len(options)), key=cost)]


def _influences(
    infection: Flow,
    middle: Array,
    boxes: Mapping[str, Array],
    infects: Mapping[tuple[str, str], str],
) -> list[tuple[Flow, Array, float]]:
    """Routes to the middle of an infection's arrow. Those from its own ends loop outwards."""
    routes: list[tuple[Flow, Array, float]] = []
    centre = np.mean([*boxes.values()], axis=0)
    for (who, whom), label in infects.items():
        if whom == infection.source:
            bends = [0.9, -0.9] if who in (whom, infection.target) else [0.0]
            arcs = {bend: _arc(boxes[who], middle, bend) for bend in bends}
            gaps = {bend: round(np.hypot(*arc[10] - centre), 6) for bend, arc in arcs.items()}
            bend = max(gaps, key=gaps.__getitem__)
            routes.append((_Influence(who, whom, label), arcs[bend], bend))
    return routes


def _crowding(points: Array, obstacles: Sequence[Array], reach: float) -> float:
    gaps = np.linalg.norm(points[:, None] - np.reshape(obstacles, (-1, 2)), axis=2)
    return float((np.maximum(1 - gaps / reach, 0) ** 2).sum())


def _label_place(flow: Flow, path: Array, others: Sequence[Array]) -> Array:
    """Beyond the free end of an entry or exit; on another arrow, where it is clear of the rest."""
    if not (flow.source and flow.target):
        free = path[-1 if flow.source else 0]
        return free + 0.4 * (free - path[10]) / _STUB
    return min(path[[10, 8, 12, 6, 14]], key=lambda xy: round(_crowding(xy[None], others, 0.4), 1))


def _arc(start: Array, end: Array, bend: float) -> Array:
    """Points along the curve that Matplotlib draws for this bend."""
    control = (start + end) / 2 + bend * (end - start)[::-1] * [1, -1]
    return (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * end


def _draw_arrow(ax: Axes, flow: Flow, path: Array, bend: float) -> None:
    style = {
        "arrowstyle": "-|>",
        "color": "black",
        "lw": 2.2 if flow.new else 1,
        "connectionstyle": f"arc3,rad={bend}",
        "shrinkA": 22 * bool(flow.source),
        "shrinkB": 22 * bool(flow.target),
    }
    if isinstance(flow, _Influence):
        style |= {"color": "#777777", "ls": "--", "shrinkB": 11}
    ax.annotate("", tuple(path[-1]), tuple(path[0]), arrowprops=style)
