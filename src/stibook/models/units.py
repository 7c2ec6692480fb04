"""What a field's declared unit says: its unit of time, and whether it counts single people."""

import re
from collections.abc import Iterable

# How many of each unit make a year.
YEAR = {
    "hour": 8766,
    "day": 365.25,
    "week": 365.25 / 7,
    "month": 12,
    "quarter": 4,
    "year": 1,
    "decade": 0.1,
}

_SPELLINGS = {"daily": "day", "d": "day", "wk": "week", "yr": "year", "annum": "year"}
_RATE = re.compile(r"\bper\b|/|-1|⁻¹|ly\b")
_SCALED = re.compile(
    r"\d|%|\bk\b|dozen|hundred|thousand|illion|lakh|fraction|share|proportion|percent|densit"
)


def times_in(unit: str) -> set[str]:
    """The units of time that a unit names, as in "per day", "1/yr" or "weeks"."""
    words = re.findall("[a-z]+", unit.lower())
    return {_SPELLINGS.get(x) or re.sub("(s|ly)$", "", x) for x in words} & YEAR.keys()


def shared_time(units: Iterable[str]) -> str:
    """The one unit of time that the rates among some units name; or else nothing."""
    named = {time for unit in units if _RATE.search(unit.lower()) for time in times_in(unit)}
    return named.pop() if len(named) == 1 else ""


def is_scaled(unit: str) -> bool:
    """Whether a unit of people counts them other than one by one, as "thousands" does."""
    return bool(_SCALED.search(unit.lower()))
