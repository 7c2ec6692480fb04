"""Symbols for a model whose number of degree classes is itself a symbol.

The model's code runs on arrays that hold one class, which stands for them all. A sum over that
class, or a step to its neighbour, is recorded as such, and becomes a loop in the page.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from stibook.export.terms import Tape, Term, needed

REDUCTIONS = {"sum", "largest"}  # from a value for each class to one number
NEIGHBOURLY = {"next", "previous", "tridiagonal"}  # these read other classes than their own


class Input(NamedTuple):
    """What a symbol stands for.

    Attributes
    ----------
    array
        "p" for a parameter, "law" for a part of the degree law, "y" for a state, and "v" for a
        small change in a state. Without a position: "i" for the class, "n" for the number of
        classes, and "coupled", which is 1 if a slope is to follow the sums over classes, or 0.
    """

    array: str
    position: int | None = None
    by_class: bool = False


def _function(op: str) -> Callable[..., Term]:
    return lambda self, *others: self.tape.step(op, self, *map(self.tape.term, others))


class Number(Term):
    """A term with the further operations that JavaScript has, which can stand in a message."""

    __slots__ = ()
    tape: "PageTape"

    __mod__, expm1, log1p = _function("mod"), _function("expm1"), _function("log1p")

    def __format__(self, _: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        self.tape.quoted[self.index] = self
        return f"\0{self.index}\0"


class PageTape(Tape):
    """The terms of every form that a chapter's model can take."""

    kind = Number
    max_paths = 512

    def __init__(self) -> None:
        super().__init__()
        self.quoted: dict[int, Term] = {}

    def input(self, array: str, position: int | None = None, by_class: bool = False) -> Term:
        """The symbol for an `Input`."""
        return self._stored(what := Input(array, position, by_class), "symbol", (), what)

    def call(self, op: str, *args: Any) -> Term:
        """`step`, for arguments that may be plain numbers."""
        return self.step(op, *map(self.term, args))

    def pieces(self, message: str) -> list[str | Term]:
        """A message as its words, and the terms whose values stand between them."""
        parts = re.split(r"\0(\d+)\0", message)
        return [self.quoted[int(x)] if n % 2 else x for n, x in enumerate(parts)]

    def classes(self, values: Iterable[Any]) -> "Classes":
        """An array of terms, in which an axis of length 1 runs over the classes."""
        return np.array([self.term(x) for x in values], dtype=object).view(Classes)


class Classes(np.ndarray[Any, Any]):
    """An array of terms whose last axis, if it has length 1, runs over the degree classes.

    Along it a model may take `[1:]` and `[:-1]`, and assign to those, to `[0]` and to `[-1]`.
    """

    def sum(self, *_: Any, **__: Any) -> Any:
        return self._tape.call("sum", self.item())

    def max(self, *_: Any, **__: Any) -> Any:
        return self._tape.call("largest", self.item())

    def astype(self, *_: Any, **__: Any) -> Any:
        return self.copy()

    def __matmul__(self, other: Any) -> Any:
        return self._each("sum", np.asarray(self) @ np.asarray(other))

    def __rmatmul__(self, other: Any) -> Any:
        return self._each("sum", np.asarray(other) @ np.asarray(self))

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        plain = [np.asarray(x) for x in inputs]
        if ufunc.__name__ == "gammaln":
            return self._each("lgamma", plain[0]).view(Classes)
        options.pop("out", None)  # `a += b` assigns what this returns
        result = getattr(np.power if ufunc is np.float_power else ufunc, method)(*plain, **options)
        return result.view(Classes) if isinstance(result, np.ndarray) else result

    def __getitem__(self, key: Any) -> Any:
        match self._along_classes(key):
            case slice(start=1, stop=None, step=None):
                return self._each("next", self).view(Classes)
            case slice(start=None, stop=-1, step=None):
                return self.copy()
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        tape = self._tape
        i, last = tape.input("i", by_class=True), tape.input("n") - 1
        match self._along_classes(key):
            case slice(start=1, stop=None, step=None):
                test, value = tape.call("lt", 0, i), self._each("previous", value)
            case slice(start=None, stop=-1, step=None):
                test = tape.call("lt", i, last)
            case 0 | -1 as end:
                test = tape.call("eq", i, last if end else 0)
            case _:
                return super().__setitem__(key, value)
        choose = np.frompyfunc(lambda new, old: tape.call("where", test, new, old), 2, 1)
        np.asarray(self)[...] = choose(np.asarray(value), np.asarray(self))

    @property
    def _tape(self) -> PageTape:
        return np.asarray(self).flat[0].tape

    def _each(self, op: str, values: Any) -> Any:
        return np.frompyfunc(lambda x: self._tape.call(op, x), 1, 1)(np.asarray(values))

    def _along_classes(self, key: Any) -> Any:
        """The part of an index that cuts the classes, if it takes all of any other axis."""
        *others, last = key if isinstance(key, tuple) else (key,)
        whole = len(others) == self.ndim - 1 and all(x == slice(None) for x in others)
        return last if whole and self.shape[-1] == 1 else None


def by_class(results: Iterable[Term]) -> set[Term]:
    """Those of the results, and of their parts, that have a value for each class."""
    found: set[Term] = set()
    for term in needed(results):
        inherits = term.op not in REDUCTIONS and any(arg in found for arg in term.args)
        if inherits or term.op in NEIGHBOURLY or (term.op == "symbol" and term.value.by_class):
            found.add(term)
    return found


def slopes(tape: PageTape, results: list[Term]) -> list[Term]:
    """The derivative of each result as the state y moves in the direction v."""
    zero = tape.term(0)
    moved: dict[Term, Term] = {}
    for term in needed(results):
        changes = [moved[arg] for arg in term.args]
        if term.op == "symbol" and term.value.array == "y":
            moved[term] = tape.input("v", *term.value[1:])
        elif all(change is zero for change in changes):
            moved[term] = zero
        else:
            moved[term] = tape.term(_chain_rule(tape, term, changes))
    return [moved[term] for term in results]


def _chain_rule(tape: PageTape, term: Term, changes: list[Term]) -> Any:
    a, b, da, db = term.args[0], term.args[-1], changes[0], changes[-1]
    rules: dict[str, Callable[[], Any]] = {
        "mul": lambda: da * b + a * db,
        "div": lambda: (da - term * db) / b,
        "pow": lambda: b * a ** (b - 1) * da + term * a.log() * db,
        "exp": lambda: term * da,
        "expm1": lambda: (term + 1) * da,
        "log": lambda: da / a,
        "log1p": lambda: da / (1 + a),
        "sqrt": lambda: da / (2 * term),
        "sin": lambda: a.cos() * da,
        "cos": lambda: -a.sin() * da,
        "tanh": lambda: (1 - term * term) * da,
        "hypot": lambda: (a * da + b * db) / term,
        "abs": lambda: tape.call("where", tape.call("lt", a, 0), -da, da),
        "min": lambda: tape.call("where", tape.call("lt", b, a), db, da),
        "max": lambda: tape.call("where", tape.call("lt", a, b), db, da),
        "where": lambda: tape.call("where", a, *changes[1:]),
        "sum": lambda: tape.input("coupled") * tape.call("sum", da),
        **dict.fromkeys(
            ["add", "sub", "neg", "next", "previous"], lambda: tape.call(term.op, *changes)
        ),
        **dict.fromkeys(["lt", "le", "eq", "trunc"], lambda: 0),
    }
    if term.op not in rules:
        raise TypeError(f"{term.op} of a state has no derivative here")
    return rules[term.op]()
