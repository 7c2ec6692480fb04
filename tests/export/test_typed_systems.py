"""The systems that the network chapters type are those that their models solve."""

import re

import nbformat
import numpy as np
import pytest

from stibook import Degrees
from stibook.files import BOOK
from tests.export.examples import FIVE
from tests.export.reading import Values, equations, key

LABELS = {
    "huo": ["huo-psi", "huo-partner", "huo-system"],
    "liu": ["liu-force", "liu-system"],
    "ding": ["ding-links", "ding-turnover-terms", "ding-system"],
}
INLINE = {"huo": [], "liu": [], "ding": ["N", "a"]}  # defined in the prose beside them


def typed(chapter):
    """The chapter's equations, as one list with commas between."""
    cells = nbformat.read(BOOK / "book" / "papers" / f"{chapter}.ipynb", 4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    text = re.sub(r'<a id="([\w-]+)"></a>\s+(\$\$[^$]*\$\$)', r"\2 (\1)", text)
    found = [re.search(rf"\$\$([^$]*)\$\$ \({label}\)", text) for label in LABELS[chapter]]
    found += [re.search(rf"\$({re.escape(x)} = [^$]*)\$", text) for x in INLINE[chapter]]
    assert all(found), f"{chapter} must define {LABELS[chapter] + INLINE[chapter]}"
    return ", ".join(match[1].strip().rstrip(".,") for match in found).replace(
        ".\n\\end{aligned}", ""
    )


def at_random(model, rng):
    """The model with other rates, and their values by the symbols that its fields declare."""
    names = [name for name, x in model if isinstance(x, float)]
    model = model.replace(**{name: getattr(model, name) * rng.uniform(0.5, 1) for name in names})
    return model, {key(model.spec(name).symbol): getattr(model, name) for name in names}


def by_degree(k, values):
    return lambda degrees: values[[list(k).index(x) for x in degrees]]


def liu(latex, rng):
    """Like the next two, it gives what the LaTeX says and what the model says."""
    model = FIVE["DegreeSIRS"].replace(gamma=rng.random(3), psi=rng.uniform(1, 3, 3))
    model, fields = at_random(model, rng)
    k, y, names = model.degrees.k, rng.random((3, 5)), ["S_1k", "S_2k", "I_1k", "I_2k", "R_k"]
    laws = {"P": by_degree(k, model.degrees.p), "psi": by_degree(k, np.array(model.psi))}
    given = fields | laws | dict(zip(names, y.T, strict=True))
    values = Values(equations(latex), given | {"k": k, "gamma_k": np.array(model.gamma)})
    return np.column_stack([values[f"{x}'"] for x in names]).ravel(), model.rhs(y.ravel())


def ding(latex, rng):
    k = np.arange(1, 7)
    model, fields = at_random(
        FIVE["DemographicSEIS"].replace(degrees=Degrees(k, rng.random(6))), rng
    )
    y, names = rng.uniform(10, 100, (6, 3)), ["S_k", "E_k", "I_k"]
    given = dict(zip(names, y.T, strict=True)) | {"k": k, "r_k": model.degrees.p, "N_k": y.sum(1)}
    values = Values(equations(re.sub(r"\(L(\w)\)_k", r"L_\1", latex)), fields | given)
    a = model.recruitment * model.degrees.mean / y.sum()
    for name, X in zip("SEI", y.T, strict=True):
        # Nobody falls below 1 or rises above n: the classes beyond send back all who come.
        padded = np.r_[model.mu * X[0] / a, X, a * X[-1] / (model.mu * 7)]
        neighbours = {"X_k-1": padded[:-2], "X_k": X, "X_k+1": padded[2:]}
        values[f"L_{name}"] = values.but(**neighbours)["L_X"]
    return np.column_stack([values[f"{x}'"] for x in names]).ravel(), model.rhs(y.ravel())


def huo(latex, rng):
    seeds = {"i_f_init": rng.uniform(0, 0.3, 3), "r_m_init": rng.uniform(0, 0.3, 2)}
    model, fields = at_random(FIVE["EdgeSEIR"].replace(**seeds), rng)
    latex = re.sub(r"\\dot ?(\\?[a-zA-Z]+_\w(\^\w)?)", r"\1'", latex)
    latex = latex.replace(r"\langle k \rangle_", "K_")
    both = equations(latex) | equations(latex.translate(str.maketrans("FM", "MF")))
    values, y = Values(both, fields), rng.uniform(0.1, 0.9, (2, 6))
    columns = model.outputs(y.reshape(-1, 1))
    for sex, (theta, phi_E, phi_I, _, I, R) in zip("FM", y, strict=True):
        values |= {f"theta_{sex}": theta, f"phi_E^{sex}": phi_E, f"phi_I^{sex}": phi_I}
        values |= {f"I_{sex}": I, f"R_{sex}": R}
        _add_generating_function(values, model, sex)
    y[:, 3] = 1 - np.r_[columns["S_f"], columns["S_m"]] - y[:, 4] - y[:, 5]

    def change(name, *states):
        """The time derivative of a typed formula, by a complex step along the typed rates."""
        return (
            values.but(**{x: values[x] + 1e-30j * values[f"{x}'"] for x in states})[name].imag
            * 1e30
        )

    said = []
    for X in "FM":
        values[f"phi_S^{X}'"] = change(f"phi_S^{X}", f"theta_{X}")
        values[f"E_{X}'"] = change(f"E_{X}", f"theta_{X}", f"I_{X}", f"R_{X}")
        said += [values[f"{x}{X}'"] for x in ["theta_", "phi_E^", "phi_I^", "E_", "I_", "R_"]]
    return [*said, values["E_F"], values["E_M"]], [*model.rhs(y.ravel()), *y[:, 3]]


def _add_generating_function(values, model, sex):
    degrees = getattr(model, f"degrees_{sex.lower()}")
    k, p = degrees.k, degrees.p
    s = 1 - sum(np.array(getattr(model, f"{x}_{sex.lower()}_init")) for x in "eir")
    laws = {"k": k, f"P_{sex}": by_degree(k, p), f"s_{sex}": by_degree(k, s)}

    def psi(x):
        return values.but(x=x, **laws)[f"Psi_{sex}(x)"]

    nodes = np.linspace(-1, 1, 9)  # more than enough to fix a polynomial of these degrees
    slope = np.polynomial.Polynomial.fit(nodes, [psi(x) for x in nodes], 8).deriv()
    values |= {f"Psi_{sex}": psi, f"Psi_{sex}'": slope, f"K_{sex}": k @ p}


BOTH_SIDES = {"huo": huo, "liu": liu, "ding": ding}


@pytest.mark.parametrize("chapter", LABELS)
def test_the_typed_system_is_the_models_rhs(chapter):
    latex = typed(chapter)
    for seed in range(5):
        said, solved = BOTH_SIDES[chapter](latex, np.random.default_rng(seed))
        np.testing.assert_allclose(said, solved, rtol=1e-9)


@pytest.mark.parametrize("chapter", LABELS)
def test_any_changed_sign_or_rate_would_be_noticed(chapter):
    latex, other = typed(chapter), {"huo": r"\nu", "liu": r"\xi", "ding": r"\tau"}[chapter]
    places = list(re.finditer(r"[-+]|\\(beta|gamma|delta|eta|mu|omega|varepsilon)(?![a-z])", latex))
    assert len(places) > 12
    for place in places:
        wrong = latex[: place.start()] + {"+": "-", "-": "+"}.get(place[0], other)
        try:
            said, solved = BOTH_SIDES[chapter](
                wrong + latex[place.end() :], np.random.default_rng(0)
            )
        except KeyError:  # the change made a symbol that nothing defines
            assert place[0] not in "+-" or "_{k" in latex[place.start() - 3 : place.start()]
        else:
            assert not np.allclose(said, solved, rtol=1e-6), wrong[-40:]
