"""What a chapter's explorer shows. Each paper's folder has one, as `view` in its explorer.py."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class View:
    """The choices of presentation. All that is computed comes from the model.

    Attributes
    ----------
    first
        The parameters that matter most. The others are folded away.
    labels
        Words for the columns of `solve`.
    panels
        Each chart's title, and the columns that it draws against time. They share a unit.
    phase
        The columns across and up the phase plane, if there is one.
    sliders
        The ends of a parameter's slider, where the ones that its values suggest would not do.
        If one end is a thousand times the other, the slider is logarithmic.
    durations
        The time span of a scenario for which the chapter's `duration` would not do.
    r0_with
        A label and some changes, for an R0 to show when the model as it is has none.
    """

    first: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    panels: Mapping[str, tuple[str, ...]]
    phase: tuple[str, str] | None = None
    sliders: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    durations: Mapping[str, float] = field(default_factory=dict)
    r0_with: tuple[str, Mapping[str, float]] | None = None

    @property
    def charts_in_sight(self) -> int:
        """How many charts are in sight at once."""
        return len(self.panels) + bool(self.phase) or 2
