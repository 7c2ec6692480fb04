"""The years and the numbers in cells, in any country's style."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from stibook.readers.table import Table
from stibook.readers.words import is_total, is_unknown, key, plain, remembered

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:\w*(?:ary|ch|il|ust|ber)|[eyt])?"
_PARTS = {r"h[12]": 2, r"(q|quarter ?)[1-4]": 4, rf"m\d\d|{_MONTH}": 12, r"(w|week ?)\d\d?": 52}
_NAMED = {"month": 12, "quarter": 4, "week": 52}
_DAY = rf"\d\d?[-/. ](\d\d?|{_MONTH})([ t][\d:.]+z?)?|{_MONTH} \d\d?"
_DATED = re.compile(r"(?:(.*)[-/., ])?((?:19|20)\d\d)(?!\d(?!\d$))(?:[-/_ ]|\.(?=\d+\.))?(.*)")
_YEAR = re.compile(r"(?:(?:year|yr|fy|cy|x) ?)?(1[89]|2[,. ]?0)(\d\d)(?:[.,]0+)?(?!\d) ?(.*)")
_RANGE = re.compile(r"(<=?|≤) ?(\d+(?:[,.]\d{3})*(?:[,.]\d\d?)?)|([01]) ?[-–] ?(\d)")  # <5, 1-4
_WITHHELD = re.compile(r"[*†‡^#]+|[xcs]|\[[cs]\]|n\.?p\.?|.*(suppressed|withheld).*", re.I)
NOTE = re.compile(r"(sources?|notes?|footnote(s|\(s\))?)(:|$| \D)|[*†‡©^]+ ?\w", re.I)
_STYLES = {  # by their decimal mark
    point: re.compile(
        rf"\+?((\d+|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{point}]\d*)?|[{point}]\d+)"
        r"([eE][-+]?\d+)?|\d+\.\d+e0",  # a workbook's own numbers always have a point
        re.ASCII,
    )
    for point, group in (".,", ",.")
}


class Period(NamedTuple):
    """A year, or a part of one. `parts` is how many make a year, or 0 if a date leaves it open."""

    year: int
    part: str = ""
    parts: int = 0


@remembered
def period(text: str) -> Period | None:
    """What `2020`, `2020 (provisional)`, `2020Q1` or a date covers. `2019/20` counts as 2019."""
    text = unicodedata.normalize("NFKC", plain(text)).casefold()
    if text.isdecimal() and not re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])", text):
        return Period(int(text)) if len(text) == 4 and "1800" <= text < "2100" else None
    text = re.sub(rf"^({_MONTH})-([0-4]\d)$", r"\1 20\2", text)
    if dated := _DATED.fullmatch(text):
        year, part = int(dated[2]), f"{dated[1] or ''} {dated[3]}".strip(", ")
        if re.fullmatch(r"0[1-9]|1[0-2]", part):  # but 2011-12 may be a financial year
            return Period(year, part, 0 if int(part) == (year + 1) % 100 else 12)
        if parts_in_year(part) or re.fullmatch(_DAY, part):
            return Period(year, part, parts_in_year(part))
    if not (found := _YEAR.fullmatch(text)):
        return None
    year, note = int(found[1][0] + found[1][-1] + found[2]), found[3]
    if until := re.match(r"(?:[-–/]|to) ?(\d{1,4})", note):
        return Period(year) if int(until[1]) in (year + 1, (year + 1) % 100) else None
    outside = note.partition("(")[0]
    is_sentence = len(outside.split()) > 2 and not outside.startswith(("[", "-", "–", "to "))
    is_more = is_sentence or is_span(outside) or re.match(r"[.,]?\d|\+", note)
    return None if is_more else Period(year)


@remembered
def divided(year: str, *parts: tuple[str, str]) -> Period:
    """With the month or quarter that other columns give, by their names. A total is the year."""
    when = period(year) or Period(0)
    for column, label in [(key(x), key(y)) for x, y in parts if y and not is_total(y)]:
        size = parts_in_year(label) or sum(n for word, n in _NAMED.items() if word in column)
        when = Period(when.year, f"{when.part} {label}".strip(), max(size, when.parts))
    return when


def parts_in_year(label: str) -> int:
    """12 for a label such as `March`, 4 for `Q1`, and 0 for one that is no part of a year."""
    return next((n for form, n in _PARTS.items() if re.fullmatch(form, key(label))), 0)


def dates_in_year(periods: set[Period]) -> int:
    """How many dates make a year, by the least gap between them in their likelier order."""
    dates = [(x.year, re.findall(r"\d+", re.sub(_MONTH, _month_number, x.part))) for x in periods]
    gaps = [0.0]
    for month, day in [(0, 1), (1, 0)]:
        days = {365 * y + 30.4 * int(x[month]) + int(x[day]) for y, x in dates if x[1:]}
        if all(int(x[month]) <= 12 for _, x in dates if x[1:]):
            gaps.append(min((b - a for a, b in pairwise(sorted(days))), default=365))
    return next((n for n in (1, 2, 4, 12, 52) if max(gaps) > 250 / n), 365)


def _month_number(name: re.Match[str]) -> str:
    return str("janfebmaraprmayjunjulaugsepoctnovdec".index(name[0][:3]) // 3 + 1)


def is_span(text: str) -> bool:
    """Whether a label covers many years, as `pre 2011` and `2011-2015` do."""
    words = r"\b(pre|before|earlier|prior|later|after|onwards|since)\b"
    return bool(re.search(rf"{words}|\d{{4}}\D+\d{{4}}", key(text)))


@remembered
def is_number(text: str) -> bool:
    """Whether a cell holds a number, or the range of a hidden one."""
    digits = _digits(text).lstrip("-−")
    return any(form.fullmatch(digits) for form in [*_STYLES.values(), _RANGE])


@remembered
def hidden(text: str, power: int = 0) -> tuple[float, float, int] | None:
    """The least and most that a cell such as `<5` allows, and 1 if it is only withheld in words."""
    if not (found := _RANGE.fullmatch(_digits(text))):
        return (0, 0, 1) if _WITHHELD.fullmatch(text) else None
    sign, limit, least, most = found.groups("")
    top = float(most or re.sub(r"[,.](?=\d{3})", "", limit).replace(",", "."))
    return scaled(int(least or 0), power), max(scaled(top, power) - (sign == "<"), 0), 0


def numbers(table: Table, rows: Iterable[tuple[int, str]], *, whole: bool) -> dict[str, float]:
    """Each text's number: NaN if it is missing, and inf if it is negative or miswritten.

    The cells together decide whether a comma marks thousands or decimals. `whole` says that the
    values are counts, so that 1,234 is unlikely to be a fraction.
    """
    texts = {text: row for row, text in rows}
    point, values = _decimal_mark(table, texts, whole), dict.fromkeys(texts, math.inf)
    for text in texts:
        if _STYLES[point].fullmatch(digits := _digits(text)):
            group = "," if point == "." or digits.endswith("e0") else "."
            values[text] = float(digits.replace(group, "").replace(",", "."))
        elif is_unknown(text) or hidden(text):
            values[text] = math.nan
    return values


def scaled(value: float, power: int) -> float:
    """In decimals, so that 1.1 thousand is exactly 1100."""
    return float(Decimal(repr(value)).scaleb(power)) if power else value


@remembered
def _digits(text: str) -> str:
    """Without gaps between thousands, a footnote mark, or an interval in brackets."""
    bare = unicodedata.normalize("NFKC", plain(text)).removeprefix("'")
    return re.sub(r"(?<=\d)([ '’](?=\d{3}(?!\d))| ?[\[(][\d<>,. –-]+[\])]$)", "", bare)


def _decimal_mark(table: Table, rows: dict[str, int], whole: bool) -> str:
    for digits in map(_digits, rows):
        fits = [point for point, form in _STYLES.items() if form.fullmatch(digits)]
        if len(fits) == 1:
            return fits[0]
    for text, row in rows.items():
        if found := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", _digits(text)):
            if whole and (found[1] == "," or table.delimiter == ";"):
                return "." if found[1] == "," else ","
            if whole or table.delimiter == ";" or (found[1] == "," and table.delimiter != ","):
                cause = f"{text!r} may be {text.replace(found[1], '')} or have three decimals"
                raise table.error(row, cause, "Save the file without thousands separators")
    return "."
