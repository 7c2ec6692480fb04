"""Claims of Section 5: the networks, the simulations, the contour maps and the sensitivity."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import poisson

from stibook.analysis.global_sensitivity import latin_hypercube, prcc
from stibook.analysis.solving import solve
from stibook.analysis.sweeping import sweep
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import EdgeSEIR
from stibook.networks.degrees import Degrees
from stibook.papers.huo import inputs
from stibook.papers.huo.formulas import Peak, peak, poisson_outbreak, poisson_r0
from stibook.papers.huo.inputs import PEOPLE, RUNS, both, fig5, fig6, fig7, fig8
from stibook.papers.relations import ALWAYS, EQUAL, below
from stibook.papers.sampling import tally
from stibook.simulation import simulate

_LOOSELY = 0.05  # how far we let a value move, and still call it unchanged
_FROM_4 = fig8.replace(**inputs.SEEDS)
_TO_100 = fig6.replace(**both(degrees=Degrees.power_law(3, 3, 100)))
_NETWORKS = {"Poisson": fig5, "from 3": fig6, "from 4": _FROM_4}
_CHANGES: dict[str, list[dict[str, float]]] = {
    "I(0)": [both(i=x) for x in inputs.INFECTIOUS],
    "R(0)": [both(r=x) for x in inputs.RECOVERED],
    "small I(0)": [both(i=x) for x in (0.002, 0.01)],
    "small R(0)": [both(r=x) for x in (0.002, 0.01)],
    "latency": [both(nu=1 / x) for x in inputs.LATENCIES],
}
_UP_TO_100 = "degrees from 3 to 100"

_RISES = Relation("rises", lambda x: min(x.values()) > 0)
_FALLS = Relation("falls", lambda x: max(x.values()) < 0)
_UNCHANGED = Relation(
    f"stays (we allow {_LOOSELY:.0%})", lambda x: max(map(abs, x.values())) <= 100 * _LOOSELY
)
_FIRST_HIGHER = Relation("higher", lambda pair: operator.gt(*pair.values()))
_ALWAYS_LOOSELY = Relation(f"always (we allow {_LOOSELY:.0%})", ALWAYS.holds)


def _peak(m: EdgeSEIR, sex: str = "m") -> Peak:
    return peak(solve(m, np.linspace(0, 100, 2001))[f"I_{sex}"])


def _peaks(varied: str, part: str) -> pd.DataFrame:
    """The time or the height of the men's peak: a row for each value, a column for each network."""
    return pd.DataFrame(
        {
            name: [getattr(_peak(m.replace(**change)), part) for change in _CHANGES[varied]]
            for name, m in _NETWORKS.items()
        }
    )


def _shift(varied: str, part: str) -> Callable[[EdgeSEIR], Value]:
    """The percentage by which that changes, from the lowest value to the highest."""

    def compute(_: EdgeSEIR) -> Value:
        return {str(n): 100 * (x.iloc[-1] / x.iloc[0] - 1) for n, x in _peaks(varied, part).items()}

    return compute


def _ranges(varied: str) -> tuple[Reading, ...]:
    """The text gives no range, and its two initial states differ tenfold."""
    narrow = Reading("from 0.002 to 0.01", compute=_shift(f"small {varied}", "time"))
    return Reading("the range of our Figure 9"), narrow


def _steps(table: pd.DataFrame, loosely: bool) -> list[bool]:
    """Down each column: whether it keeps in proportion to the index or, loosely, just rises."""
    growth = table.to_numpy()[1:] / table.to_numpy()[:-1]
    wanted = (table.index[1:] / table.index[:-1]).to_numpy()[:, None]
    return (growth > 1 if loosely else np.abs(growth / wanted - 1) <= _LOOSELY).ravel().tolist()


def _peak_in_proportion(_: EdgeSEIR, loosely: bool = False) -> Value:
    return tally(_steps(_peaks("I(0)", "height").set_axis(list(inputs.INFECTIOUS)), loosely))


def _size_in_proportion(m: EdgeSEIR, loosely: bool = False) -> Value:
    rho, mean = [0.01, 0.03, 0.1, 0.3, 0.9], [1, 2, 5, 10, 20]
    sizes = sweep(partial(poisson_outbreak, m), lambda x: x.final_size().m, rho=rho, mean=mean)
    return tally(_steps(sizes.unstack(), loosely) + _steps(sizes.unstack().T, loosely))


