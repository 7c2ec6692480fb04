"""A paper's claims, and the judge that gives each one its verdict."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from stibook.models.base import Model

Value = float | Mapping[str, float]  # one number, or several with their labels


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
        The printed inputs, and the function that computes the claim from them. Where there is no
        scenario, the function need take no argument.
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
    choices: tuple[Reading, ...] = ()
    readings: tuple[Reading, ...] = ()
    tolerance: Tolerance | None = None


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


def judge(claim: Claim) -> Judgement:
    """Compute a claim under all its choices and readings. A failure raises; it is no verdict."""
    as_printed = claim.choices or (Reading("as printed"),)
    return Judgement(
        claim,
        tuple(_outcome(claim, choice) for choice in as_printed),
        tuple(_outcome(claim, reading) for reading in claim.readings),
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


def _compute(claim: Claim, reading: Reading) -> Any:
    compute, scenario = reading.compute or claim.compute, reading.scenario or claim.scenario
    if scenario is not None:
        return compute(scenario)
    try:
        inspect.signature(compute).bind()
        arguments: list[None] = []
    except TypeError:
        arguments = [None]
    try:
        return compute(*arguments)
    except AttributeError as error:
        if error.obj is not None or not arguments:
            raise
        raise ValueError(
            f"The claim {claim.id} asks its scenario for {error.name!r}, but has no scenario. "
            "Give it one, with scenario=."
        ) from error


def _outcome(claim: Claim, reading: Reading) -> Outcome:
    value: Any = _compute(claim, reading)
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
