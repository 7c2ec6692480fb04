"""Run a reader's Python file, and take from it the model, its ranges and its claims."""

import copyreg
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.util import decode_source
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import create_model

from stibook.book.catalogue import explained
from stibook.claims import Claim, Paper
from stibook.models import Compartmental, Model
from stibook.models.fields import Record

from .opened_files import noting, readers_own

EXAMPLE = Path(__file__).parents[1] / "gonorrhoea.py"

_module_numbers = count(1)
_opened = defaultdict[Path, set[str]](set)  # by the code of each model file


@dataclass(frozen=True)
class ModelFile:
    """A file's text, and what it defines. `ranges` and `claims` may be empty."""

    path: Path
    source: str
    model: Compartmental
    ranges: Mapping[str, Any]
    claims: Sequence[Claim]

    def also_read(self) -> dict[str, Path]:
        """The reader's other files that its code has opened so far, by name."""
        return readers_own(_opened[self.path] - {str(self.path)}, self.path.parent)

    def as_paper(self, blank: Paper) -> Paper:
        """The chapter's `blank` record, with this model and its claims."""
        with mistakes(self.path):
            return replace(blank, scenarios={"yours": self.model}, claims=self.claims)

    def model_with(self, changes: Mapping[str, Any]) -> Compartmental:
        """The model with other values, at which the reader's own code may fail."""
        fields = type(self.model).model_fields
        own: dict[str, Any] = {x: (fields[x].annotation, fields[x]) for x in changes}
        create_model("Values", __base__=Record, **own)(**changes)  # no fault of the file's
        with mistakes(self.path, "The model does not take these values."):
            return self.model.replace(**changes)


def load(path: Path | None) -> ModelFile:
    """Run the file or the example, unless this process has already run the same text."""
    path = path or EXAMPLE
    if not path.is_file():
        raise ValueError(
            f"file = {str(path)!r} is not a file. Give the path of the Python file that defines "
            "your model, in full or from the folder in which you run the command."
        )
    return _loaded(path.resolve(), path.read_bytes())


@lru_cache(maxsize=16)
def _loaded(path: Path, code: bytes) -> ModelFile:
    names = _run(path, code)
    model, ranges = _model(path.name, names), names.get("ranges", {})
    if not isinstance(ranges, Mapping) or not all(isinstance(name, str) for name in ranges):
        raise ValueError(
            f"In {path.name}, ranges does not give a law for each field's name. Write it like "
            'ranges = {"beta": (1, 3), "gamma": "loguniform(0.1, 10)"}.'
        )
    if not type(model).__module__.startswith("stibook."):
        # A worker cannot import the class, so it is sent the file to run and the fields' values.
        copyreg.pickle(type(model), lambda x: (_rebuilt, (path, code, dict(x))))
    return ModelFile(path, decode_source(code), model, ranges, names.get("claims", ()))


def _rebuilt(path: Path, code: bytes, values: dict[str, Any]) -> Compartmental:
    return _loaded(path, code).model.replace(**values)


def _run(path: Path, code: bytes) -> dict[str, Any]:
    """As an import would, and with the modules beside it in reach, but leaving no files there."""
    module = ModuleType(f"_model_file_{next(_module_numbers)}")
    module.__file__, folder = str(path), str(path.parent)
    sys.modules[module.__name__] = module  # where pydantic and dataclasses look up annotations
    sys.path.insert(0, folder)
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with mistakes(path):
            exec(compile(code, str(path), "exec"), vars(module))
    finally:
        sys.path.remove(folder)
        sys.dont_write_bytecode = before
    return vars(module)


@contextmanager
def mistakes(path: Path, note: str = "") -> Iterator[None]:
    """Turn whatever the reader's code raises into a refusal that names the line of their file."""
    try:
        with noting(_opened[path]):
            yield
    except (Exception, SystemExit) as error:
        error.__notes__ = [*filter(None, [note]), *getattr(error, "__notes__", [])]
        raise ValueError(explained(error, path.parent, path.name)) from None


def _model(file: str, names: Mapping[str, Any]) -> Compartmental:
    way_out = "End the file with a line like model = MyModel(beta=2, s_init=990, i_init=10)."
    if "model" not in names:
        raise ValueError(f"{file} defines nothing called model. {way_out}")
    model = names["model"]
    if isinstance(model, type):
        raise ValueError(
            f"In {file}, model is the class {model.__name__}, which has no values yet. {way_out}"
        )
    kind = type(model).__name__
    if not isinstance(model, Model):
        raise ValueError(f"In {file}, model is of type {kind}, and not a Compartmental. {way_out}")
    if not isinstance(model, Compartmental):
        raise ValueError(
            f"In {file}, model is of type {kind}, which is not written as flows. Write it as a "
            "Compartmental, or call solve, branches and prcc on it from Python."
        )
    return model
