"""Numbers and names in words, for messages and pages, where a reader's text stays text."""

import re
import string
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import accumulate
from numbers import Real
from typing import Any

# A table would read an escaped bar or backslash a second time, so those two become entities.
_ESCAPES = str.maketrans(
    {c: f"&#{ord(c)};" if c in "|\\" else f"\\{c}" for c in string.punctuation}
)


def number(value: float, digits: int = 4) -> str:
    """Round to significant digits, but keep the whole part of a large number."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"  # adding zero turns -0 into 0


def unknown(kind: str, name: object, known: Collection[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one if any is near."""
    by_lower_case = {option.lower(): option for option in known}
    near = get_close_matches(str(name).lower(), by_lower_case, n=1)
    if near:
        return f"Unknown {kind} {name!r}. Did you mean {by_lower_case[near[0]]!r}?"
    return f"Unknown {kind} {name!r}. Choose from: {', '.join(known)}."


def listed(names: Iterable[str], most: int = 60) -> str:
    """Different names, each whole so that it can be pasted back. A long list is cut short."""
    distinct = list(dict.fromkeys(names))
    shown = distinct[: max(1, sum(end < 2000 for end in accumulate(map(len, distinct[:most]))))]
    more = f" and {len(distinct) - len(shown):,} more" if distinct != shown else ""
    return ", ".join(map(repr, shown)) + more


def whole(name: str, value: Any, lowest: int, highest: int | None = None) -> int:
    """`value` as an int, or a `ValueError` unless it is a whole number within the limits."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and lowest <= value <= (highest or 1e40) and value % 1 == 0:
        return int(value)
    end = f"to {highest:,}" if highest else "up"
    raise ValueError(f"{name} = {value!r} is not allowed. Give a whole number from {lowest} {end}.")


def in_page(text: object) -> str:
    """`text` for a sentence, caption or table cell, where no Markdown, HTML or maths will run.

    Do not put the result between backticks, which would show its escapes.
    """
    return one_line(text).translate(_ESCAPES)


def in_csv(text: object) -> str:
    """`text` for a CSV cell, where a spreadsheet will run no formula.

    A formula can also start after a semicolon, at which some spreadsheets split the line.
    """
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", one_line(text))


def one_line(text: object) -> str:
    """Without line breaks, control characters, or marks that reverse the direction of writing."""
    kept = (" " if unicodedata.category(c) in {"Cc", "Cf", "Cs"} else c for c in str(text))
    return " ".join("".join(kept).split())
