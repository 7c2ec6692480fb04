"""A paper's own figures, as the scoreboard lists them."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    """How fully a figure could be drawn again."""

    REDRAWN = "redrawn"
    ASSUMED = "redrawn under stated assumptions"
    LIMITED = "limited by missing data"


@dataclass(frozen=True)
class PaperFigure:
    """One of the paper's numbered figures, and the section of our chapter that shows it."""

    number: int
    shows: str
    status: Status
    section: str
