"""What the chapters on a reader's own files share: how they take a file, and tables by name."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from os.path import expanduser
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import yaml
from pydantic import BeforeValidator, ConfigDict, ValidationInfo, model_validator

from stibook.claims import Settings
from stibook.files import PATHS_VARIABLE, checksum, shareable
from stibook.models.fields import field


def _straightened(quoted: re.Match[str]) -> str:
    return json.dumps(quoted[1], ensure_ascii=False)


def _as_mapping(given: object, info: ValidationInfo) -> object:
    """From a mapping, its JSON or YAML, or `Borough=Eastport, Age=15-24`. All stays text."""
    found = given = given.removeprefix(f"{info.field_name}=") if isinstance(given, str) else given
    if isinstance(given, str) and re.match(r"[^{:=\n]+=", given):
        pairs = [pair.partition("=") for pair in re.split(r"[,;](?=[^,;=<>]+=)", given)]
        several: dict[str, list[str]] = {}
        for column, _, value in pairs:
            several.setdefault(column.strip(), []).append(value.strip())
        found = {column: x if len(x) > 1 else x[0] for column, x in several.items()}
    elif isinstance(given, str):
        # A page curls the quotation marks of a choice that it offers.
        typed = re.sub(r"(?<=[{\[ ])[‘“](.*?)[’”](?=[:,\]}])", _straightened, given)
        with suppress(yaml.YAMLError):
            found = yaml.load(typed, yaml.BaseLoader)
    if given is None:
        return None
    if isinstance(found, Mapping):
        return {str(k): str(x) if isinstance(x, bool) else x for k, x in found.items()} or None
    raise ValueError(
        f"{info.field_name} = {given!r} does not give a name and its value. "
        'Write it like Borough=Eastport, or {"Borough": "Eastport", "Age": "15-24"}.'
    )


def _as_list(given: object) -> object:
    """From a list, its JSON or YAML, or `Race, Borough`."""
    if isinstance(given, str):
        with suppress(yaml.YAMLError):
            return yaml.load(
                given if given.startswith(("[", "- ")) else f"[{given}]", yaml.BaseLoader
            )
    return [given] if isinstance(given, int) else given


Names = Annotated[dict[str, str] | None, BeforeValidator(_as_mapping)]
Listed = Annotated[list[str] | None, BeforeValidator(_as_list)]

# A chapter that reads a tidy table declares `where: Where = WHERE`.
Where = Annotated[dict[str, str | list[str]] | None, BeforeValidator(_as_mapping)]
WHERE = field("keep only the rows with these values, as in Borough=Eastport", default=None)


class DataSettings(Settings):
    """The parameters of such a chapter. Every one has a default, which may be None."""

    model_config = ConfigDict(coerce_numbers_to_str=True)  # papermill makes a number of "2020"

    file_parameters: ClassVar[tuple[str, ...]] = ("file",)

    file: str | None = field("your data; without it, the bundled example", default=None)

    @property
    def paths(self) -> dict[str, Path]:
        """The reader's files by parameter. A relative one starts from the working directory."""
        given = {name: x for name in self.file_parameters if (x := getattr(self, name)) is not None}
        given |= json.loads(os.environ.get(PATHS_VARIABLE, "{}"))
        # Unlike Path's method, this leaves a name such as ~old.csv as it is.
        return {name: Path(expanduser(x)) for name, x in given.items()}  # noqa: PTH111

    @property
    def path(self) -> Path | None:
        """The reader's `file`, or None for the example."""
        return self.paths.get("file")

    @model_validator(mode="after")
    def _name_files(self) -> Self:
        for name in (name for name, path in self.paths.items() if not path.is_file()):
            raise ValueError(
                f"{name} = {getattr(self, name)!r} is not a file. Give the path of your data, "
                "in full or from the folder in which you run the command."
            )
        return self

    def provenance(self) -> dict[str, Any]:
        """Each file's name and checksum. Of a bundled example there are none."""
        files = {
            name: {"path": shareable(getattr(self, name)), "sha256": checksum(path)}
            for name, path in self.paths.items()
        }
        return {"data": files.pop("file", None), "other_data": files}
