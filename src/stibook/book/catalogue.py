"""Find a chapter's notebook and its module: one of the book's, or a reader's."""

import json
import re
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from functools import cache
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType

import yaml

from stibook.claims import Paper
from stibook.files import BOOK
from stibook.text import one_line, unknown


@cache
def notebooks() -> dict[str, Path]:
    """Every notebook in the book by name, in reading order."""
    parts = yaml.safe_load((BOOK / "_toc.yml").read_bytes())["parts"]
    paths = [BOOK / f"{entry['file']}.ipynb" for part in parts for entry in part["chapters"]]
    return {path.stem: path for path in paths if path.exists()}


def names_in(*folders: str) -> list[str]:
    """The book's chapters in "papers", or those on a reader's files, in "apply"."""
    return [name for name, path in notebooks().items() if path.parent.name in folders]


def name_in(notebook: Path) -> str | None:
    """The name that a notebook gives to `Chapter`, if it is one and does."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
    except (ValueError, KeyError, TypeError):
        return None
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    found = re.search(r"""^[^#\n]*\bChapter\(\s*(?:name\s*=\s*)?["'](\w+)["']""", code, re.M)
    return found[1] if found else None


def find(chapter: str) -> tuple[str, Path]:
    """The name and the notebook of one of the book's chapters, or of the notebook at a path."""
    if chapter in notebooks():
        return chapter, notebooks()[chapter]
    path = Path(chapter.removesuffix(".ipynb") + ".ipynb")
    if not path.is_file():
        if chapter.isidentifier():
            raise ValueError(unknown("chapter", chapter, names_in("papers", "apply")))
        raise ValueError(f"There is no notebook {chapter}. Give the path of its .ipynb file.")
    if not (name := name_in(path)):
        raise ValueError(
            f'{path} is no notebook with a line like chapter = Chapter("NAME", globals()). '
            "Add that, or start from `stibook new NAME`."
        )
    return name, path.resolve()


def module(name: str, folder: Path) -> ModuleType:
    """The book's module of that name, or else the one in `folder`, as it is now."""
    if name in notebooks():
        place = notebooks()[name].relative_to(BOOK).with_suffix("")
        return import_module(".".join(["stibook", *place.parts]))
    if not ((folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file()):
        raise ValueError(
            f"There is no {name}.py in {folder}. Keep the module beside its notebook, and run the "
            "notebook in that folder: papermill takes --cwd."
        )
    if name in sys.stdlib_module_names or _installed(
        getattr(sys.modules.get(name), "__file__", "")
    ):
        raise ValueError(f"Python has a module called {name} already. Give yours another name.")
    for earlier in [x for x in sys.modules if x.partition(".")[0] == name]:
        del sys.modules[earlier]
    sys.path.insert(0, str(folder))  # and there it stays, so that workers find the module too
    sys.dont_write_bytecode = True  # which would hide a second edit within a second
    invalidate_caches()
    return import_module(name)


def paper(source: ModuleType, file: object = None) -> Paper:
    """What a module declares. One with a function `paper_for` depends on a reader's `file`."""
    found = source.paper_for(file) if hasattr(source, "paper_for") else vars(source).get("paper")
    if not isinstance(found, Paper):
        raise ValueError(
            f"The module {source.__name__} defines no paper. End it with a line like "
            'paper = Paper(title="...", authors="...", scenarios={"printed": model}).'
        )
    return found


@contextmanager
def opened(name: str, notebook: Path, file: object = None) -> Iterator[Paper]:
    """A chapter's paper. A reader's code runs in its own folder, and its mistakes are refusals."""
    if name in notebooks():
        yield paper(module(name, notebook.parent), file)
        return
    modules, path = set(sys.modules), list(sys.path)
    try:
        with chdir(notebook.parent), redirect_stdout(sys.stderr):
            yield paper(module(name, notebook.parent), file)
    except (Exception, SystemExit) as error:
        raise ValueError(explained(error, notebook.parent)) from None
    finally:  # the next chapter may have other modules of the same names
        sys.path[:] = path
        for new in sys.modules.keys() - modules:
            if _is_theirs(getattr(sys.modules[new], "__file__", ""), notebook.parent):
                del sys.modules[new]


def explained(error: BaseException, folder: Path, cell: str = "") -> str:
    """An error in one line, after its last place in a file of `folder`, or else in the `cell`."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [*getattr(error, "declared_at", []), *((x.filename, x.lineno) for x in frames)]
    in_cell, words = [x.lineno for x in frames if x.name == "<module>"], str(error)
    if isinstance(error, SyntaxError):
        lines.append((error.filename or "", error.lineno))
        in_cell, words = [*in_cell, error.lineno], error.msg
    place = f"{cell}, line {in_cell[0]}" if cell and in_cell else cell
    for file, line in ((file, line) for file, line in lines if _is_theirs(file, folder)):
        place = f"{Path(file).relative_to(folder).as_posix()}, line {line}"
    kind = "" if type(error) is ValueError else type(error).__name__
    reason = ": ".join(filter(None, [kind, one_line(words)]))
    return ": ".join(filter(None, [place, " ".join([*getattr(error, "__notes__", []), reason])]))


def _is_theirs(file: str | None, folder: Path) -> bool:
    return Path(file or "").is_relative_to(folder) and not _installed(file)


def _installed(file: str | None) -> bool:
    """Whether a file is Python's, a package's, or a kernel's copy of a cell."""
    ours = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[1]))
    return bool(file and (file.startswith(ours) or re.search(r"-packages|ipykernel_", file)))
