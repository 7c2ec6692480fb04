"""All that the page is told of an explorer: its parameters, scenarios, charts and programs."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from itertools import cycle
from math import inf, isfinite, prod
from statistics import median
from typing import Any, Literal, get_args, get_origin

from stibook.analysis.solving import time_to_settle
from stibook.apply.model import Settings, model_file, settable
from stibook.apply.model_choices import Choices
from stibook.chapters.escaping import in_csv
from stibook.chapters.exploring.variants import Variants, own_variants, paper_variants
from stibook.chapters.parameters import Setup, parameters
from stibook.models.base import Model
from stibook.models.compartmental import Compartmental
from stibook.models.fields import FieldSpec
from stibook.papers.explorer import View
from stibook.papers.paper import Paper
from stibook.plot.style import CORRECTED, OTHERS, SEXES

_DASHES = [[], [5, 2], [1, 1.6], [5, 2, 1, 2]]  # in widths of the line
_COLOURS = [OTHERS[2], OTHERS[0], OTHERS[1], CORRECTED, OTHERS[3]]
_PARAMETERS_IN_SIGHT = 6  # where nobody chose them
_MAX_VARIANTS = 16


def paper_view(paper: Paper, model: Model) -> View:
    """The `view` in the paper's explorer.py, or else a plain one."""
    package = import_module(f"stibook.papers.{paper.name}")
    name = f"{package.__name__}.explorer"
    has_one = hasattr(package, "__path__") and find_spec(name)
    return import_module(name).view if has_one else _plain_view(model)


def own_view(chosen: Choices) -> View:
    """The view of a reader's model, with the chapter's phase plane if it has one."""
    with suppress(ValueError):  # the phase plane's own section gives the reason
        return _plain_view(chosen.model, chosen.phase_axes)
    return _plain_view(chosen.model)


def _plain_view(model: Model, phase: Sequence[str] = ()) -> View:
    """The rates first, and the infected apart from the rest."""
    names = settable(model) if isinstance(model, Compartmental) else type(model).model_fields
    first = tuple(name for name in names if not name.endswith("_init"))[:_PARAMETERS_IN_SIGHT]
    panels = {}
    if isinstance(model, Compartmental):
        healthy = tuple(name for name in model.compartments if name not in model.infected)
        panels = {"Infected": model.infected} | ({"Not infected": healthy} if healthy else {})
    return View(first=first, panels=panels, phase=(phase[0], phase[1]) if phase else None)


def paper_span(view: View, setup: Setup, scenario: str) -> float:
    """The reader's `duration`, or else one that suits the scenario."""
    span = setup.overrides.get("duration") or view.durations.get(scenario)
    return span or dict(setup.settings).get("duration") or time_to_settle(setup.scenarios[scenario])


def describe_paper(paper: Paper, setup: Setup, view: View) -> dict[str, Any]:
    """The explorer of a paper's chapter. It starts from the values in `setup`."""
    declared = parameters(paper)
    specs = {name: p.spec for name, p in declared.items() if p.default is None}
    model = setup.scenarios["yours"]
    settings = paper.settings.model_fields
    whole = [
        name
        for name, info in (type(model).model_fields | settings).items()
        if int in (info.annotation, *get_args(info.annotation))
    ]
    values = {
        scenario: [
            *(paper.settings.value_in(x, name) for name in specs),
            paper_span(view, setup, scenario),
        ]
        for scenario, x in paper.scenarios.items()
    }
    given = {name: x for name, x in setup.overrides.items() if name in specs}
    variants = paper_variants(paper, list(specs))
    specs["duration"] = _span_spec(model)
    return _described(model, view, variants, specs, values, whole) | {
        "start": {"scenario": setup.settings.model_dump()["scenario"], "given": given},
        "command": {
            "words": ["stibook", "run", paper.name],
            # What the command takes if it is not told. None: the chapter has no such parameter.
            "defaults": {
                x: declared[x].default if x in declared else None for x in ["scenario", "duration"]
            },
        },
    }


