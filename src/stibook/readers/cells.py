"""What a cell means: a name, a sex, a year, a number or nothing."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from stibook.readers import units
from stibook.readers.table import Row, Table, quoted

Sex = Literal["f", "m"]
SEXES: dict[Sex, str] = {"f": "women", "m": "men"}

_ROLES = {
    "year": r"(\w+ )?(years?|yr)( of \w+)?|date|period|time( period)?",
    "sex": r"(respondent |patient )?(sex|gender|sexe|sexo|geschlecht)"
    r"( (assigned )?at birth| name| label)?",
    "population": r"(\w+ )?(population|pop|denominator)( size| estimate)?",
    "cases": r"(number of |no of |total |new |reported )*(cases?|counts?|number|n)( count| n)?",
    "value": r"(obs |num )?val(ue)?( count| n)?|estimate",
    "indicator": r"(indicator|disease|infection|condition|measure|outcome|sti)( name)?",
    "unit": r"(units?|metric|uom)( name| of measure| measure)?",
    "place": r"(geography|place|area|location|country|state|region|county|province|city)( name)?",
    "group": r"age( group| band| range)?|race( ethnicity)?|ethnicity|ethnic group"
    r"|(transmission|exposure|risk)( category| group| route)?",
    "code": r"(.* )?(id|code|fips|index|seqn)|unnamed \d+",
}
_SEX_WORDS: dict[str, Sex] = {
    **dict.fromkeys(["f", "w", "female", "females", "woman", "women", "girls"], "f"),
    **dict.fromkeys(["femmes", "femme", "mujeres", "mujer", "frauen", "weiblich"], "f"),
    **dict.fromkeys(["femenino", "feminino", "mulheres", "femmine", "vrouw", "vrouwen"], "f"),
    **dict.fromkeys(["m", "male", "males", "man", "men", "boys"], "m"),
    **dict.fromkeys(["hommes", "homme", "hombres", "hombre", "manner", "mannlich"], "m"),
    **dict.fromkeys(["masculino", "homens", "maschi", "mannen"], "m"),
}
# The last word in the name of a column that holds an interval or an error.
_SPREAD = {"lower", "upper", "low", "high", "lo", "hi", "min", "max", "lb", "ub", "ci", "se", "sd"}
_MARKS = "*^†‡§¶#¹²³⁴⁵⁶⁷⁸⁹⁰ᵃᵇᶜᵈ"
_FOOTNOTE = re.compile(rf"(?<=\S)\s?(?:[{_MARKS}]{{1,4}}|\[(?:note )?\w{{1,2}}\]|\([a-e1-9]\))$")
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?\b.*|.* total|all( .*)?|both( \w+)?|overall|persons|people|sum|any"
    r"|combined|ages 1[35] years and older"
)
_OTHER_SEX = re.compile(
    r"(unknown|other|not|non ?binary|trans|additional|another|diverse|intersex|unspecified).*"
    r"|[uxod]"
)
_MISSING = re.compile(
    r"|na|n a|nan|null|none|nd|n d|nr|np|n p|[xcsuz]|missing|unknown|unavailable|refused|withheld"
    r"|don t know|no (data|answer)|prefer not to say|(data )?(suppressed|not \w+)"
)
_NOTE = re.compile(r"(sources?|notes?|footnote(s|\(s\))?|totals?)(:|$| \D)|[*†‡©^]", re.IGNORECASE)
_SMALL_RANGE = re.compile(r"(<=?|≤) ?\d+|[01] ?[-–] ?\d")  # a small count, given as a range
_WITHHELD = re.compile(r"[*†‡^#]+|[xcs]|\[[cs]\]|n\.?p\.?|.*(suppressed|withheld).*", re.I)
_YEAR = re.compile(
    r"(?:(?:year|fy|cy|x) ?)?(1[89]|2[,. ]?0)(\d\d)(?:[.,]0+)?(?!\d)(.*)", re.I | re.S
)
_DATE = re.compile(r"\d\d?[./]\d\d?[./]((?:19|20)\d\d)|((?:19|20)\d\d)-\d\d-\d\d([ T][\d:]+)?")
_SPAN = re.compile(r"\b(pre|before|earlier|prior|later|after|onwards|since)\b|\d{4}\D+\d{4}")
_DIGIT_GAPS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_WITH_DECIMAL = {
    point: re.compile(
        rf"\+?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{point}]\d*)?"
        rf"|[{point}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}


@lru_cache(maxsize=20_000)
def plain(text: str) -> str:
    """A name without its footnote mark, on one line."""
    return _FOOTNOTE.sub("", " ".join(text.split()))


@lru_cache(maxsize=20_000)
def key(text: str) -> str:
    """A name as it is compared: its words, without case, accents, punctuation or footnote mark."""
    letters = unicodedata.normalize("NFKD", plain(text).casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+|[%<>+≤≥]", bare))


def words(name: str) -> list[str]:
    """The words of a column's name, which may be written like `FemaleID`."""
    return key(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)).split()


@lru_cache(maxsize=20_000)
def role(name: str) -> str:
    """What a column holds, by its name, or nothing if the name is not one that we know."""
    ends = words(name)[-1:]
    if units.is_rate(name) or units.is_bound(name) or set(ends) & _SPREAD:
        return "rate"
    bare = " ".join(words(re.sub(r"\([^()]*\)?", "", units.without_scale(name))))
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, bare)), "")


@lru_cache(maxsize=20_000)
def sex(text: str) -> Sex | None:
    """The sex that a cell names, as `Male`, `M`, `M: Males` and `Cisgender men` all do."""
    found, others = sex_in(text)
    return None if others else found


