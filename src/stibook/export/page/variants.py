"""The forms that a chapter's model takes under a reader's choices, each as JavaScript.

A number changes no code. But giving `exponent` can turn a Poisson law into a power law, and a
field that is a word can choose other flows. Each such form is a variant.
"""

import copy
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import compress, product
from math import prod
from typing import Any, Literal, get_args, get_origin
from unittest.mock import patch

import numpy as np

from stibook.claims import Settings
from stibook.export.page.agreement import check_agreement
from stibook.export.page.javascript import expressions, to_javascript
from stibook.export.page.programs import Program, plainly, trace_law, trace_model
from stibook.export.page.stand_ins import SymbolicDegrees
from stibook.export.page.symbols import PageTape
from stibook.export.terms import Term, needed
from stibook.models.base import Model
from stibook.models.compartmental import Compartmental
from stibook.models.fields import PerDegree
from stibook.networks.degrees import Degrees

LAWS = ("poisson", "power_law")
_MAX_VARIANTS = 16


class Variants:
    """Collects the variants of one explorer, whose parameters are `names`.

    Attributes
    ----------
    table
        For each scenario, the number of the variant under each combination of `switches`, of
        which the last changes fastest. A switch is given or not, or takes one of its `options`.
    fixed
        The value of each parameter that shapes the equations, and so cannot change in the page.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.tape = PageTape()
        self.symbols = {name: self.tape.input("p", n) for n, name in enumerate(names)}
        self.switches: list[str] = []
        self.options: Mapping[str, Sequence[Any]] = {}
        self.fixed: dict[str, Any] = {}
        self.table: dict[str, list[int]] = {}
        self._traced: dict[str, int] = {}
        self._code: list[str] = []
        self._programs: list[dict[str, Any]] = []
        self._variants: list[dict[str, Any]] = []

    def add_code(self, code: str) -> int:
        """The place of a function in the script."""
        return _add_once(self._code, code)

    def add_program(self, program: Program) -> int:
        """The place of a program's facts, among which is the place of its code."""
        return _add_once(
            self._programs, program.facts | {"code": self.add_code(to_javascript(program))}
        )

    def of(self, model: Model, fields: Mapping[str, str], chosen: Mapping[str, Any]) -> Any:
        """The variant with some values `chosen`, and a symbol for every other parameter."""
        own = {name: field for name, field in fields.items() if field in type(model).model_fields}
        idle = [name for name in fields if name not in own]
        try:
            model = model.replace(**{own[name]: x for name, x in chosen.items() if name in own})
        except ValueError as refusal:
            return {"idle": idle, "refusal": str(refusal)}
        symbols = {field: self.symbols[name] for name, field in own.items() if name not in chosen}
        key = repr((type(model), model.model_dump(exclude=set(symbols))))
        if key not in self._traced:
            program = trace_model(self.tape, model, symbols)
            if isinstance(model, Compartmental):
                check_agreement(
                    program, model, [x if x in symbols else None for x in fields.values()]
                )
            self._traced[key] = self.add_program(program)
        return {"idle": idle, "program": self._traced[key]}

    def add(self, scenario: str, variant: dict[str, Any]) -> None:
        """Add the variant for a scenario's next combination of switches."""
        self.table.setdefault(scenario, []).append(_add_once(self._variants, variant))

    def for_page(self) -> dict[str, Any]:
        """What explorer-values.js and explorer-model.js read."""
        found = {"switches": self.switches, "table": self.table, "variants": self._variants}
        return found | {"programs": self._programs, "script": f"[{','.join(self._code)}]"}


def shaped_variants(
    settings: type[Settings], scenarios: Mapping[str, Model], names: Sequence[str]
) -> Variants:
    """Trace a paper's `Settings.apply` for each scenario, and each choice of settings to give."""
    variants = Variants(names)
    variants.switches = [name for name in names if name in settings.shaping]
    tracer = _PaperTracer(settings, variants)
    masks = product([False, True], repeat=len(variants.switches))
    choices = [frozenset(compress(variants.switches, mask)) for mask in masks]
    for scenario, model in scenarios.items():
        found = {given: tracer.variant(model, given) for given in choices}
        for given, variant in found.items():
            # A setting that is not given has its scenario's value, unless its law has gone.
            gone = [
                name
                for name in variants.switches
                if name in found[given | {name}]["idle"]
                or found[given | {name}].get("law") != variant.get("law")
            ]
            variants.add(scenario, variant | {"idle": sorted({*variant["idle"], *gone})})
    return variants


