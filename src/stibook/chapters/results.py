"""`results.json`: the record of a run, from which it can be repeated."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from stibook.chapters.parameters import Setup
from stibook.models.base import Model

FORMAT = 1


def write_results(path: Path, chapter: str, setup: Setup) -> None:
    """Record a run."""
    packages = ["stibook", "numpy", "scipy", "pandas", "matplotlib"]
    record = {
        "format": FORMAT,
        "chapter": chapter,
        "parameters": setup.overrides,
        "seed": getattr(setup.settings, "seed", None),
        "versions": {"python": platform.python_version()} | {p: version(p) for p in packages},
        "scenarios": {name: _describe(model) for name, model in setup.scenarios.items()},
    }
    path.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def recorded_parameters(record: Mapping[str, Any], chapter: str) -> dict[str, Any]:
    """The overrides of a recorded run of `chapter`."""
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
    return dict(record["parameters"])


def _describe(model: Model) -> dict[str, Any]:
    fields = model.model_dump(mode="json")
    try:
        return fields | {"r0": model.r0()}
    except ValueError as reason:
        return fields | {"r0": None, "r0_reason": str(reason)}