def sex_in(name: str) -> tuple[Sex | None, list[str]]:
    """The one sex that a name such as `male cases` mentions, and the name's other words."""
    parts = words(name)
    found = {_SEX_WORDS[word] for word in parts if word in _SEX_WORDS}
    if len(found) != 1:
        return None, parts
    return found.pop(), [word for word in parts if word not in (*_SEX_WORDS, "cis", "cisgender")]


@lru_cache(maxsize=20_000)
def is_total(text: str) -> bool:
    """Whether a label stands for all groups together."""
    name = key(text)
    return bool(_TOTAL.fullmatch(name)) and "other" not in name


def is_note(row: Row) -> bool:
    """Whether a row starts as a footnote or a line of totals does."""
    return bool(_NOTE.match(next(filter(None, row.cells))))


def is_missing(text: str) -> bool:
    """Whether a cell is blank, or says that its value is suppressed or not known."""
    return bool(_MISSING.fullmatch(key(text)) or _SMALL_RANGE.fullmatch(plain(text)))


def suppressed(text: str, power: int = 0) -> tuple[float, float, int] | None:
    """The least and most that a cell such as `<5` allows, and 1 if it is only withheld in words."""
    if not _SMALL_RANGE.fullmatch(plain(text)):
        return (0, 0, 1) if _WITHHELD.fullmatch(text) else None
    *least, most = (int(number) * 10**power for number in re.findall(r"\d+", plain(text)))
    return sum(least), max(most - bool(re.match("<(?!=)", text)), *least, 0), 0


def is_unknown(label: str) -> bool:
    """Whether a label is for people whose group is not known."""
    return bool(re.search(rf"^({_MISSING.pattern})$|\b(unk|unspecified|not stated)", key(label)))


def checked_sex(table: Table, row: int, text: str) -> Sex | Literal["total", "other"]:
    """What a cell in the column of sexes says. A slip of the pen is refused, not left out."""
    if found := sex(text):
        return found
    if is_total(text) or {"f", "m"} <= set(map(sex, words(text))):
        return "total"
    if is_missing(text) or _OTHER_SEX.fullmatch(key(text)):
        return "other"
    raise table.error(
        row, f"the sex {quoted(text)} is not understood. Write female, male, other or total."
    )


@lru_cache(maxsize=20_000)
def year(text: str) -> int | None:
    """The year in `2020`, `2020*`, `2020 (provisional)` or a date. `2019/20` counts as 2019."""
    if dated := _DATE.fullmatch(text):
        return int(dated[1] or dated[2])
    match = _YEAR.fullmatch(text)
    if not match:
        return None
    first, note = int(match[1][0] + match[1][-1] + match[2]), match[3].strip()
    if until := re.match(r"(?:[-–/]|to) ?(\d{1,4})", note):
        return first if int(until[1]) in (first + 1, (first + 1) % 100) else None
    outside = note.partition("(")[0]
    is_sentence = len(outside.split()) > 2 and not outside.startswith(("[", "-", "–", "to "))
    return None if is_sentence or is_span(outside) or re.match(r"[.,]\d|\+", note) else first


def is_span(text: str) -> bool:
    """Whether a label covers many years, as `pre 2011` and `2011-2015` do."""
    return bool(_SPAN.search(key(text)))


def is_number(text: str) -> bool:
    """Whether a cell holds a number, in any country's style."""
    return any(form.fullmatch(_digits(text).lstrip("-−")) for form in _WITH_DECIMAL.values())


def numbers(
    table: Table, cells: Sequence[tuple[int, str]], what: str, *, whole: bool
) -> list[float]:
    """Numbers from 0 up, written in one style, from (row, text) pairs. Missing ones are NaN.

    The cells together decide whether a comma marks thousands or decimals. `whole` says that the
    values are counts, so that 1,234 is unlikely to be a fraction.
    """
    first_row = {text: row for row, text in reversed(cells)}
    written = {text: _digits(text) for text in reversed(first_row) if not is_missing(text)}
    point = _decimal_mark(table, {text: first_row[text] for text in written}, whole)
    values = {}
    for text, digits in written.items():
        if _WITH_DECIMAL[point].fullmatch(digits):
            value = float(digits.replace("," if point == "." else ".", "").replace(",", "."))
        else:  # a spreadsheet's own numbers have a point, whatever its text cells have
            value = float(digits) if re.fullmatch(r"\d+\.\d+e0", digits) else math.inf
        if value == math.inf:
            raise table.error(
                first_row[text],
                f"{quoted(text)} is not {what}. Write a number from 0 up, in the same style as "
                "the others, or leave the cell blank if it is not known.",
            )
        values[text] = value
    return [values.get(text, math.nan) for _, text in cells]


def _digits(text: str) -> str:
    return _DIGIT_GAPS.sub("", unicodedata.normalize("NFKC", plain(text)).removeprefix("'"))


def _decimal_mark(table: Table, rows: dict[str, int], whole: bool) -> str:
    doubtful = None
    for text in rows:
        digits = _digits(text)
        fits = [point for point, form in _WITH_DECIMAL.items() if form.fullmatch(digits)]
        if len(fits) == 1 and not digits.endswith("e0"):
            return fits[0]
        if doubtful is None and _THOUSANDS_OR_DECIMALS.fullmatch(digits):
            doubtful = text
    if doubtful is None:
        return "."
    mark = _digits(doubtful)[-4]
    if whole and (mark == "," or table.delimiter == ";"):
        return "." if mark == "," else ","
    if not whole and (table.delimiter == "," or (mark == "." and table.delimiter != ";")):
        return "."
    bare = _digits(doubtful).replace(mark, "")
    raise table.error(
        rows[doubtful],
        f"{quoted(doubtful)} may be {bare} or a number with three decimals. "
        "Save the file without thousands separators, or with another number of decimals.",
    )
