"""Read parameter values from YAML, from JSON, or from an earlier run's results."""

import codecs
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from stibook.chapters.results import recorded_parameters

_MAX_BYTES = 20_000_000
_TABLES = ("where", "ranges", "names", "add", "missing")  # whose value may be a table or a list


def read_parameters(path: Path, chapter: str) -> dict[str, Any]:
    """The names and values in a file. They are not yet checked against the chapter."""
    if not path.exists() or path.is_dir():
        raise ValueError(f"There is no parameter file {path}. Check the path after -f.")
    with path.open("rb") as stream:
        raw = stream.read(_MAX_BYTES + 1)
    if len(raw) > _MAX_BYTES:
        raise ValueError(f"{path} is over {_MAX_BYTES:,} bytes. Give a file of parameters only.")
    for text in (written := _decode(raw), _as_typed(written)):
        with suppress(json.JSONDecodeError):
            content = json.loads(text, object_pairs_hook=without_repeats)
            break
    else:
        return _read_yaml(text, path)
    if not isinstance(content, dict):
        raise ValueError(_not_a_mapping(path))
    return recorded_parameters(content, chapter) if "format" in content else content


def without_repeats(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A dictionary of `pairs`, refusing a name that comes twice."""
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ValueError(f"{name} is given twice, as {values[name]} and {value}. Keep one.")
        values[name] = value
    return values


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _as_typed(text: str) -> str:
    """Without what pasting from a page adds: a code fence, and spaces that are odd or unseen."""
    text = re.sub(r"^ *(```|~~~).*|[\u200b\u2060\ufeff]", "", text, flags=re.MULTILINE)
    # Inside a value such a space may be part of a file's name, so it stays.
    odd = r"[ \xa0\u2000-\u200a\u202f\u3000]+"
    edges = rf"^{odd}|(?<=[:,{{]){odd}|{odd}(?=[:#}}]|\r?$)"
    return re.sub(edges, lambda spaces: " " * len(spaces[0]), text, flags=re.MULTILINE)


def _read_yaml(text: str, path: Path) -> dict[str, Any]:
    """Values stay text, because YAML itself reads 010 as eight and 1e-3 as a word."""
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        if isinstance(error, yaml.reader.ReaderError):
            number = text.count("\n", 0, error.position) + 1
            place = f": line {number} holds the character U+{ord(text[error.position]):04X}"
        raise ValueError(
            f"{path} is neither YAML nor JSON{place}. Write one 'name: value' on each line, "
            "with spaces and no tabs."
        ) from None
    if not isinstance(root, yaml.MappingNode):
        raise ValueError(_not_a_mapping(path))
    pairs: list[tuple[str, Any]] = []
    for key, node in root.value:
        line = f"Line {key.start_mark.line + 1} of {path}"
        if key.value in _TABLES and not isinstance(node, yaml.ScalarNode):
            pairs.append((key.value, yaml.serialize(node)))  # the chapter reads it from its text
            continue
        if not (isinstance(key, yaml.ScalarNode) and isinstance(node, yaml.ScalarNode)):
            raise ValueError(f"{line} holds a list or a table. Give each name one value.")
        if not node.value:
            raise ValueError(f"{line} gives {key.value} no value. Add one, or null for as printed.")
        pairs.append((key.value, None if node.tag.endswith(":null") else node.value))
    return without_repeats(pairs)


def _not_a_mapping(path: Path) -> str:
    return f"{path} holds no names with values. Write one on each line, like 'beta_mm: 0.6'."
