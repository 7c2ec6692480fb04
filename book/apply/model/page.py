"""The parts of the page that only the chapter on a reader's own model has."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.mathtext import MathTextParser

from stibook import SolverError
from stibook.analysis import laws
from stibook.book import Chapter, in_page, number, say, table
from stibook.book.markdown import pipe_table
from stibook.book.parameters import parameters, shown
from stibook.book.verdicts import tally
from stibook.claims import View
from stibook.export.latex import Equations
from stibook.models import Compartmental

from .choices import SPREAD, Choices
from .file import mistakes
from .settings import Settings

# For each choice, what it is, and why we choose as we do.
_CHOICES = {
    "time_span": ("the time span", "about as long as the model takes to settle, if it does"),
    "phase_axes": ("the columns", "which infection fills or drains"),
    "branch_axis": ("the axis", "preferring a field that drives new infections"),
    "map_axes": (
        "the axes",
        "preferring a field that drives new infections, and then the other "
        "to which $R_0$ is most sensitive",
    ),
    "prcc_output": ("the output", "which is all the infected"),
}


class Page:
    """Shows the model of a chapter's file.

    Attributes
    ----------
    model
        The file's model, with the reader's values.
    choices
        The time span, axes and ranges to show it with.
    """

    def __init__(self, chapter: Chapter) -> None:
        model, settings = chapter.scenarios["yours"], chapter.settings
        assert isinstance(model, Compartmental)
        assert isinstance(settings, Settings)
        self._chapter, self._file = chapter, settings.model_file()
        self.model, self.settings = model, settings
        self.choices = Choices(model, settings, self._file.ranges)
        self._fields = {name: x.sets for name, x in parameters(chapter.paper).items() if x.sets}
        self._chosen: dict[str, str] = {}
        self._left_out: dict[str, str] = {}
        with mistakes(self._file.path):
            self._judged = [chapter.judged(claim.id) for claim in chapter.paper.claims]
        found = {j.claim.id: {"verdict": j.verdict, "computed": j.computed} for j in self._judged}
        chapter.record(claims=found)
        self._check_symbols()
        for parameter, name in self._fields.items():
            if parameter != name:
                chapter.warn(
                    f"{name} is the chapter's own name, so {parameter} sets the model's field."
                )

    @contextmanager
    def unless_refused(self, part: str) -> Iterator[None]:
        """Run one part of the page. If the library refuses it, say why, and go on to the next."""
        try:
            yield
        except (ValueError, ArithmeticError, SolverError) as refusal:
            plt.close("all")
            self._left_out[part] = str(refusal)
            self._chapter.record(left_out=self._left_out)
            say(f"> **No {part}.** {in_page(refusal)}")

    def show_summary(self) -> None:
        """Say what the model is, its R0, and how its claims fared."""
        kind, file = type(self.model), in_page(self._file.path.name)
        origin = f"The example, {file}," if self.settings.path is None else f"Your file, {file},"
        about = in_page((kind.__doc__ or "").strip().split("\n\n")[0])
        lines = [f"{origin} defines the model **{in_page(kind.__name__)}**. {about}\n"]
        try:
            lines.append(f"- **$R_0$ = {number(r0 := self.model.r0())}.** {_meaning_of(r0)}")
        except ValueError:
            lines.append("- **We find no $R_0$.** The section on $R_0$ says why.")
        if self._judged:
            lines.append(f"- **The file makes** {tally(j.verdict for j in self._judged)}")
        say("\n".join(lines))

    def show_code(self) -> None:
        """Show the file as it is written."""
        source = self._file.source
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", source))])
        say(f"{fence}python\n{source.rstrip()}\n{fence}")

    def show_fields(self) -> None:
        """Show each field that a rerun can set, with its symbol in the equations."""
        symbols: dict[str, str] = {}
        with suppress(ValueError):  # the equations' own section gives the reason
            equations = Equations(self.model)
            symbols = {x: equations.symbols[term] for x, term in equations.trace.fields.items()}
        rows = []
        for parameter, name in self._fields.items():
            spec, value = self.model.spec(name), getattr(self.model, name)
            symbol = f"${symbols[name]}$" if name in symbols and not name.endswith("_init") else ""
            words = [spec.meaning, shown(value), spec.unit]
            rows.append([f"`{parameter}`", symbol, *map(in_page, words)])
        say(pipe_table(["Name", "Symbol", "Meaning", "Value", "Unit"], rows))

    def show_explorer(self) -> None:
        """Show the model with a slider for each field, or a still picture outside a page."""
        view = View()
        with suppress(ValueError):  # the phase plane's own section gives the reason
            across, up = self.choices.phase_axes
            view = View(phase=(across, up))
        with self.unless_refused("explorer"):
            self._chapter.show_explorer(view)

    def show_table(self, frame: pd.DataFrame, corner: str = " ") -> None:
        """Show numbers whose rows and columns have the reader's names."""
        table(frame.rename(index=in_page, columns=in_page).rename_axis(corner))

    def choose(self, parameter: str) -> Any:
        """One of `choices`, after a sentence that says what it is and who chose it."""
        value = getattr(self.choices, parameter)
        if isinstance(value, dict):
            text = ", ".join(f"{name}=({low:g}, {high:g})" for name, (low, high) in value.items())
        elif isinstance(value, list):
            text = (" + " if parameter == "prcc_output" else ", ").join(value)
        else:
            unit = self.model.time_unit()
            text = f"{value:g} {unit}{'s' * (bool(unit) and value != 1)}".strip()
        self._chosen[parameter] = text
        self._chapter.record(shown=self._chosen)
        what, why = _CHOICES[parameter]
        if getattr(self.settings, parameter) is None:
            say(f"We chose {what} **{in_page(text)}**, {why}. Set `{parameter}` to change that.")
        else:
            say(f"Your `{parameter}` gives {what} **{in_page(text)}**.")
        return value

    def show_ranges(self) -> None:
        """Show the law of each uncertain field, and say where the laws come from."""
        described = {name: laws.describe(law) for name, law in self.choices.ranges.items()}
        if self.settings.ranges is not None:
            origin = "These are your `ranges`."
        elif self._file.ranges:
            origin = "These are the file's `ranges`, and the parameter `ranges` would replace them."
        else:
            origin = (
                f"With no `ranges` given, we let each field stray up to {SPREAD:.0%} either way, "
                "apart from initial values and fields at 0. That is no estimate of how "
                "uncertain they are."
            )
        self._chapter.record(ranges=described)
        rows = [[f"`{name}`", in_page(law)] for name, law in described.items()]
        say(f"{origin} Any other field keeps its value.\n\n{pipe_table(['Field', 'Law'], rows)}")

    def _check_symbols(self) -> None:
        """Drop each symbol that is not plain LaTeX, which both a page and a figure can set."""
        for name, info in type(self.model).model_fields.items():
            given = self.model.spec(name).symbol
            symbol = given.strip("$ ")
            if symbol and not _is_drawable(symbol):
                symbol = ""
                if not name.endswith("_init"):  # whose symbol is ours, and stands in no equation
                    self._chapter.warn(
                        f"The symbol {given} cannot be drawn, so {name} goes by its name."
                    )
            if symbol != given:
                info.json_schema_extra = {"unit": self.model.spec(name).unit, "symbol": symbol}


def _is_drawable(symbol: str) -> bool:
    if not symbol.isprintable() or re.search(r"[$`<>&%#|]|\\\\|\\$", symbol):
        return False
    try:
        MathTextParser("path").parse(f"${symbol}$")
    except ValueError:
        return False
    return True


def _meaning_of(r0: float) -> str:
    if abs(r0 - 1) < 1e-9:
        return "That is the threshold itself, at which a few cases just replace themselves."
    if r0 > 1:
        return "That is above 1, so a few cases can multiply."
    return "That is below 1, so a few cases die away. A larger number may not."
