"""Trace all that the page needs of a model: its start, equations, outputs, rules and R0."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from stibook.export.page.stand_ins import SymbolicDegrees, stand_ins
from stibook.export.page.symbols import NEIGHBOURLY, PageTape, by_class, slopes
from stibook.export.terms import Term, TooLarge, needed
from stibook.export.tracing import flows_on
from stibook.models import populations
from stibook.models.base import Model
from stibook.models.compartmental import Compartmental
from stibook.models.degree_classes import DegreeClassModel
from stibook.models.derivatives import is_analytic
from stibook.models.flow import Flow

_FAILURES = (TypeError, ValueError, AttributeError, LookupError, ArithmeticError)
STATE_PARTS = {"initial", "resolution", "rates", "slopes"}  # these have a term for each state


@dataclass
class Program:
    """Lists of terms by name, each of which becomes a function, and plain facts to go with them.

    Attributes
    ----------
    parts
        "checks" holds, for each rule, whether it is broken and the numbers that its message
        quotes. "r0" is R0 and then the same, for the reasons that there may be none.
    facts
        Under "checks" and "r0", each rule as the place of its flag in that part, and then the
        words of its message with the places of the numbers between them.
    per_class
        Whether the state repeats for each degree class.
    """

    parts: dict[str, list[Term]] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    per_class: bool = False

    def add_rules(self, tape: PageTape, part: str, found: Mapping[Any, Term]) -> None:
        """Add the refusals among the results of `_or_refusal`."""
        terms, rules = self.parts.setdefault(part, []), self.facts.setdefault(part, [])
        for message, broken in found.items():
            if isinstance(message, _Refusal):
                rule: list[str | int] = []
                for piece in [broken, *tape.pieces(message)]:
                    rule.append(piece if isinstance(piece, str) else len(terms))
                    if isinstance(piece, Term):
                        anywhere = piece in by_class([piece])
                        terms.append(tape.call("largest", piece) if anywhere else piece)
                rules.append(rule)


class _Refusal(str):
    """The message of a `ValueError` that the model raised."""


def trace_law(tape: PageTape, name: str) -> Program:
    """One of the laws of `Degrees`, from its three arguments as the parameters."""
    shape, k_min, k_max = (tape.input("p", n) for n in range(3))

    def build() -> dict[str, Any]:
        law = getattr(SymbolicDegrees, name)(shape, k_min, k_max)
        return {"k": law.k.item(), "p": law.p.item()}

    with stand_ins(tape):
        found = _or_refusal(tape, build)
    program = Program({"initial": [found["k"], found["p"]]}, per_class=True)
    program.add_rules(tape, "checks", found)
    return program


def trace_model(tape: PageTape, model: Model, fields: Mapping[str, Any]) -> Program:
    """A model with symbols for some `fields`. A `ValueError` says why it cannot be traced."""
    tracer = _Tracer(tape, model, fields)
    with plainly(model), stand_ins(tape, type(model)):
        tracer.equations()
        tracer.rules()
        tracer.r0()
    if isinstance(model, Compartmental) and "flows" in tracer.program.parts:
        tracer.program.facts |= {
            "homes": [np.flatnonzero(row).tolist() for row in populations.homes(model)],
            "populations": populations.same_population(model).argmax(axis=1).tolist(),
        }
    return tracer.program


@contextmanager
def plainly(model: Model) -> Iterator[None]:
    """Turn a failure to trace into a reason that a reader can act on."""
    name = type(model).__name__
    try:
        yield
    except TooLarge as error:
        raise ValueError(f"{name} is too large for a page: {error}.") from None
    except Exception as error:  # a reader's code may raise anything when it meets a symbol
        reason = str(error).split(". ")[0].rstrip(".").replace("\0", "")
        raise ValueError(
            f"The equations of {name} cannot be followed on symbols ({reason}). Use plain "
            "arithmetic and NumPy's exp, log and sqrt on the fields and the compartments."
        ) from error


class _Tracer:
    """Builds a `Program`, part by part."""

    def __init__(self, tape: PageTape, model: Model, fields: Mapping[str, Any]) -> None:
        self.tape, self.model, self.values = tape, model, dict(model) | dict(fields)
        per_class = isinstance(model, DegreeClassModel)
        size = len(
            model.compartments if isinstance(model, DegreeClassModel) else model.initial_state()
        )
        states = tape.classes(tape.input("y", n, per_class) for n in range(size))
        self.y = states if per_class else np.asarray(states)
        self.program = Program(per_class=per_class)
        self.program.facts = {
            "size": size,
            "perClass": per_class,
            "reservoirs": [[n for n in group if n < size] for group in model.reservoirs()],
        }
        # Its sizes compare each population with 0, which would double the paths each time.
        usual = type(model).resolution is Compartmental.resolution
        self.kin = (
            populations.same_population(model)
            if usual and isinstance(model, Compartmental)
            else None
        )

    def twin(self) -> Any:
        return type(self.model).model_construct(**self.values)

    def listed(self, method: str, *args: Any) -> list[Term]:
        """The array that a method of the model returns."""
        found = self.tape.explore(lambda: dict(enumerate(getattr(self.twin(), method)(*args))))
        return list(found.values())

    def equations(self) -> None:
        tape, parts, facts = self.tape, self.program.parts, self.program.facts
        parts["initial"], parts["rates"] = self.listed("initial_state"), self.listed("rhs", self.y)
        parts["slopes"] = slopes(tape, parts["rates"])
        outputs = tape.explore(lambda: self.twin().outputs(self.y))
        parts["outputs"], facts["columns"] = list(outputs.values()), list(outputs)
        neighbours = any(term.op in NEIGHBOURLY for term in needed(parts["rates"]))
        facts["width"] = facts["size"] - (not neighbours)  # of the Jacobian's band

        if self.kin is None:
            found = _or_refusal(tape, lambda: dict(enumerate(self.twin().resolution())))
            parts["resolution"] = [found[n] for n in range(facts["size"])]
            self.program.add_rules(tape, "checks", found)
        else:
            start = np.array(parts["initial"])
            everyone = tape.call("where", tape.call("lt", 0, start.sum()), start.sum(), 1)
            totals = (start[row].sum() for row in self.kin)
            sizes = [tape.call("where", tape.call("lt", 0, x), x, everyone) for x in totals]
            parts["resolution"] = list(self.twin()._depth() * sizes)

    def rules(self) -> None:
        """The validators. The flows of a reader's model are checked by the page, as numbers."""
        kind, declared = type(self.model), type(self.model).__pydantic_decorators__
        checks: list[Callable[[], Any]] = [
            partial(lambda check: check(self.twin()), rule.func)
            for name, rule in declared.model_validators.items()
            if rule.info.mode == "after" and name not in vars(Compartmental)
        ]
        for rule in declared.field_validators.values():
            if rule.info.mode == "after" and len(inspect.signature(rule.func).parameters) == 1:
                names = [x for x in rule.info.fields if x in kind.model_fields]
                checks += [partial(rule.func, self.values[name]) for name in names]
        self.program.add_rules(self.tape, "checks", {})
        for check in checks:
            try:
                found = _or_refusal(self.tape, partial(lambda f: {0: f() is None}, check))
            except _FAILURES:
                self.program.facts["unchecked"] = True
            else:
                self.program.add_rules(self.tape, "checks", found)

    def r0(self) -> None:
        """A closed form if the model has one, and what the next-generation matrix needs if not."""
        model, parts, facts = self.model, self.program.parts, self.program.facts
        if isinstance(model, Compartmental) and not is_analytic(model):
            flows = flows_on(self.tape.explore, lambda: self.twin().flows_at(self.y))
            parts["flows"] = [flow.rate for flow in flows]
            facts["arrows"] = [_arrow(flow, model) for flow in flows]
        if type(model).r0 is not Compartmental.r0 and "r0" in vars(type(model)):
            with suppress(*_FAILURES):
                found = _or_refusal(self.tape, lambda: {0: self.twin().r0()})
                parts["r0"] = [found[0]]
                self.program.add_rules(self.tape, "r0", found)
                return
        if "flows" in parts:
            parts["newSlopes"] = slopes(self.tape, self.listed("new_infections", self.y))
            facts["infected"] = model.infected_states()
            if "disease_free_state" in vars(type(model)):
                with suppress(*_FAILURES):
                    parts["diseaseFree"] = self.listed("disease_free_state")


def _arrow(flow: Flow, model: Compartmental) -> list[Any]:
    ends = (model.compartments.index(x) if x else None for x in (flow.source, flow.target))
    return [*ends, str(flow)]


def _or_refusal(tape: PageTape, function: Callable[[], Mapping[Any, Any]]) -> dict[Any, Term]:
    """The results on every path. Where one raises, its message is a key whose value is 1."""

    def call() -> Mapping[Any, Any]:
        try:
            return function()
        except TooLarge:
            raise
        except (ValueError, AssertionError) as error:
            return {_Refusal(error): 1}

    return tape.explore(call)
