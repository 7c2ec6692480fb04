"""Note the files that a reader's code opens, such as a module or a table beside their model."""

import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

_SYSTEM = [
    sysconfig.get_path("stdlib"),
    Path(__file__).parents[1],
    "/proc",
    "/sys",
    "/etc",
    "/usr/share",
]
_listening: list[set[str]] = []


@contextmanager
def noting(opened: set[str]) -> Iterator[None]:
    """Add to `opened` each file that the block opens to read."""
    _listen()
    _listening.append(opened)
    try:
        yield
    finally:
        _listening.pop()


def readers_own(opened: set[str], folder: Path) -> dict[str, Path]:
    """Those that are not installed or cached, by their path from `folder`, or else their name."""
    found = {}
    for name in sorted(opened):
        path = Path(source_from_cache(name) if "__pycache__" in name else name).resolve()
        inside = path.is_relative_to(folder)
        parts = path.relative_to(folder).parts if inside else path.parts
        installed = any(x.startswith(".") or x.endswith("-packages") for x in parts[:-1])
        if (
            path.is_file()
            and not installed
            and not any(path.is_relative_to(str(x)) for x in _SYSTEM)
        ):
            found["/".join(parts) if inside else path.name] = path
    return found


@cache
def _listen() -> None:
    """Python cannot remove an audit hook, so there is one for all."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        reads = event == "sqlite3.connect" or (event == "open" and not arguments[2] & os.O_WRONLY)
        if reads and _listening and not isinstance(arguments[0], int):
            _listening[-1].add(str(Path(os.fsdecode(arguments[0])).absolute()))

    sys.addaudithook(hook)