def _susceptible_at_start(m: EdgeSEIR, factor: float = 1) -> Value:
    start = solve(poisson_outbreak(m, rho=0.1, mean=5), [0]).iloc[0]
    return {"Ψ(θ)": factor * math.exp(5 * (start["theta_m"] - 1)), "S": start["S_m"]}


def _gap_to_simulations(m: EdgeSEIR) -> float:
    times = np.linspace(0, 300, 61)
    mean = simulate(m, times, n_f=PEOPLE, n_m=PEOPLE, runs=RUNS, seed=1).groupby("time").mean()
    return float((mean - solve(m, times)[mean.columns]).abs().to_numpy().max())


def _total(weights: object) -> Value:
    return {"sum": float(np.sum(np.asarray(weights))), "needed": 1}


def _exposed_edges(m: EdgeSEIR, printed: float) -> Value:
    return {"printed": printed, "counted": m.initial_state()[m.infected_states()[0]]}


def _weakest(r: "pd.Series[float]") -> Value:
    """Of the β and φ_S, the lowest coefficient, and of the γ the highest."""
    return {"β, φ_S": r.filter(regex="beta|phi").min(), "γ": r.filter(like="gamma").max()}


def _sensitivity(summary: Callable[["pd.Series[float]"], Value]) -> "partial[Claim]":
    """A claim about the PRCCs, with a choice for each set of ranges."""

    def compute(ranges: Mapping[str, tuple[float, float]], _: EdgeSEIR) -> Value:
        return summary(prcc(latin_hypercube(ranges, 2000, seed=1), poisson_r0)["prcc"])

    ways = {name: partial(compute, ranges) for name, ranges in inputs.PRCC_RANGES.items()}
    return partial(
        Claim,
        place="Figure 13(b)",
        section="sensitivity",
        scenario=fig5,
        compute=next(iter(ways.values())),
        choices=tuple(Reading(name, compute=way) for name, way in ways.items()),
    )


_NORMALISED = Reading("divided by its sum", compute=lambda m: _total(m.degrees_m.p))
_MEANS_RISING = "“proportional” means rising"

_network = partial(Claim, section="networks", place="Section 5")
_fit = partial(
    Claim,
    section="simulations",
    printed=below(0.01, "a good fit (we allow 0.01)"),
    compute=_gap_to_simulations,
)
_sexes = partial(
    Claim,
    section="sexes",
    statement="With fewer women seeded, infectious women peak higher than men",
    printed=_FIRST_HIGHER,
    compute=lambda m: {"women": _peak(m, "f").height, "men": _peak(m, "m").height},
)
_initial = partial(Claim, section="initial", scenario=fig5)
_latency = partial(Claim, section="latency", place="Figure 12", scenario=fig5)
_size = partial(Claim, section="sensitivity", place="Figure 13(a)", scenario=fig5)

