"""Pieces from which any paper's findings write their accounts."""

from collections.abc import Callable, Mapping
from typing import Any

from stibook.claims import Judged
from stibook.text import number


def sentence(claim_id: str, template: str) -> Callable[[Judged], str]:
    """A sentence with a slot for a claim's number, or one for each of its numbers."""

    def filled(judged: Judged) -> str:
        computed = judged(claim_id).computed
        values = computed.values() if isinstance(computed, Mapping) else [computed]
        return template.format(*map(number, values))

    return filled


def under_reading(judged: Judged, claim_id: str, position: int) -> Any:
    """What one of a claim's readings computes."""
    return judged(claim_id).readings[position].computed


def folded(gist: str, title: str, working: str) -> str:
    """A sentence that every reader sees, and the algebra behind it in a fold."""
    return f"{gist}\n\n<details><summary>{title}</summary>\n\n{working}\n\n</details>"
