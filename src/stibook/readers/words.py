"""The readers' vocabulary: what a name or a label means."""

import math
import re
import unicodedata
from functools import lru_cache

SEXES = {"f": "women", "m": "men"}

remembered = lru_cache(maxsize=50_000)  # a file repeats its few labels on every row

_PLACE = (
    r"((health|local|reporting) )?(geo|geography|place|area|location|entity|country|nation|state"
    r"|region|territory|jurisdiction|county|province|canton|city|town|municipality|borough|district"
    r"|ward|authority|board|neighbou?rhood)"
)
_ROLES = {
    "year": r"(\w+ )?(years?|yr)( of \w+)?|(\w+ )?date|period|time( period)?",
    "part": r"(\w+ )?(month|quarter|week)( \w+)?",
    "sex": r"(respondent |patient |current )?(sex|gender|sexe|sexo|geschlecht)"
    r"( (assigned )?at birth| name| label| code| id)?",
    "population": r"(\w+ )?(population|pop|denominator)( size| estimate)?",
    "cases": r"(number of |no of |total |new |reported )*(cases?|counts?|number|n)( count| n)?",
    "value": r"(obs |num )?val(ue)?( count| n)?|estimate",
    "unit": r"(units?|metric|uom)( name| of measure| measure)?",
    "disease": r"(disease|infection|condition|cause|sti)( name)?",
    "indicator": r"(indicator|measure|outcome|series)( name)?",
    "place": rf"{_PLACE}( name)?",
    "place code": rf"{_PLACE} (code|id)|(\w+ )?fips|geoid|iso ?[23]?( code)?",
    "code": r"(.* )?(id|code|index|seqn)|unnamed \d+|notes?|unit mult",
    "age": r"age( \w+)?",
    "group": r"race\w*( ethnicity)?|ethnic(ity| group)|(transmission|exposure|risk)( \w+)?",
}
_SEX_WORDS = {
    "f": "f w female females woman women girls femme femmes mujer mujeres frauen weiblich femenino "
    "feminino mulheres femmine vrouw vrouwen",
    "m": "m male males man men boys homme hommes hombre hombres manner mannlich masculino homens "
    "maschi mannen",
}
_SEX_OF = {word: sex for sex, known in _SEX_WORDS.items() for word in known.split()}
_BOTH_SEXES = ("", "and", "+", "t", "subtotal", "sub total")  # less any words for the two
_OTHER_SEX = r"(unknown|other|not |non ?binary|trans|additional|another|diverse|intersex).*|[uxod]"
_TOTAL = (
    r"(grand )?total[se]?|all|both|overall|(all )?(persons|people)|sum|any|combined"
    r"|(ins)?gesamt|ensemble|totaal|todos|both (sexes|genders)|all (ages|sexes|genders)"
    r"|ages 1\d years and older"
)
_MISSING = (
    r"|na|n a|nan|null|none|nd|n d|nr|np|n p|[xcsuz]|missing|unknown|unavailable|refused|withheld"
    r"|don t know|no (data|answer)|prefer not to say|(data )?(suppressed|not \w+)|unspecified|unk"
)
_AGES = re.compile(
    r"(?:(?:total|subtotal|all|ages?|aged|y) ?)*(?:(<|under|less than) ?|(≤) ?|([>≥]) ?)?"
    r"(\d\d?)(?:(?: to| a)? (\d{1,3}))?(?: (?:years?|yrs?|y))?"
    r"( \+| plus| (?:and|or) (?:over|older|above))?(?: (?:years?|yrs?|total))*"
)
_RATE = re.compile(
    r"\b(rates?|rt|percent\w*|pct|proportions?|share|ratios?|taux|tasas?|tasso|taxas?|inzidenz|asr"
    r"|prozent|pourcentage|porcentaje|median)\b|(?<!\d)(?<!\d )%|‰|/ ?10(0k|[0, .]{2,})(?!\d)"
    r"|\b(per|pour|por|pro|je)\W?(cada |one |a )?(1[,. ]{0,2}00|hundred|thousand|mil|cent|capita)"
)
_BOUND = re.compile(
    r"\b(lower|upper|low|high)\W+(\d+\W+)?(bound|limit|estimate|ui|cl|conf)|\b[lu]c[il]\d*\b|\bci\b"
    r"|\bconfidence\b|standard error|^(lower|upper)$"
)
_SPREAD = {"lower", "upper", "low", "high", "lo", "hi", "min", "max", "se", "sd", "withheld"}
_SIZES = {"hundreds?": 2, "thousands?|ths|tsd|tausend|milliers|k": 3, "millions?|mio": 6}
_SIZE = "|".join([*_SIZES, r"(?:10{0,2}[,. ]{0,2}|['’])?000(?:[,. ]?000)?(?:'?s)?|10{0,2}k"])
_SCALE = re.compile(  # as in "(thousands)", "in millions of people" or "population 000s"
    r"(?:[(\[×]|(?<!\d )\b(?:in|en|x)(?![a-z])|(?<=[a-z])[,:;](?! ?k)|^(?=\S{3,}$|\w+s of)"
    r"|(?<=population)|(?<=pop)|(?<=cases)|(?<=men)|(?<=male)|(?<=count)|(?<=number))"
    rf" ?({_SIZE})(?:(?<![0k]) (?:of |de )?[a-z]+(?=[)\]]|$))? *(?:$|[)\]]|[,.;](?! ?\d))"
)
_FOOTNOTE = re.compile(r"(?<=\S)\s?([*^†‡§¶#¹²³⁴⁵⁶⁷⁸⁹⁰ᵃᵇᶜᵈ]{1,4}|\[(note )?\w{1,2}\]|\([a-e]\))$")


