"""Why the failed claims fail, and how much it matters."""

from typing import Any

from stibook.claims import Consequence, Finding, Judged
from stibook.papers.ding import POISSON_MEAN, poisson
from stibook.text import number

from ..accounts import folded
from .formulas import poisson_r0


def _r0_values(judged: Judged) -> str:
    def values(claim_id: str) -> str:
        found: list[Any] = [outcome.computed for outcome in judged(claim_id).as_printed]
        return f"from {number(min(found), 3)} to {number(max(found), 3)}"

    return (
        "The paper omits the largest degree $n$, so we try values from 50 to 1000. $R_0$ is then "
        f"{values('power-law-r0')} for the power law, and {values('poisson-r0')} for the Poisson "
        "law. Neither a smaller $n$ nor the recruits' shares $r_k$ exactly as printed, which do "
        "not add up to 1, gives a printed value."
    )


def _r0_by_hand(_: Judged) -> str:
    working = rf"""
If recruits have a Poisson number of partners with a large mean $\lambda$, and $n$ is well above it,

$$
\begin{{aligned}}
R_0 &= \frac{{\tau\omega\lambda}}{{(\mu+\omega)(\mu+\gamma)}}\\
&\quad + \frac{{\tau\omega}}{{(2\mu+\omega)(2\mu+\gamma)}}.
\end{{aligned}}
$$

Put in the printed $\lambda = 100$ and the printed rates of transmission $\tau = 0.08$, of the end
of latency $\omega = 0.1$, of recovery $\gamma = 0.02$ and of death $\mu = 0.0167$. This gives
{number(poisson_r0(poisson, POISSON_MEAN))}.
""".strip()
    return folded("The Poisson case needs only a calculator.", "The calculation", working)


def _matrix_entry(judged: Judged) -> str:
    printed, mended = judged("matrix-entries").computed.values()
    return (
        rf"The equations put $\theta + (n-1)\mu$ there. It matters only if many people have a "
        f"degree near $n$: with the Poisson law cut at $n = 100$, $R_0$ is {number(mended)} from "
        f"the equations and {number(printed)} from the matrices."
    )


def _disc(judged: Judged) -> str:
    formula, disc = judged("gerschgorin-discs").computed.values()
    return (
        rf"Column $k$ of $J$ has the centre $-\mu(c+k+1)$ and the radius $\mu(c+k)$, so its disc "
        rf"starts at $-\mu(2c+2k+1)$. At $k = 2$ that is {number(disc)}, not {number(formula)}."
    )


FINDINGS = (
    Finding(
        id="printed-r0",
        title="The rates printed for Figures 1 and 2 give larger values of R0 than their captions",
        consequence=Consequence.NUMBER,
        claims=("power-law-r0", "poisson-r0"),
        paper_says="$R_0$ is 1.38 under power-law recruitment, and 2.07 under Poisson recruitment.",
        we_compute=_r0_values,
        likely_cause="We do not know. A listed rate may be misprinted, or we may have misread how "
        "one is used. Each value is printed twice, so our copy is unlikely to have garbled it.",
        still_stands="The formula for $R_0$ is right. It exceeds 1 in both cases either way, and "
        "the infection persists, which is what the figures are there to show.",
        by_hand=_r0_by_hand,
    ),
    Finding(
        id="matrix-entry",
        title="One entry of the matrices behind R0 is misprinted",
        consequence=Consequence.MISPRINT,
        claims=("matrix-entries",),
        paper_says=r"Its matrices $V^1$ and $V^2$, for leaving the latent and infectious stages, "
        r"have $\theta + n\mu$ on the diagonal of row $n-1$. Here $n$ "
        r"is the largest degree, $\mu$ the death rate, and $\theta$ the diagonal entry of row 1.",
        we_compute=_matrix_entry,
        likely_cause="A slip in one index.",
        still_stands="The equations, the other rows, and the theorem that the infection dies out "
        "when $R_0 < 1$.",
    ),
    Finding(
        id="disc-sign",
        title="One sign in a bound on the eigenvalues is misprinted, perhaps only in our copy",
        consequence=Consequence.MISPRINT,
        claims=("gerschgorin-discs",),
        paper_says=r"Each eigenvalue of $J$, the matrix that moves people between degrees, lies in "
        r"a Gerschgorin disc. That of degree $k$ runs from $-\mu(2c+2k-1)$ to $-\mu$, where "
        r"$\mu$ is the death rate and $c$ the mean degree of recruits.",
        we_compute=_disc,
        likely_cause="A minus for a plus. It may have come from the extraction of our copy.",
        still_stands=r"The argument uses only the other end, $-\mu$, which is right.",
    ),
)
