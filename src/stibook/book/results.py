"""`results.json`: the record of a run, from which it can be repeated."""

import json
import math
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stibook.book.parameters import Setup
from stibook.models.base import Model

FORMAT = 1


def write_results(path: Path, chapter: str, setup: Setup, found: Mapping[str, Any]) -> None:
    """Record a run. `found` holds any further entries."""
    packages = ["stibook", "numpy", "scipy", "pandas", "matplotlib"]
    record = {
        "format": FORMAT,
        "chapter": chapter,
        "parameters": setup.overrides,
        "settings": setup.settings.model_dump(mode="json"),
        "seed": getattr(setup.settings, "seed", None),
        "versions": {"python": platform.python_version()} | {p: version(p) for p in packages},
        "scenarios": {name: _describe(model) for name, model in setup.scenarios.items()},
        **setup.settings.provenance(),
        **_as_json(found),
    }
    path.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")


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
