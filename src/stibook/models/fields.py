"""Immutable records whose fields declare their meaning, unit and range, and check them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import core_schema

from stibook.text import unknown

_BOOLEANS = {bool, np.bool_}


def field(meaning: str, unit: str = "", *, symbol: str = "", **rules: Any) -> Any:
    """Declare a field. `symbol` is LaTeX; `rules` are pydantic's: `default` and limits."""
    return Field(description=meaning, json_schema_extra={"unit": unit, "symbol": symbol}, **rules)


def rate(meaning: str, symbol: str = "", *, per: str = "unit time", **rules: Any) -> Any:
    """Declare a rate. Unless `rules` give another lower limit, it is at least 0."""
    lowest = {} if rules.keys() & {"ge", "gt"} else {"ge": 0}
    return field(meaning, f"per {per}", symbol=symbol, **lowest, **rules)


class PerDegree(tuple[float, ...]):
    """A field's value for each degree: immutable like a tuple, and quick to use as an array."""

    @cached_property
    def _array(self) -> Any:
        array = np.array(tuple(self), dtype=float)
        array.flags.writeable = False
        return array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self._array, dtype, copy=copy)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """Instances come from `Record._per_degree`, since pydantic's ranges are for one number."""
        return core_schema.is_instance_schema(cls)


@dataclass(frozen=True)
class FieldSpec:
    """What a field declares. `allowed` is its range in words; `low` and `high` are its ends."""

    meaning: str
    unit: str
    symbol: str
    allowed: str
    low: float
    high: float
    low_excluded: bool
    high_excluded: bool = False

    def admits(self, values: Any) -> Any:
        """Whether a number, or each of an array, is within the range."""
        above = values > self.low if self.low_excluded else values >= self.low
        return above & (values < self.high if self.high_excluded else values <= self.high)


class Record(BaseModel):
    """Keyword-only, immutable and validated. A bad value raises a one-line `ValueError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, **values: Any) -> None:
        # As text a boolean is refused. Otherwise YAML's `no` would quietly become a rate of zero.
        values |= {name: str(x) for name, x in values.items() if type(x) in _BOOLEANS}
        try:
            super().__init__(**values)
        except ValidationError as failure:
            # A misspelt name also leaves a field missing, and the misspelling says more.
            first = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise ValueError(self._explain(first)) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**self.__dict__, **changes})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As `replace`: pydantic's own version would skip validation."""
        return self.replace(**(update or {}))

    @classmethod
    def spec(cls, name: str) -> FieldSpec:
        """The meaning, unit and range of a field."""
        if name not in cls.model_fields:
            raise ValueError(unknown("parameter", name, cls.model_fields))
        info = cls.model_fields[name]
        words = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
        found = ((k, getattr(rule, k, None)) for rule in info.metadata for k in words)
        limits = {k: limit for k, limit in found if limit is not None}
        low = max(limits.get(k, -math.inf) for k in ["ge", "gt"])
        high = min(limits.get(k, math.inf) for k in ["le", "lt"])
        allowed = " and ".join(f"{words[k]} {limits[k]:,.15g}" for k in words if k in limits)
        if get_origin(info.annotation) is Literal:
            allowed = " or ".join(get_args(info.annotation))
        extra = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        return FieldSpec(
            meaning=info.description or name,
            unit=str(extra.get("unit", "")),
            symbol=str(extra.get("symbol", "")),
            allowed=allowed,
            low=low,
            high=high,
            low_excluded=limits.get("gt") == low,
            high_excluded=limits.get("lt") == high,
        )

    @classmethod
    def _per_degree(cls, name: str, values: Any) -> PerDegree:
        """A flat list of numbers, each within the range of the field `name`."""
        spec = cls.spec(name)
        way_out = f"Give a number that is {spec.allowed} for each degree ({spec.meaning})."
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            array = np.array(math.nan)
        if array.ndim != 1:
            raise ValueError(f"{name} is not a flat list of numbers. {way_out}")
        for value in array[~np.isfinite(array) | ~spec.admits(array)][:1]:
            raise ValueError(f"{name} holds {value:g}. {way_out}")
        return PerDegree(array.tolist())

    @classmethod
    def _explain(cls, error: Mapping[str, Any]) -> str:
        kind, value = error["type"], error["input"]
        if kind == "value_error":  # from a validator of ours, which wrote its own message
            return str(error["ctx"]["error"])
        name = str(error["loc"][0])
        if kind == "extra_forbidden":
            return unknown("parameter", name, cls.model_fields)
        spec = cls.spec(name)
        about = ", ".join(filter(None, [spec.meaning, spec.unit]))
        way_out = f"Give a value that is {spec.allowed or 'valid'} ({about})."
        if kind == "missing":
            return f"{name} is missing. {way_out}"
        if kind.endswith("_parsing") and "," in str(value) and str(value)[0] not in "[{":
            return (
                f"{name} = {value!r} has a comma. Write a decimal point, not a decimal comma "
                "(0.5), and no thousands separator (256000)."
            )
        if kind.startswith("int_"):
            fault = "is not a whole number"
        elif kind.startswith("float_") or kind == "finite_number":
            fault = "is not a finite number"
        else:
            fault = "is not allowed"
        shown = repr(value) if isinstance(value, str) else " ".join(str(value).split())
        return f"{name} = {shown} {fault}. {way_out}"
