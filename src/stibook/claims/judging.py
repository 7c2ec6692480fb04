"""A paper's claims, and the judge that gives each one its verdict."""

import inspect
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from stibook.models.base import Model

Value = float | Mapping[str, float]  # one number, or several with their labels
_NUMBER = re.compile(r"[-+]?(\d{1,3}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?([eE][-+]?\d+)?")


class Verdict(StrEnum):
    """What the judge can find."""

    REPRODUCED = "reproduced"
    CORRECTED = "corrected"
    NOT_REPRODUCED = "not reproduced"
    UNDETERMINED = "undetermined"

    @property
    def failed(self) -> bool:
        """Whether the claim is false as printed. An undetermined one may well be true."""
        return self in {Verdict.CORRECTED, Verdict.NOT_REPRODUCED}

    @property
    def meaning(self) -> str:
        return {
            Verdict.REPRODUCED: "follows from the printed inputs, to the printed digits",
            Verdict.CORRECTED: "fails as printed, and holds under a reading that we infer",
            Verdict.NOT_REPRODUCED: "fails as printed, and we know no reading that mends it",
            Verdict.UNDETERMINED: "depends on an input that the paper omits",
        }[self]


@dataclass(frozen=True)
class Relation:
    """A printed statement that is not one number: its wording, and the test of it."""

    text: str
    holds: Callable[[Any], bool]

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Tolerance:
    """An absolute gap allowed in place of the printed digits, and the reason for it."""

    gap: float
    reason: str


@dataclass(frozen=True)
class Reading:
    """A named way to read a claim: with another scenario, another computation, or both."""

    name: str
    scenario: Model | None = None
    compute: Callable[..., Value] | None = None


@dataclass(frozen=True, kw_only=True)
class Claim:
    """Something that a paper says and a computation can test.

    Attributes
    ----------
    id, place, section
        A readable name, where the paper says it, and the section of our chapter that shows it.
    statement, printed
        The claim in our words, and the printed number (as text, to keep its digits) or relation.
    scenario, compute
        The printed inputs, and the function that computes the claim from them. A paper with one
        scenario supplies it. A function that needs no model takes no argument.
    choices
        Reasonable values of an input that the paper omits. They stand in for the plain scenario,
        and the first is the one that the chapter assumes.
    readings
        Corrections that we infer. They count only if the claim fails as printed.
    """

    id: str
    place: str = ""
    section: str = ""
    statement: str
    printed: str | Relation
    scenario: Model | None = None
    compute: Callable[..., Value]
    choices: Sequence[Reading] = ()
    readings: Sequence[Reading] = ()
    tolerance: Tolerance | None = None

    def __post_init__(self) -> None:
        is_number = isinstance(self.printed, str) and _NUMBER.fullmatch(self.printed)
        if not (is_number or isinstance(self.printed, Relation)):
            raise ValueError(
                f"The claim {self.id!r} has printed = {self.printed!r}. Give the number in quotes, "
                'which keep its digits, such as "1.50", or a relation such as below(1).'
            )
        if not callable(self.compute):
            raise ValueError(f"The claim {self.id!r} needs a function, such as lambda m: m.r0().")
        for ways in [self.choices, self.readings]:
            if not (isinstance(ways, Sequence) and all(isinstance(x, Reading) for x in ways)):
                raise ValueError(f"The claim {self.id!r} needs a list, such as [Reading(...)].")
        if not isinstance(self.tolerance, Tolerance | None):
            raise ValueError(f'The claim {self.id!r} needs a tolerance like Tolerance(0.1, "why").')
        caller = sys._getframe(2)  # for the message, if it cannot be computed
        vars(self)["declared_at"] = [(caller.f_code.co_filename, caller.f_lineno)]


@dataclass(frozen=True)
class Outcome:
    """What one reading of a claim computes, and whether the claim holds under it."""

    name: str
    computed: Value
    holds: bool


@dataclass(frozen=True)
class Judgement:
    """A claim's outcomes, as printed (one for each choice) and under each reading."""

    claim: Claim
    as_printed: tuple[Outcome, ...]
    readings: tuple[Outcome, ...]

    @property
    def verdict(self) -> Verdict:
        if all(outcome.holds for outcome in self.as_printed):
            return Verdict.REPRODUCED
        if any(outcome.holds for outcome in self.as_printed):
            return Verdict.UNDETERMINED
        if any(outcome.holds for outcome in self.readings):
            return Verdict.CORRECTED
        return Verdict.NOT_REPRODUCED

    @property
    def computed(self) -> Any:
        """The `Value` from the printed inputs."""
        return self.as_printed[0].computed

    @property
    def gap(self) -> float | None:
        """Computed minus printed, where the paper prints one number."""
        printed = self.claim.printed
        return self.computed - float(_decimal(printed)) if isinstance(printed, str) else None


def judge(claim: Claim, scenario: Model | None = None) -> Judgement:
    """Compute a claim, on `scenario` if it names none. A failure raises; it is no verdict."""
    as_printed = claim.choices or (Reading("as printed"),)
    return Judgement(
        claim,
        tuple(_outcome(claim, choice, scenario) for choice in as_printed),
        tuple(_outcome(claim, reading, scenario) for reading in claim.readings),
    )


def rounds_to(printed: str, value: float) -> bool:
    """Whether `value` is within half a unit of the last digit of `printed`."""
    exact = _decimal(printed)
    half_unit = 10.0 ** int(exact.as_tuple().exponent) / 2
    return abs(value - float(exact)) <= half_unit * (1 + 1e-9)  # an exact half can go either way


def significant_digits(printed: str) -> int:
    """How many digits a printed number shows, leading zeros aside."""
    return len(_decimal(printed).as_tuple().digits)


def _decimal(printed: str) -> Decimal:
    return Decimal(printed.replace(",", ""))


def _outcome(claim: Claim, reading: Reading, fallback: Model | None) -> Outcome:
    compute, scenario = reading.compute or claim.compute, reading.scenario or claim.scenario
    arguments = inspect.signature(compute).parameters.values()
    needs_one = any(x.default is x.empty and x.kind <= x.POSITIONAL_OR_KEYWORD for x in arguments)
    if needs_one and not (scenario := scenario or fallback):
        raise ValueError(f"The claim {claim.id} has no scenario. Give it one, with scenario=.")
    value: Any = compute(scenario) if scenario else compute()
    labelled = isinstance(value, Mapping)
    value = {label: float(x) for label, x in value.items()} if labelled else float(value)
    if not all(map(math.isfinite, value.values() if labelled else [value])):
        raise ArithmeticError(f"The claim {claim.id} ({reading.name}) computed {value}.")
    if isinstance(claim.printed, Relation):
        holds = claim.printed.holds(value)
    elif claim.tolerance:
        holds = abs(value - float(_decimal(claim.printed))) <= claim.tolerance.gap
    else:
        holds = rounds_to(claim.printed, value)
    return Outcome(reading.name, value, bool(holds))
