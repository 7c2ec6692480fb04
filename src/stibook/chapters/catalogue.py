"""The chapters that can be rerun, as `_toc.yml` lists them."""

from functools import cache
from importlib import import_module
from pathlib import Path

import yaml

from stibook.apply import Application
from stibook.files import BOOK
from stibook.papers.paper import Paper
from stibook.text import unknown


def notebooks() -> dict[str, Path]:
    """Every notebook in the book by name, in reading order."""
    paths = _listed((BOOK / "_toc.yml").read_text(encoding="utf-8"))
    return {path.stem: path for path in paths if path.exists()}


def paper_names() -> list[str]:
    """The chapters that reproduce a paper."""
    return _names_in("papers")


def application_names() -> list[str]:
    """The chapters that run a model on a reader's own data."""
    return _names_in("apply")


def paper(name: str) -> Paper:
    """The paper that a chapter reproduces."""
    if name not in paper_names():
        raise ValueError(unknown("chapter", name, paper_names()))
    found: Paper = import_module(f"stibook.papers.{name}").paper
    return found


def application(name: str) -> Application:
    """What a chapter on a reader's own data declares."""
    if name not in application_names():
        raise ValueError(unknown("chapter", name, application_names()))
    found: Application = import_module(f"stibook.apply.{name}").application
    return found


def chapter(name: str) -> Paper | Application:
    """Any chapter that takes parameters."""
    names = paper_names() + application_names()
    if name not in names:
        raise ValueError(unknown("chapter", name, names))
    return paper(name) if name in paper_names() else application(name)


@cache
def _listed(toc: str) -> list[Path]:
    parts = yaml.safe_load(toc)["parts"]
    return [BOOK / f"{entry['file']}.ipynb" for part in parts for entry in part["chapters"]]


def _names_in(folder: str) -> list[str]:
    return [name for name, path in notebooks().items() if path.parent.name == folder]
