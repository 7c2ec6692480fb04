"""The chapters that can be rerun, as `_toc.yml` lists them."""

from importlib import import_module
from pathlib import Path

import yaml

from stibook.files import BOOK
from stibook.papers.paper import Paper
from stibook.text import unknown


def notebooks() -> dict[str, Path]:
    """Every notebook in the book by name, in reading order."""
    toc = yaml.safe_load((BOOK / "_toc.yml").read_text(encoding="utf-8"))
    files = [entry["file"] for part in toc["parts"] for entry in part["chapters"]]
    paths = [BOOK / f"{file}.ipynb" for file in files]
    return {path.stem: path for path in paths if path.exists()}


def paper_names() -> list[str]:
    """The chapters that reproduce a paper."""
    return [name for name, path in notebooks().items() if path.parent.name == "papers"]


def paper(name: str) -> Paper:
    """The paper that a chapter reproduces."""
    if name not in paper_names():
        raise ValueError(unknown("chapter", name, paper_names()))
    found: Paper = import_module(f"stibook.papers.{name}").paper
    return found
