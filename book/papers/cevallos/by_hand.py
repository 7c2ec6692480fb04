"""The mended formulas and smallest counterexamples that the findings print."""

from numpy.polynomial.polynomial import polyval

from stibook.claims import Judged
from stibook.models import TwoSexSIRS
from stibook.papers.cevallos import case1, hiv
from stibook.text import number

from ..accounts import folded
from . import formulas
from .theory_claims import stable_infected

_ROUND_NUMBERS = (
    r"In both sexes, set recruitment and leaving to $\Lambda = \mu = 1$, and recovery and death "
    r"from the infection to $\gamma = \delta = 0$. Then $I_f$ and $I_m$ are the shares of "
    "women and men who are infected."
)


COEFFICIENTS = r"""The paper writes the men's equation at rest with four coefficients $a_i$, and the
women's with four $b_i$. With the cross rates in order, they are

$$
\begin{aligned}
a_1 &= \beta_{mm} - \mu_m - \gamma_m,\\
a_2 &= \beta_{fm} N_m/N_f,\\
a_3 &= c_m\beta_{mm}/N_m,\\
a_4 &= c_m\beta_{fm}/N_f,\\[1ex]
b_1 &= \beta_{ff} - \mu_f - \gamma_f,\\
b_2 &= \beta_{mf} N_f/N_m,\\
b_3 &= c_f\beta_{ff}/N_f,\\
b_4 &= c_f\beta_{mf}/N_m,
\end{aligned}
$$

where $N_k = \Lambda_k/\mu_k$ and $c_k = 1 + \gamma_k/(\mu_k + \theta_k)$. Here $\beta_{xy}$ is
transmission from sex $x$ to sex $y$; for sex $k$, $\Lambda_k$ is recruitment, and $\mu_k$,
$\gamma_k$ and $\theta_k$ are the rates of leaving, recovery and loss of immunity. The rate of death
from the infection, $\delta$, is 0."""

_AT_REST = rf"""{COEFFICIENTS} The infected men $I_m$ and women $I_f$ then satisfy (5.33):

$$
\begin{{aligned}}
a_1 I_m + a_2 I_f &= a_3 I_m^2 + a_4 I_m I_f,\\
b_1 I_f + b_2 I_m &= b_3 I_f^2 + b_4 I_m I_f.
\end{{aligned}}
$$"""

REST_EQUATIONS = folded(
    "Put the forces of infection into $I_m' = 0$ and $I_f' = 0$.", "The mended equations", _AT_REST
)


def _example(ff: float, mm: float, fm: float, mf: float) -> TwoSexSIRS:
    """The model of `_ROUND_NUMBERS`."""
    shared = {"recruitment": 1, "mu": 1, "gamma": 0, "theta": 0}
    fields = {f"{name}_{k}": value for name, value in shared.items() for k in "fm"}
    return case1.replace(beta_ff=ff, beta_mm=mm, beta_fm=fm, beta_mf=mf, **fields)


def one_way(_: Judged) -> str:
    """The mended (3.9), and an example where the printed one falls while the model rises."""
    models = [_example(2, mm, 3, 0) for mm in (2, 3)]
    true = [number(stable_infected(m, "m")) for m in models]
    printed = [number(formulas.one_way_infected(m, "m")) for m in models]
    working = rf"""{COEFFICIENTS}

If men do not infect women ($\beta_{{mf}} = 0$), the infected women settle at
$I_f = b_1/b_3$, and the infected men at the positive root of
$a_3 I_m^2 - (a_1 - a_4 I_f) I_m - a_2 I_f = 0$:

$$
\begin{{aligned}}
I_m &= \frac{{a_1 b_3 \boldsymbol{{- a_4 b_1}} + \sqrt{{Q}}}}{{2 a_3 b_3}},\\
Q &= (a_1 b_3 - a_4 b_1)^2 + 4 a_2 a_3 b_1 b_3.
\end{{aligned}}
$$

The term in bold is the one that (3.9) lacks. It is $b_3$ times $-c_m \beta_{{fm}} I_f/N_f$, and
allows for the men whom women have already infected. Because the
[cross rates are exchanged](#finding-cross-rates-exchanged), this is the case that (3.9) solves,
though Proposition 3.5 calls it $\beta_{{fm}} = 0$. The women, for their part, grow in number with
their own rate, since $b_1/b_3$ does. For (3.10), exchange $a$ with $b$ and $f$ with $m$.

{_ROUND_NUMBERS} Take $\beta_{{ff}} = 2$ and $\beta_{{fm}} = 3$, and raise $\beta_{{mm}}$
from 2 to 3. The root rises from {true[0]} to {true[1]}. Without the bold term it falls from
{printed[0]} to {printed[1]}, and both of those are more than all the men."""
    gist = "With round numbers, the printed formula gives a prevalence above 1."
    return folded(gist, "The formula in the paper's symbols, and the example", working)


