"""The parameters of the chapter on a reader's own model, among which are that model's fields."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, get_origin

import yaml
from pydantic import BeforeValidator, create_model, model_validator

from stibook.apply import Application, DataSettings
from stibook.apply.model_choices import Choices
from stibook.apply.model_file import ModelFile, load
from stibook.files import BOOK
from stibook.models.compartmental import Compartmental
from stibook.models.fields import field

EXAMPLE = BOOK / "book" / "apply" / "gonorrhoea.py"


def _as_line(given: object) -> object:
    """A list of names, or a table by name or its YAML, in the form of the command line."""
    if isinstance(given, str) and re.match(r"\s*([\[{]|\w+\s*:)", given):
        with suppress(yaml.YAMLError):
            given = yaml.load(given, yaml.BaseLoader)
    if isinstance(given, Mapping):
        given = [
            f"{name}=({', '.join(map(str, x))})" if isinstance(x, list | tuple) else f"{name}={x}"
            for name, x in given.items()
        ]
    return ", ".join(map(str, given)) if isinstance(given, list | tuple) else given


_Line = Annotated[str | None, BeforeValidator(_as_line)]


class Settings(DataSettings):
    """The chapter's own parameters. Where one is None, `Choices` finds a value for the model."""

    file: str | None = field("your model, run as Python; without it, the example", default=None)
    time_span: float | None = field("how long to follow it", "its unit of time", gt=0, default=None)
    phase_axes: _Line = field("two columns for the phase plane, as in S, I", default=None)
    branch_axis: _Line = field(
        "the field of the bifurcation diagram, with or without its range", default=None
    )
    map_axes: _Line = field(
        "two fields for the map of R0, with or without their ranges", default=None
    )
    ranges: _Line = field("the fields for PRCC, each with its range or law", default=None)
    prcc_output: str | None = field("the column for PRCC through time", default=None)
    n_points: int = field("values along each field's axis", ge=3, le=1000, default=17)
    n_runs: int = field("stochastic runs", ge=1, default=100)
    n_samples: int = field("samples for PRCC", ge=10, default=200)
    seed: int = field("seed of the runs and the samples", ge=0, default=1)
    n_jobs: int = field("workers, or -1 for all cores", ge=-1, default=1)

    @model_validator(mode="after")
    def _suit_the_model(self) -> Self:
        if self.n_jobs == 0:
            raise ValueError("n_jobs = 0 is not allowed. Give 1 or more, or -1 for all cores.")
        choices(self).check()
        return self


def model_file(settings: DataSettings) -> ModelFile:
    """The reader's file, or the example."""
    return load(settings.path or EXAMPLE)


def choices(settings: Settings) -> Choices:
    """The file's model with the reader's values, and what the chapter will show of it."""
    file, given = model_file(settings), settings.model_fields_set
    changes = {x: getattr(settings, key) for key, x in settable(file.model).items() if key in given}
    return Choices(file.model_with(changes), settings, file.ranges)


def settable(model: Compartmental) -> dict[str, str]:
    """The fields that hold one number or word, by the name of the parameter that sets each.

    That is the field's own name, unless the chapter has it too: a field `seed` is `field_seed`.
    """
    taken = {*Settings.model_fields, *dir(Settings)}
    plain = [name for name, value in model if isinstance(value, int | float | str)]
    return {f"field_{name}" if name in taken else name: name for name in plain}


def _for_file(file: Any) -> Application:
    model = model_file(DataSettings(file=None if file == "None" else file)).model
    fields: dict[str, Any] = {key: _declared(model, x) for key, x in settable(model).items()}
    return replace(application, settings=create_model("Settings", __base__=Settings, **fields))


def _declared(model: Compartmental, name: str) -> tuple[Any, Any]:
    """A field as the model declares it, with its value in the file as the default."""
    spec, value = model.spec(name), getattr(model, name)
    kind = type(model).model_fields[name].annotation
    if kind not in (int, bool) and get_origin(kind) is not Literal:
        kind = str if isinstance(value, str) else float
    ends = {"gt" if spec.low_excluded else "ge": spec.low}
    ends["lt" if spec.high_excluded else "le"] = spec.high
    limits: dict[str, Any] = {rule: end for rule, end in ends.items() if math.isfinite(end)}
    return kind, field(spec.meaning, spec.unit, default=value, **limits)


application = Application(
    name="model",
    subject="Equations, R0, equilibria, runs, sensitivity and verdicts for a model that you write",
    settings=Settings,
    for_file=_for_file,
)
