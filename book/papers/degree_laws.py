"""A degree law as a chapter's parameters, and what a reader's values do to it."""

from collections.abc import Mapping
from typing import Any

from stibook import Degrees

Law = Mapping[str, Any]  # k_min, k_max, and one of the kinds

_KINDS = {"poisson_mean", "exponent"}
PARTS = ("poisson_mean", "exponent", "k_min", "k_max")


def degrees(law: Law) -> Degrees:
    """A Poisson law if `law` has a `poisson_mean`, and otherwise a power law."""
    if "poisson_mean" in law:
        return Degrees.poisson(law["poisson_mean"], law["k_min"], law["k_max"])
    return Degrees.power_law(law["exponent"], max(law["k_min"], 1), law["k_max"])


def overridden(law: Law, settings: object, overrides: Mapping[str, Any]) -> Degrees:
    """The law with the `settings` that `overrides` names.

    It keeps its kind, unless only the other kind's parameter is given.
    """
    given = {name: getattr(settings, name) for name in PARTS if name in overrides}
    own = _KINDS & law.keys()
    dropped = own if _KINDS & given.keys() == _KINDS - own else _KINDS - own
    return degrees({name: x for name, x in {**law, **given}.items() if name not in dropped})
