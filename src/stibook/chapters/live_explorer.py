"""A chapter's explorer: its model, solved in the reader's browser, and a still picture of it."""

from importlib import import_module

import matplotlib.pyplot as plt
import numpy as np

from stibook.analysis.solving import solve
from stibook.chapters.figures import show_figure
from stibook.chapters.parameters import Setup
from stibook.papers.paper import Paper
from stibook.plot.lines import curves


def show_paper_explorer(paper: Paper, setup: Setup) -> None:
    """Show the explorer, from the reader's values."""
    view = import_module(f"stibook.papers.{paper.name}.explorer").view
    run = solve(setup.scenarios["yours"], np.linspace(0, dict(setup.settings)["duration"], 201))
    fig, axes = plt.subplots(1, len(view.panels))
    for ax, (title, columns) in zip(axes, view.panels.items(), strict=True):
        curves(run, {x: {"label": view.labels.get(x, x)} for x in columns}, ax=ax).set_title(title)
    show_figure(fig, "explore", "**Explore.** On the book's web page, this figure is live.")