def plain_variants(
    scenarios: Mapping[str, Model], yours: Model, fields: Mapping[str, str]
) -> Variants:
    """Trace each scenario under each choice of words. `fields` has the field of each parameter.

    A field that can be neither a symbol nor a menu is fixed at its value in `yours`.
    """
    options: dict[str, Sequence[Any]] = {}
    values = {}
    for name, field in fields.items():
        owner = next(x for x in [yours, *scenarios.values()] if field in type(x).model_fields)
        values[name], kind = getattr(owner, field), type(owner).model_fields[field].annotation
        menu = get_args(kind) if get_origin(kind) is Literal else (False, True) * (kind is bool)
        if menu and len(menu) * prod(map(len, options.values())) <= _MAX_VARIANTS:
            options[name] = menu

    def traced(*kinds: type) -> Variants:
        variants = Variants(list(fields))
        variants.options, variants.switches = options, list(options)
        others = {x: y for x, y in values.items() if x not in options}
        variants.fixed = {x: y for x, y in others.items() if type(y) not in kinds}
        for scenario, model in scenarios.items():
            for words in product(*options.values()):
                chosen = variants.fixed | dict(zip(options, words, strict=True))
                variants.add(scenario, variants.of(model, fields, chosen))
        return variants

    with suppress(ValueError):
        return traced(float, int)
    return traced(float)  # it may count with them, as in range(self.stages)


class _ReturnChanges(Settings):
    """Takes the place of `Settings.apply`, to see what a paper's own `apply` hands it."""

    def apply(self, model: Model, overrides: Mapping[str, Any]) -> Any:
        return {name: x for name, x in overrides.items() if name in type(model).model_fields}


class _PaperTracer:
    def __init__(self, settings: type[Settings], variants: Variants) -> None:
        self._variants, self._tape = variants, variants.tape
        self._settings: Any = type("Settings", (settings, _ReturnChanges), {"__module__": __name__})
        self._programs: dict[Any, int] = {}

    def variant(self, model: Model, given: frozenset[str]) -> dict[str, Any]:
        """The program and degree law that a scenario has if these settings are given."""
        tape, symbols = self._tape, self._variants.symbols
        with plainly(model), self._laws_recorded():
            found = tape.explore(partial(self._applied, model, {x: symbols[x] for x in given}))
        changed = {key[1]: term for key, term in found.items() if key[0] == "field"}
        fields: dict[str, Any] = {x: symbols[x] for x in type(model).model_fields if x in symbols}
        for (kind, name, *by_degree), term in found.items():
            if kind == "field":
                fields[name] = _per_degree(tape, term) if by_degree[0] else term
            elif kind == "degrees":
                fields[name] = SymbolicDegrees.given(tape)

        key = (type(model), *((name, term.index) for name, term in changed.items()))
        variant: dict[str, Any] = {"program": self._program(key, trace_model, model, fields)}
        if laws := {key[1] for key in found if key[0] == "law"}:
            [law] = laws
            arguments = [found["law", law, n] for n in range(3)]
            variant["law"], variant["lawProgram"] = law, self._program(law, trace_law, law)
            variant["lawArguments"] = self._variants.add_code(expressions(arguments))
        elif tables := [x for _, x in model if isinstance(x, Degrees)]:
            variant["law"], variant["degrees"] = (
                "table",
                [tables[0].k.tolist(), tables[0].p.tolist()],
            )
        used = set(needed(found.values()))
        return variant | {
            "idle": [
                *(x for x in changed if x in symbols),
                *(x for x in given if symbols[x] not in used),
            ]
        }

    def _program(self, key: Any, trace: Callable[..., Program], *arguments: Any) -> int:
        if key not in self._programs:
            self._programs[key] = self._variants.add_program(trace(self._tape, *arguments))
        return self._programs[key]

    def _applied(self, model: Model, given: dict[str, Term]) -> dict[tuple[Any, ...], Any]:
        """What `apply` changes: fields, which may have a value by degree, and the degree law."""
        twin = copy.copy(model)
        laws = {x: SymbolicDegrees.given(self._tape, y) for x, y in model if isinstance(y, Degrees)}
        vars(twin).update(laws)
        changes = laws | self._settings.model_construct(**given).apply(twin, given)
        found: dict[tuple[Any, ...], Any] = {}
        for name, value in changes.items():
            if not isinstance(value, Degrees):
                found["field", name, isinstance(value, np.ndarray)] = value
                continue
            if value is not changes[next(iter(laws))] and value != changes[next(iter(laws))]:
                raise ValueError("the page holds one degree law, and the model has two")
            law, *arguments = value._law or (None,)
            found |= {("law", law, n): x for n, x in enumerate(arguments)} | {("degrees", name): 1}
        return found

    @contextmanager
    def _laws_recorded(self) -> Iterator[None]:
        """Let `Degrees.poisson` and the like note their arguments, and do no more."""

        def record(name: str, *by_place: Any, **by_name: Any) -> Degrees:
            law = SymbolicDegrees.given(self._tape)
            arguments = signatures[name].bind(*by_place, **by_name).args
            vars(law)["_law"] = (name, *arguments)
            return law

        signatures = {name: inspect.signature(getattr(Degrees, name)) for name in LAWS}
        with ExitStack() as stack:
            for name in LAWS:
                stack.enter_context(patch.object(Degrees, name, partial(record, name)))
            yield


def _per_degree(tape: PageTape, term: Term) -> PerDegree:
    values = PerDegree([term])  # type: ignore[list-item]
    vars(values)["_array"] = tape.classes([term])
    return values


def _add_once(known: list[Any], item: Any) -> int:
    """The item's place in the list, to which it is added if it is new."""
    if item not in known:
        known.append(item)
    return known.index(item)
