"""Run a reader's Python file, and take from it the model, its ranges and its claims."""

import copyreg
import inspect
import re
import sys
import traceback
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.util import decode_source
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from stibook.apply.opened_files import noting, readers_own
from stibook.claims import Claim, Judgement, Relation, judge
from stibook.models.base import Model
from stibook.models.compartmental import Compartmental

_module_numbers = count(1)
_opened = defaultdict[Path, set[str]](set)  # by the code of each model file


@dataclass(frozen=True)
class ModelFile:
    """A file's text, and what it defines. `ranges` and `claims` may be empty."""

    path: Path
    source: str
    model: Compartmental
    ranges: Mapping[str, Any]
    claims: tuple[Claim, ...]

    def also_read(self) -> dict[str, Path]:
        """The reader's other files that its code has opened so far, by name."""
        return readers_own(_opened[self.path] - {str(self.path)}, self.path.parent)

    def model_with(self, changes: Mapping[str, Any]) -> Compartmental:
        """The model with other values, at which the reader's own code may fail."""
        with _errors_as_refusals(self.path, "The model does not take these values. "):
            return self.model.replace(**changes)

    def judged(self) -> list[Judgement]:
        """The verdicts, which are about the file's own values. A failure is no verdict."""
        judgements = []
        for claim in self.claims:
            with _errors_as_refusals(self.path, f"The claim {claim.id!r} could not be computed. "):
                judgements.append(judge(claim))
        return judgements


def load(path: Path) -> ModelFile:
    """Run the file, unless this process has already run the same text."""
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
    claims = _claims(path.name, names.get("claims", ()), model)
    return ModelFile(path, decode_source(code), model, ranges, claims)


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
        with _errors_as_refusals(path):
            exec(compile(code, str(path), "exec"), vars(module))
    finally:
        sys.path.remove(folder)
        sys.dont_write_bytecode = before
    return vars(module)


@contextmanager
def _errors_as_refusals(path: Path, lead: str = "") -> Iterator[None]:
    """Turn whatever the reader's code raises into a refusal that names the line of their file."""
    try:
        with noting(_opened[path]):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines, words = [x.lineno for x in frames if x.filename == str(path)], str(error)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            lines, words = [error.lineno], error.msg
        place = f"{path.name}, line {lines[-1]}" if lines and lines[-1] else path.name
        kind = "" if type(error) is ValueError else type(error).__name__
        reason = " ".join(": ".join(filter(None, [kind, words])).split())
        raise ValueError(f"{place}: {lead}{reason}") from None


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


def _claims(file: str, given: object, model: Model) -> tuple[Claim, ...]:
    """The claims, checked. One that needs a scenario and names none is about the file's model."""
    if not isinstance(given, list | tuple) or not all(isinstance(x, Claim) for x in given):
        raise ValueError(
            f"In {file}, claims is not a list of Claim. Write it like "
            'claims = [Claim(id="r0", statement="R0 is 2.1", printed="2.1", compute=MyModel.r0)].'
        )
    claims: list[Claim] = []
    for claim in given:
        about = f"In {file}, the claim {claim.id!r}"
        if not isinstance(claim.id, str) or claim.id in [x.id for x in claims]:
            raise ValueError(f"{about} needs an id of its own. Give it text that no other has.")
        is_number = isinstance(claim.printed, str) and re.fullmatch(
            r"[-+]?(\d{1,3}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?([eE][-+]?\d+)?", claim.printed
        )
        if not (is_number or isinstance(claim.printed, Relation)):
            raise ValueError(
                f"{about} has printed = {claim.printed!r}. Give the number in quotes, which keep "
                'its digits, such as "1.50", or a relation such as below(1).'
            )
        if not callable(claim.compute):
            raise ValueError(f"{about} needs a function, such as compute=lambda m: m.r0().")
        arguments = inspect.signature(claim.compute).parameters.values()
        unnamed = claim.scenario is None and any(x.default is x.empty for x in arguments)
        claims.append(replace(claim, scenario=model) if unnamed else claim)
    return tuple(claims)
