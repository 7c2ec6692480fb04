"""Write a model as SBML, the format that COPASI, Tellurium and BioModels read."""

import re
import sys
import unicodedata
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import libsbml

from stibook.export.notation import spelt_out
from stibook.export.terms import COMPARISONS, Term, needed, summands, use_counts
from stibook.export.tracing import Trace
from stibook.files import draft_of
from stibook.models.base import Model
from stibook.models.flow import Flow

_OPERATORS = {
    "add": "plus", "sub": "minus", "neg": "minus", "mul": "times", "div": "divide",
    "pow": "power", "log": "ln", "sqrt": "root", "le": "leq",
}  # fmt: skip
_WORTH_A_RULE = 16  # symbols saved by writing a repeated term once, which is what a rule costs
_MAX_DEPTH = 40  # of one formula, since XML parsers limit nesting


def to_sbml(model: Model, path: str | PathLike[str]) -> Path:
    """Write any model as SBML Level 3 Version 2, and return the file's path.

    Flows become reactions, and other equations become rate rules. Each field that is one number
    is a parameter, on which the initial state depends too. Each column of `solve` is an id.

    Raises
    ------
    ValueError
        If the model is too large, its arithmetic cannot be followed on symbols, or the file
        cannot be written. An existing file is then left as it was.
    """
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is not a file. Give a file's name, such as model.sbml.")
    text = _Writer(Trace(model)).text()
    try:
        with draft_of(target) as draft:
            draft.write_text(text, encoding="utf-8")
    except OSError as error:
        raise ValueError(
            f"{path} could not be written ({error.strerror}). Choose a folder that exists, that "
            "you may write to and that has room."
        ) from None
    return Path(path).expanduser()


