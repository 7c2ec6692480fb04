"""The explorer: all that the page is told of it, and the still picture that stands in for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from math import inf, isfinite
from statistics import median
from typing import Any, get_args

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from stibook.analysis.solving import solve, time_to_settle
from stibook.book.parameters import Setup, parameters
from stibook.claims import View
from stibook.export.page.variants import plain_variants, shaped_variants
from stibook.models.base import Model
from stibook.models.compartmental import Compartmental
from stibook.models.fields import FieldSpec
from stibook.plot.axes import as_text
from stibook.plot.style import CORRECTED, OTHERS, SEXES
from stibook.text import in_csv, unknown

_DASHES = [[], [5, 2], [1, 1.6], [5, 2, 1, 2]]  # in widths of the line
_COLOURS = [OTHERS[2], OTHERS[0], OTHERS[1], CORRECTED, OTHERS[3]]


def span(setup: Setup, scenario: str) -> float:
    """The reader's time span, or else one that suits the scenario."""
    name = _span_name(setup)
    given = setup.overrides.get(name) or setup.paper.view.durations.get(scenario)
    return given or getattr(setup.settings, name, None) or time_to_settle(setup.scenarios[scenario])


def _span_name(setup: Setup) -> str:
    """The setting that holds the time span, or a name that no parameter can have."""
    own = setup.paper.settings.model_fields
    return next((name for name in ["duration", "time_span"] if name in own), "time-span")


def laid_out(model: Model, view: View) -> View:
    """The view, in which unless it says otherwise the rates come first, and the infected apart."""
    for name in [*(x for names in view.panels.values() for x in names), *(view.phase or ())]:
        if name not in _columns(model):
            raise ValueError(f"In the view: {unknown('column', name, _columns(model))}")
    rates = [name for name in type(model).model_fields if not name.endswith("_init")]
    panels = {}
    if isinstance(model, Compartmental):
        healthy = tuple(name for name in model.compartments if name not in model.infected)
        panels = {"Infected": model.infected} | ({"Not infected": healthy} if healthy else {})
    return replace(view, first=view.first or tuple(rates[:6]), panels=view.panels or panels)


def describe(setup: Setup, view: View, command: list[str]) -> dict[str, Any]:
    """The explorer, from the reader's values. A `ValueError` says why there is none."""
    paper, model, time = setup.paper, setup.scenarios["yours"], _span_name(setup)
    declared = parameters(paper)
    sets = {name: x.sets for name, x in declared.items() if x.sets}
    if paper.settings.shaping:
        variants = shaped_variants(paper.settings, paper.scenarios, list(sets))
    else:
        variants = plain_variants(paper.scenarios, model, sets)

    def for_page(name: str, value: Any) -> Any:
        return str(value) if name in variants.options or isinstance(value, bool) else value

    values = {
        scenario: [for_page(name, paper.settings.value_in(x, sets[name])) for name in sets]
        + [span(setup, scenario)]
        for scenario, x in paper.scenarios.items()
    }
    specs = {name: declared[name].spec for name in sets}
    specs[time] = FieldSpec(
        "how long to follow it", _time_units(model), "", "above 0", 0, inf, True
    )
    controls = _controls(specs, values, view)
    for name in sets:
        if int in (declared[name].annotation, *get_args(declared[name].annotation)):
            controls[name]["whole"] = True
        if name in variants.options:
            controls[name]["options"] = [str(x) for x in variants.options[name]]
        elif name in variants.fixed:
            controls[name]["fixed"] = for_page(name, getattr(model, sets[name]))
    given = {name: for_page(name, x) for name, x in setup.overrides.items() if name in sets}
    defaults = {  # what the command takes if it is not told. None: it has no such parameter
        "scenario": declared["scenario"].default if paper.printed else "yours",
        "duration": declared[time].default or 0 if time in declared else None,
    }
    every = [model, *paper.scenarios.values()]
    found = variants.for_page()
    if any(_columns(x) != _columns(model) for x in every):  # then each has charts of its own
        found["chartsOf"] = {
            name: charts(x, view if _columns(x) == _columns(model) else laid_out(x, View()))
            for name, x in paper.scenarios.items()
        }
    return found | {
        "parameters": list(controls.values()),
        "first": list(view.first),
        "scenarios": list(values.items()),
        "charts": charts(model, view),
        "shown": _in_sight(view),
        "header": {name: in_csv(name) for x in every for name in _columns(x)},
        "r0With": view.r0_with and [view.r0_with[0], dict(view.r0_with[1])],
        "start": {"scenario": setup.start, "given": given},
        "command": {"words": command, "defaults": defaults},
    }


