"""The derived LaTeX reads as written, and says what the model does."""

import re

import numpy as np
import pytest
import sympy
from matplotlib.mathtext import MathTextParser

from stibook import flow_labels, next_generation_formulas, next_generation_latex, to_latex
from stibook.export.latex import Equations
from stibook.export.notation import symbol_for
from stibook.models import Compartmental, Flow, field
from stibook.papers import ding
from tests.export.examples import FIVE, FLOW_MODELS, OTHERS
from tests.export.reading import Values, equations, key


class Tangled(Compartmental):
    """Signs and brackets that are easy to lose, and symbols that are taken already."""

    compartments = ("S", "I", "N")
    infected = ("I",)
    a: float = field("a rate", symbol="S", default=0.7)
    b: float = field("a rate", symbol=r"\lambda", default=0.2)
    waning_rate: float = field("a rate", default=0.4)

    def flows(self, S, I, N):
        x, gap = I / (S + I + N), self.a - (self.b - self.waning_rate)
        return [
            Flow("S", "I", S * (1 - np.exp(-(self.a + self.b) * x)) * 2, new=True),
            Flow("I", "N", gap * I - self.b * I * -2),
            Flow("N", "S", (self.a * self.b) ** 2 * N + N / np.sqrt(1 + x**3) * np.log(2 + x)),
            Flow(None, "N", self.waning_rate),
        ]


MODELS = FLOW_MODELS | {"Tangled": Tangled(s_init=90, i_init=5, n_init=5)}


def read_back(model, y):
    symbols = Equations(model)
    given = {x: getattr(model, name) for name, x in symbols.trace.fields.items()}
    given |= dict(zip(symbols.states.values(), y, strict=True))
    values = Values(equations(to_latex(model)), {key(symbols.symbols[x]): given[x] for x in given})
    return values, [key(symbols.symbols[x]) for x in symbols.states.values()]


@pytest.mark.parametrize("name", [*MODELS, "own rhs", "another flow"])
def test_the_latex_read_back_is_the_models_rhs(name):
    model = (MODELS | OTHERS)[name]
    y = np.random.default_rng(0).uniform(1, 50, len(model.initial_state()))
    values, states = read_back(model, y)
    np.testing.assert_allclose([values[f"{x}'"] for x in states], model.rhs(y), rtol=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_a_label_is_its_flow_per_head_and_matplotlib_can_draw_it(name):
    model = MODELS[name]
    y = np.random.default_rng(0).uniform(1, 50, len(model.compartments))
    values, sizes = read_back(model, y)[0], dict(zip(model.compartments, y, strict=True))
    for label, flow in zip(flow_labels(model), model.flows_at(y), strict=True):
        assert (label.source, label.target, label.new) == (flow.source, flow.target, flow.new)
        assert values.of(re.sub(r"\\(left|right|cdot|,)", " ", label.rate)) == pytest.approx(
            flow.rate / sizes.get(flow.source, 1)
        )
        MathTextParser("path").parse(f"${label.rate}$")


def test_terms_keep_their_order_and_the_names_that_the_code_gives_them():
    lines = to_latex(FIVE["TwoSexSIRS"])
    assert r"S_{f}' &= \Lambda_f + \theta_f R_{f} - \lambda_{f} S_{f} - \mu_f S_{f}," in lines
    assert (
        r"\lambda_{f} &= \beta_{ff} \frac{I_{f}}{N_{f}} + \beta_{mf} \frac{I_{m}}{N_{m}}" in lines
    )
    assert r"N_{m} &= S_{m} + I_{m} + R_{m}" in lines
    assert r"- (\mu_f + \delta_f) I_{f}" in lines


def test_a_force_of_infection_that_flows_share_is_named_once():
    model = FLOW_MODELS["Gonorrhoea"]
    assert r"\lambda &= \frac{\beta (A + I)}{N}" in to_latex(model)
    labels = [flow.rate for flow in flow_labels(model)]
    assert labels == [r"p \lambda", r"(1 - p) \lambda", "2", "26"]


def test_the_flows_of_one_degree_are_typeset():
    model = FIVE["DegreeSIRS"]
    assert r"S_{1k}' &= q \delta R_{k} - \xi S_{1k}" in to_latex(model)
    assert flow_labels(model)[4].rate == r"(1 - p) \varepsilon x_{k}"


@pytest.mark.parametrize(
    ("name", "symbol"),
    [
        ("beta1", r"\beta_{1}"),
        ("β_f", r"\beta_{f}"),
        ("S_high", r"S_{\mathrm{high}}"),
        ("waning_rate", r"\mathrm{waning\ rate}"),
        ("entry", r"\mathrm{entry}"),
    ],
)
def test_a_symbol_is_made_from_a_name(name, symbol):
    assert symbol_for(name) == symbol


@pytest.mark.parametrize("name", FLOW_MODELS)
def test_the_formulas_for_f_and_v_give_the_numbers_of_the_complex_step(name):
    model = MODELS[name]
    values = dict(model) | dict(zip(model.compartments, model.disease_free_state(), strict=True))
    pairs = zip(next_generation_formulas(model), model.next_generation_matrices(), strict=True)
    for formulas, numbers in pairs:
        found = formulas.subs({sympy.Symbol(x): value for x, value in values.items()})
        np.testing.assert_allclose(np.array(found, float), numbers, rtol=1e-9, atol=1e-12)


def test_f_and_v_are_those_of_the_textbook():
    latex = next_generation_latex(FLOW_MODELS["SEIR"])
    assert r"0 & S^{0} \beta \\ 0 & 0" in latex
    assert r"\mu + \sigma & 0 \\ - \sigma & \gamma + \mu" in latex


def test_jupyter_shows_the_equations_or_falls_back_on_the_fields(monkeypatch):
    model = OTHERS["awkward"]
    assert model._repr_latex_() == f"$$\n{to_latex(model)}\n$$"
    assert r"\begin{cases}" in model._repr_latex_()
    monkeypatch.setattr("stibook.export.latex.MAX_EQUATIONS", 2)
    assert model._repr_latex_() is None


@pytest.mark.parametrize(
    ("function", "model", "message"),
    [
        (to_latex, ding.scenarios["poisson"], "600 equations, and at most 60"),
        (flow_labels, OTHERS["own rhs"], "no flows to label"),
        (next_generation_latex, FIVE["EdgeSEIR"], "not written as flows"),
        (next_generation_latex, FIVE["ExternalSourceSI"], "no disease-free state"),
    ],
)
def test_what_cannot_be_typeset_is_refused(function, model, message):
    with pytest.raises(ValueError, match=message):
        function(model)
