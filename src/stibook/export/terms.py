"""Symbols that record the arithmetic done on them, in its order, with each step stored once."""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from types import FrameType
from typing import Any, ClassVar, TypeVar

import numpy as np

MAX_STEPS = 60_000  # about 5 MB of SBML
MAX_PATHS = 64  # through the comparisons of one method
COMPARISONS = {"lt", "le", "eq"}  # the steps whose result is true or false

Key = TypeVar("Key", bound=Hashable)


class TooLarge(ValueError):
    """A model has more steps, or more comparisons, than are recorded."""


def _binary(op: str, swapped: bool = False) -> Callable[["Term", Any], Any]:
    def method(self: "Term", other: Any) -> Any:
        if not isinstance(other, Term | float | Real | np.bool_):
            return NotImplemented  # an array, which then asks again for each of its elements
        pair = self, self.tape.term(other)
        step = self.tape.step(op, *(pair[::-1] if swapped else pair))
        return self.tape.decide(step) if op in COMPARISONS else step

    return method


def _unary(op: str) -> Callable[["Term"], "Term"]:
    return lambda self: self.tape.step(op, self)


class Term:
    """A number, a symbol or one step of arithmetic. Equal steps are the same object.

    Attributes
    ----------
    op
        "number" or "symbol"; "add", "sub", "mul", "div", "pow" or "neg"; "exp", "log", "sqrt",
        "abs", "sin", "cos" or "tanh"; "lt", "le" or "eq"; or "where", whose `args` are one of
        those comparisons, the value if it holds, and the value if not.
    value
        A number's value, or a symbol's name.
    index
        Its place on the tape, which is after that of each of its `args`.
    """

    __slots__ = ("args", "index", "op", "tape", "value")

    def __init__(self, tape: "Tape", op: str, args: tuple["Term", ...], value: Any) -> None:
        self.tape, self.op, self.args, self.value, self.index = tape, op, args, value, len(tape)

    __add__, __radd__ = _binary("add"), _binary("add", swapped=True)
    __sub__, __rsub__ = _binary("sub"), _binary("sub", swapped=True)
    __mul__, __rmul__ = _binary("mul"), _binary("mul", swapped=True)
    __truediv__, __rtruediv__ = _binary("div"), _binary("div", swapped=True)
    __pow__, __rpow__ = _binary("pow"), _binary("pow", swapped=True)
    __lt__, __gt__ = _binary("lt"), _binary("lt", swapped=True)
    __le__, __ge__ = _binary("le"), _binary("le", swapped=True)
    __neg__, __abs__ = _unary("neg"), _unary("abs")
    # NumPy applies a function to an object by calling its method of that name.
    exp, log, sqrt = _unary("exp"), _unary("log"), _unary("sqrt")
    sin, cos, tanh = _unary("sin"), _unary("cos"), _unary("tanh")

    def expm1(self) -> "Term":
        return self.tape.step("exp", self) - 1

    def log1p(self) -> "Term":
        return self.tape.step("log", 1 + self)

    def __pos__(self) -> "Term":
        return self

    @property
    def T(self) -> "Term":
        """Itself, as for one of NumPy's numbers."""
        return self

    def __eq__(self, other: object) -> bool:
        if self is other or not self.tape.exploring:
            return self is other
        return _binary("eq")(self, other)

    def __hash__(self) -> int:
        return id(self)

    def __bool__(self) -> bool:
        return not self.tape.exploring or self != 0

    def __float__(self) -> float:
        raise TypeError("a field or a state is turned into a float")


