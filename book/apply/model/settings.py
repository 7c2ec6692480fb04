"""The parameters of the chapter on a reader's own model, among which are that model's fields."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

import yaml
from pydantic import BeforeValidator, model_validator

from stibook.files import checksum
from stibook.models import Model, field

from ..settings import DataSettings
from .choices import Choices
from .file import ModelFile, load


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
    def _count_workers(self) -> Self:
        if self.n_jobs == 0:
            raise ValueError("n_jobs = 0 is not allowed. Give 1 or more, or -1 for all cores.")
        return self

    def model_file(self) -> ModelFile:
        """The reader's file, or the example."""
        return load(self.path)

    def apply(self, model: Model, overrides: Mapping[str, Any]) -> Model:
        """The file's model with the reader's values, if the other settings suit it."""
        changed = self.model_file().model_with(overrides)
        Choices(changed, self, self.model_file().ranges).check()
        return changed

    def provenance(self) -> dict[str, Any]:
        """With the checksums of the files that the model's file has opened in turn."""
        also_read = {name: checksum(x) for name, x in self.model_file().also_read().items()}
        return super().provenance() | {"also_read": also_read}
