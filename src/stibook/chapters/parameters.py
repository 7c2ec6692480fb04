"""A chapter's parameters: which there are, and what a reader's values do to its scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stibook.models.base import Model
from stibook.models.fields import FieldSpec
from stibook.papers.paper import Paper, Settings
from stibook.text import unknown


@dataclass(frozen=True)
class Parameter:
    """A name in a chapter's parameters cell. A `default` of None means "as printed"."""

    spec: FieldSpec
    default: Any


@dataclass(frozen=True)
class Setup:
    """A reader's values, checked and applied.

    `scenarios` holds the paper's, each with the overrides that its figures allow, and "yours",
    which has them all.
    """

    settings: Settings
    overrides: dict[str, Any]
    scenarios: dict[str, Model]


def parameters(paper: Paper) -> dict[str, Parameter]:
    """The chapter's settings, then the fields of its model that are plain numbers."""
    settings, model = paper.settings, next(iter(paper.scenarios.values()))
    own = {
        name: Parameter(settings.spec(name), x.default) for name, x in settings.model_fields.items()
    }
    numbers = [name for name, value in model if isinstance(value, int | float)]
    return own | {name: Parameter(model.spec(name), None) for name in numbers}


def printed_value(paper: Paper, model: Model, name: str) -> str:
    """A parameter's value in one of the paper's scenarios, written as a reader would give it."""
    value = paper.settings.value_in(model, name)
    return f"{value:.12g}" if isinstance(value, int | float) else str(value or "none")


def set_up(paper: Paper, values: Mapping[str, Any]) -> Setup:
    """Check every name and value. Numbers may come as text, and None leaves a value as it is."""
    known = parameters(paper)
    for name in values:
        if name not in known:
            raise ValueError(unknown("parameter", name, known))
    given = {name: x for name, x in values.items() if x is not None and x != "None"}
    own = paper.settings.model_fields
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
