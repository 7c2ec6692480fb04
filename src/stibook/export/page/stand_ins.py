"""Stand-ins for what takes only true numbers, such as `float`, `math.sqrt` and a banded solver.

While a model is traced they take those names in its modules, so that its validators, its closed
form for R0 and its degree laws run on symbols as they are written.
"""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial, reduce
from types import ModuleType
from typing import Any, Self
from unittest.mock import patch

import numpy as np
from scipy.linalg import solve_banded

from stibook.export.page.symbols import Classes, PageTape
from stibook.export.terms import Term
from stibook.models import generating
from stibook.models.base import Model
from stibook.networks import degrees
from stibook.networks.degrees import Degrees

_MATH = ["exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tanh", "hypot", "pow"]


class SymbolicDegrees(Degrees):
    """A law whose degrees and weights are symbols."""

    def __init__(self, k: Any, weights: Any) -> None:
        self._k, self._p = k, weights / weights.sum()
        self._mean = k @ self._p

    @classmethod
    def given(cls, tape: PageTape, like: Degrees | None = None) -> Self:
        """The law that the page hands to the equations. A paper can look it up as `like`."""
        law = cls.__new__(cls)
        law._k, law._p = (tape.classes([tape.input("law", n, by_class=True)]) for n in (0, 1))
        law._mean = law._k @ law._p
        if like:
            vars(law).update(_hash=like._hash, _key=like._key, _law=like._law)
        return law


@contextmanager
def stand_ins(tape: PageTape, kind: type[Model] = Model) -> Iterator[None]:
    """Put the stand-ins in the modules that define a model, its parents and its degrees."""
    functions = {name: _on_symbols(tape, name, getattr(math, name)) for name in _MATH}
    functions["isfinite"] = lambda x: isinstance(x, Term) or math.isfinite(x)  # the page checks
    swaps: list[tuple[object, object]] = [
        *((getattr(math, name), function) for name, function in functions.items()),
        (math, _Module(math, functions)),
        (np, _Module(np, _numpy(tape))),
        (solve_banded, partial(_tridiagonal, tape)),
        (generating.start, generating.start.__wrapped__),  # without its cache
        (generating.Polynomials, _Polynomials),
    ]
    built_in = {
        "float": _number_type(float, lambda x: x),
        "int": _number_type(int, partial(tape.call, "trunc")),
        "min": _extreme(tape, min),
        "max": _extreme(tape, max),
    }
    owners = [sys.modules.get(x.__module__) for x in kind.__mro__ if issubclass(x, Model)]
    with ExitStack() as stack:
        for module in {degrees, generating, *filter(None, owners)}:
            names = vars(module)
            new = {name: x for name, old in names.items() for real, x in swaps if old is real}
            new |= {name: x for name, x in built_in.items() if name not in names}
            for name, value in new.items():
                stack.enter_context(patch.object(module, name, value, create=True))
        yield


class _Module:
    """A module with some of its functions replaced."""

    def __init__(self, module: ModuleType, replaced: dict[str, Any]) -> None:
        vars(self).update(replaced, _module=module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


def _on_symbols(tape: PageTape, op: str, usual: Callable[..., Any]) -> Callable[..., Any]:
    def function(*args: Any) -> Any:
        if not any(isinstance(x, Term) for x in args):
            return usual(*args)
        if len(args) != (2 if op in {"hypot", "pow", "min", "max"} else 1):
            raise TypeError(f"{op} is given {len(args)} arguments")
        return tape.call(op, *args)

    return function


def _extreme(tape: PageTape, usual: Callable[..., Any]) -> Callable[..., Any]:
    """`min` or `max` as one step, where a comparison would double the paths to follow."""
    pair = _on_symbols(tape, usual.__name__, usual)

    def function(*args: Any, **options: Any) -> Any:
        return usual(*args, **options) if options else reduce(pair, args if args[1:] else args[0])

    return function


def _number_type(usual: type, convert: Callable[[Term], Term]) -> type:
    class Kind(type):
        def __call__(cls, x: Any) -> Any:
            return convert(x) if isinstance(x, Term) else usual(x)

        def __instancecheck__(cls, x: object) -> bool:
            return isinstance(x, (usual, Term) if usual is float else usual)

    return Kind(usual.__name__, (), {"dtype": np.dtype(object if usual is float else usual)})


def _numpy(tape: PageTape) -> dict[str, Any]:
    def zeros(shape: Any, *_: Any, **__: Any) -> Any:
        return np.full(shape, tape.term(0), dtype=object)

    def arange(*ends: Any) -> Any:
        """Up to a symbol, it counts the classes."""
        if not isinstance(ends[-1], Term):
            return np.arange(*ends)
        first, _ = ends
        return tape.classes([first + tape.input("i", by_class=True)])

    def bincount(k: Any, weights: Any) -> Any:
        """For a law on every degree from 1 up."""
        return (
            tape.classes([0, weights.item()]) if isinstance(k, Classes) else np.bincount(k, weights)
        )

    return {
        "zeros": zeros,
        "empty": zeros,
        "arange": arange,
        "bincount": bincount,
        "minimum": np.frompyfunc(_on_symbols(tape, "min", min), 2, 1),
        "maximum": np.frompyfunc(_on_symbols(tape, "max", max), 2, 1),
    }


def _tridiagonal(tape: PageTape, widths: tuple[int, int], band: Any, right: Any) -> Classes:
    if widths != (1, 1):
        raise TypeError("the page solves only tridiagonal systems")
    return tape.classes([tape.call("tridiagonal", *band[:, 0], right.item())])


class _Polynomials:
    """`generating.Polynomials`, whose table of distinct powers needs the degrees themselves."""

    def __init__(self, powers: list[Any], c: list[Any]) -> None:
        self._powers, self.c = powers, c

    @classmethod
    def derived(cls, k: Any, *rows: tuple[int, Any]) -> Self:
        tape = k.item().tape
        powers = [tape.classes([tape.call("max", k.item() - order, 0)]) for order, _ in rows]
        return cls(powers, [math.prod((k - n for n in range(order)), start=c) for order, c in rows])

    def __call__(self, x: Term) -> Any:
        return np.array([c @ x**power for c, power in zip(self.c, self._powers, strict=True)])