class _Writer:
    """One document. Columns choose their ids first, then fields, then all else."""

    def __init__(self, trace: Trace) -> None:
        self._trace, self._taken = trace, {"time"}
        self._document = libsbml.SBMLDocument(3, 2)
        self._sbml = self._document.createModel()
        self._ids: dict[Term, str] = {}

    def text(self) -> str:
        trace, kind = self._trace, type(self._trace.model)
        valid_first = sorted(trace.outputs, key=lambda name: _as_id(name) != name)
        columns = {name: self._new_id(name) for name in valid_first}
        for name, term in trace.outputs.items():
            if term.args or term in trace.states:
                self._ids.setdefault(term, columns[name])
        self._add_fields()
        self._add_states()
        self._sbml.setId(self._new_id(kind.__name__))
        _describe(self._sbml, kind.__name__, (kind.__doc__ or "").strip().split("\n")[0])

        rates = trace.rates if trace.flows is None else [flow.rate for flow in trace.flows]
        shared = self._worth_naming([*trace.initial, *rates, *trace.outputs.values()])
        for n, term in enumerate(shared, 1):
            self._ids[term] = self._new_id(f"term_{n}")
        for term in shared:
            self._add_rule(self._ids[term], "", term)
        for name, term in trace.outputs.items():
            if term.args or self._ids.get(term) != columns[name]:
                self._add_rule(columns[name], name, term)
        for state, term in zip(trace.states, trace.initial, strict=True):
            assignment = self._sbml.createInitialAssignment()
            assignment.setSymbol(self._ids[state])
            self._set_math(assignment, term)
        if trace.flows is None:
            for state, term in zip(trace.states, rates, strict=True):
                rule = self._sbml.createRateRule()
                rule.setVariable(self._ids[state])
                self._set_math(rule, term)
        for n, flow in enumerate(trace.flows or [], 1):
            self._add_reaction(n, flow)
        text = libsbml.writeSBMLToString(self._document)
        return re.sub(r"(?s)<math .*?</math>", lambda x: re.sub(r"\n *", "", x[0]), text)

    def _new_id(self, name: str, suffix: str = "") -> str:
        stem = _as_id(name)
        if stem in self._taken:
            stem += suffix
        options = (f"{stem}_{n}" if n > 1 else stem for n in count(1))
        self._taken.add(chosen := next(x for x in options if x not in self._taken))
        return chosen

    def _parameter(self, id_: str, constant: bool) -> Any:
        parameter = self._sbml.createParameter()
        parameter.setId(id_)
        parameter.setConstant(constant)
        return parameter

    def _add_fields(self) -> None:
        model = self._trace.model
        for name, term in self._trace.fields.items():
            self._ids[term] = self._new_id(name, "_parameter")
            parameter, spec = self._parameter(self._ids[term], constant=True), model.spec(name)
            parameter.setValue(_readable(getattr(model, name)))
            _describe(parameter, name, "; ".join(filter(None, [spec.meaning, spec.unit])))

    def _add_states(self) -> None:
        place = self._sbml.createCompartment()
        place.setId(self._new_id("population"))
        place.setSize(1)
        place.setConstant(True)
        for state, value in zip(self._trace.states, self._trace.model.initial_state(), strict=True):
            if state not in self._ids:
                self._ids[state] = self._new_id(state.value, "_state")
            species = self._sbml.createSpecies()
            species.setId(self._ids[state])
            species.setCompartment(place.getId())
            species.setInitialAmount(_readable(value))
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setConstant(False)
        for name, term in self._trace.outputs.items():
            if not term.args and (species := self._sbml.getSpecies(self._ids.get(term, ""))):
                _describe(species, species.getName() or name)

    def _worth_naming(self, results: list[Term]) -> list[Term]:
        """The terms that get a rule of their own, since they are long and repeated, or deep."""
        terms, chosen = needed(results), []
        uses = use_counts(results, terms)
        size: dict[Term, int] = {}
        depth: dict[Term, int] = {}
        for term in terms:
            chained = term.args[0] if term.op in {"add", "sub"} else None  # a sum is written flat
            size[term] = sum(size[arg] for arg in term.args) or 1
            depth[term] = max(
                (depth[x] + (x is not chained or x.op not in {"add", "sub"}) for x in term.args),
                default=0,
            )
            costly = (uses[term] - 1) * (size[term] - 1) > _WORTH_A_RULE or depth[term] > _MAX_DEPTH
            if term in self._ids or (costly and term.op not in COMPARISONS):
                size[term], depth[term] = 1, 0
                chosen += [] if term in self._ids else [term]
        return chosen

    def _add_rule(self, id_: str, name: str, term: Term) -> None:
        _describe(self._parameter(id_, constant=False), name)
        rule = self._sbml.createAssignmentRule()
        rule.setVariable(id_)
        self._set_math(rule, term, define=self._ids.get(term) == id_)

    def _add_reaction(self, number: int, flow: Flow) -> None:
        states = {state.value: state for state in self._trace.states}
        reaction = self._sbml.createReaction()
        reaction.setId(self._new_id(f"flow_{number}"))
        reaction.setReversible(False)
        _describe(reaction, f"{flow.name}: {flow}" if flow.name else str(flow))
        ends = [(flow.source, reaction.createReactant), (flow.target, reaction.createProduct)]
        for name, create in ends:
            if name:
                end = create()
                end.setSpecies(self._ids[states.pop(name)])
                end.setStoichiometry(1)
                end.setConstant(True)
        used = set(needed([flow.rate]))
        for state in states.values():
            if state in used:
                reaction.createModifier().setSpecies(self._ids[state])
        self._set_math(reaction.createKineticLaw(), flow.rate)

    def _set_math(self, element: Any, term: Term, define: bool = False) -> None:
        xml = f'<math xmlns="http://www.w3.org/1998/Math/MathML">{self._xml(term, define)}</math>'
        element.setMath(libsbml.readMathMLFromString(xml))

    def _xml(self, term: Term, define: bool = False) -> str:
        """MathML, in which a name such as pi or lambda is only a name."""
        if term in self._ids and not define:
            return f"<ci>{self._ids[term]}</ci>"
        if term.op == "number":
            special = {"inf": "<infinity/>", "-inf": "<apply><minus/><infinity/></apply>"}
            return special.get(repr(term.value), f"<cn>{_readable(term.value)!r}</cn>")
        if term.op in {"add", "sub"} and len(parts := summands(term, self._ids)) > 2:
            signed = (
                self._xml(x) if sign == "+" else f"<apply><minus/>{self._xml(x)}</apply>"
                for sign, x in parts
            )
            return f"<apply><plus/>{''.join(signed)}</apply>"
        args = [self._xml(arg) for arg in term.args]
        if term.op == "where":
            test, yes, no = args
            return f"<piecewise><piece>{yes}{test}</piece><otherwise>{no}</otherwise></piecewise>"
        return f"<apply><{_OPERATORS.get(term.op, term.op)}/>{''.join(args)}</apply>"


def _as_id(name: str) -> str:
    """ASCII letters, digits and _, with no digit first. A Greek letter is spelt out."""
    letters = ""
    for c in unicodedata.normalize("NFKD", str(name)):
        if not unicodedata.name(c, "").startswith("COMBINING "):
            letters += spelt_out(c)
    return re.sub(r"^(?=\d|$)|\W", "_", letters, flags=re.ASCII)


def _readable(value: float) -> float:
    """libSBML cannot read back a subnormal number, as in the far tail of a Poisson law."""
    return 0.0 if abs(value) < 10 * sys.float_info.min else float(value)


def _describe(element: Any, name: str, note: str = "") -> None:
    name, note = ("".join(c if c.isprintable() else " " for c in str(x)) for x in (name, note))
    name, note = (x.replace("&", "&amp;") for x in (name, note))  # libSBML lets an entity through
    if name:
        element.setName(name)
    if note:
        element.setNotes(f'<p xmlns="http://www.w3.org/1999/xhtml">{escape(note)}</p>')
