"""The failed claims, grouped by cause. We saw no figure, so each is about the text or a caption."""

from typing import Any

from stibook.claims import Consequence, Finding, Judged
from stibook.papers.huo import fig7
from stibook.text import number

from ..accounts import sentence, under_reading
from .formulas import infectious_from_the_seed

STANDS = (
    "Latency changes an outbreak's peak but not its final size; the equations match exact "
    "simulations, and both theorems and the formulas for R0 and final size hold."
)
UNDECIDED = (
    "Whether the mean number of partners matters little for R0, and whether the initial state "
    "visibly moves the time of the peak, depend on ranges that the text does not give. Whether "
    "the scale-free network peaks higher depends on which of the paper's two is meant."
)


def _which_sex(judged: Judged) -> str:
    poisson, scale_free = (judged(f"{x}-women-peak").computed for x in ["poisson", "scale-free"])
    return (
        f"With the captions' inputs, {poisson['men']:.1%} of men are infectious at their peak, and "
        f"{poisson['women']:.1%} of women at theirs. On the scale-free network it is "
        f"{scale_free['men']:.1%} and {scale_free['women']:.1%}."
    )


def _mens_floor(judged: Judged) -> str:
    return (
        "Count only the men who are infected at time 0: a fraction $I_M(0) = 0.04$ infectious, and "
        r"$E_M(0) = 0.1$ exposed. Latency ends at rate $\nu = 0.2$, and recovery comes at rate "
        r"$\gamma = 0.04$. So at time $t$ the infectious fraction of men is at least"
        "\n\n$$\n"
        r"\begin{aligned} &I_M(0)\,e^{-\gamma t} \\ &+ E_M(0)\,\frac{\nu}{\nu - \gamma}"
        r"\left(e^{-\gamma t} - e^{-\nu t}\right). \end{aligned}"
        "\n$$\n\n"
        f"At $t = 7$ this is {infectious_from_the_seed(fig7, 7):.1%}, on any network. The women's "
        "peak in Figure 7, which needs a solver, is "
        f"{judged('poisson-women-peak').computed['women']:.1%}."
    )


def _immunity(judged: Judged) -> str:
    falls = [-change for change in judged("recovered-raise-peak").computed.values()]
    return (
        f"As $R(0)$ goes from 0 to 0.2, the peak of the infectious falls by {min(falls):.1f}% to "
        f"{max(falls):.1f}% of its height, depending on the network. The text gives no range. The "
        "peak falls over all four ranges that we tried, and at ten times the transmission rate."
    )


def _figure4(judged: Judged) -> str:
    def panels(a: Any, b: Any) -> str:
        return f"{number(a)} and {number(b)}"

    r0s, rests = [f"fig4{x}-r0" for x in "ab"], [f"fig4{x}-rest" for x in "ab"]
    return (
        f"The caption's inputs give $R_0$ = {panels(*(judged(x).computed for x in r0s))}, so panel "
        r"(b) would be below the threshold. The panels then come to rest at $\theta$ = "
        f"{panels(*(judged(x).computed['θ_M'] for x in rests))}. The inputs that we infer give "
        f"$R_0$ = {panels(*(under_reading(judged, x, -1) for x in r0s))}, and rest points at "
        f"{panels(*(under_reading(judged, x, -1)['θ_M'] for x in rests))}: near the printed ones, "
        "but not at them."
    )


def _figure3b(judged: Judged) -> str:
    return (
        f"Taken as exact, those rates give {number(judged('fig3b-r0').computed)} and "
        f"{number(judged('fig3b-rest').computed['θ_M'])}. With $\\gamma = 0.15$ they give "
        f"{number(under_reading(judged, 'fig3b-r0', -1))} and "
        f"{number(under_reading(judged, 'fig3b-rest', -1)['θ_M'])}."
    )


