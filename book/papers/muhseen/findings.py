"""The failed claims, grouped by cause."""

from stibook.claims import Consequence, Finding, Judged
from stibook.papers.muhseen import no_source
from stibook.text import number

from ..accounts import folded, sentence, under_reading
from . import formulas
from .inputs import whole_numbers

STANDS = (
    "The simulations end at the printed states, each rate moves infection in the direction "
    "reported, and the conditions for local stability suffice wherever we tried them."
)
UNDECIDED = (
    "Theorems 6 and 9 do not say at which states their conditions for global stability must hold. "
    "We find no exception under the strictest reading that we tried, and some under looser ones."
)

_CLASSES = (
    "$S_m$, $I_m$, $S_f$ and $I_f$ are the susceptible and infected men and women (the paper's "
    "$S$, $I$, $S^*$ and $I^*$), and $N$ is their sum."
)
_TURNOVER = (
    r"Men and women enter at rates $\Lambda_1$ and $\Lambda_2$ and die at rate $\mu$, to which "
    "infection adds $d_1$ for men and $d_2$ for women."
)
_INFECTION = (
    r"They are infected at rates $\lambda_m = \beta_3 + \beta_1 I_f/N$ and "
    r"$\lambda_f = \beta_4 + \beta_2 I_m/N$, where $\beta_3$ and $\beta_4$ are the source, and "
    r"$\beta_1$ and $\beta_2$ are contact."
)
_SYMBOLS = f"Here {_CLASSES} {_TURNOVER} {_INFECTION}"


def _source(judged: Judged) -> str:
    drift = [number(judged(f"e{n}-exists").computed) for n in range(3)]
    found = sum(judged(f"e{n}-transcritical").computed for n in range(3))
    readings = [under_reading(judged, f"e{n}-transcritical", 0) for n in (1, 2)]
    left = judged("deaths-end-infection").computed["after"]
    return (
        "This is false while the source reaches both sexes. At the paper's rates, a population "
        f"placed at $E_0$, $E_1$ or $E_2$ moves off, at {drift[0]}, {drift[1]} and {drift[2]} "
        f"persons per unit time. As either contact rate rises, we count "
        f"{number(found)} bifurcations. With the zero rates that let $E_1$ or $E_2$ exist, we "
        f"count {number(sum(readings))} at those two points. "
        f"Death rates of 1,000 leave {number(left, 2)} infected persons: "
        "very few, but the source goes on infecting people, who die almost at once."
    )


def _constant_population(judged: Judged) -> str:
    states = judged("d2-sufficient").computed["interior equilibria"]
    rises = judged("e3-lyapunov").computed
    first, second, _ = judged("never-degenerate").computed.values()
    return (
        "At rates far from the paper's, the statement on bifurcations is **false**: our example "
        f"`bistable` has {number(judged('e3-no-bifurcation').computed)} [folds](#muhseen-folds) "
        "of $E_3$. The test for uniqueness is false if $D_2$ is taken at the "
        f"equilibrium in hand: the example below has {number(states)} endemic equilibria, with "
        "$D_2 > 0$ at the least infected one. But $D_2$ depends on $N$, and the paper does not say "
        "at which. If it must be positive at every equilibrium, this example does not apply.\n\n"
        "Two theorems are **left unproved**: a step of each proof fails, which does not make them "
        r"false. Theorem 5 uses a Jacobian that lacks a term; at $\beta_1 = \beta_2 = 3$ an entry "
        f"is out by {number(judged('e3-jacobian').computed, 2)}. Theorem 9's Lyapunov function, "
        f"which should fall, rises at {rises['exceptions']:,.0f} of {rises['tried']:,.0f} sampled "
        "states that meet its conditions.\n\n"
        "Theorem 10, on the threshold at $E_0$, is left unproved in one borderline case. Its "
        "proof needs the branch to leave either forward or backward, and so "
        "[our $c$](#muhseen-backward) not to be zero. But the paper's measure of that direction "
        f"passes from {number(first, 2)} to {number(second, 2)} as $d_1$ goes from 0.5 to 3, "
        "so it is zero on the way."
    )


