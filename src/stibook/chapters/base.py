"""What every chapter does: take its parameters, record them, and export a model."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stibook.apply import Application
from stibook.chapters.escaping import in_page
from stibook.chapters.kernel import OUTPUT_VARIABLE, files_folder
from stibook.chapters.markdown import say
from stibook.chapters.parameters import notebook_values, set_up
from stibook.chapters.results import write_results
from stibook.export.latex import to_latex
from stibook.models.base import Model
from stibook.papers.paper import Paper
from stibook.plot.style import use_style


class BaseChapter:
    """What a paper's chapter and a chapter on a reader's data share."""

    def __init__(self, declared: Paper | Application, namespace: Mapping[str, Any]) -> None:
        self._declared = declared
        self._setup = set_up(declared, notebook_values(declared, namespace))
        self.settings = self._setup.settings
        use_style()

    def _write_results(self, **found: Any) -> None:
        if output := os.environ.get(OUTPUT_VARIABLE):
            write_results(Path(output, "results.json"), self._declared, self._setup, found)

    def show_equations(self, model: Model, label: str | None = None) -> None:
        """Show the model's system. With a `label`, `[text](#label)` links to it."""
        anchor = "" if label is None else f'<a id="{_checked("label", label)}"></a>\n\n'
        say(f"{anchor}$$\n{to_latex(model)}\n$$")

    def offer_sbml(self, model: Model, name: str) -> None:
        """Offer the model as `name`.sbml, beside the page of a built site or a rerun.

        Elsewhere nothing is written, and one sentence says how to get the file. A model that
        cannot be written gets the reason in place of the link, and the chapter goes on.
        """
        file = f"{_checked('name', name)}.sbml"
        text = (
            "COPASI, Tellurium and other programs can run this model from an SBML file, which "
            f'`stibook.to_sbml(model, "{file}")` writes.'
        )
        if folder := files_folder():
            from stibook.export.sbml import to_sbml  # libSBML is slow to load

            folder.mkdir(parents=True, exist_ok=True)
            try:
                to_sbml(model, folder / file)
            except ValueError as refusal:
                text = f"There is no SBML file of this model. {in_page(refusal)}"
            else:  # as HTML, which the PDF leaves out
                text += f'\n\n<p><a href="{file}" download="{file}">Download {file}</a></p>'
        say(text)


def _checked(kind: str, text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", text, flags=re.ASCII):
        raise ValueError(f"{kind} = {text!r} is not allowed. Use letters, digits, - and _ only.")
    return text
