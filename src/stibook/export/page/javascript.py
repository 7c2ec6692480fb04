"""Write terms as JavaScript. Only our own names and numbers enter it, and no text of a model's."""

import math
from collections import Counter
from collections.abc import Sequence

from stibook.export.page.programs import STATE_PARTS, Program
from stibook.export.page.symbols import NEIGHBOURLY, REDUCTIONS, Input, by_class
from stibook.export.terms import COMPARISONS, Term, needed, use_counts

_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "lt": "<", "le": "<=", "eq": "==="}
_FORMS = {op: f"({{}}{sign}{{}})" for op, sign in _SIGNS.items()} | {
    "neg": "(-{})",
    "where": "({}?{}:{})",
    "mod": "mod({},{})",  # this, lgamma and tridiagonal are in explorer-model.js
    "lgamma": "lgamma({})",
    "next": "(i+1<n?{}[i+1]:0)",
    "previous": "(i?{}[i-1]:0)",
}
_LOOP = "for(let i=0;i<n;i++)"
_LONGEST = 200  # characters in one expression, which keeps its nesting shallow


def to_javascript(program: Program) -> str:
    """A function of the parameters `p`, the degree `law` and the number of classes `n`.

    It works out all that those fix, and returns a function `(out, y, v, coupled)` for each part.
    """
    results = [term for part in program.parts.values() for term in part]
    writer = _Writer(results, len(program.parts["initial"]))
    functions = [
        writer.function(name, part, program.per_class and name in STATE_PARTS)
        for name, part in program.parts.items()
    ]
    return f"(p,law,n)=>{{{''.join(writer.prologue)}return{{{','.join(functions)}}}}}"


def expressions(terms: Sequence[Term]) -> str:
    """A function of the parameters `p` that returns a list of numbers."""
    writer = _Writer(terms)
    return f"p=>{{{''.join(writer.prologue)}return[{','.join(writer.fixed[x] for x in terms)}]}}"


class _Writer:
    """Terms that no state enters are written once, in `prologue`, and the others in each function.

    A term that is used once stands inside its user, so that one loop does the work of many.
    """

    def __init__(self, results: Sequence[Term], size: int = 0) -> None:
        self._size = size  # of one class's state
        terms, self._vectors = needed(results), by_class(results)
        self._moving: set[Term] = set()
        for term in terms:
            is_state = term.op == "symbol" and term.value.array in {"y", "v", "coupled"}
            if is_state or any(arg in self._moving for arg in term.args):
                self._moving.add(term)
        self._names: dict[Term, str] = {}
        self._arrays: set[Term] = set()
        self.prologue: list[str] = []
        self.fixed: dict[Term, str] = {}
        uses = use_counts(results, terms)
        uses.update(arg for term in self._moving for arg in term.args)  # so these get a name
        self._write([x for x in terms if x not in self._moving], uses, self.fixed, self.prologue)

    def function(self, name: str, results: list[Term], per_class: bool) -> str:
        terms = [term for term in needed(results) if term in self._moving]
        uses = use_counts(results, terms)
        text, lines = dict(self.fixed), list[str]()
        self._write(terms, uses, text, lines)
        offset = f"{len(results)}*i+" if per_class else ""
        stores = "".join(f"out[{offset}{n}]={text[term]};" for n, term in enumerate(results))
        body = "".join(lines) + (f"{_LOOP}{{{stores}}}" if per_class else stores)
        return f"{name}(out,y,v,coupled){{{body}}}"

    def _write(
        self, terms: list[Term], uses: Counter[Term], text: dict[Term, str], lines: list[str]
    ) -> None:
        for term in terms:
            args = [text[arg] for arg in term.args]
            if term.op in NEIGHBOURLY:
                args = [self._filled(x, text[x], lines) for x in term.args]
            if term.op == "number":
                text[term] = _number(term.value)
            elif term.op == "symbol":
                text[term] = _symbol(term.value, self._size)
            elif term.op in REDUCTIONS:
                text[term] = name = self._name(term)
                start, step = ("0", "{}+{}") if term.op == "sum" else ("-1/0", "Math.max({},{})")
                lines.append(f"let {name}={start};{_LOOP}{name}={step.format(name, *args)};")
            elif term.op == "tridiagonal":
                lines.append(f"const {self._name(term)}=tridiagonal({','.join(args)});")
                text[term] = f"{self._name(term)}[i]"
            else:
                form = _FORMS.get(term.op) or f"Math.{term.op}({','.join(['{}'] * len(args))})"
                text[term] = code = form.format(*args)
                if uses[term] == 1 and len(code) < _LONGEST:
                    continue
                if term not in self._vectors:
                    text[term] = self._name(term)
                    lines.append(f"const {text[term]}={code};")
                elif term.op not in COMPARISONS:
                    text[term] = f"{self._filled(term, code, lines)}[i]"

    def _name(self, term: Term) -> str:
        return self._names.setdefault(term, f"t{len(self._names)}")

    def _filled(self, term: Term, code: str, lines: list[str]) -> str:
        """The name of an array that holds a term for each class."""
        name = f"a{self._name(term)[1:]}"
        if term not in self._arrays:
            self._arrays.add(term)
            self.prologue.append(f"const {name}=new Float64Array(n);")
        if code != f"{name}[i]":
            lines.append(f"{_LOOP}{name}[i]={code};")
        return name


def _number(value: float) -> str:
    text = repr(value).removesuffix(".0").replace("inf", "Infinity").replace("nan", "NaN")
    return f"({text})" if math.copysign(1, value) < 0 else text


def _symbol(symbol: Input, size: int) -> str:
    array, position, for_each_class = symbol
    if position is None:
        return array
    if not for_each_class:
        return f"{array}[{position}]"
    return f"law[{position}][i]" if array == "law" else f"{array}[{size}*i+{position}]"