def _two_equilibria(_: Judged) -> str:
    m = whole_numbers
    points = m.rest_points()
    d2 = [number(formulas.coefficients(m, y.sum(), False)[1] / 1e9, 2) for y in points[:2]]
    low, high = (", ".join(map(number, y)) for y in (points[0], points[1]))
    return folded(
        "One example has two equilibria in whole numbers.",
        "The example, and the Jacobian's missing term",
        rf"Take $\Lambda_1 = {m.recruitment1:g}$, $\Lambda_2 = {m.recruitment2:g}$, "
        rf"$\mu = {m.mu:g}$, $d_1 = {m.d1:g}$, $d_2 = {m.d2:g}$, $\beta_1 = {m.beta1:g}$, "
        rf"$\beta_2 = {m.beta2:g}$, $\beta_3 = {m.beta3:g}$ and $\beta_4 = {m.beta4:g}$. Then "
        f"$(S_m, I_m, S_f, I_f)$ = ({low}) and ({high}) are both equilibria, as they satisfy\n\n"
        "$$\n"
        r"\begin{aligned}\Lambda_1 - \mu S_m &= \lambda_m S_m = (\mu + d_1) I_m,\\ "
        r"\Lambda_2 - \mu S_f &= \lambda_f S_f = (\mu + d_2) I_f.\end{aligned}"
        f"\n$$\n\n{_SYMBOLS} The printed $D_2$ is {d2[0]} billion at the first and {d2[1]} billion "
        "at the second. To mend the paper's Jacobian at $E_3$, add $(a, -a, b, -b)^T$ to each of "
        r"its columns, with $a = \beta_1 S_m I_f/N^2$ and $b = \beta_2 S_f I_m/N^2$.",
    )


def _necessity(judged: Judged) -> str:
    local, runs = judged("local-necessary").computed, judged("global-necessary").computed
    return (
        r"The “only if” is false in each case that we tried. Without a source and at "
        r"$\beta_1 = \beta_2 = 1$, the local test fails, yet $E_0$ is stable: its leading "
        f"eigenvalue is {number(local['leading eigenvalue'])}. At the rates of Figure 7c, "
        f"{runs['that reach E₃']:.0f} of {runs['runs']:.0f} runs reach $E_3$, and "
        f"{runs['that ever meet (17)']:.0f} of them ever meet the global conditions. At "
        r"$\beta_1 = \beta_2 = 3$ there is exactly one $E_3$, though $D_2$ = "
        f"{number(judged('d2-necessary').computed['D₂'])}."
    )


def _stable_without_10(judged: Judged) -> str:
    sides, m = judged("local-necessary").computed, no_source
    S_m, _, S_f, _ = m.disease_free_state()
    return folded(
        "The first case needs only a calculator.",
        "The calculation",
        rf"Take the paper's $\Lambda_1 = {m.recruitment1:g}$, $\Lambda_2 = {m.recruitment2:g}$, "
        rf"$\mu = {m.mu:g}$, $d_1 = {m.d1:g}$ and $d_2 = {m.d2:g}$, "
        r"with $\beta_1 = \beta_2 = 1$ and $\beta_3 = \beta_4 = 0$. The local test, in the "
        r"paper's form, asks that $\mu N$ = "
        rf"{number(sides['left'])} exceed $2\beta_1 S_m - d_2 N$ = {number(sides['right'])}. "
        "But $E_0$ is stable whenever\n\n"
        "$$\n"
        r"\frac{\beta_1\beta_2\Lambda_1\Lambda_2}{(\Lambda_1 + \Lambda_2)^2} "
        r"< (\mu + d_1)(\mu + d_2),"
        f"\n$$\n\nand this reads {number(S_m * S_f / (S_m + S_f) ** 2, 3)} < "
        f"{number((m.mu + m.d1) * (m.mu + m.d2))}. {_TURNOVER} "
        r"$\beta_1$ and $\beta_2$ are the rates of contact, and $\beta_3$ and $\beta_4$ the "
        "source.",
    )


