"""Note a result's units in its `attrs`, where the plots find them."""

from collections.abc import Iterable
from typing import Any, TypeVar

import pandas as pd

from stibook.models.base import Model

T = TypeVar("T", pd.DataFrame, "pd.Series[float]")

_known: dict[tuple[Any, ...], dict[str, Any]] = {}  # a fit makes thousands of tables of one shape


def with_units(table: T, model: Model) -> T:
    """The table, with the units of its columns, and the units and symbols of its index."""
    columns = tuple(table.columns) if isinstance(table, pd.DataFrame) else ()
    key = (type(model), columns, *table.index.names)
    if key not in _known:
        _known[key] = _described(model, columns, map(str, table.index.names))
    table.attrs = {name: value.copy() for name, value in _known[key].items()}
    return table


def _described(model: Model, columns: Iterable[str], index: Iterable[str]) -> dict[str, Any]:
    fields = {name: model.spec(name) for name in index if name in type(model).model_fields}
    units = {name: model.output_unit(name) for name in columns if name not in {"stable", "event"}}
    units["time"] = f"{model.time_unit()}s" if model.time_unit() else "model units"
    return {
        "units": units | {name: spec.unit for name, spec in fields.items()},
        "symbols": {name: spec.symbol for name, spec in fields.items()},
    }