def _controls(specs: Mapping[str, FieldSpec], values: Mapping[str, Any], view: View) -> Any:
    """Each parameter's words and limits. `values` has each scenario's, in the order of `specs`."""
    sizes = {
        name: [abs(x) for x in column if isinstance(x, int | float) and x]
        for name, column in zip(specs, zip(*values.values(), strict=True), strict=True)
    }
    controls = {}
    for name, spec in specs.items():
        alike = [x for other in specs if specs[other].unit == spec.unit for x in sizes[other]]
        control = {
            "name": name,
            **{key: getattr(spec, key) for key in ["meaning", "unit", "allowed"]},
            "above" if spec.low_excluded else "least": spec.low if isfinite(spec.low) else None,
            "below" if spec.high_excluded else "most": spec.high if isfinite(spec.high) else None,
            "slider": view.sliders.get(name),
            "typical": float(f"{median(sizes[name] or alike or [1]):.2g}"),
        }
        controls[name] = {key: x for key, x in control.items() if x is not None}
    return controls


def charts(model: Model, view: View) -> list[dict[str, Any]]:
    """The view's panels, then its phase plane, then any other columns by their unit."""
    seen = {name for names in view.panels.values() for name in names}
    others: dict[str, list[str]] = {}
    for name in _columns(model):
        if name not in seen:
            others.setdefault(model.output_unit(name), []).append(name)
    time = f"time ({_time_units(model)})"

    def axis(name: str) -> str:
        return f"{view.labels.get(name, name)} ({model.output_unit(name)})"

    def panel(title: str, names: Sequence[str]) -> dict[str, Any]:
        series = [
            {"x": "time", "y": name, "label": view.labels.get(name, name), **look}
            for name, look in zip(names, _line_styles(names), strict=True)
        ]
        units = " or ".join(dict.fromkeys(map(model.output_unit, names)))
        return {"title": title, "x": time, "y": units, "series": series}

    found = [panel(title, names) for title, names in view.panels.items()]
    if view.phase:
        x, y = view.phase
        path = {"x": x, "y": y, "label": "path", "colour": CORRECTED, "dashes": []}
        found.append({"title": "Phase plane", "x": axis(x), "y": axis(y), "series": [path]})
    return found + [
        panel(", ".join(view.labels.get(x, x) for x in names), names) for names in others.values()
    ]


def _line_styles(names: Sequence[str]) -> list[dict[str, Any]]:
    """Each sex has its colour, as in the figures. Lines of one colour differ in their dashes."""
    if all(name[-2:] in {"_f", "_m"} for name in names):
        kinds = list(dict.fromkeys(name[:-2] for name in names))
        pairs = [(SEXES[x[-1]][1], _DASHES[kinds.index(x[:-2]) % len(_DASHES)]) for x in names]
    else:
        pairs = [look for _, look in zip(names, zip(cycle(_COLOURS), cycle(_DASHES)), strict=False)]
    return [{"colour": colour, "dashes": dashes} for colour, dashes in pairs]


def _columns(model: Model) -> list[str]:
    return list(model.outputs(model.initial_state()[:, None]))


def _time_units(model: Model) -> str:
    return f"{model.time_unit()}s" if model.time_unit() else "model units"


def _in_sight(view: View) -> int:
    return len(view.panels) + bool(view.phase) or 2


def still_picture(model: Model, view: View, span: float) -> Figure:
    """The charts that are first in sight."""
    run = solve(model, span * np.linspace(0, 1, 301) ** 2).reset_index()
    shown = charts(model, view)[: _in_sight(view)]
    fig, axes = plt.subplots(1, len(shown), squeeze=False, figsize=(8, 3.8))
    for ax, chart in zip(axes.flat, shown, strict=True):
        for n, line in enumerate(lines := chart["series"]):
            x, y = run[line["x"]], run[line["y"]]
            covered = any(np.allclose(y, run[later["y"]], 1e-6, 0) for later in lines[n + 1 :])
            width = 3.6 if covered else 1.8  # as when the sexes are alike
            dashes = [1.8 / width * length for length in line["dashes"]]
            ax.plot(x, y, c=line["colour"], lw=width, dashes=dashes, label=as_text(line["label"]))
        ax.set(
            title=as_text(chart["title"]), xlabel=as_text(chart["x"]), ylabel=as_text(chart["y"])
        )
        if chart["series"][0]["x"] == "time":
            ax.update_datalim([(0, 0)])
            ax.autoscale()
            ax.legend(loc="upper left", bbox_to_anchor=(0, -0.25), borderaxespad=0)
    return fig
