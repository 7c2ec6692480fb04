"""Where the book's chapters and data are, how to write a file whole, and how to know it again."""

import hashlib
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
