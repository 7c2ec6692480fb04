"""Where the book's chapters and data are, how to write a file whole, and how to know it again."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from platformdirs import user_state_path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries the book inside the package; in a checkout it stands beside src/.
BOOK = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parents[1]
DATA = BOOK / "data"

# What the command or the site's extension tells a chapter's kernel. With none set, it only shows.
FILES_VARIABLE = "STIBOOK_FILES"  # a folder for its figures' files, SBML and results.json
PLOTTED_VARIABLE = "STIBOOK_PLOTTED"  # a folder for the plotted numbers, as baselines hold them
PATHS_VARIABLE = "STIBOOK_PATHS"  # where a reader's files are: a run's notebook has only names
PROGRESS_VARIABLE = "STIBOOK_PROGRESS"  # set if someone waits at a terminal

MANIFEST = ".stibook-files"  # in a result: the checksum of each file as stibook wrote it
EDITS = "your-edits"  # beside it: what a reader changed in earlier results
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".ipynb_checkpoints"}  # left by viewing it


@contextmanager
def draft_of(target: Path) -> Iterator[Path]:
    """A hidden file to write beside `target`. It takes that name unless the block fails."""
    draft = target.parent / f".stibook-{uuid4().hex[:8]}"
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def checksums(folder: Path) -> dict[str, str]:
    """Those of a result's files by path, without our bookkeeping or the reader's kept edits."""
    paths = {path.relative_to(folder): path for path in sorted(folder.rglob("*"))}
    return {
        name.as_posix(): "link" if path.is_symlink() else checksum(path)
        for name, path in paths.items()
        if (path.is_file() or path.is_symlink())
        and not name.parent.is_relative_to(EDITS)
        and not any(part in _LITTER or part.startswith(".stibook-") for part in name.parts)
    }


def manifest(folder: Path) -> dict[str, str]:
    """The checksums on record. A missing or damaged list vouches for no file."""
    with suppress(FileNotFoundError, ValueError, TypeError):
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    return {}


def shareable(given: str) -> str:
    """A file as the reader named it, unless that is a full path: then its name alone."""
    return Path(given).name if Path(given).is_absolute() else given


def remember(path: Path, role: str) -> None:
    """Note where a file with these contents is, in the user's own folder, which is not shared."""
    with suppress(OSError):  # without the note a command asks, and loses nothing
        note = _note(checksum(path), role)
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_bytes(bytes(path.absolute()))


def recall(sha256: str, role: str) -> Path | None:
    """Where a file with this checksum was, if one was remembered in that `role`."""
    with suppress(OSError, ValueError):
        return Path(os.fsdecode(_note(sha256, role).read_bytes()))
    return None


def _note(sha256: str, role: str) -> Path:
    return user_state_path("stibook") / role / bytes.fromhex(sha256).hex()  # which is never a path
