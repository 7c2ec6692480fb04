"""What to show of a flow model: the time span, axes and ranges that a reader gave, or else ours."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stibook.analysis import laws
from stibook.analysis.global_sensitivity import latin_hypercube
from stibook.analysis.sensitivity import elasticities
from stibook.analysis.solving import solve, time_to_settle
from stibook.models import populations
from stibook.models.base import Array
from stibook.models.compartmental import Compartmental
from stibook.text import unknown

if TYPE_CHECKING:
    from .settings import Settings

Axes = dict[str, tuple[float, float]]

SPREAD = 0.25  # of a field's value, on each side, where nobody gives its range


class Choices:
    """A property named after a parameter of the chapter is its value, or what stands in for it.

    Where the model leaves nothing to choose, the property raises a `ValueError` that says why.
    """

    def __init__(
        self, model: Compartmental, settings: "Settings", file_ranges: Mapping[str, Any]
    ) -> None:
        self.model, self._settings, self._file_ranges = model, settings, file_ranges
        self._numbers = [name for name, value in model if type(value) in (int, float)]
        self._columns = list(model.outputs(model.initial_state()))

    def check(self) -> None:
        """Refuse whatever the reader gave that does not suit the model."""
        for name in ["phase_axes", "branch_axis", "map_axes", "prcc_output", "ranges"]:
            if getattr(self._settings, name) is not None:
                with _naming_in_errors(name):
                    getattr(self, "samples" if name == "ranges" else name)
        if self._settings.ranges is None and self._file_ranges:
            with _naming_in_errors("the file's ranges"):
                _ = self.samples

    @cached_property
    def time_span(self) -> float:
        return self._settings.time_span or time_to_settle(self.model)

    @cached_property
    def times(self) -> Array:
        """Even steps over the time span: 200, or more if a curve would jump between two of them."""
        for steps in (200, 800, 3200):
            run = solve(self.model, np.linspace(0, self.time_span, steps + 1))
            if (run.diff().abs().max() <= 0.2 * (run.max() - run.min()) + 1e-6 * run.max()).all():
                break
        return run.index.to_numpy()

    @cached_property
    def phase_axes(self) -> list[str]:
        """Two classes that infection enters, or else its source and the fullest infected class."""
        if (text := self._settings.phase_axes) is not None:
            names = _split(text)
            for name in names:
                self._check_column(name)
            if len(set(names)) != 2 or len(names) != 2:
                raise ValueError(f"{text!r} is not two columns. Name two, with a comma between.")
            return names
        model = self.model
        new = [flow for flow in model.flows_at(model.initial_state()) if flow.new]
        entered = list(dict.fromkeys(str(flow.target) for flow in new))
        if len(entered) > 1:
            return entered[:2]
        peaks = solve(model, self.times)[list(model.infected)].max()
        fullest = str(peaks.idxmax())
        others = [new[0].source, *self._columns]
        return [next(name for name in others if name and name != fullest), fullest]

    @cached_property
    def branch_axis(self) -> Axes:
        if self._settings.branch_axis is not None:
            return self._given_axes(self._settings.branch_axis, 1)
        name = self._most_influential(1, "branch_axis")[0]
        return {name: self._span(name, to_threshold=True)}

    @cached_property
    def map_axes(self) -> Axes:
        """The first runs up the side."""
        if self._settings.map_axes is not None:
            return self._given_axes(self._settings.map_axes, 2)
        self.model.r0()  # if there is none, that is the reason to give
        up, across = self._most_influential(2, "map_axes")
        return {up: self._span(up, to_threshold=True), across: self._span(across)}

    @cached_property
    def ranges(self) -> dict[str, Any]:
        if self._settings.ranges is not None:
            return dict(self._entries(self._settings.ranges))
        if self._file_ranges:
            for name in self._file_ranges:
                self._check_field(name)
            return dict(self._file_ranges)
        spans = {name: self._scaled_range(name, 1 - SPREAD, 1 + SPREAD) for name in self._movable}
        if not spans:
            raise ValueError(self._too_few(1, "ranges"))
        return spans

    @cached_property
    def samples(self) -> pd.DataFrame:
        """A Latin hypercube over the ranges, all of it within what the fields allow."""
        samples = latin_hypercube(self.ranges, self._settings.n_samples, seed=self._settings.seed)
        for name, law in self.ranges.items():
            spec = self.model.spec(name)
            for value in samples[name][~spec.admits(samples[name])].head(1):
                raise ValueError(
                    f"{name} has the law {laws.describe(law)}, which gives {value:.4g}. "
                    f"Give a law whose values are all {spec.allowed}."
                )
        return samples

    @cached_property
    def prcc_output(self) -> list[str]:
        """The columns to add up."""
        if (name := self._settings.prcc_output) is None:
            return list(self.model.infected)
        self._check_column(name)
        return [name]

    def values(self, axes: Axes) -> dict[str, Array]:
        """Evenly spaced values along each axis."""
        return {name: np.linspace(*ends, self._settings.n_points) for name, ends in axes.items()}

    @cached_property
    def _movable(self) -> list[str]:
        """The fields whose value gives a scale, and which can move both ways or one."""
        names = [x for x in self._numbers if not x.endswith("_init") and getattr(self.model, x)]
        return [
            name for name in names if self._can_scale(name, 0.999) or self._can_scale(name, 1.001)
        ]

    def _most_influential(self, count: int, parameter: str) -> list[str]:
        """The field of transmission that R0 answers to most, and then the others in that order."""
        if _r0(self.model) == 0:
            raise ValueError(
                "R0 is 0 at these values, so they point to no field and no range. "
                f"Give {parameter}, with ranges."
            )
        if len(self._movable) < count:
            raise ValueError(self._too_few(count, parameter))
        weight = dict.fromkeys(self._movable, 0.0)
        for name in self._movable:
            with suppress(ValueError):  # without an R0, the fields stay in their own order
                weight[name] = round(
                    abs(elasticities(self.model, type(self.model).r0, [name])[name]), 4
                )
        first = max(weight, key=lambda name: (self._transmits(name), weight[name]))
        others = sorted((x for x in weight if x != first), key=lambda name: -weight[name])
        return [first, *others][:count]

    def _transmits(self, name: str) -> bool:
        state = populations.typical_states(self.model, 1)
        moved = self._scaled(name, 0.999 if self._can_scale(name, 0.999) else 1.001)
        return bool((moved.new_infections(state) != self.model.new_infections(state)).any())

    def _span(self, name: str, to_threshold: bool = False) -> tuple[float, float]:
        """From a fifth of a field's value to twice it, or wider if that takes in R0 = 1."""
        if getattr(self.model, name) == 0:
            raise ValueError(
                f"{name} is 0, which gives its axis no scale. Add a range: {name}=(0, 1)."
            )
        low, high = 0.5, 1.5
        if to_threshold and (here := _r0(self.model)) is not None:
            for factor in (x for n in range(10) for x in (low / 2**n, high * 2**n)):
                there = _r0(self._scaled(name, factor)) if self._can_scale(name, factor) else None
                if there is not None and (there > 1) != (here > 1):
                    low, high = min(low, factor), max(high, factor)
                    break
        return self._scaled_range(name, 0.4 * low, 4 / 3 * high)

    def _scaled_range(self, name: str, *factors: float) -> tuple[float, float]:
        """Two multiples of a field's value, each drawn in until the model accepts it."""
        value, spec, found = getattr(self.model, name), self.model.spec(name), []
        for factor in factors:
            # A limit is often a special case, such as a class that nobody enters, so stop short.
            gap = 0.98 * (np.clip(factor * value, spec.low, spec.high) - value)
            far = factor * value if spec.low < factor * value < spec.high else value + gap
            tries = (float(f"{value + (far - value) / 2**n:.4g}") for n in range(8))
            found.append(next((x for x in tries if self._accepts(name, x)), value))
        return laws.ends(name, sorted(found))

    def _given_axes(self, text: str, count: int) -> Axes:
        entries, axes = self._entries(text, bare=True), {}
        if len(entries) != count:
            wanted = "one field" if count == 1 else "two fields, with a comma between"
            raise ValueError(f"{text!r} names {len(entries)}. Name {wanted}.")
        for n, (name, pair) in enumerate(entries.items()):
            if pair:
                axes[name] = laws.ends(
                    name, tuple(x.strip() for x in pair.strip("()[]").split(","))
                )
            else:
                axes[name] = self._span(name, to_threshold=n == 0)
            for end in axes[name]:
                self.model.replace(**{name: end})
        return axes

    def _entries(self, text: str, bare: bool = False) -> dict[str, str]:
        """From `beta=(1, 5), gamma`, each field with what follows it. `bare` allows nothing to."""
        entries: dict[str, str] = {}
        for entry in _split(text):
            name, _, rest = (part.strip() for part in entry.partition("="))
            if name in entries or not name.isidentifier() or not (rest or bare):
                raise ValueError(
                    f"{text!r} cannot be read at {entry!r}. Name each field once, with its numbers "
                    "in brackets: beta=(1, 5), gamma=(0.5, 2)."
                )
            self._check_field(name)
            entries[name] = rest
        return entries

    def _check_field(self, name: str) -> None:
        if name not in self._numbers:
            raise ValueError(unknown("field", name, self._numbers))

    def _check_column(self, name: str) -> None:
        if name not in self._columns:
            raise ValueError(unknown("column", name, self._columns))

    def _too_few(self, count: int, parameter: str) -> str:
        return (
            f"It takes {'one field' if count == 1 else 'two fields'} to vary, and apart from "
            f"initial values and fields at 0, {type(self.model).__name__} has "
            f"{' '.join(['only', *self._movable]) if self._movable else 'none'}. Make a number in "
            f"its flows a field, or give {parameter}, with ranges."
        )

    def _scaled(self, name: str, factor: float) -> Compartmental:
        return self.model.replace(**{name: factor * getattr(self.model, name)})

    def _can_scale(self, name: str, factor: float) -> bool:
        return self._accepts(name, factor * getattr(self.model, name))

    def _accepts(self, name: str, value: float) -> bool:
        with suppress(ValueError, ArithmeticError):
            self.model.replace(**{name: value})
            return True
        return False


def _split(text: str) -> list[str]:
    """At the commas, semicolons and line ends that are outside brackets."""
    parts = re.split(r"[,;\n](?![^(\[]*[)\]])", text)
    return [part.strip() for part in parts if part.strip()]


def _r0(model: Compartmental) -> float | None:
    with suppress(ValueError):
        return model.r0()
    return None


@contextmanager
def _naming_in_errors(parameter: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, ArithmeticError) as error:
        raise ValueError(f"In {parameter}: {error}") from None