def sigma0(_: Judged) -> str:
    """A unique interior equilibrium with σ0 < 1, where no denominator is negative."""
    m, table3 = _example(3, 3, 1, 1), _example(0.5, 1.5, 0.5, 1.5)
    ratios = ", ".join(map(number, formulas.sigmas(table3))).replace("-", "−")
    working = rf"""{_ROUND_NUMBERS} Take the same-sex rates $\beta_{{ff}} = \beta_{{mm}} = 3$ and
the cross rates $\beta_{{fm}} = \beta_{{mf}} = 1$. At rest, the model is

$$
\begin{{aligned}}
(3 I_f + I_m)(1 - I_f) &= I_f,\\
(3 I_m + I_f)(1 - I_m) &= I_m.
\end{{aligned}}
$$

Its only positive solution is $I_f = I_m$ = {number(stable_infected(m, "m"))}. Yet
$\sigma_0 = \beta_{{fm}}\beta_{{mf}} / [(\beta_{{ff}} - 1)(\beta_{{mm}} - 1)]$ =
{number(formulas.sigmas(m)[0])}.

For Table 3, take $\beta_{{mm}} = \beta_{{mf}} = 3/2$ and $\beta_{{ff}} = \beta_{{fm}} = 1/2$. Then
$I_f = I_m$ = {number(stable_infected(table3, "m"))} is at rest, though (5.42) gives
$(\sigma_0, \sigma_1, \sigma_2)$ = ({ratios}), all below 1."""
    gist = "Round numbers give an exception to each statement."
    return folded(gist, "The two examples", working)


def elasticity_ratio(_: Judged) -> str:
    """Why the fitted rates cannot give a ratio of four."""
    men, r0 = hiv.r0_m(), hiv.r0()
    return rf"""By the formula for $R_0$, the elasticity of $R_0$ to $\beta_{{mm}}$, divided by that
to either cross rate, is $R_{{0,m}}/(R_0 - R_{{0,m}})$. Here
$R_{{0,m}} = \beta_{{mm}}/(\mu_m + \delta_m + \gamma_m)$ is the reproduction number among
men alone, whose denominator is the rate at which men stop being
infectious. So a ratio over 4 needs $R_{{0,m}} > 0.8 R_0$. In the fit, $R_{{0,m}}$ =
{number(men, 3)} and $R_0$ = {number(r0, 3)}."""


def cubic(_: Judged) -> str:
    """The mended (5.38)-(5.41), and an equilibrium that is not a root of the printed cubic."""
    m = _example(3, 3, 1, 1)
    share = stable_infected(m, "m")

    def account(signs: bool) -> str:
        alphas = formulas.cubic(m, exchange=True, signs=signs)
        value = number(round(float(polyval(share, alphas)), 9))
        return f"({', '.join(map(number, alphas))}), and the cubic is {value}".replace("-", "−")

    working = rf"""The infected men $I_m$ solve
$\alpha_0 + \alpha_1 I_m + \alpha_2 I_m^2 + \alpha_3 I_m^3 = 0$. With the
[mended $a_i$ and $b_i$](#finding-cross-rates-exchanged), and the changed terms in bold:

$$
\begin{{aligned}}
\alpha_0 &= a_2^2 b_2 - a_1 a_2 b_1,\\
\alpha_1 &= a_2 a_3 b_1 + a_1 a_4 b_1 - 2 a_2 a_4 b_2\\
&\quad - a_1^2 b_3 \boldsymbol{{+ a_1 a_2 b_4}},\\
\alpha_2 &= a_4^2 b_2 + 2 a_1 a_3 b_3 - a_3 a_4 b_1\\
&\quad \boldsymbol{{- a_2 a_3 b_4 - a_1 a_4 b_4}},\\
\alpha_3 &= -a_3^2 b_3 \boldsymbol{{+ a_3 a_4 b_4}}.
\end{{aligned}}
$$

{_ROUND_NUMBERS} With same-sex rates of 3 and cross rates of 1, the equilibrium has $I_m$ =
{number(share)}. The mended $\alpha_i$ are {account(signs=True)} there. The printed ones are
{account(signs=False)}."""
    gist = "With round numbers, the equilibrium solves the mended cubic and not the printed one."
    return folded(gist, "The mended cubic, and the example", working)
