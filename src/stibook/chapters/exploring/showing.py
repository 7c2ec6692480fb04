"""Put an explorer in a notebook: its description for the site, and a still picture."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from stibook.analysis.solving import solve
from stibook.apply.model import Settings
from stibook.apply.model_choices import Choices
from stibook.chapters.escaping import in_page
from stibook.chapters.exploring import describing
from stibook.chapters.figures import show_figure
from stibook.chapters.kernel import EXPLORER_KEY
from stibook.chapters.markdown import publish, say
from stibook.chapters.parameters import Setup
from stibook.models.base import Model
from stibook.papers.explorer import View
from stibook.papers.paper import Paper
from stibook.plot.axes import as_text


def show_paper_explorer(paper: Paper, setup: Setup) -> None:
    """Show a paper's explorer, which starts from the reader's values."""
    model, scenario = setup.scenarios["yours"], setup.settings.model_dump()["scenario"]
    view = describing.paper_view(paper, model)
    start = f"the scenario `{scenario}`{' with your values' * bool(setup.overrides)}"
    span = describing.paper_span(view, setup, scenario)
    _show(model, view, span, start, lambda: describing.describe_paper(paper, setup, view))


def show_own_explorer(settings: Settings, chosen: Choices) -> None:
    """Show the explorer of a reader's model, over the chapter's time span and phase plane."""
    view = describing.own_view(chosen)
    describe = partial(describing.describe_own, settings, chosen, view)
    _show(chosen.model, view, chosen.time_span, "its starting values", describe)


def _show(
    model: Model, view: View, span: float, start: str, describe: Callable[[], dict[str, Any]]
) -> None:
    """Show the explorer that `describe` gives. If it refuses, show the picture and its reason."""
    still, caption = _still_picture(model, view, span), f"**Explore.** The model from {start}."
    try:
        text = json.dumps(describe(), separators=(",", ":"), allow_nan=False)
    except ValueError as refusal:
        say(f"> **This model has no sliders, only a still picture.** {in_page(refusal)}")
    else:
        # As metadata it is out of sight in Jupyter. The browser tests check it against `solve`.
        publish({"text/plain": "The explorer's starting point:"}, {EXPLORER_KEY: text})
        caption += " On the web page, every parameter has a slider, and the curves follow."
    show_figure(still, "explore", caption)


def _still_picture(model: Model, view: View, span: float) -> Figure:
    run = solve(model, span * np.linspace(0, 1, 301) ** 2).reset_index()
    charts = describing.charts(model, view)[: view.charts_in_sight]
    fig, axes = plt.subplots(1, len(charts), squeeze=False, figsize=(8, 3.8))
    for ax, chart in zip(axes.flat, charts, strict=True):
        for n, line in enumerate(lines := chart["series"]):
            x, y = run[line["x"]], run[line["y"]]
            covered = any(np.allclose(y, run[later["y"]], 1e-6, 0) for later in lines[n + 1 :])
            width = 3.6 if covered else 1.8  # as when the sexes are alike
            dashes = [1.8 / width * length for length in line["dashes"]]
            ax.plot(x, y, c=line["colour"], lw=width, dashes=dashes, label=as_text(line["label"]))
        ax.set(
            title=as_text(chart["title"]), xlabel=as_text(chart["x"]), ylabel=as_text(chart["y"])
        )
        if chart["series"][0]["x"] == "time":
            ax.update_datalim([(0, 0)])
            ax.autoscale()
            ax.legend(loc="upper left", bbox_to_anchor=(0, -0.25), borderaxespad=0)
    return fig