CLAIMS = (
    _network(
        id="poisson-sum",
        statement="The Poisson formula on 1 to 10 is a distribution",
        printed=EQUAL,
        scenario=fig5,
        compute=lambda m: _total(poisson.pmf(m.degrees_m.k, 5)),
        readings=(_NORMALISED,),
    ),
    _network(
        id="scale-free-sum",
        statement="The scale-free formula on 3 to 10, with m = r = 3, is a distribution",
        printed=EQUAL,
        scenario=fig6,
        compute=lambda m: _total((3 - 1) * 3 ** (3 - 1) / m.degrees_m.k**3),
        readings=(_NORMALISED,),
    ),
    _network(
        id="poisson-mean",
        statement="The mean degree of the Poisson network",
        printed="5",
        scenario=fig5,
        compute=lambda m: m.degrees_m.mean,
    ),
    _network(
        id="scale-free-mean",
        statement="The mean degree of the scale-free network",
        printed="5",
        scenario=fig6,
        compute=lambda m: m.degrees_m.mean,
        readings=(Reading("degrees from 4, as in Figure 8", fig8), Reading(_UP_TO_100, _TO_100)),
    ),
    _network(
        id="exposed-partners",
        statement="With 500 of 5000 people exposed, φ_E(0) is 0.01",
        printed=EQUAL,
        scenario=fig5,
        compute=partial(_exposed_edges, printed=0.01),
        readings=(
            Reading("0.1, as in the captions", compute=partial(_exposed_edges, printed=0.1)),
        ),
    ),
    _fit(
        id="poisson-fit",
        place="Figure 5",
        statement="The equations follow the mean of 100 runs (the largest gap in any class)",
        scenario=fig5,
    ),
    _fit(
        id="scale-free-fit",
        place="Figure 6",
        statement="The same on the scale-free network",
        scenario=fig6,
    ),
    _sexes(id="poisson-women-peak", place="Figure 7", scenario=fig7),
    _sexes(id="scale-free-women-peak", place="Figure 8", scenario=fig8),
    _initial(
        id="infectious-raise-peak",
        place="Figure 9(a)",
        statement="The peak rises with I(0) (its change in %, from 0.02 to 0.1)",
        printed=_RISES,
        compute=_shift("I(0)", "height"),
    ),
    _initial(
        id="peak-proportional",
        place="Figure 10",
        statement="The height of the peak is proportional to I(0), on each network",
        printed=_ALWAYS_LOOSELY,
        compute=_peak_in_proportion,
        readings=(Reading(_MEANS_RISING, compute=partial(_peak_in_proportion, loosely=True)),),
    ),
    _initial(
        id="infectious-keep-time",
        place="Figures 9(a), 10",
        statement="The time of the peak does not depend on I(0) (its change in %)",
        printed=_UNCHANGED,
        compute=_shift("I(0)", "time"),
        choices=_ranges("I(0)"),
    ),
    _initial(
        id="recovered-raise-peak",
        place="Figure 9(b)",
        statement="The peak rises with R(0) (its change in %, from 0 to 0.2)",
        printed=_RISES,
        compute=_shift("R(0)", "height"),
    ),
    _initial(
        id="recovered-keep-time",
        place="Figure 9(b)",
        statement="The time of the peak does not depend on R(0) (its change in %)",
        printed=_UNCHANGED,
        compute=_shift("R(0)", "time"),
        choices=_ranges("R(0)"),
    ),
    _initial(
        id="recovered-advance-peak",
        place="Figure 11",
        statement="The time of the peak falls with R(0), which conflicts with the claim above",
        printed=_FALLS,
        compute=_shift("R(0)", "time"),
    ),
    _initial(
        id="scale-free-peaks-higher",
        place="Figures 10, 11",
        statement="The peak is higher on the scale-free network (with the seeds of Figure 5)",
        printed=_FIRST_HIGHER,
        compute=lambda m: {"scale-free": _peak(m).height, "Poisson": _peak(fig5).height},
        choices=(Reading("degrees from 3", fig6), Reading("degrees from 4", _FROM_4)),
        readings=(Reading(_UP_TO_100, _TO_100),),
    ),
    _latency(
        id="latency-lowers-peak",
        statement="The peak falls as the latent period grows (its change in %, from 1 to 20)",
        printed=_FALLS,
        compute=_shift("latency", "height"),
    ),
    _latency(
        id="latency-delays-peak",
        statement="The time of the peak rises with the latent period (its change in %)",
        printed=_RISES,
        compute=_shift("latency", "time"),
    ),
    _size(
        id="size-grows",
        statement="The final size grows with ρ and with ⟨k⟩ (steps of a 5 by 5 grid)",
        printed=ALWAYS,
        compute=partial(_size_in_proportion, loosely=True),
    ),
    _size(
        id="size-proportional",
        statement="The final size is proportional to ρ and to ⟨k⟩",
        printed=_ALWAYS_LOOSELY,
        compute=_size_in_proportion,
        readings=(Reading(_MEANS_RISING, compute=partial(_size_in_proportion, loosely=True)),),
    ),
    _size(
        id="poisson-psi",
        statement="Ψ(x) = exp(λ(x − 1)) gives the susceptible at time 0 (with ρ = 0.1)",
        printed=EQUAL,
        compute=_susceptible_at_start,
        readings=(Reading("a factor 1 − ρ", compute=partial(_susceptible_at_start, factor=0.9)),),
    ),
    _sensitivity(_weakest)(
        id="prcc-signs",
        statement="Each β and φ_S(0) raises R0, and each γ lowers it (the weakest PRCC of each)",
        printed=Relation("positive; negative", lambda x: x["β, φ_S"] > 0 > x["γ"]),
    ),
    _sensitivity(_weakest)(
        id="prcc-sizes",
        statement="All six are highly correlated with R0",
        printed=Relation("beyond 0.4", lambda x: min(x["β, φ_S"], -x["γ"]) > 0.4),
    ),
    _sensitivity(lambda r: r["k"])(
        id="degree-insensitive",
        statement="R0 is insensitive to ⟨k⟩ (its PRCC)",
        printed=Relation("weak: under 0.2", lambda r: abs(r) < 0.2),
    ),
)
