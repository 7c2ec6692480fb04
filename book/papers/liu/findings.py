"""What stands, and the failed claims by their cause."""

from typing import Any

from stibook.claims import Consequence, Finding, Judged
from stibook.text import number

from ..accounts import folded, sentence, under_reading
from .inputs import by_pencil

STANDS = (
    "The formula for R0 holds, infection can persist below the threshold at some rates, and "
    "immunising the best connected lowers R0 more than immunising as many at random."
)


def _too_many_states(judged: Judged) -> str:
    above, below = (judged(x).computed for x in ("unique-above-threshold", "two-below-threshold"))
    return (
        f"With rates inside the paper's ranges, a network of two degrees has "
        f"{number(above['endemic states'])} endemic states at $R_0$ = {number(above['R0'], 3)}, "
        f"and another has {number(below['endemic states'])} at $R_0$ = {number(below['R0'], 3)}. "
        "So $R_0$ above 1 need not fix the level at which an infection settles: the start can "
        "decide it."
    )


_COUNTEREXAMPLE = r"""
A simpler example needs only a calculator.

<details><summary>The example, and the slip in the proof</summary>

Of every 301 people, let 300 have one partner and the other have 100, so that $P(1) = 300/301$ and
$P(100) = 1/301$. Let infectivity be the same at every degree $k$: $\psi(k) = 1$. Let the rates of
recovery, of losing immunity and of becoming less susceptible be $\eta = \delta = \xi = 1$. Let the
transmission rates be $\beta_1 = 1$ and $\beta_2 = 100$, and the relative risk of the less
susceptible $\varepsilon = 0.02$. Let $p = q = 1/2$: half of new cases are the less infectious kind,
and half of those who lose immunity the more susceptible kind. This is case (iii): the two sides
of its inequality are 0.04 and 0.49.

An endemic state is a risk per partner $\Theta > 0$ at which $g(\Theta) = 0$. Here $g$ is 1 minus
the gain, as in the paper's (15), and with these values it is

$$
\begin{aligned}
g(\Theta) &= 1 - R_0\,\bar f,\\
\bar f &= \tfrac34 f(\Theta) + \tfrac14 f(100\,\Theta),\\
f(x) &= \frac{1 + x}{1 + 0.55\,x + 0.04\,x^2},
\end{aligned}
$$
"""

_MENDED_SLOPE = r"""
The proof works with $\Delta = f/(\delta\eta)$, one degree's term in $g$. To see its slip, write
$x = k\Theta$, $a = (\delta+\eta)\varepsilon$ and $c = q\delta\eta(1-\varepsilon)$. Then
$\Delta = (\xi + x)/D$, and

$$
\begin{aligned}
D &= a x^2 + (\delta\eta + a\xi - c)\,x + \delta\eta\xi,\\
N &= (a\xi + c - \delta\eta)\,x\\
&\quad + \xi\,(a\xi - c - \delta\eta),\\
\frac{\partial\Delta}{\partial\Theta} &= -\frac{k}{D} - \frac{kN}{D^2}.
\end{aligned}
$$

The proof, in our copy of the text, has $-k$ for the first term. The counterexample does not depend
on that reading. Nor can $g$ be convex once it rises: it would then rise without bound, yet it
levels off at 1.

</details>
"""


_TWO_SUMS = r"""
With the printed rates and $\psi(k) = k$, $R_0 = 0.612 \sum k^2 P(k) / \sum k P(k)$, where $P(k)$ is
the share of people with $k$ partners. For the printed network that is

$$
\frac{0.612 \times 998}{1/3 + 1/4 + \dots + 1/1000}.
$$

For exponent 3 on degrees 1 to 100 it is

$$
\frac{0.612\,(1 + 1/2 + \dots + 1/100)}{1 + 1/4 + \dots + 1/100^2}.
$$
"""


def _by_pencil(_: Judged) -> str:
    g = ", ".join(f"$g({x}) = {1 - by_pencil.gain(x):+.3f}$" for x in (0, 0.5, 2, 10))
    states = by_pencil.equilibria().iloc[1:]
    stable = " and ".join(f"{x:.1%}" for x in states.loc[states["stable"], "prevalence"])
    return (
        f"{_COUNTEREXAMPLE.lstrip()}\nwhere $R_0 = {number(by_pencil.r0())}$. On a "
        f"calculator, {g}. Each change of sign holds a root, so there are {len(states)} endemic "
        f"states. The stable ones have {stable} of people infected.\n{_MENDED_SLOPE}"
    )


