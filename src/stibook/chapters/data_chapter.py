"""A chapter on a reader's own data while its notebook runs."""

import json
import shlex
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from stibook.analysis.progress import reported_to
from stibook.apply import DataSettings
from stibook.asking import Options, spelt_by
from stibook.chapters import catalogue
from stibook.chapters.base import BaseChapter
from stibook.chapters.changes import show_files
from stibook.chapters.escaping import in_page, one_line
from stibook.chapters.figures import show_figure
from stibook.chapters.markdown import RERUN, pipe_table, say
from stibook.chapters.parameters import parameters
from stibook.chapters.progress import announce
from stibook.chapters.results import describe_files
from stibook.models.base import Model


class DataChapter(BaseChapter):
    """Check a notebook's parameters, say at its top which were set, and record what it finds.

    Parameters
    ----------
    name
        The chapter.
    namespace
        The notebook's `globals()`, after its parameters cell has run.

    Attributes
    ----------
    settings
        The checked parameters. Its `path` is the reader's file, or None for the example.
    """

    settings: DataSettings
    _FOLLOWS = "Every figure and number follows them."

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self._application = catalogue.application(name)
        super().__init__(self._application, namespace)
        self._read = describe_files(self.settings)
        self._results: dict[str, Any] = {}
        self._warnings: list[str] = []
        self.record()
        if overrides := self._setup.overrides:
            shown = {
                key: f"{x:.15g}" if isinstance(x, float) else x for key, x in overrides.items()
            }
            changes = ", ".join(f"`{key}` = {in_page(x)}" for key, x in shown.items())
            say(f"{RERUN}** with {changes}. {self._FOLLOWS}")
            show_files(name)

    def show(
        self, fig: Figure, name: str, caption: str, *, alt: str | None = None, fitted: bool = False
    ) -> None:
        """Show a figure. `fitted` says that an optimiser produced its numbers."""
        show_figure(fig, name, caption, alt, fitted)

    def show_parameters(self) -> None:
        """Show every parameter with its meaning, unit, range and default."""
        rows = [
            [f"`{name}`", p.spec.meaning, p.spec.unit, p.spec.allowed, in_page(p.shown_default)]
            for name, p in parameters(self._application).items()
        ]
        say(pipe_table(["Name", "Meaning", "Unit", "Range", "Default"], rows))

    def record(self, models: Mapping[str, Model] | None = None, **results: Any) -> None:
        """Add to `results.json` the models that the run used, by name, and what it found.

        A result is a number, text, list, mapping, Series or DataFrame.
        """
        self._setup = replace(self._setup, scenarios={**self._setup.scenarios, **(models or {})})
        self._results |= results
        self._write_results(**self._read, warnings=self._warnings, results=self._results)

    def begin(self, step: str) -> None:
        """Tell someone who runs the command that a slow step begins. The page does not show it."""
        announce(step)

    @contextmanager
    def working(self, step: str) -> Iterator[None]:
        """`begin` a slow block, report how far it is every few seconds, and show its warnings."""
        self.begin(step)
        with self.showing_warnings(), reported_to(lambda part: announce(f"{step}: {part}")):
            yield

    def warn(self, text: str) -> None:
        """Put a warning, in plain text, on the page. The command prints it too."""
        if text not in self._warnings:
            self._warnings.append(text)
            self.record()
            say(f"> **Warning.** {in_page(text)}")

    def _command(self, options: Options) -> str:
        """The command that repeats this run with some other values."""
        words = ["stibook", "run", self._application.name]
        for name, x in {**self._setup.overrides, **self.settings.paths, **options}.items():
            typed = json.dumps(x, ensure_ascii=False) if isinstance(x, dict | list | bool) else x
            words += ["-p", name, one_line(typed)]
        return shlex.join(words)

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Pass the warnings of a block, such as a file reader's, to `warn`.

        A refusal in the block offers this chapter's command.
        """
        with warnings.catch_warnings(record=True) as caught, spelt_by(self._command):
            warnings.simplefilter("always", UserWarning)
            yield
        for warning in caught:
            self.warn(str(warning.message))
