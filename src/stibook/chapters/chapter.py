"""A paper's chapter while its notebook runs."""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from stibook.chapters import catalogue
from stibook.chapters.base import BaseChapter
from stibook.chapters.changes import Changes
from stibook.chapters.exploring.showing import show_paper_explorer
from stibook.chapters.figures import show_figure
from stibook.chapters.later import later
from stibook.chapters.markdown import pipe_table, say, typeset
from stibook.chapters.paper_claims import PaperClaims
from stibook.chapters.parameters import parameters, printed_value
from stibook.claims import Judgement
from stibook.text import unknown

_SIGNS = {"at least ": "≥\u00a0", "above ": ">\u00a0", " and at most ": ", ≤\u00a0"}


class Chapter(BaseChapter):
    """Check a notebook's parameters, and say at its top what differs from the paper.

    Parameters
    ----------
    name
        The chapter.
    namespace
        The notebook's `globals()`, after its parameters cell has run.

    Attributes
    ----------
    scenarios
        The paper's scenarios with the reader's values, and "yours".
    settings
        The chapter's parameters that are not fields of its model.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self._paper, self._claims = catalogue.paper(name), PaperClaims(name)
        super().__init__(self._paper, namespace)
        self.scenarios = self._setup.scenarios
        self._write_results()
        self._changes = Changes(self._paper, self._setup) if self._setup.overrides else None
        if self._changes:
            self._changes.show()

    def show(
        self,
        fig: Figure,
        name: str,
        caption: str,
        *,
        scenarios: Sequence[str] = (),
        alt: str | None = None,
        fitted: bool = False,
    ) -> None:
        """Show a figure, named "figN" if it is the paper's Figure N.

        `scenarios` names those that it draws, so that its caption can say which of the reader's
        values they do not take. `fitted` says that an optimiser produced its numbers, for which
        the regression tests allow more.
        """
        numbered = {f"fig{f.number}": f"**Figure {f.number}.** " for f in self._paper.figures}
        caption = numbered.get(name, "**Our figure.** ") + caption + self._withheld(scenarios)
        show_figure(
            fig, name, caption, alt, fitted, self._changes.compare if self._changes else None
        )

    def show_explorer(self) -> None:
        """Show the model with a slider for each parameter, or a still picture outside the book."""
        show_paper_explorer(self._paper, self._setup)

    def _withheld(self, scenarios: Sequence[str]) -> str:
        """Sentences on the reader's values that all of the scenarios, or only some, leave out."""
        left_out: dict[str, list[str]] = {}
        for key in self._setup.overrides:
            kept = [key in self._paper.keeps.get(scenario, ()) for scenario in scenarios]
            if any(kept):
                where = "to define this figure" if all(kept) else "in part of this figure only"
                left_out.setdefault(where, []).append(f"`{key}`")
        return "".join(
            f" Kept as printed or assumed, {where}: {', '.join(keys)}."
            for where, keys in left_out.items()
        )

    def show_code(self, *functions: Callable[..., Any]) -> None:
        """Show the source of functions, such as a model's `flows`, without their docstrings."""
        say("```python\n" + "\n\n".join(map(_source, functions)) + "\n```")

    def judged(self, claim_id: str) -> Judgement:
        """One claim's judgement, which is always about the printed inputs."""
        return self._claims.judged(claim_id)

    def show_findings(self) -> None:
        """Say what stands, and list the findings, gravest first."""
        later(self._claims.show_findings)

    def show_claims(self, section: str) -> None:
        """Show one section's findings. Its claims, and findings that change nothing, are folded."""
        sections = dict.fromkeys(claim.section for claim in self._paper.claims)
        if section not in sections:
            raise ValueError(unknown("section", section, sections))
        later(self._claims.show_section, section)

    def show_verdicts(self) -> None:
        """Show every claim under its verdict."""
        later(self._claims.show_verdicts)

    def show_errata(self) -> None:
        """Show the misprints and remarks that no computation decides."""
        say("\n".join(f"- **{e.place}.** {typeset(e.remark)}" for e in self._paper.errata))

    def show_parameters(self, *scenarios: str) -> None:
        """Show the model's fields, with their printed values in some scenarios."""
        models = [self._paper.scenarios[name] for name in scenarios]
        rows = [
            [f"`{name}`", p.spec.symbol and f"${p.spec.symbol}$", p.spec.meaning, p.spec.unit]
            + [re.sub("|".join(_SIGNS), lambda words: _SIGNS[words[0]], p.spec.allowed)]
            + [printed_value(self._paper, model, name) for model in models]
            for name, p in parameters(self._paper).items()
            if p.default is None
        ]
        header = ["Name", "Symbol", "Meaning", "Unit", "Range", *(f"`{s}`" for s in scenarios)]
        say(pipe_table(header, rows))


def _source(function: Callable[..., Any]) -> str:
    lines = textwrap.dedent(inspect.getsource(function)).splitlines()
    [definition] = ast.parse("\n".join(lines)).body
    if isinstance(definition, ast.FunctionDef) and ast.get_docstring(definition):
        docstring = definition.body[0]
        del lines[docstring.lineno - 1 : docstring.end_lineno]
    return "\n".join(lines)