def describe_own(settings: Settings, chosen: Choices, view: View) -> dict[str, Any]:
    """The explorer of a reader's model. It starts from the values in `settings`."""
    model, original = chosen.model, model_file(settings).model
    words = ["stibook", "run", "model", *(["-p", "file", settings.file] if settings.file else [])]
    fields, kind = settable(model), type(model)
    specs = {name: model.spec(x) for name, x in fields.items()}
    options: dict[str, Sequence[Any]] = {}
    for name, x in fields.items():
        annotation = kind.model_fields[x].annotation
        choices = get_args(annotation) if get_origin(annotation) is Literal else ()
        choices = (False, True) if annotation is bool else choices
        if choices and len(choices) * prod(map(len, options.values())) <= _MAX_VARIANTS:
            options[name] = choices
    free = {name: x for name, x in fields.items() if name not in options}
    whole = [name for name, x in free.items() if type(getattr(model, x)) is int]
    real = [name for name, x in free.items() if isinstance(getattr(model, x), float)]

    def traced(symbolic: list[str]) -> Variants:
        symbols = {name: x if name in symbolic else None for name, x in fields.items()}
        return own_variants(model, "yours", symbols, {fields[x]: y for x, y in options.items()})

    try:
        variants = traced(symbolic := real + whole)
    except ValueError:
        if not whole:
            raise
        variants = traced(symbolic := real)  # it counts with them, as in range(self.stages)
    variants.switches = list(options)

    def shown(source: Model, name: str) -> Any:
        value = getattr(source, fields[name])
        return value if name in real + whole else str(value)

    values = {"yours": [*(shown(original, name) for name in fields), chosen.time_span]}
    specs["time_span"] = _span_spec(model)
    found = _described(model, view, variants, specs, values, whole)
    for control in found["parameters"][:-1]:
        if (name := control["name"]) in options:
            control["options"] = [str(x) for x in options[name]]
        elif name not in symbolic:
            control["fixed"] = shown(model, name)
    given = {x: shown(model, x) for x in fields if shown(model, x) != shown(original, x)}
    return found | {
        "start": {"scenario": "yours", "given": given},
        "command": {"words": words, "defaults": {"scenario": "yours", "duration": 0}},
    }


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


def _span_spec(model: Model) -> FieldSpec:
    unit = _time_units(model)
    return FieldSpec("how long to follow it", unit, "", "above 0", 0, inf, low_excluded=True)


def _described(
    model: Model,
    view: View,
    variants: Variants,
    specs: Mapping[str, FieldSpec],
    values: Mapping[str, list[Any]],
    whole: Sequence[str],
) -> dict[str, Any]:
    """`values` holds each scenario's, in the order of `specs`. The time span is the last."""
    sizes = {
        name: [abs(x) for x in column if isinstance(x, int | float) and x]
        for name, column in zip(specs, zip(*values.values(), strict=True), strict=True)
    }
    controls = []
    for name, spec in specs.items():
        alike = [x for other in specs if specs[other].unit == spec.unit for x in sizes[other]]
        control = {
            "name": name,
            "meaning": spec.meaning,
            "unit": spec.unit,
            "allowed": spec.allowed,
        }
        optional = {
            "above" if spec.low_excluded else "least": spec.low if isfinite(spec.low) else None,
            "below" if spec.high_excluded else "most": spec.high if isfinite(spec.high) else None,
            "whole": name in whole or None,
            "slider": view.sliders.get(name),
            "typical": float(f"{median(sizes[name] or alike or [1]):.2g}"),
        }
        controls.append(control | {key: x for key, x in optional.items() if x is not None})
    return variants.for_page() | {
        "parameters": controls,
        "first": list(view.first),
        "scenarios": list(values.items()),
        "charts": charts(model, view),
        "shown": view.charts_in_sight,
        "header": {name: in_csv(name) for name in _columns(model)},
        "r0With": view.r0_with and [view.r0_with[0], dict(view.r0_with[1])],
    }
