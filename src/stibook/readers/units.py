"""What a title, a label or a column's name says about the unit of some numbers."""

import re
from decimal import Decimal
from functools import lru_cache

_RATE = re.compile(
    r"\b(rates?|percent\w*|pct|proportions?|share|ratios?|taux|tasas?|tasso|taxas?|inzidenz"
    r"|prozent|pourcentage|porcentaje|asr)\b|(?<!\d)(?<!\d )%|‰|/ ?10(0k|[0, .]{2,})(?!\d)"
    r"|\b(per|pour|por|pro|je|pr)\W?(cada |one |a )?"
    r"(1[,. ]{0,2}00|hundred|thousand|mil|cent|capita)"
)
_BOUND = re.compile(
    r"\b(lower|upper|low|high)\W+(\d+\W+)?(bound|limit|estimate|ui|cl|conf)|\b([lu]ci|[lu]cl)\d*\b"
    r"|\d\W*ci\b|\bci\W*(\d|low|up|high)|\bconfidence\b|^\W*(lower|upper)\W*$|standard error"
)
_AND_COUNTS = re.compile(r"(\band|&|\bwith) (\w+ ){0,2}(rate|percent|%)|(rate|percentage)s? and\b")
_SIZES = {
    r"hundreds?": 2,
    r"thousands?|ths|tsd|tausend|milliers|miles|migliaia|k": 3,
    r"millions?|millionen|millones|mio|mn|mln": 6,
}
_WORD, _ZEROS = "|".join(_SIZES), r"(?:10{0,2}[,. ]{0,2}|['’])?000(?:[,. ]?000)?(?:'?s)?|10{0,2}k"
_SCALE = re.compile(  # each of the four ways to lead up to a size has one group
    rf"(?:(?:[(\[×]|\b(?:in|en|x)(?![a-z])) ?({_WORD}|{_ZEROS})|(?<!\d)[,:;] ?({_WORD}|'000s?)"
    r"|^(thousands?|millions?|ths|'000s?|000s)"
    r"|(?:(?<=population)|(?<=pop)|(?<=cases)|(?<=men)|(?<=male)|(?<=count)|(?<=number))"
    r" (thousands?|millions?|k|'?000s?|1000s))"
    r"(?:(?<![0k]) (?:of |de )?[a-z]+(?=[)\]]| *$))?(?= *(?:$|[)\]]|[,.;](?! ?\d)))"
)


@lru_cache(maxsize=20_000)
def _spaced(text: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text).casefold().split())


@lru_cache(maxsize=20_000)
def is_rate(text: str) -> bool:
    """Whether a text speaks of a rate or a percentage."""
    return bool(_RATE.search(_spaced(text)))


@lru_cache(maxsize=20_000)
def is_bound(text: str) -> bool:
    """Whether a label names one end of an interval."""
    return bool(_BOUND.search(_spaced(text)))


def names_counts_too(text: str) -> bool:
    """Whether a title such as "Cases and rates" leaves open which of the two a column holds."""
    return bool(_AND_COUNTS.search(_spaced(text)))


@lru_cache(maxsize=20_000)
def power(text: str) -> int:
    """The power of ten in `(thousands)`, `in millions` or `'000`, or else 0."""
    found = None if is_rate(text) else _SCALE.search(_spaced(text))
    if found is None or re.search(r"\b(\d+|one) $", _spaced(text)[: found.start()]):  # 1 in 1000
        return 0
    size = next(filter(None, found.groups()))
    if found[3] and not re.search(r"(\b(people|persons|cases|inhabitants)|^\S+)$", found[0]):
        return 0  # Thousand Oaks
    if re.search(r"\d", size):
        return size.count("0") + 3 * size.endswith("k")
    return next(power for form, power in _SIZES.items() if re.fullmatch(form, size))


def without_scale(name: str) -> str:
    """A column's name without words such as `in thousands`."""
    return _SCALE.sub("", _spaced(name)).strip(" )]") if power(name) else name


def scaled(value: float, power: int) -> float:
    """In decimals, so that 1.1 thousand is exactly 1100."""
    return float(Decimal(repr(value)).scaleb(power)) if power else value
