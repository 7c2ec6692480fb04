"""What a reader's values change: the opening of a rerun."""

import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from stibook.analysis.solving import solve
from stibook.book import baselines, explorer
from stibook.book.figures import show_figure
from stibook.book.markdown import pipe_table, publish, say
from stibook.book.parameters import Setup, parameters, shown
from stibook.models.base import Model
from stibook.plot import comparing
from stibook.plot.axes import as_text
from stibook.plot.plotted import Panel
from stibook.plot.style import OTHERS
from stibook.text import in_page, number


def show_changes(setup: Setup) -> None:
    """Show each of the reader's values beside the one that it replaces, then R0 and the curves."""
    paper, known, rows = setup.paper, parameters(setup.paper), []
    before: Any = paper.scenarios.get(setup.start)
    for name, value in setup.overrides.items():
        spec, sets = known[name].spec, known[name].sets
        was = paper.settings.value_in(before, sets) if sets else known[name].default
        meaning = spec.meaning + f" ({spec.unit})" * bool(spec.unit)
        rows.append([f"`{name}`", *map(in_page, [meaning, shown(was), shown(value)])])
    header = ["Name", "Meaning", "Printed" if paper.printed else "Before", "Yours"]
    if before is None:  # a chapter on data opens with its answer
        fold = f"<details><summary>This is a rerun, with {len(rows)} of your values</summary>"
        say(f"{fold}\n\n{pipe_table(header, rows)}\n\n</details>")
        return
    models = {header[2].lower(): before, "yours": setup.scenarios["yours"]}
    scenario = f"in the scenario `{setup.start}`" if paper.printed else "in the model"
    for words, values in filter(None, [(scenario, {}), paper.view.r0_with]):
        rows.append(["$R_0$", words, *(_r0(model.replace(**values)) for model in models.values())])
    say(
        "> **This is a rerun.** The figures follow your values, except where a caption says "
        f"otherwise. Verdicts never use your values.\n\n{pipe_table(header, rows)}"
    )
    if before.model_dump() != models["yours"].model_dump():
        try:
            show_figure(_curves(setup, models), "changes", None, False)
        except (ValueError, RuntimeError) as reason:  # perhaps only the printed model is refused
            say(f"The two runs cannot be drawn together. {in_page(reason)}")
        else:
            assumed = " “Printed” includes our assumptions, where the paper gives no value."
            say(f"**The curves before and after**, {scenario}.{assumed * bool(paper.printed)}")


def _r0(model: Model) -> str:
    try:
        return number(model.r0())
    except ValueError:
        return "none"


def _curves(setup: Setup, models: dict[str, Model]) -> Figure:
    times = explorer.span(setup, setup.start) * np.linspace(0, 1, 301) ** 2
    runs = {name: solve(model, times) for name, model in models.items()}
    chart = explorer.charts(models["yours"], explorer.laid_out(models["yours"], setup.paper.view))[
        0
    ]
    fig, ax = plt.subplots()
    for line, colour in zip(chart["series"], OTHERS, strict=False):
        for (name, run), style in zip(runs.items(), ":-", strict=True):
            ax.plot(run[line["y"]], style, color=colour, label=as_text(f"{line['label']}, {name}"))
    ax.set(title=as_text(chart["title"]), xlabel=as_text(chart["x"]), ylabel=as_text(chart["y"]))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return fig


class MovedFigures:
    """A list of the figures that differ from their baselines, which grows as they are drawn."""

    def __init__(self, folder: Path) -> None:
        self._stored, self._links = baselines.figures(folder), dict[str, str]()
        self._show(update=False)

    def compare(self, name: str, title: str, panels: list[Panel], fitted: bool) -> str:
        """List a figure under `title` if it moved, and return what its caption should add."""
        old = self._stored.get(name)
        if not (old and comparing.of_figure(old, comparing.thinned(panels, fitted))):
            return ""
        words = re.split(r"[.:](?:\s|$)", title.replace("**", ""))[0]
        self._links[name] = f'<a href="#figure-{name}">{words}</a>'
        self._show(update=True)
        return " **Your values moved this figure.**"

    def _show(self, update: bool) -> None:
        text = f"**Figures that moved:** {'; '.join(self._links.values()) or 'none'}."
        if self._stored:
            publish({"text/markdown": text}, transient={"display_id": "moved"}, update=update)