@remembered
def plain(text: str) -> str:
    """A name without its footnote mark, on one line."""
    return _FOOTNOTE.sub("", " ".join(text.split()))


@remembered
def key(text: object) -> str:
    """A name as it is compared: its words, without case, accents, punctuation or footnote mark."""
    letters = unicodedata.normalize("NFKD", plain(str(text)).casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+|[%<>+≤≥]", bare))


def spaced(name: str) -> str:
    """A name in lower case, with the words of `FemaleID` or `female_id` apart."""
    return " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", name).casefold().split())


@remembered
def role(name: str) -> str:
    """What a column holds, by its name. Blank if the name is not one that we know."""
    if is_rate(name) or key(spaced(name)).rpartition(" ")[2] in _SPREAD:
        return "rate"
    bare = key(re.sub(r"\([^()]*\)?", "", unscaled(name)))
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, bare)), "")


@remembered
def sex_in(name: str) -> tuple[str, str]:
    """The one sex that a name such as `male cases` mentions, if any, and its other words."""
    words = key(unscaled(name)).split()
    found = {_SEX_OF[word] for word in words if word in _SEX_OF}
    rest = " ".join(x for x in words if x not in _SEX_OF and x not in ("cis", "cisgender"))
    return found.pop() if len(found) == 1 else "", rest


@remembered
def sex(label: str) -> str | None:
    """What a label says of sex: "f", "m", "other", "" for all together, or None if nothing."""
    found, rest = sex_in(label)
    if found and (not rest or role(rest) in ("cases", "rate")):
        return found
    if not label or is_total(label) or (key(label) and rest in _BOTH_SEXES):
        return ""
    return "other" if is_unknown(label) or re.fullmatch(_OTHER_SEX, key(label)) else None


@remembered
def is_total(label: str, column: str = "") -> bool:
    """Whether a label is for all groups, as `All races` does under Race. Not `All Saints`."""
    first, *rest = key(label).split() or [""]
    of_column = {word[:3] for word in rest} & {word[:3] for word in key(spaced(column)).split()}
    named = first in ("all", "total", "both") and of_column and "other" not in rest
    return bool(re.fullmatch(_TOTAL, key(label)) or (named and not ages(label)))


@remembered
def is_unknown(text: str) -> bool:
    """Whether a cell is blank, or says that its value is suppressed or not known."""
    return bool(re.fullmatch(_MISSING, key(text)))


@remembered
def ages(label: str) -> tuple[float, float] | None:
    """The span of a label such as `15-24`, `<15` or `65 and over`. One age has a little width."""
    if not (found := _AGES.fullmatch(key(label))):
        return None
    under, up_to, over, first, last, upwards = found.groups()
    if under or up_to:
        return -0.1, int(first) - 0.5 if under else int(first)
    if over or upwards or last:
        return int(first), float(last or math.inf)
    return int(first) - 0.1, int(first) + 0.1


@remembered
def is_rate(text: str, *, bounds: bool = True) -> bool:
    """Whether a text speaks of a rate or a percentage, or of the `bounds` of an interval."""
    return bool(_RATE.search(spaced(text)) or (bounds and _BOUND.search(spaced(text))))


@remembered
def power(text: str) -> int:
    """The power of ten in `(thousands)`, `in millions` or `'000`, or else 0."""
    found = _SCALE.search(spaced(text))
    if not found or is_rate(text) or text.isdigit():
        return 0
    named = (power for form, power in _SIZES.items() if re.fullmatch(form, found[1]))
    return next(named, found[1].replace("k", "000").count("0"))


def unscaled(name: str) -> str:
    """A column's name, `spaced`, and without words such as `in thousands`."""
    return _SCALE.sub("", spaced(name)) if power(name) else spaced(name)
