"""Where the book's chapters and data are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries the book inside the package; in a checkout it stands beside src/.
BOOK = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parents[1]
DATA = BOOK / "data"
