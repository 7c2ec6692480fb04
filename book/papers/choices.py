"""Claims that depend on an input which the paper omits."""

from collections.abc import Callable, Mapping
from functools import partial

from stibook.claims import Claim, Reading, Value


def claim_with_choices(ways: Mapping[str, Callable[..., Value]]) -> partial[Claim]:
    """A claim computed in each named way. The chapter assumes the first; one alone is no choice."""
    choices = tuple(Reading(name, compute=way) for name, way in ways.items())
    first, *others = ways.values()
    return partial(Claim, compute=first, choices=choices if others else ())
