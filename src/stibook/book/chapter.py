"""A chapter while its notebook runs."""

import ast
import inspect
import json
import os
import re
import shlex
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import compress
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from stibook.analysis.progress import reported_to
from stibook.asking import Options, spelt_by
from stibook.book import catalogue, explorer, verdicts
from stibook.book.changes import MovedFigures, show_changes
from stibook.book.figures import show_figure
from stibook.book.markdown import pipe_table, publish, say, typeset
from stibook.book.parameters import notebook_values, parameters, set_up, shown
from stibook.book.results import write_results
from stibook.claims import View
from stibook.export.latex import to_latex
from stibook.files import FILES_VARIABLE, PROGRESS_VARIABLE
from stibook.models.base import Model
from stibook.plot.style import use_style
from stibook.text import in_page, one_line, unknown

_SIGNS = {"at least ": "≥\u00a0", "above ": ">\u00a0", " and at most ": ", ≤\u00a0"}


class Chapter:
    """Check a notebook's parameters, say what they change, and show the chapter's parts.

    `name` is one of the book's chapters, or else a module beside the notebook. `namespace` is the
    notebook's `globals()`, after its parameters cell has run.

    Attributes
    ----------
    module
        The chapter's module, which defines its `paper`.
    scenarios
        The paper's scenarios with the reader's values, and "yours", which takes them all.
    settings
        The chapter's parameters that are not fields of its model.
    judged
        Gives a claim's judgement from its id. That is always about the printed inputs.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.name, self.module = name, catalogue.module(name, Path.cwd())
        self.paper = catalogue.paper(self.module, namespace.get("file"))
        self._setup = set_up(self.paper, notebook_values(self.paper, namespace))
        self.scenarios, self.settings = self._setup.scenarios, self._setup.settings
        self.judged = cache(self.paper.judged)
        self._found: dict[str, Any] = {"warnings": [], "results": {}}
        notebook = catalogue.notebooks().get(name, Path(f"{name}.ipynb"))
        self._run = ["stibook", "run", name if notebook.is_absolute() else notebook.name]
        self._moved = None
        use_style()
        self.record()
        if self._setup.is_new:
            show_changes(self._setup)
            if self.paper.printed:
                self._moved = MovedFigures(notebook.with_suffix(".baselines"))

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
        """Show a figure, named "figN" if it is the paper's Figure N, with a caption in Markdown.

        `scenarios` names those that it draws, so that its caption can say which of the reader's
        values they do not take. `fitted` says that an optimiser produced its numbers, for which
        `stibook check` allows more.
        """
        panels = show_figure(fig.figure, _checked("name", name), alt, fitted)
        numbered = re.fullmatch(r"fig(\d+[a-z]?)", name)
        title = f"Figure {numbered[1]}" if numbered else caption
        if self.paper.printed and not caption.startswith("**"):
            caption = f"**{title if numbered else 'Our figure'}.** {caption}"
        moved = self._moved.compare(name, title, panels, fitted) if self._moved else ""
        say(caption + self._withheld(scenarios) + moved)

    def _withheld(self, scenarios: Sequence[str]) -> str:
        """Sentences on the reader's values that all of the scenarios, or only some, leave out."""
        left_out: dict[str, list[str]] = {}
        for key in self._setup.overrides:
            kept = [key in self.paper.keeps.get(scenario, ()) for scenario in scenarios]
            if any(kept):
                where = "to define this figure" if all(kept) else "in part of this figure only"
                left_out.setdefault(where, []).append(f"`{key}`")
        return "".join(
            f" Kept as printed or assumed, {where}: {', '.join(keys)}."
            for where, keys in left_out.items()
        )

    def show_explorer(self, view: View | None = None) -> None:
        """Show the model with a slider for each parameter, or a still picture outside a page."""
        setup, model = self._setup, self.scenarios["yours"]
        view = explorer.laid_out(model, view or self.paper.view)
        still = explorer.still_picture(model, view, explorer.span(setup, setup.start))
        start = f"the scenario `{setup.start}`{' with your values' * setup.is_new}"
        caption = f"**Explore.** The model from {start if self.paper.printed else 'its start'}."
        files = [word for x in self.settings.paths for word in ["-p", x, setup.overrides[x]]]
        try:
            described = explorer.describe(setup, view, self._run + files)
        except ValueError as refusal:
            say(f"> **This model has no sliders, only a still picture.** {in_page(refusal)}")
        else:  # as metadata it is out of sight in Jupyter
            text = json.dumps(described, separators=(",", ":"), allow_nan=False)
            publish({"text/plain": "The explorer's starting point:"}, {"live_model": text})
            caption += " On the web page, every parameter has a slider, and the curves follow."
        self.show(still, "explore", caption)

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
        if folder := os.environ.get(FILES_VARIABLE):
            from stibook.export.sbml import to_sbml  # libSBML is slow to load

            try:
                to_sbml(model, Path(folder, file))
            except ValueError as refusal:
                text = f"There is no SBML file of this model. {in_page(refusal)}"
            else:  # as HTML, which the PDF leaves out
                text += f'\n\n<p><a href="{file}" download="{file}">Download {file}</a></p>'
        say(text)

    def show_code(self, *functions: Callable[..., Any]) -> None:
        """Show the source of functions, such as a model's `flows`, without their docstrings."""
        say("```python\n" + "\n\n".join(map(_source, functions)) + "\n```")

    def show_parameters(self, *scenarios: str) -> None:
        """Show the fields in the named scenarios, or in all; in a chapter on data, the settings."""
        names, value_in = scenarios or self.paper.printed, self.paper.settings.value_in
        rows = [["Name", "Symbol", "Meaning", "Unit", "Range", *(f"`{x}`" for x in names)]]
        rows[0] += ["Default"] * (not names)
        for name, p in parameters(self.paper).items():
            allowed = re.sub("|".join(_SIGNS), lambda x: _SIGNS[x[0]], typeset(p.spec.allowed))
            symbol = f"${p.spec.symbol}$" if p.spec.symbol and names else ""
            values = [shown(value_in(self.paper.scenarios[x], p.sets)) for x in names]
            about = [f"`{name}`", symbol, typeset(p.spec.meaning), typeset(p.spec.unit), allowed]
            if bool(p.sets) == bool(names):
                rows.append([*about, *map(typeset, values or [shown(p.default, "")])])
        filled = [any(column[1:]) for column in zip(*rows, strict=True)]
        header, *rows = (list(compress(row, filled)) for row in rows)
        say(pipe_table(header, rows))

    def show_findings(self) -> None:
        """Say what stands, list the findings, gravest first, and count the verdicts."""
        counts = verdicts.tally(self.judged(claim.id).verdict for claim in self.paper.claims)
        ours = verdicts.JUDGEMENT * (self.name in catalogue.notebooks())
        say(f"{verdicts.summary(self.paper, self.judged)}\n\nWe tested {counts} {ours}")

    def show_claims(self, section: str | None = None) -> None:
        """Show the claims with their findings. Those of one `section` are folded, unless grave."""
        paper, sections = self.paper, dict.fromkeys(claim.section for claim in self.paper.claims)
        if section is not None and section not in sections:
            raise ValueError(unknown("section", section, sections))
        judged = {c.id: self.judged(c.id) for c in paper.claims if section in (None, c.section)}
        found = [f for f in paper.gravest_first(self.judged) if f.claims[0] in judged]
        grave = [verdicts.account(f, self.judged) for f in found if not f.consequence.harmless]
        rest = [verdicts.account(f, self.judged) for f in found if f.consequence.harmless]
        text = "\n\n".join([*rest, verdicts.claims_table(paper, judged.values())])
        text = text if section is None else verdicts.folded(judged.values(), text)
        say("\n\n".join([*grave, text]) if judged else "There are no claims to test.")

    def show_verdicts(self) -> None:
        """Say what each verdict means, and link to its claims."""
        say(verdicts.verdict_index([self.judged(claim.id) for claim in self.paper.claims]))

    def show_errata(self) -> None:
        """Show the misprints and remarks that no computation decides."""
        say("\n".join(f"- **{typeset(e.place)}.** {typeset(e.remark)}" for e in self.paper.errata))

    def record(self, models: Mapping[str, Model] | None = None, **results: Any) -> None:
        """Add models to `results.json`, by name, and any numbers, text, lists and tables."""
        self.scenarios.update(models or {})
        self._found["results"] |= results
        if folder := os.environ.get(FILES_VARIABLE):
            Path(folder).mkdir(parents=True, exist_ok=True)
            write_results(Path(folder, "results.json"), self.name, self._setup, self._found)

    def warn(self, text: str) -> None:
        """Put a warning, in plain text, on the page. The command prints it too."""
        if text not in self._found["warnings"]:
            self._found["warnings"].append(text)
            self.record()
            say(f"> **Warning.** {in_page(text)}")

    @contextmanager
    def working(self, step: str = "") -> Iterator[None]:
        """Pass a block's warnings to `warn`, and let its refusals offer this chapter's command.

        If the block is a slow `step`, tell someone who runs the command how far it has come.
        """

        def tell(*part: str) -> None:
            if step and os.environ.get(PROGRESS_VARIABLE):
                print(": ".join([step, *part]), "...", file=sys.__stderr__, flush=True)

        tell()
        with warnings.catch_warnings(record=True) as caught, spelt_by(self._command):
            warnings.simplefilter("always", UserWarning)
            with reported_to(tell):
                yield
        for warning in caught:
            self.warn(str(warning.message))

    def _command(self, options: Options) -> str:
        """The command that repeats this run with some other values."""
        words = list(self._run)
        for name, x in {**self._setup.overrides, **self.settings.paths, **options}.items():
            typed = json.dumps(x, ensure_ascii=False) if isinstance(x, dict | list | bool) else x
            words += ["-p", name, one_line(typed)]
        return shlex.join(words)


def _checked(kind: str, text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", text, flags=re.ASCII):
        raise ValueError(f"{kind} = {text!r} is not allowed. Use letters, digits, - and _ only.")
    return text


def _source(function: Callable[..., Any]) -> str:
    lines = textwrap.dedent(inspect.getsource(function)).splitlines()
    [definition] = ast.parse("\n".join(lines)).body
    if isinstance(definition, ast.FunctionDef) and ast.get_docstring(definition):
        docstring = definition.body[0]
        del lines[docstring.lineno - 1 : docstring.end_lineno]
    return "\n".join(lines)
