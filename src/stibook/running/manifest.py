"""The list of what stibook wrote in a folder, by which a reader's own work is told apart."""

import json
from pathlib import Path

from stibook.files import checksum

MANIFEST = ".stibook-files"  # a JSON table of each path's checksum
EDITS = "your-edits"  # holds what a reader changed in earlier results

_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".ipynb_checkpoints"}  # left by viewing it


def contents(folder: Path) -> list[str]:
    """The files and folders of a result, without our bookkeeping or the reader's kept edits."""
    names = []
    for path in folder.rglob("*"):
        name = path.relative_to(folder)
        kept = name.parts[0] == EDITS and (folder / EDITS).is_dir()
        if not (kept or any(p in _LITTER or p.startswith(".stibook-") for p in name.parts)):
            names.append(name.as_posix())
    return sorted(names)


def write(folder: Path) -> None:
    """Record everything in `folder` as stibook's."""
    checksums = {name: _checksum(folder / name) for name in contents(folder)}
    (folder / MANIFEST).write_text(json.dumps(checksums, indent=0), encoding="utf-8")


def read(folder: Path) -> dict[str, str]:
    """Each recorded path with its checksum. A missing or damaged list vouches for none."""
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def edited(folder: Path) -> list[str]:
    """The files that are not as stibook wrote them."""
    recorded = read(folder)
    files = [n for n in contents(folder) if (folder / n).is_symlink() or not (folder / n).is_dir()]
    return [name for name in files if recorded.get(name) != _checksum(folder / name)]


def _checksum(path: Path) -> str:
    if path.is_symlink():
        return "link"
    return checksum(path) if path.is_file() else "folder"