FINDINGS = (
    Finding(
        id="which-sex-peaks-higher",
        title="At Figures 7 and 8's printed rates, infection peaks higher in men, not women",
        consequence=Consequence.CONCLUSION,
        claims=("poisson-women-peak", "scale-free-women-peak"),
        paper_says="When fewer women than men are infected at the start, infectious women peak "
        "higher than men, on both networks.",
        we_compute=_which_sex,
        likely_cause="The figures, which we have not seen, may well show what the text says. They "
        r"would if they were drawn with a faster transmission rate, such as $\beta = 0.1$ for the "
        "printed 0.01. That is a guess: exchanged labels, say, would do the same.",
        still_stands="The paper's reason is right: more women than men "
        "[are infected by a partner](#claim-fewer-men-infected). The order of the peaks follows "
        "once transmission is fast enough, and the first exercise finds how fast.",
        by_hand=_mens_floor,
    ),
    Finding(
        id="immunity-lowers-peak",
        title="Starting with more people immune lowers the peak; Figure 9(b)'s description says "
        "the opposite",
        consequence=Consequence.CONCLUSION,
        claims=("recovered-raise-peak",),
        paper_says="With the initially infectious, $I(0)$, held fixed, the peak grows with the "
        "initially recovered, $R(0)$.",
        we_compute=_immunity,
        likely_cause="Probably a slip of wording, since the sentence parallels the one on Figure "
        "9(a), where the peak does grow. We have not seen the figure, which may show the fall. Its "
        "caption mentions only $I(0)$, so panel (b) may vary that instead, and would then show a "
        "rise. The peak could also rise if the exposed, whom the text does not give, grew along "
        "with $R(0)$.",
        still_stands="More recovered people [bring the peak forward](#claim-recovered-advance-peak)"
        ", as the paper says of Figure 11. Neither its abstract nor its closing section uses the "
        "sentence.",
        by_hand="The recovered neither catch the infection nor pass it on, so they only take the "
        "place of the susceptible. With the sexes alike, people are first exposed at the rate"
        "\n\n$$\n"
        r"\beta\,\langle k \rangle\,I(0)\,\bigl[1 - E(0) - I(0) - R(0)\bigr],"
        "\n$$\n\n"
        r"which falls as $R(0)$ grows. Here $\beta$ is the transmission rate, $\langle k \rangle$ "
        "the mean number of partners, and $E(0)$, $I(0)$ and $R(0)$ the fractions exposed, "
        "infectious and recovered. This shows the direction; the peak itself needs a solver.",
    ),
    Finding(
        id="figure4-caption",
        title="Figure 4's caption does not give the numbers that the text reports for it",
        consequence=Consequence.NUMBER,
        claims=("fig4a-r0", "fig4a-rest", "fig4b-r0", "fig4b-rest"),
        paper_says="Panels (a) and (b) have $R_0$ = 0.25 and 1.8, and come to rest at "
        r"$(\theta_M, \theta_F)$ = (0.9070, 0.9071) and (0.6763, 0.6765).",
        we_compute=_figure4,
        likely_cause="Probably misprints in the caption. From each panel's $R_0$ and rest point "
        r"we infer its inputs: $\gamma/\beta = 7$ with $\phi_S(0) = 0.4$ for (a), "
        r"and $\gamma/\beta = 1.5$ with $\phi_S(0) = 0.9$ for (b). The sexes are alike, so an "
        r"exact rest point has $\theta_M = \theta_F$. The printed ones may come from runs that had "
        "not quite settled.",
        still_stands="What the figure illustrates, [Theorem 2](#claim-theorem2): with a large "
        "seed there is one rest point, and the outbreak reaches it.",
        by_hand=r"With the sexes alike and a Poisson law of mean $\lambda = 5$, "
        r"$R_0 = \lambda\,\phi_S(0)\,\beta/(\beta + \gamma)$. The caption has transmission at rate "
        r"$\beta = 0.01$, recovery at rate $\gamma$ = 0.8 or 0.2, and a fraction $\phi_S(0) = 0.4$ "
        "of partners susceptible at the start.",
    ),
    Finding(
        id="seed-missing-from-psi",
        title="A formula for Figure 13(a) leaves out those infected at the start",
        consequence=Consequence.NUMBER,
        claims=("poisson-psi",),
        paper_says=r"For Figure 13(a), the generating function is $\Psi(x) = e^{\lambda(x - 1)}$, "
        r"with $\lambda$ the mean number of partners. A fraction $\rho$ is infected at the start.",
        we_compute=sentence(
            "poisson-psi",
            r"At $\rho = 0.1$ and $\lambda = 5$, that $\Psi$ gives a final size of {}. The model "
            "gives {}.",
        ),
        likely_cause="The formula is that of the degrees alone, without the factor $s(k)$ for "
        "starting susceptible. We cannot tell whether the figure was drawn with the factor.",
        still_stands=r"$R_0$ and $\theta$, into which the paper puts $\phi_S(0) = 1 - \rho$ "
        "separately. With or without the factor, the final size "
        "[grows with the seed and with the mean degree](#claim-size-grows).",
        by_hand=r"$\Psi(1)$ is the fraction susceptible at the start, so it must be $1 - \rho$. "
        r"The mended formula is $\Psi(x) = (1 - \rho)\,e^{\lambda(x - 1)}$.",
    ),
    Finding(
        id="invariant-region",
        title="Section 3.3 draws too wide a region for the solutions to stay in",
        consequence=Consequence.MISPRINT,
        claims=("invariant-cube",),
        paper_says=r"The model reduces to four equations, (3.5), for the two $\theta$ and the two "
        r"$\phi_I$. If all four start between 0 and 1, they stay there.",
        we_compute=sentence(
            "invariant-cube",
            r"With Figure 3(a)'s rates and $\nu = 0.2$, $\phi_I^F$ leaves 0 with slope {} at "
            r"$(\phi_I^F, \phi_I^M, \theta_M, \theta_F) = (0, 0, 0.5, 1)$.",
        ),
        likely_cause=r"The reduction takes $\phi_E$ to be what is left of $\theta$ after $\phi_S$, "
        r"$\phi_I$ and $\phi_R$. In part of the region, that remainder is negative.",
        still_stands=r"Both theorems, and the statement itself once both $\phi_E \ge 0$ are added, "
        "as holds in every outbreak.",
    ),
    Finding(
        id="null-lines",
        title="Two equations that open Section 4 each lack a term",
        consequence=Consequence.MISPRINT,
        claims=("null-line-men", "null-line-women"),
        paper_says=r"At rest, $\phi_S^F + \phi_R^F = 0$, and likewise for men. It calls these two "
        "null lines $L_M$ and $L_F$.",
        we_compute=sentence(
            "null-line-men", "At Figure 7's rest point, the two sides of $L_M$ are {} and {}."
        ),
        likely_cause=r"The right sides should be $\theta_M$ and $\theta_F$: at rest, every partner "
        "who has not transmitted is susceptible or recovered.",
        still_stands="Section 3.2 and both proofs use the right equations.",
    ),
    Finding(
        id="slope-in-proof",
        title="A slope in the proof of Theorem 1 is not always exactly 1",
        consequence=Consequence.MISPRINT,
        claims=("slope-at-zero",),
        paper_says=r"The function $f$ of Figure 2 has slope 1 at $\theta_M = 0$.",
        we_compute=sentence("slope-at-zero", "With Figure 3(b)'s rates, the slope is {1}."),
        likely_cause=r"$\Psi''(0)$ is taken as 0, which needs nobody to have exactly two partners.",
        still_stands="The proof needs only a positive slope, which a concave $f$ with "
        "$f(0) < f(1)$ has.",
    ),
    Finding(
        id="recovery-subscript",
        title="Equation (2.2) has the men's recovery rate in place of the women's",
        consequence=Consequence.MISPRINT,
        claims=("recovered-partners",),
        paper_says=r"In (2.2), a man's partner recovers at rate $\gamma_M$.",
        we_compute=sentence(
            "recovered-partners",
            r"With unlike sexes, the parts of $\theta_M$ then add up to {}, not {}.",
        ),
        likely_cause="A wrong subscript, perhaps only in our copy.",
        still_stands=r"Equation (2.3) and all that follows have $\gamma_F$.",
    ),
    Finding(
        id="exposed-decimal",
        title="Section 5 prints one starting value as 0.01, where the captions have 0.1",
        consequence=Consequence.MISPRINT,
        claims=("exposed-partners",),
        paper_says=r"With 500 of 5000 people exposed, the chance that a partner starts exposed is "
        r"$\phi_E(0) = 0.01$.",
        we_compute=sentence("exposed-partners", r"Those counts give $\phi_E(0)$ = {1}."),
        likely_cause="An extra zero.",
        still_stands="With the captions' value, the equations follow the simulations.",
    ),
    Finding(
        id="figure3b-rounding",
        title="Figure 3(b)'s numbers follow from a recovery rate that rounds to its caption's",
        consequence=Consequence.ROUNDING,
        claims=("fig3b-r0", "fig3b-rest"),
        paper_says=r"With $\beta = 0.1$ and $\gamma = 0.2$, $R_0$ is 2, and both $\theta$ rest at "
        "0.6813.",
        we_compute=_figure3b,
        likely_cause="0.15 is 0.2 to one decimal, so this is no fault. Any rates with "
        r"$\gamma/\beta = 1.5$ give the same numbers.",
        still_stands="Both printed numbers, and all that the figure illustrates.",
    ),
)
