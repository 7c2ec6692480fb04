"""The list of what stibook wrote in a folder, by which a reader's own work is told apart."""

import hashlib
import json
from pathlib import Path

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


def read(folder: Path) -> dict[str, str | None]:
    """Each recorded path with its checksum. The first release listed only paths, one to a line."""
    if not (folder / MANIFEST).is_file():
        return {}
    text = (folder / MANIFEST).read_text(encoding="utf-8", errors="replace")
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError):
        return dict.fromkeys(text.splitlines())


def edited(folder: Path) -> list[str]:
    """The files that are not as stibook wrote them, or may not be."""
    recorded = read(folder)
    files = [n for n in contents(folder) if (folder / n).is_symlink() or not (folder / n).is_dir()]
    if None in recorded.values():
        untouched = _untouched_by_their_times(folder, files) & recorded.keys()
    else:
        untouched = {name for name in files if recorded.get(name) == _checksum(folder / name)}
    return [name for name in files if name not in untouched]


def _untouched_by_their_times(folder: Path, files: list[str]) -> set[str]:
    """Without checksums, the files that are older than the manifest, which was written last.

    They came with their dates, so each is dated before it reached the folder. If most are not, a
    copy has dated them anew and the dates prove nothing. A notebook is never trusted to them.
    """
    times = {name: (folder / name).lstat() for name in files}
    if sum(t.st_mtime_ns < t.st_ctime_ns for t in times.values()) <= len(files) / 2:
        return set()
    written = (folder / MANIFEST).stat().st_mtime_ns
    notebooks = {path.name for path in folder.glob("*.ipynb")}
    return {name for name, t in times.items() if t.st_mtime_ns < written} - notebooks


def _checksum(path: Path) -> str:
    if path.is_symlink():
        return "link"
    if not path.is_file():
        return "folder"
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
