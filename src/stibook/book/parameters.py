"""A chapter's parameters: which there are, and what a reader's values do to its scenarios."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stibook.claims import Paper, Settings
from stibook.models.base import Model
from stibook.models.fields import FieldSpec
from stibook.text import unknown


@dataclass(frozen=True)
class Parameter:
    """A name that a reader can set. If it changes the model, `sets` is its name for `apply`."""

    spec: FieldSpec
    annotation: Any
    default: Any = None  # "as printed", or not set
    sets: str = ""


@dataclass(frozen=True)
class Setup:
    """A reader's values, checked and applied.

    `scenarios` holds the paper's, each with the overrides that its figures allow, and "yours",
    which is the scenario `start` with them all.
    """

    paper: Paper
    settings: Settings
    overrides: dict[str, Any]
    start: str
    scenarios: dict[str, Model]

    @property
    def is_new(self) -> bool:
        """Whether any setting or model differs from the chapter's own."""
        printed = {**self.paper.scenarios, "yours": self.paper.scenarios.get(self.start)}
        known = parameters(self.paper)
        return any(not known[name].sets for name in self.overrides) or any(
            model.model_dump() != printed[name].model_dump()  # type: ignore[union-attr]
            for name, model in self.scenarios.items()
        )


def parameters(paper: Paper) -> dict[str, Parameter]:
    """The chapter's settings, then the fields of its models that hold one number or word.

    A setting keeps its name, and a field of the same name gains a prefix: `field_seed`.
    """
    own = paper.settings
    found = {
        name: Parameter(own.spec(name), x.annotation, x.default, name * (name in own.shaping))
        for name, x in own.model_fields.items()
    }
    for model in paper.scenarios.values():
        for name in (name for name, value in model if isinstance(value, int | float | str)):
            field = Parameter(
                model.spec(name), type(model).model_fields[name].annotation, sets=name
            )
            found.setdefault(f"field_{name}" if name in own.model_fields else name, field)
    return found


def shown(value: object, unset: str = "none") -> str:
    """A parameter's value, written as a reader would give it."""
    return f"{value:.12g}" if isinstance(value, float) else unset if value is None else str(value)


def notebook_values(paper: Paper, namespace: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that a notebook has assigned, and all else in its last parameters cell.

    Papermill only warns of a name that the notebook does not have, and then runs on without it.
    """
    if not any(history := namespace.get("In", [])):  # plain Python, or nbval
        return {name: namespace.get(name) for name in parameters(paper)}
    marked = [source for source in history if source.startswith("# Parameters")]
    known = [name for source in history for name in _assigned(source) if name in parameters(paper)]
    names = [*known, *_assigned("".join(marked[-1:]))]
    return {name: namespace[name] for name in names if namespace.get(name) is not None}


def set_up(paper: Paper, values: Mapping[str, Any]) -> Setup:
    """Check every name and value. Numbers may come as text, and None leaves a value as it is."""
    known, own = parameters(paper), paper.settings.model_fields
    for name in (name for name in values if name not in known):
        raise ValueError(unknown("parameter", name, known))
    given = {name: x for name, x in values.items() if x is not None and x != "None"}
    settings = paper.settings(**{name: x for name, x in given.items() if name in own})
    start = getattr(settings, "scenario", "yours")

    def applied(scenario: str, kept: Any = ()) -> Model:
        changes = {known[x].sets: given[x] for x in given if known[x].sets and x not in kept}
        return settings.apply(paper.scenarios[scenario], changes)

    scenarios = {"yours": applied(start)} if paper.scenarios else {}
    scenarios = {x: applied(x, paper.keeps.get(x, ())) for x in paper.printed} | scenarios
    checked = settings.model_dump(mode="json")
    for model in scenarios.values():  # "yours" comes last, and has every value
        checked |= {x: getattr(model, known[x].sets, checked.get(x)) for x in given if x not in own}
    overrides = {x: checked[x] for x in known if x in given and checked[x] != known[x].default}
    return Setup(paper, settings, overrides, start, scenarios)


def _assigned(source: str) -> list[str]:
    """The names to which a cell's own lines give a value. An import or a loop gives none."""
    try:
        lines = [x for x in ast.parse(source).body if isinstance(x, ast.Assign | ast.AnnAssign)]
    except SyntaxError:  # an earlier try at some cell
        return []
    names = (node for line in lines for node in ast.walk(line) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]
