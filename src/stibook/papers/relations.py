"""Relations that claims in any paper can use."""

import math

from stibook.claims import Relation


def above(limit: float, text: str = "") -> Relation:
    """The computed number exceeds `limit`."""
    return Relation(text or f"above {limit:g}", lambda value: value > limit)


def below(limit: float, text: str = "") -> Relation:
    """The computed number is less than `limit`."""
    return Relation(text or f"below {limit:g}", lambda value: value < limit)


def exactly(count: int, text: str = "") -> Relation:
    """The computed count is `count`."""
    return Relation(text or str(count), lambda value: value == count)


# For {"formula": ..., "model": ...}. An exact formula has only rounding error, far below 1e-6.
EQUAL = Relation("equal", lambda pair: math.isclose(*pair.values(), rel_tol=1e-6))

# For a theorem tried on a sample of inputs, as {"exceptions": ..., "tried": ...}.
ALWAYS = Relation("always", lambda tally: tally["tried"] > 0 and tally["exceptions"] == 0)
