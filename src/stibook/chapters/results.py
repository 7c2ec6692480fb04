"""`results.json`: the record of a run, from which it can be repeated."""

import hashlib
import json
import math
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stibook.chapters.parameters import Setup
from stibook.models.base import Model

FORMAT = 1


@dataclass(frozen=True)
class RecordedFile:
    """The data of an earlier run: its name as given, its full path then, and its checksum."""

    given: str
    path: str
    sha256: str

    def unchanged(self) -> str:
        """Where the same data are now: under the name as given, or else at the full path."""
        places = [place for place in (self.given, self.path) if Path(place).is_file()]
        for place in places:
            if _sha256(Path(place)) == self.sha256:
                return place
        if places:
            raise ValueError(
                f"{places[0]} has changed since the recorded run, so this would not repeat it. "
                f"To use the file as it is now, add -p file {places[0]}"
            )
        raise ValueError(
            f"The recorded run read {self.given}, which is not there now. "
            "Say where it is with -p file PATH."
        )


def describe_file(path: Path | None) -> dict[str, str] | None:
    """What a run records of a reader's data file. Of a bundled example it records nothing."""
    return None if path is None else {"path": str(path.absolute()), "sha256": _sha256(path)}


def write_results(
    path: Path, chapter: str, setup: Setup, found: Mapping[str, Any] | None = None
) -> None:
    """Record a run. `found` holds any further entries."""
    packages = ["stibook", "numpy", "scipy", "pandas", "matplotlib"]
    record = {
        "format": FORMAT,
        "chapter": chapter,
        "parameters": setup.overrides,
        "seed": getattr(setup.settings, "seed", None),
        "versions": {"python": platform.python_version()} | {p: version(p) for p in packages},
        "scenarios": {name: _describe(model) for name, model in setup.scenarios.items()},
        **_as_json(found or {}),
    }
    path.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def recorded_parameters(record: Mapping[str, Any], chapter: str) -> dict[str, Any]:
    """The overrides of a recorded run of `chapter`. Its data file comes as a `RecordedFile`."""
    if record["format"] != FORMAT:
        raise ValueError(
            f"The results file has format {record['format']!r}, and this stibook reads format "
            f"{FORMAT}. Upgrade stibook, or copy its parameters into a YAML file."
        )
    if record.get("chapter") != chapter:
        raise ValueError(
            f"The results file is from the chapter {record.get('chapter')!r}, not {chapter!r}. "
            "Run that chapter, or give another file."
        )
    if not isinstance(record.get("parameters"), dict):
        raise ValueError("The results file has no table of parameters. Give one that a run wrote.")
    values, data = dict(record["parameters"]), record.get("data")
    if "file" in values and isinstance(data, dict):
        parts = values["file"], data.get("path"), data.get("sha256")
        values["file"] = RecordedFile(*map(str, parts))
    return values


def recorded_warnings(path: Path) -> list[str]:
    """The warnings of the run that wrote `path`."""
    return list(json.loads(path.read_text(encoding="utf-8")).get("warnings", []))


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _as_json(value: Any) -> Any:
    """Tables become mappings by row. JSON has no NaN or infinity, so those become null."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("index")
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _as_json(x) for key, x in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_as_json(x) for x in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _describe(model: Model) -> dict[str, Any]:
    fields = model.model_dump(mode="json")
    try:
        return fields | {"r0": model.r0()}
    except ValueError as reason:
        return fields | {"r0": None, "r0_reason": str(reason)}
