"""Terms as LaTeX, in the order and form in which they were written.

All but a "where" is also within the part of LaTeX that Matplotlib draws.
"""

import re
import unicodedata

from stibook.export.terms import Term, summands

_GREEK = re.compile(
    "alpha|beta|gamma|delta|(var)?epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma"
    "|tau|upsilon|(var)?phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
_RELATIONS = {"lt": "<", "le": r"\le", "eq": "="}


def symbol_for(name: str) -> str:
    r"""A symbol from a name: S_f is S_{f}, beta1 is \beta_{1}, and a word is set upright."""
    first, *rest = re.findall(r"[^\W\d_]+|\d+", name) or ["x"]
    if rest == ["init"]:
        return f"{_word(first)}_{{0}}"
    words = [_word(part) for part in rest]
    if all(word.startswith(r"\mathrm") for word in [_word(first), *words]):
        return r"\mathrm{" + r"\ ".join([first, *rest]) + "}"
    joint = "," if any(len(part) > 1 for part in rest) else " "
    return _word(first) + (f"_{{{joint.join(words)}}}" if words else "")


def spelt_out(letter: str) -> str:
    """The name of a Greek letter, such as beta or Lambda. Any other character stays as it is."""
    words = unicodedata.name(letter, "").split()
    if words[:1] != ["GREEK"]:
        return letter
    name = words[-1].replace("LAMDA", "LAMBDA")
    return name.title() if "CAPITAL" in words else name.lower()


def _word(text: str) -> str:
    if _GREEK.fullmatch(name := spelt_out(text) if len(text) == 1 else text):
        return f"\\{name}"
    if not text.isascii():  # TeX's fonts for mathematics would drop the letter
        return rf"\mathrm{{\text{{{text}}}}}"
    is_index = len(text) == 1 or text.isdigit()
    return text if is_index else rf"\mathrm{{{text}}}"


def width(latex: str) -> float:
    """Roughly how many letters wide a formula is."""
    text = re.sub(r"\\(left|right|mathrm|,)| ", "", latex.replace(r"\frac", "÷"))
    text = re.sub(r"\\[a-zA-Z]+", "x", text)
    for _ in range(4):  # from the innermost braces out
        text = re.sub(r"[_^](\{[^{}]*\}|\w)", lambda x: "." * len(x[1].strip("{}")), text)
        text = re.sub(r"÷\{([^{}]*)\}\{([^{}]*)\}", lambda x: max(x[1], x[2], key=len), text)
    sizes = {"+": 2.0, "-": 2.0, ".": 0.7, "(": 0.7, ")": 0.7, "{": 0.0, "}": 0.0}
    return sum(sizes.get(c, 1.0) for c in text)


class Notation:
    """Writes terms. `symbols` names some of them, and `restated` gives others an equal form."""

    def __init__(self) -> None:
        self.symbols: dict[Term, str] = {}
        self.restated: dict[Term, Term] = {}

    def length(self, term: Term, define: bool = False) -> int:
        """How many symbols and numbers it takes to write."""
        if self._is_short(term, define):
            return 1
        term = self.restated.get(term, term)
        parts = [x for _, x in summands(term, self.symbols)]
        return sum(map(self.length, parts if len(parts) > 1 else term.args))

    def signed(self, term: Term, sign: str = "+", define: bool = False) -> list[str]:
        """The pieces that add a term to a line, or take it away, each with its sign first."""
        if term in self.symbols and not define:
            return [f"{sign} {self.symbols[term]}"]
        if term.op == "neg":
            return self.signed(term.args[0], "-" if sign == "+" else "+")
        if sign == "+" and term.op in {"add", "sub"}:
            return [x for s, part in summands(term, self.symbols) for x in self.signed(part, s)]
        text = self.write(term, define)
        is_sum = term.op in {"add", "sub"} or text.startswith("-")
        return [f"{sign} {_bracketed(text) if is_sum else text}"]

    def write(self, term: Term, define: bool = False) -> str:
        """The term's LaTeX. With `define`, its own name is not used."""
        if self._is_short(term, define):
            return self.symbols[term] if term in self.symbols else _number(term.value)
        term = self.restated.get(term, term)
        if term.op in {"add", "sub", "neg"}:
            return " ".join(self.signed(term, define=True)).removeprefix("+ ")
        if term.op == "mul":
            left, right = map(self._factor, term.args)
            if right.startswith("-"):
                right = _bracketed(right)
            upright = r"\mathrm" in left + right
            numeric = right.removeprefix(r"\frac{")[0].isdigit()
            gap = r" \cdot " if numeric else r"\," if upright else " "
            return left + gap + right
        a, *others = map(self.write, term.args)
        match term.op:
            case "div":
                return rf"\frac{{{a}}}{{{others[0]}}}"
            case "pow":
                plain = self._is_short(term.args[0]) and not re.search(r"[-^/]", a)
                return f"{a if plain else _bracketed(a)}^{{{others[0]}}}"
            case "sqrt":
                return rf"\sqrt{{{a}}}"
            case "abs":
                return rf"\left|{a}\right|"
            case "where":
                yes, no = others
                rows = rf"{yes} & \text{{if }} {a} \\ {no} & \text{{otherwise}}"
                return rf"\begin{{cases}} {rows} \end{{cases}}"
            case "lt" | "le" | "eq":
                return f"{a} {_RELATIONS[term.op]} {others[0]}"
        return f"\\{'ln' if term.op == 'log' else term.op}{_bracketed(a)}"

    def _is_short(self, term: Term, define: bool = False) -> bool:
        return not term.args or (term in self.symbols and not define)

    def _factor(self, term: Term) -> str:
        is_sum = term.op in {"add", "sub"} and term not in self.symbols
        return _bracketed(self.write(term)) if is_sum else self.write(term)


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)" if r"\frac" in text else f"({text})"


def _number(value: float) -> str:
    digits, _, power = f"{value:.6g}".replace("inf", r"\infty").partition("e")
    return rf"{digits} \times 10^{{{int(power)}}}" if power else digits
