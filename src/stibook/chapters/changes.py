"""What a reader's values change in a paper's chapter: the opening of a rerun."""

import json
import os
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import publish_display_data
from matplotlib.figure import Figure

from stibook.analysis.solving import solve
from stibook.chapters import catalogue
from stibook.chapters.escaping import in_page
from stibook.chapters.exploring.describing import paper_view
from stibook.chapters.figures import show_figure
from stibook.chapters.kernel import OUTPUT_VARIABLE
from stibook.chapters.markdown import RERUN, pipe_table, say
from stibook.chapters.parameters import Setup, parameters, printed_value
from stibook.models.base import Model
from stibook.papers.paper import Paper
from stibook.plot.axes import label, unit
from stibook.plot.style import OTHERS
from stibook.text import number

_MOVED = " **Your values moved this figure.** The verdicts are about the printed inputs."


class Changes:
    """Show a reader's values beside the printed ones, and keep a list of the figures that move."""

    def __init__(self, paper: Paper, setup: Setup) -> None:
        self._paper, self._setup = paper, setup
        self._scenario = str(dict(setup.settings)["scenario"])
        self._models = {
            "printed": paper.scenarios[self._scenario],
            "yours": setup.scenarios["yours"],
        }
        self._view = paper_view(paper, self._models["yours"])
        self._in_book = _stored_digests(paper.name)
        self._moved: dict[str, bool] = {}

    def show(self) -> None:
        """Show the values, R0 and the curves, then the figures that moved and the run's files."""
        given = ", ".join(f"`{key} = {value}`" for key, value in self._setup.overrides.items())
        say(
            f"{RERUN} with {given}.** Figures and the numbers beside them follow these values, "
            "except where a caption says otherwise. Findings, verdicts and exercises are always "
            "about the printed inputs."
        )
        say(
            pipe_table(
                ["Name", "Meaning", "Printed", "Yours"], self._value_rows() + self._r0_rows()
            )
        )
        self._show_curves()
        self._list_figures()
        show_files(self._paper.name)

    def compare(self, name: str, digest: list[float], fitted: bool) -> str:
        """Note whether a figure differs from the book's, and return what its caption should add."""
        if name not in self._in_book:
            return ""
        before, tolerance = self._in_book[name], 1e-4 if fitted else 1e-6
        same = len(before) == len(digest) and np.allclose(digest, before, tolerance, 1e-9)
        self._moved[name] = not same
        self._list_figures(again=True)
        return "" if same else _MOVED

    def _value_rows(self) -> list[list[str]]:
        rows, known = [], parameters(self._paper)
        for name, value in self._setup.overrides.items():
            spec, printed = known[name].spec, known[name].shown_default
            printed = printed or printed_value(self._paper, self._models["printed"], name)
            yours = f"{value:.12g}" if isinstance(value, float) else str(value)
            meaning = spec.meaning + (f" ({spec.unit})" if spec.unit else "")
            if name != "scenario":
                rows.append([f"`{name}`", meaning, in_page(printed), in_page(yours)])
        return rows

    def _r0_rows(self) -> list[list[str]]:
        kinds = [(f"in the scenario `{self._scenario}`", {}), self._view.r0_with]
        return [
            ["$R_0$", words, *(_r0(model.replace(**values)) for model in self._models.values())]
            for words, values in filter(None, kinds)
        ]

    def _show_curves(self) -> None:
        if self._models["printed"].model_dump() == self._models["yours"].model_dump():
            return
        try:
            figure = self._curves()
        except (ValueError, RuntimeError) as reason:  # perhaps only the printed model is refused
            say(f"The two runs cannot be drawn together. {in_page(reason)}")
            return
        caption = (
            f"**Your curves over the printed ones**, in the scenario `{self._scenario}`. "
            "“Printed” includes our assumptions, where the paper gives no value."
        )
        show_figure(figure, "changes", caption)

    def _curves(self) -> Figure:
        times = dict(self._setup.settings)["duration"] * np.linspace(0, 1, 301) ** 2
        runs = {name: solve(model, times) for name, model in self._models.items()}
        looks: dict[str, Any] = {"printed": {"ls": ":", "lw": 1.4}, "yours": {"ls": "-"}}
        title, columns = next(iter(self._view.panels.items()))
        fig, ax = plt.subplots()
        for column, colour in zip(columns, OTHERS, strict=False):
            for name, run in runs.items():
                words = f"{self._view.labels.get(column, column)}, {name}"
                ax.plot(run[column], color=colour, label=words, **looks[name])
        ax.set(title=title, xlabel=label(run, "time"), ylabel=unit(run, columns[0]))
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        return fig

    def _list_figures(self, again: bool = False) -> None:
        """The list stands above the figures, so it is shown empty and updated as each is drawn."""
        numbered = {f"fig{f.number}": f"Figure {f.number}" for f in self._paper.figures}
        moved = [name for name, differs in self._moved.items() if differs]
        links = [f'<a href="#figure-{x}">{numbered.get(x, f"our figure “{x}”")}</a>' for x in moved]
        text = f"**Figures that moved:** {', '.join(links) or 'none'}."
        if kept := len(self._moved) - len(moved):
            text += f" Unchanged from the book: {kept} of {len(self._moved)}."
        publish_display_data(  # type: ignore[no-untyped-call]
            {"text/markdown": text}, transient={"display_id": "moved"}, update=again
        )


def show_files(chapter: str) -> None:
    """Link the files that the command leaves beside the page. Elsewhere there are none."""
    if os.environ.get(OUTPUT_VARIABLE):
        say(
            f'**In this folder:** <a href="{chapter}.ipynb" download>the executed notebook</a>, '
            '<a href="results.json">results.json</a>, from which the run can be repeated, and '
            '<a href="figures/">each figure</a> as PNG, PDF and CSV.'
        )


def _r0(model: Model) -> str:
    try:
        return number(model.r0())
    except ValueError:
        return "none"


def _stored_digests(chapter: str) -> dict[str, list[float]]:
    """The digest of each figure, from the outputs that the book's own notebook holds."""
    notebook = json.loads(catalogue.notebooks()[chapter].read_text(encoding="utf-8"))
    outputs = (output for cell in notebook["cells"] for output in cell.get("outputs", []))
    figures = [o["metadata"] for o in outputs if "digest" in o.get("metadata", {})]
    return {about["figure"]: [float(x) for x in about["digest"].split()] for about in figures}
