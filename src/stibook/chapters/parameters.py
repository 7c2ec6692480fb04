"""A chapter's parameters: which there are, and what a reader's values do to its scenarios."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stibook.apply import Application, DataSettings
from stibook.models.base import Model
from stibook.models.fields import FieldSpec
from stibook.papers.paper import Paper, Settings
from stibook.text import unknown


@dataclass(frozen=True)
class Parameter:
    """A name in a chapter's parameters cell. A `default` of None is "as printed", or not set."""

    spec: FieldSpec
    default: Any

    @property
    def shown_default(self) -> str:
        """The default in a table, where it is blank if there is none."""
        return "" if self.default is None else str(self.default)


@dataclass(frozen=True)
class Setup:
    """A reader's values, checked and applied.

    `scenarios` holds the paper's, each with the overrides that its figures allow, and "yours",
    which has them all. A chapter on a reader's data has none until it has read the file.
    """

    settings: Settings | DataSettings
    overrides: dict[str, Any]
    scenarios: dict[str, Model]


def parameters(chapter: Paper | Application) -> dict[str, Parameter]:
    """The chapter's settings, then the fields of a paper's model that are plain numbers."""
    settings = chapter.settings
    own = {
        name: Parameter(settings.spec(name), x.default) for name, x in settings.model_fields.items()
    }
    if isinstance(chapter, Application):
        return own
    model = next(iter(chapter.scenarios.values()))
    numbers = [name for name, value in model if isinstance(value, int | float)]
    return own | {name: Parameter(model.spec(name), None) for name in numbers}


def printed_value(paper: Paper, model: Model, name: str) -> str:
    """A parameter's value in one of the paper's scenarios, written as a reader would give it."""
    value = paper.settings.value_in(model, name)
    return f"{value:.12g}" if isinstance(value, int | float) else str(value or "none")


def notebook_values(chapter: Paper | Application, namespace: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters in a notebook's `globals()`, with any unknown names given beside them."""
    names = [*parameters(chapter), *_assigned(namespace.get("In", []))]
    return {name: namespace.get(name) for name in names}


def set_up(chapter: Paper | Application, values: Mapping[str, Any]) -> Setup:
    """Check every name and value. Numbers may come as text, and None leaves a value as it is."""
    if isinstance(chapter, Application) and chapter.for_file:
        chapter = chapter.for_file(values.get("file"))
    known = parameters(chapter)
    for name in values:
        if name not in known:
            raise ValueError(unknown("parameter", name, known))
    given = {name: x for name, x in values.items() if x is not None and x != "None"}
    if isinstance(chapter, Application):
        return _set_up_application(chapter, given)
    return _set_up_paper(chapter, given)


def _set_up_application(application: Application, given: Mapping[str, Any]) -> Setup:
    settings = application.settings(**given)
    for name, path in settings.paths.items():
        if not path.is_file():
            raise ValueError(
                f"{name} = {getattr(settings, name)!r} is not a file. Give the path of your data, "
                "in full or from the folder in which you run the command."
            )
    return Setup(settings, settings.model_dump(mode="json", exclude_defaults=True), {})


def _set_up_paper(paper: Paper, given: Mapping[str, Any]) -> Setup:
    known, own = parameters(paper), paper.settings.model_fields
    settings = paper.settings(**{name: x for name, x in given.items() if name in own})
    yours = settings.apply(paper.scenarios[settings.scenario], given)
    checked = {name: getattr(settings if name in own else yours, name) for name in given}
    overrides = {name: x for name, x in checked.items() if x != known[name].default}

    scenarios = {}
    for name, printed in paper.scenarios.items():
        kept = paper.keeps.get(name, ())
        scenarios[name] = settings.apply(
            printed, {k: x for k, x in overrides.items() if k not in kept}
        )
    return Setup(settings, overrides, scenarios | {"yours": yours})


def _assigned(history: Sequence[str]) -> list[str]:
    """The names that the last parameters cell assigned: the reader's, or the one papermill adds.

    Papermill only warns of a name that the notebook does not have, and then runs on without it.
    """
    cells = [source for source in history if source.startswith("# Parameters")]
    nodes = ast.walk(ast.parse(cells[-1] if cells else ""))
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
