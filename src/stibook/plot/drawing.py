"""Drawing that several figures share: flow diagrams, legends and titles."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from stibook.plot.style import CORRECTED

Point = tuple[float, float]


def shared_legend(fig: Figure, columns: int = 4) -> None:
    """One legend under the panels, with each label once."""
    entries: dict[str, Artist] = {}
    for ax in fig.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    below: Any = "outside lower center"  # missing from Matplotlib's type hints
    fig.legend(entries.values(), entries.keys(), loc=below, ncols=columns)


def mark_corrected(*axes: Axes) -> None:
    """Colour the titles of the panels that show our reading, and not the paper's inputs."""
    for ax in axes:
        ax.set_title(ax.get_title("left"), color=CORRECTED)


class FlowDiagram:
    """Boxes for compartments and labelled arrows between them, on axes without a frame."""

    def __init__(self, ax: Axes, x: Point, y: Point) -> None:
        ax.set(xlim=x, ylim=y)
        ax.set_axis_off()
        self._ax = ax
        self._places: dict[str, Point] = {}

    def boxes(self, places: Mapping[str, Point], colour: str) -> None:
        """Draw a box at each place. Its name is LaTeX."""
        self._places.update(places)
        box = {"boxstyle": "round,pad=0.6", "ec": colour, "fc": to_rgba(colour, 0.12), "lw": 1.5}
        for name, (x, y) in places.items():
            self._ax.text(x, y, f"${name}$", ha="center", va="center", size=14, bbox=box)

    def arrow(
        self,
        start: str | Point,
        end: str | Point,
        label: str,
        offset: Sequence[float] = (0, 10),
        bend: float = 0,
        dashed: bool = False,
    ) -> None:
        """Join two boxes or points. The LaTeX `label` stands `offset` points from the middle."""
        (x0, y0), (x1, y1) = (self._places[p] if isinstance(p, str) else p for p in (start, end))
        style = {
            "arrowstyle": "-|>",
            "color": "#777777" if dashed else "black",
            "linestyle": "--" if dashed else "-",
            "connectionstyle": f"arc3,rad={bend}",
            "shrinkA": 22 * isinstance(start, str),
            "shrinkB": 22 * isinstance(end, str),
        }
        self._ax.annotate("", (x1, y1), (x0, y0), arrowprops=style)
        self._ax.annotate(
            f"${label}$",
            ((x0 + x1) / 2, (y0 + y1) / 2),
            (offset[0], offset[1]),
            textcoords="offset points",
            ha="center",
            va="center",
            size=11,
        )