def _two_networks(judged: Judged) -> str:
    printed, inferred = judged("r0").computed, under_reading(judged, "r0", 0)
    return (
        f"That network gives {number(printed, 5)}. Exponent 3 on degrees 1 to 100 gives "
        f"{number(inferred, 7)}, which has every printed digit."
    )


def _r0_under_schemes(judged: Judged) -> str:
    control = judged("both-schemes-control")
    r0s: list[Any] = [control.readings[0].computed, control.computed]
    inferred, printed = (" and ".join(number(r0, 3) for r0 in x.values()) for x in r0s)
    return (
        f"The proportional and targeted schemes leave $R_0$ at {inferred} on the network that we "
        f"infer (exponent 3), and at {printed} on the printed one (exponent 2)."
    )


FINDINGS = (
    Finding(
        id="several-endemic-states",
        title="Theorem 3.1(iii) is false on some networks: infection can settle at two different "
        "levels",
        consequence=Consequence.CONCLUSION,
        claims=(
            "unique-above-threshold",
            "two-below-threshold",
            "convexity",
            "derivative-rewritten",
        ),
        paper_says=r"In case (iii), where $(\delta+\eta)\xi\varepsilon < "
        r"q\delta\eta(1-\varepsilon)$, there is exactly one endemic state if $R_0 \ge 1$. Remark "
        "1(iii) adds that there are at most two if $R_0 < 1$. Both are stated for any distribution "
        "of degrees, and rest on $g$, which is 1 minus the gain, being convex.",
        we_compute=_too_many_states,
        likely_cause="One lost denominator, where the proof rewrites the slope of $g$. The "
        "inequalities that follow are right for the formula as printed, and would make $g$ convex. "
        "With the denominator restored, it is not.",
        still_stands=r"In case (iii) at least one endemic state exists if $R_0 \ge 1$, and a "
        "backward bifurcation can occur. The threshold at $R_0 = 1$ holds, and so does the count "
        "of states outside case (iii), where the paper's simulations lie. Our counterexamples have "
        "two degrees far apart; we have none on a power law.",
        by_hand=_by_pencil,
    ),
    Finding(
        id="another-network",
        title="The printed R0 of 1.9417 fits a different network from the one described",
        consequence=Consequence.NUMBER,
        claims=("r0",),
        paper_says="Section 5 takes $P(k) = 3k^{-2}$ on degrees 3 to 1000, and finds $R_0$ = "
        "1.9417.",
        we_compute=_two_networks,
        likely_cause="The description of the network is probably misprinted. The paper calls "
        "its network Barabási-Albert, a kind with exponent 3, and draws no degree above 95.",
        still_stands="The formula for $R_0$ is right. On either network $R_0$ is above 1, the "
        "infection persists, and the targeted scheme does better than the proportional one.",
        by_hand=folded("Each value is a ratio of two sums.", "The sums", _TWO_SUMS.strip()),
    ),
    Finding(
        id="meaning-of-control",
        title="Figure 4's “control” means lowering the infection, not ending it as in Section 4.1",
        consequence=Consequence.MISPRINT,
        claims=("both-schemes-control",),
        paper_says="Both schemes of Figure 4 can control the spread; Section 4.1 once uses that "
        "word for bringing $R_0$ below 1.",
        we_compute=_r0_under_schemes,
        likely_cause="The word has its everyday sense here, as it has in Section 4.2.",
        still_stands="Both schemes lower the prevalence, and either ends the infection if it "
        "covers enough people.",
    ),
    Finding(
        id="exactly-at-threshold",
        title="Theorem 4.1(ii) should leave out the single case of being exactly at the threshold",
        consequence=Consequence.MISPRINT,
        claims=("endemic-at-threshold",),
        paper_says=r"With a share $\gamma$ immunised, there is one endemic state unless "
        r"$(1-\gamma)R_0 < 1$.",
        we_compute=sentence(
            "endemic-at-threshold", r"At $(1-\gamma)R_0 = 1$ the number of endemic states is {}."
        ),
        likely_cause=r"$<$ stands for $\le$, perhaps only in our copy of the text.",
        still_stands="The theorem holds at every other value, and Theorem 3.1(ii) has this case "
        "right.",
    ),
)
