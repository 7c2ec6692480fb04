"""What a field's declared unit says: its unit of time, and whether it counts single people."""

import re
from collections.abc import Iterable

_DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "fortnight": 14}
YEAR = {unit: 365.25 / days for unit, days in _DAYS.items()}  # how many of each make a year
YEAR |= {"month": 12, "quarter": 4, "year": 1, "decade": 0.1}

_SPELLINGS = {"daily": "day", "d": "day", "wk": "week", "yr": "year", "annum": "year"}
_RATE = re.compile(r"\bper\b|/|-1|⁻¹|ly\b")
_MULTIPLE = re.compile(
    rf"(per|/) *([\d.]+|half|two|three|four|five|six|ten)[ a-]*({'|'.join(YEAR)})"
)
_SCALED = re.compile(
    r"^\W*(fraction|share|proportion|percent|densit)|%|\b10+(,?0|\^|\*\*)|\b1e\d|'000|\bk\b"
    r"|hundred|thousand|illion|lakh"
)


def times_in(unit: str) -> set[str]:
    """The units of time that a unit names, as in "per day", "1/yr", "weeks" or "per 6 months"."""
    if multiple := _MULTIPLE.search(unit.lower()):
        return {multiple[0]}
    words = re.findall("[a-z]+", unit.lower())
    return {_SPELLINGS.get(x) or re.sub("(s|ly)$", "", x) for x in words} & YEAR.keys()


def shared_time(units: Iterable[str]) -> str:
    """The one unit of time that the rates among some units name; or else nothing."""
    named = {time for unit in units if _RATE.search(unit.lower()) for time in times_in(unit)}
    return named.pop() if len(named) == 1 and named <= YEAR.keys() else ""


def is_scaled(unit: str) -> bool:
    """Whether a unit of people counts them other than one by one, as "thousands" does."""
    return bool(_SCALED.search(unit.lower()))
