"""Evaluate the LaTeX of a system of equations. It shares no code with the library's printer."""

import re

import numpy as np

_NAME = r"(?:\\mathrm\{[^{}]+\}|\\[a-zA-Z]+|[A-Za-z])(?:_(?:\{[^{}]*\}|\w))?(?:\^[FM])?'?"
_TOKEN = re.compile(rf"{_NAME}|\d+(?:\.\d+)?|\S")
_SPACING = r"\\(?:begin|end)\{aligned\}|\\(?:left|right|big|Big|quad|cdot)(?![a-z])|\\[,;!]|&|\{\}"


def key(symbol):
    return re.sub(r"[\\{}\s]", "", symbol)


def equations(latex):
    """The right side of each equation, by its left side."""
    text = re.sub(r"\\\\(\[1ex\])?|\\qquad", " ", latex)
    text = re.sub(r"\{(\\phi_\w\^\w)\}'", r"\1'", re.sub(_SPACING, " ", text))
    sides = [part.split("=") for part in re.split(r",\s", text.strip().rstrip(".,"))]
    return {key(left): right for left, right in sides}


class Values(dict):
    """Symbols' values. One that is missing is worked out from its equation, when it is needed."""

    def __init__(self, equations, values):
        super().__init__(values)
        self.equations = equations

    def __missing__(self, name):
        return self.of(self.equations[name])

    def but(self, **changes):
        return Values(self.equations, self | changes)

    def of(self, latex):
        reader = _Reader(_TOKEN.findall(latex), self)
        value = reader.sum()
        assert not reader.tokens, f"left unread: {reader.tokens}"
        return value


class _Reader:
    def __init__(self, tokens, values):
        self.tokens, self.values = tokens, values

    def next_is(self, *options):
        return bool(self.tokens) and self.tokens[0] in options

    def sum(self):
        total = 0 if self.next_is("+", "-") else self.product()
        while self.next_is("+", "-"):
            total = total + {"+": 1, "-": -1}[self.tokens.pop(0)] * self.product()
        return total

    def product(self):
        value = self.factor()
        while self.tokens and not self.next_is("+", "-", ")", "}", r"\rangle"):
            if self.next_is("/"):
                self.tokens.pop(0)
                value = value / self.factor()
            else:
                value = value * self.factor()
        return value

    def factor(self):
        value = self.atom()
        if self.next_is("^"):
            self.tokens.pop(0)
            return value ** self.atom()
        return value

    def atom(self):
        token = self.tokens.pop(0)
        if closing := {"(": ")", "{": "}", r"\langle": r"\rangle"}.get(token):
            value = self.sum()
            assert self.tokens.pop(0) == closing
            return value @ self.values["P"](self.values["k"]) if token == r"\langle" else value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sum_k":
            return np.sum(self.product())
        if token[0].isdigit():
            return float(token)
        functions = {r"\exp": np.exp, r"\ln": np.log, r"\sqrt": np.sqrt}
        value = functions.get(token) or self.values[key(token)]
        return value(self.atom()) if callable(value) else value
