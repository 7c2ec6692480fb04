"""Read parameter values from YAML, from JSON, or from an earlier run's results."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from stibook.command.records import recorded_parameters
from stibook.readers.table import decoded

_MAX_BYTES = 20_000_000


def read_parameters(path: Path, chapter: str) -> dict[str, Any]:
    """The names and values in a file. They are not yet checked against the chapter."""
    if not path.exists() or path.is_dir():
        raise ValueError(f"There is no parameter file {path}. Check the path after -f.")
    with path.open("rb") as stream:
        raw = stream.read(_MAX_BYTES + 1)
    if len(raw) > _MAX_BYTES:
        raise ValueError(f"{path} is over {_MAX_BYTES:,} bytes. Give a file of parameters only.")
    if (written := decoded(raw)) is None:
        raise ValueError(f"{path} is not text that we can decode. Save it as UTF-8.")
    for text in (written, _as_typed(written)):
        with suppress(json.JSONDecodeError):
            content = json.loads(text, object_pairs_hook=without_repeats)
            break
    else:
        content = _read_yaml(text, path)
    if not isinstance(content, dict):
        raise ValueError(f"{path} holds no names with values. Write each like 'beta_mm: 0.6'.")
    return recorded_parameters(content, chapter) if "format" in content else content


def without_repeats(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A dictionary of `pairs`, refusing a name that comes twice."""
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ValueError(f"{name} is given twice, as {values[name]} and {value}. Keep one.")
        values[name] = value
    return values


def _as_typed(text: str) -> str:
    """Without what pasting from a page adds: a code fence, and spaces that are odd or unseen."""
    text = re.sub(r"^ *(```|~~~).*|[\u200b\u2060\ufeff]", "", text, flags=re.MULTILINE)
    # Inside a value such a space may be part of a file's name, so it stays.
    odd = r"[ \xa0\u2000-\u200a\u202f\u3000]+"
    edges = rf"^{odd}|(?<=[:,{{]){odd}|{odd}(?=[:#}}]|\r?$)"
    return re.sub(edges, lambda spaces: " " * len(spaces[0]), text, flags=re.MULTILINE)


def _read_yaml(text: str, path: Path) -> dict[str, Any] | None:
    """Values stay text, because YAML itself reads 010 as eight and 1e-3 as a word."""
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = 1 + (mark.line if mark else text.count("\n", 0, getattr(error, "position", 0)))
        raise ValueError(
            f"{path} is neither YAML nor JSON at line {line}. Write one 'name: value' on each "
            "line, with spaces, and no tabs or unseen characters."
        ) from None
    if not isinstance(root, yaml.MappingNode):
        return None
    pairs = []
    for key, node in root.value:
        is_plain = isinstance(node, yaml.ScalarNode)  # a chapter reads a table from its text
        if not (value := node.value if is_plain else yaml.serialize(node)):
            place = f"Line {key.start_mark.line + 1} of {path}"
            raise ValueError(
                f"{place} gives {key.value} no value. Add one, or null for as printed."
            )
        pairs.append((str(key.value), None if node.tag.endswith(":null") else value))
    return without_repeats(pairs)
