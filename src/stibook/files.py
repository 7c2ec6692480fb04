"""Where the book's chapters and data are, and how to write a file whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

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
