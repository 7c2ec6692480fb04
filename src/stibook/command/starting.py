"""`stibook new`: a paper's module and notebook, from the book's template."""

import keyword
import sys
from importlib.machinery import PathFinder
from pathlib import Path

from stibook.book.catalogue import notebooks
from stibook.files import BOOK


def start_paper(path: Path) -> list[Path]:
    """Write `path`.py and `path`.ipynb, and return them. No file is overwritten."""
    name = path.name
    if not (name.isidentifier() and name.isascii()) or keyword.iskeyword(name):
        raise ValueError(f"{name!r} cannot name a module. Use letters, digits and _, as in knight.")
    files = [path.with_suffix(".py"), path.with_suffix(".ipynb")]
    for taken in (x for x in [*files, path / "__init__.py"] if x.exists() or x.is_symlink()):
        raise ValueError(f"{taken} exists, so nothing was written. Choose another name.")
    installed = PathFinder.find_spec(name, sys.path[1:])
    if name in {*notebooks(), *sys.stdlib_module_names} or (installed and installed.loader):
        raise ValueError(f"The book or Python has the name {name!r} already. Choose another.")
    path.parent.mkdir(parents=True, exist_ok=True)
    for file in files:
        text = (BOOK / "book" / "template" / f"my_paper{file.suffix}").read_text(encoding="utf-8")
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text.replace("my_paper", name))
    return files