class Tape:
    """The terms of one model.

    Attributes
    ----------
    frames
        If this is set to a dict, its keys collect the Python frames that do arithmetic on terms.
    """

    kind: ClassVar[type[Term]] = Term
    max_paths: ClassVar[int] = MAX_PATHS

    def __init__(self) -> None:
        self._terms: dict[Hashable, Term] = {}
        self._choices: dict[Term, bool] = {}
        self.exploring = False
        self.frames: dict[FrameType, None] | None = None

    def __len__(self) -> int:
        return len(self._terms)

    def symbol(self, name: str) -> Term:
        """A new symbol, distinct from any other of that name."""
        return self._stored(len(self), "symbol", (), name)

    def term(self, x: Any) -> Term:
        """A term for a number, or for an array of one element."""
        x = x.item() if isinstance(x, np.ndarray) else x
        return x if isinstance(x, Term) else self._stored(("number", float(x)), "number", (), x)

    def step(self, op: str, *args: Term) -> Term:
        """The result of one operation, without any adding of 0 or multiplying by 1."""
        if self.frames is not None and self.exploring:
            frame = sys._getframe()
            while frame.f_back and frame.f_globals is globals():
                frame = frame.f_back
            self.frames[frame] = None
        first, last = args[0], args[-1]
        match op, first.value, last.value:
            case ("add" | "sub", _, 0) | ("mul" | "div" | "pow", _, 1) | ("mul" | "div", 0, _):
                return first
            case ("add", 0, _) | ("mul", 1, _) | ("mul", _, 0):
                return last
            case "sub", 0, _:
                return self.step("neg", last)
            case "pow", _, 0:
                return self.term(1)
        return self._stored((op, *(arg.index for arg in args)), op, args, None)

    def decide(self, comparison: Term) -> bool:
        """The outcome of a comparison on the path that `explore` is following."""
        return self._choices.setdefault(comparison, True)

    def explore(self, function: Callable[[], Mapping[Key, Any]]) -> dict[Key, Term]:
        """Call `function` for each outcome of its comparisons, and join the results by "where".

        So an `if` or a `max` holds for any values. A key that one path lacks is 0 there.
        """
        paths = iter(range(self.max_paths))

        def follow(given: dict[Term, bool]) -> dict[Key, Term]:
            if next(paths, None) is None:
                raise TooLarge(
                    f"its comparisons (if, min, max) have more than {self.max_paths} outcomes. "
                    "Write it with fewer"
                )
            self._choices, self.exploring = dict(given), True
            try:
                found = {key: self.term(x) for key, x in function().items()}
            finally:
                self.exploring = False
            choices = list(self._choices.items())
            for n in reversed(range(len(given), len(choices))):
                test, zero = choices[n][0], self.term(0)
                other = follow(dict(choices[:n]) | {test: False})
                for key in found | other:
                    yes, no = found.get(key, zero), other.get(key, zero)
                    found[key] = yes if yes is no else self.step("where", test, yes, no)
            return found

        return follow({})

    def _stored(self, key: Hashable, op: str, args: tuple[Term, ...], value: Any) -> Term:
        if key not in self._terms:
            if len(self) >= MAX_STEPS:
                raise TooLarge(
                    f"its equations take more than {MAX_STEPS:,} steps of arithmetic. "
                    "Lower the largest degree, or the number of compartments"
                )
            self._terms[key] = self.kind(self, op, args, float(value) if op == "number" else value)
        return self._terms[key]


def needed(results: Iterable[Term]) -> list[Term]:
    """The results and all that they are made of, each once and after its own arguments."""
    seen: set[Term] = set()
    waiting = list(results)
    while waiting:
        if (term := waiting.pop()) not in seen:
            seen.add(term)
            waiting.extend(term.args)
    return sorted(seen, key=lambda term: term.index)


def use_counts(results: Sequence[Term], steps: Iterable[Term]) -> Counter[Term]:
    """How often each term is one of the results, or an argument of one of the steps."""
    return Counter([*results, *(arg for step in steps for arg in step.args)])


def summands(term: Term, named: Mapping[Term, object]) -> list[tuple[str, Term]]:
    """A chain of additions and subtractions as signs and terms. `named` parts are left whole."""
    parts: list[tuple[str, Term]] = []
    while term.op in {"add", "sub"} and not (parts and term in named):
        parts.append(("+" if term.op == "add" else "-", term.args[1]))
        term = term.args[0]
    return [("+", term), *reversed(parts)]
