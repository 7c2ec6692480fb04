"""The chapter on a reader's own model, whose file takes the place of a paper."""

from typing import Any

from stibook.claims import Paper

from .file import load
from .page import Page
from .settings import Settings

__all__ = ["Page", "paper", "paper_for"]

paper = Paper(
    title="Equations, R0, equilibria, runs, sensitivity and verdicts for a model that you write",
    authors="",
    scenarios={},
    settings=Settings,
)


def paper_for(file: Any) -> Paper:
    """The chapter for one file: its model's fields are parameters, and its claims are judged."""
    given = None if file in (None, "None") else str(file)
    return load(Settings.model_construct(file=given).path).as_paper(paper)