def _bifurcation_values(judged: Judged) -> str:
    pairs = [map(number, judged(f"e{n}-bifurcation-value").computed.values()) for n in range(3)]
    return (
        "At the paper's rates, Theorem 10 gives {} where the determinant vanishes at {}. "
        "Theorem 11 gives {} in place of {}, and Theorem 12 gives {} in place of {}."
    ).format(*pairs[0], *pairs[1], *pairs[2])


_RESIDUAL = (
    "The transposed Jacobian times $W$ should be zero. On a scale from 0, where its terms cancel, "
    "to 1, where nothing does, it is {}."
)

FINDINGS = (
    Finding(
        id="source-removes-equilibria",
        title="Infection from outside removes three of four steady states, and their thresholds "
        "(Theorems 10-12)",
        consequence=Consequence.CONCLUSION,
        claims=(
            *(f"e{n}-transcritical" for n in range(3)),
            *(f"e{n}-exists" for n in range(3)),
            "deaths-end-infection",
        ),
        paper_says="With every rate positive, there is an equilibrium $E_0$ with nobody infected, "
        "and $E_1$ and $E_2$ with only one sex infected. Each has a transcritical bifurcation "
        "(Theorems 10-12), and higher death rates lead back to $E_0$ (its third conclusion).",
        we_compute=_source,
        likely_cause="Where the paper sets an infected class to zero, it also drops the flow into "
        "that class, which the source keeps going.",
        still_stands="Each point is an equilibrium once the right rates are zero, as they are in "
        "the paper's own simulations. Its theorems on their stability (2-4, 7 and 8) hold there. "
        "Without the source, the threshold at $E_0$ is real, and enough deaths do end the "
        "infection.",
        by_hand=r"Put $I_m = 0$ in the equation for infected men. It leaves "
        r"$I_m' = (\beta_3 + \beta_1 I_f/N)\,S_m$, which is positive whenever the source for men, "
        r"$\beta_3$, is. The same goes for women. Here $\beta_1$ is the rate of contact. "
        + _CLASSES,
    ),
    Finding(
        id="population-held-constant",
        title="At other rates, infection can have several steady levels; Theorems 5 and 9 are left "
        "unproved",
        consequence=Consequence.CONCLUSION,
        claims=(
            "e3-lyapunov",
            "e3-jacobian",
            "e3-no-bifurcation",
            "d2-sufficient",
            "second-derivative",
            "never-degenerate",
        ),
        paper_says="The endemic equilibrium $E_3$ is unique if $D_2$, the middle coefficient of "
        "[its quadratic](#finding-equation-9), is positive. It can have no bifurcation. Theorems 5 "
        "and 9 give conditions for its local and global stability.",
        we_compute=_constant_population,
        likely_cause="The analysis treats the population $N$ as a constant. In the model it is the "
        "sum of the four classes, and falls as the infected die.",
        still_stands="With $N$ constant, $E_3$ would be unique and have no bifurcation. It has "
        "none over the ranges that the paper simulates. We find no exception to Theorem 5, "
        "nor to Theorem 9 under [the strictest reading](#claim-e3-global) that we tried.",
        by_hand=_two_equilibria,
    ),
    Finding(
        id="conditions-not-necessary",
        title="Steady states can be stable without the conditions that the paper calls necessary",
        consequence=Consequence.CONCLUSION,
        claims=("local-necessary", "global-necessary", "d2-necessary"),
        paper_says="Its closing section has $E_0$ stable “if and only if” the local test (10) "
        "holds. Likewise, every run reaches $E_3$ only under [the global conditions]"
        "(#muhseen-global) (17), and $E_3$ exists only if the coefficient $D_2$ is positive.",
        we_compute=_necessity,
        likely_cause="An “if” is restated as “if and only if”. The arguments given run in one "
        "direction only.",
        still_stands="This touches none of the theorems, which say only “if”.",
        by_hand=_stable_without_10,
    ),
    Finding(
        id="equation-9",
        title="Equation (9), for the number of infected women, has three wrong subscripts",
        consequence=Consequence.NUMBER,
        claims=("e3-infected-women",),
        paper_says="The infected women at $E_3$ are the positive root of "
        "$D_1 I_f^2 + D_2 I_f + D_3 = 0$.",
        we_compute=sentence(
            "e3-infected-women", "At the paper's rates it gives {} women, where the model has {}."
        ),
        likely_cause="Probably misprints. $D_2$ should start with $d_2$, not $d_1$. And once the "
        "last brackets of $D_2$ and $D_3$ are multiplied out, the final term of each should have "
        r"$\beta_4$, not $\beta_2$. Our copy also lacks the minus sign of $D_3$, which we restore.",
        still_stands="$D_1$ is right, as are the formulas (8) for the other three compartments, "
        "and the 0.57 women of the paper's simulation.",
        by_hand=folded(
            "The coefficients follow by substitution.",
            "The mended coefficients",
            r"""Set the model's first three equations to zero, and solve them for
$S_m$, $I_m$ and $S_f$. Putting these in $I_f' = 0$ gives the quadratic, with

$$
\begin{aligned}
D_1 &= \beta_1(\mu + d_2)\,[A + B(\beta_4 + \mu)],\\
D_2 &= N(\mu + d_2)\,[A\beta_3 + C(\beta_4 + \mu)]\\
&\quad - \Lambda_2\beta_1\,[A + B\beta_4],\\
D_3 &= -\Lambda_2 N\,[A\beta_3 + C\beta_4],
\end{aligned}
$$

where $A = \Lambda_1\beta_2$, $B = N(\mu + d_1)$ and $C = B(\beta_3 + \mu)$. """
            + _SYMBOLS,
        ),
    ),
    Finding(
        id="threshold-formulas",
        title="The threshold formulas of Theorems 10-12 each have one wrong factor",
        consequence=Consequence.NUMBER,
        claims=tuple(f"e{n}-bifurcation-value" for n in range(3)),
        paper_says="Each formula gives the rate of contact at which the determinant of the paper's "
        "Jacobian vanishes, at $E_0$, $E_1$ or $E_2$.",
        we_compute=_bifurcation_values,
        likely_cause="A slip in expanding the determinant: each denominator has something else in "
        r"place of one factor $\mu$.",
        still_stands="Theorem 10's formula is exact without the source, which is the one case in "
        "which any of these thresholds [occurs](#finding-source-removes-equilibria).",
        by_hand=folded(
            "One equation gives all three values.",
            "The equation",
            r"""At any of the three points, the determinant vanishes when

$$
\begin{aligned}
&\beta_1\beta_2\,\mu^2 S_m S_f/N^2 \\
&\quad = (\lambda_m + \mu)(\lambda_f + \mu)\\
&\qquad \times (\mu + d_1)(\mu + d_2).
\end{aligned}
$$

"""
            + _SYMBOLS,
        ),
    ),
    Finding(
        id="equation-4a",
        title="Equation (4a) has one death rate in place of another",
        consequence=Consequence.MISPRINT,
        claims=("e1-susceptible-women",),
        paper_says=r"At $E_1$ the susceptible women number $\Lambda_2/(\beta_4 + d_2)$.",
        we_compute=sentence(
            "e1-susceptible-women",
            "That gives {} susceptible women in Figure 3, where the model has {}.",
        ),
        likely_cause=r"A misprint of $d_2$ for $\mu$.",
        still_stands=r"The equations around it, and the value printed for Figure 3, all use $\mu$.",
    ),
    Finding(
        id="theorem-10-vector",
        title="A vector in the proof of Theorem 10 has a stray factor",
        consequence=Consequence.MISPRINT,
        claims=("e0-left-null-vector",),
        paper_says="In the vector $W$ that weighs the compartments, the two entries for men have "
        r"a factor $\beta_4$.",
        we_compute=sentence("e0-left-null-vector", _RESIDUAL),
        likely_cause="Probably a misprint.",
        still_stands="Without that factor, the vector is right.",
    ),
    Finding(
        id="theorem-11-vector",
        title="A vector in the proof of Theorem 11 has a stray minus sign",
        consequence=Consequence.MISPRINT,
        claims=("e1-left-null-vector",),
        paper_says="In the vector $W$ that weighs the compartments, the entry for infected men is "
        "negative.",
        we_compute=sentence("e1-left-null-vector", _RESIDUAL),
        likely_cause="A misprint, or a fault of our copy.",
        still_stands="Without that sign, the vector is right.",
    ),
)
