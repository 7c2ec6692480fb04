"""Claims about Figures 5-12: the networks, the simulations and the contour maps."""

from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from stibook import Degrees, simulate, solve
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import EdgeSEIR
from stibook.papers.huo import PEOPLE, RUNS, SEEDS, each_sex, fig5, fig6, fig7, fig8
from stibook.papers.relations import EQUAL, below

from ..choices import claim_with_choices
from .formulas import Peak, peak

_TIME_AXIS = 200  # as in our Figures 5-8, by when those outbreaks have nearly ended
_DEGREES_FROM_4 = fig8.replace(**SEEDS)
_DEGREES_TO_100 = fig6.replace(**each_sex(degrees=Degrees.power_law(3, 3, 100)))
_NETWORKS = {"Poisson": fig5, "from 3": fig6, "from 4": _DEGREES_FROM_4}
_UP_TO_100 = "degrees from 3 to 100"
_FASTER = each_sex(beta=0.1)

# The ends of each range over which an input may have been varied. The first is that of our figure.
Ends = tuple[dict[str, float], dict[str, float]]
Ranges = Mapping[str, Ends]
_INFECTIOUS: Ranges = {
    "I(0) from 0.02 to 0.1": (each_sex(i=0.02), each_sex(i=0.1)),
    "from 0.002 to 0.01": (each_sex(i=0.002), each_sex(i=0.01)),
}
_RECOVERED: Ranges = {"R(0) from 0 to 0.2": (each_sex(r=0), each_sex(r=0.2))}
_FEW_RECOVERED: Ranges = {"from 0.002 to 0.01": (each_sex(r=0.002), each_sex(r=0.01))}
_MANY_RECOVERED: Ranges = {"from 0 to 0.5": (each_sex(r=0), each_sex(r=0.5))}
_RECOVERED_FOR_EXPOSED: Ranges = {
    "from 0 to 0.1, with S(0) fixed and E(0) falling": (
        each_sex(r=0, e=0.16),
        each_sex(r=0.1, e=0.06),
    )
}
_LATENCIES: Ranges = {
    "latency from 1 to 20": (each_sex(nu=1), each_sex(nu=1 / 20)),
    "from 2 to 10": (each_sex(nu=1 / 2), each_sex(nu=1 / 10)),
}

# A plot can show a change of 1% of its axis.
_RISES = Relation("rises (we ask for over 1%)", lambda x: min(x.values()) > 1)
_FALLS = Relation("falls (we ask for over 1%)", lambda x: max(x.values()) < -1)
_UNCHANGED = Relation("stays (we allow 1%)", lambda x: max(map(abs, x.values())) <= 1)


def _first_is_higher(pair: Mapping[str, float]) -> bool:
    first, second = pair.values()
    return first > 1.01 * second


_FIRST_HIGHER = Relation("higher (we ask for over 1%)", _first_is_higher)


@cache
def _peak(m: EdgeSEIR, sex: str = "m") -> Peak:
    return peak(solve(m, np.linspace(0, 100, 2001))[f"I_{sex}"])


def _height(before: Peak, after: Peak) -> float:
    return after.height / before.height - 1


def _time(before: Peak, after: Peak) -> float:
    return (after.time - before.time) / _TIME_AXIS


def _shift(change: Callable[[Peak, Peak], float], ends: Ends) -> Value:
    """The percentage by which the men's peak moves between two ends, on each network."""
    return {
        name: 100 * change(*(_peak(m.replace(**end)) for end in ends))
        for name, m in _NETWORKS.items()
    }


def _peak_claim(change: Callable[[Peak, Peak], float], *ranges: Ranges) -> partial[Claim]:
    """A claim about the peak's height or time, with a choice for each range."""
    ways = {name: partial(_shift, change, ends) for r in ranges for name, ends in r.items()}
    return partial(claim_with_choices(ways), section="initial")


def _gap_to_simulations(m: EdgeSEIR) -> float:
    times = np.linspace(0, 300, 61)
    mean = simulate(m, times, n_f=PEOPLE, n_m=PEOPLE, runs=RUNS, seed=1).groupby("time").mean()
    return float((mean - solve(m, times)[mean.columns]).abs().to_numpy().max())


def _exposed_edges(m: EdgeSEIR, printed: float) -> Value:
    return {"printed": printed, "counted": m.initial_state()[m.infected_states()[0]]}


def _mean_by_printed_weights() -> float:
    m = r = 3
    return sum(k * (r - 1) * m ** (r - 1) / k**r for k in range(3, 11))


def _mean_degree(m: EdgeSEIR) -> float:
    return m.degrees_m.mean


def _newly_infected(m: EdgeSEIR) -> Value:
    start, (women, men) = solve(m, [0]).iloc[0], m.final_size()
    return {
        "women": women - start["E_f"] - start["I_f"],
        "men": men - start["E_m"] - start["I_m"],
    }


def _womens_peak(network: str, *, figure: int, scenario: EdgeSEIR) -> Claim:
    return Claim(
        id=f"{network}-women-peak",
        place=f"Figure {figure}",
        section="sexes",
        statement="With fewer women seeded, infectious women peak higher than men",
        printed=_FIRST_HIGHER,
        scenario=scenario,
        compute=lambda m: {"women": _peak(m, "f").height, "men": _peak(m, "m").height},
        readings=(Reading("β = 0.1", scenario.replace(**_FASTER)),),
    )


_network = partial(Claim, section="networks", place="Section 5")
_fit = partial(
    Claim,
    section="simulations",
    printed=below(0.01, "a good fit (we allow 1% of a sex, or 0.01)"),
    compute=_gap_to_simulations,
)
_IN_TIME = f"its shift, in % of a time axis of {_TIME_AXIS}"

CLAIMS = (
    _network(
        id="poisson-mean",
        statement="The mean degree of the Poisson network",
        printed="5",
        scenario=fig5,
        compute=_mean_degree,
    ),
    _network(
        id="scale-free-mean",
        statement="The mean degree of the scale-free network: the sum of k P(k), with the "
        "weights just as printed. The readings first divide the weights by their sum",
        printed="5",
        compute=_mean_by_printed_weights,
        readings=(
            Reading("degrees from 3, as in Figure 6", fig6, _mean_degree),
            Reading("degrees from 4, as in Figure 8", fig8, _mean_degree),
            Reading(_UP_TO_100, _DEGREES_TO_100, _mean_degree),
        ),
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
    _womens_peak("poisson", figure=7, scenario=fig7),
    _womens_peak("scale-free", figure=8, scenario=fig8),
    Claim(
        id="fewer-men-infected",
        place="Figures 7, 8",
        section="sexes",
        statement="With fewer women seeded, more women than men are infected by a partner "
        "(the fraction of each sex, seed aside, in Figure 7)",
        printed=_FIRST_HIGHER,
        scenario=fig7,
        compute=_newly_infected,
    ),
    _peak_claim(_height, _INFECTIOUS)(
        id="infectious-raise-peak",
        place="Figures 9(a), 10",
        statement="The peak rises with I(0), which the paper also calls being “proportional” to "
        "it (its change in %)",
        printed=_RISES,
    ),
    _peak_claim(_time, _INFECTIOUS)(
        id="infectious-keep-time",
        place="Figures 9(a), 10",
        statement=f"The time of the peak does not depend on I(0) ({_IN_TIME})",
        printed=_UNCHANGED,
    ),
    _peak_claim(_height, _RECOVERED, _MANY_RECOVERED, _FEW_RECOVERED, _RECOVERED_FOR_EXPOSED)(
        id="recovered-raise-peak",
        place="Text on Figure 9(b)",
        statement="The peak rises with R(0) (its change in %)",
        printed=_RISES,
        readings=(
            Reading(
                "β = 0.1, from 0 to 0.2",
                compute=partial(
                    _shift, _height, (_FASTER | each_sex(r=0), _FASTER | each_sex(r=0.2))
                ),
            ),
        ),
    ),
    _peak_claim(_time, _RECOVERED, _FEW_RECOVERED)(
        id="recovered-keep-time",
        place="Figure 9(b)",
        statement=f"The time of the peak does not depend on R(0) ({_IN_TIME})",
        printed=_UNCHANGED,
    ),
    _peak_claim(_time, _RECOVERED, _MANY_RECOVERED)(
        id="recovered-advance-peak",
        place="Figure 11",
        statement="The time of the peak falls with R(0), over a range wide enough to show it "
        f"({_IN_TIME})",
        printed=_FALLS,
    ),
    Claim(
        id="scale-free-peaks-higher",
        place="Figures 10, 11",
        section="initial",
        statement="The peak is higher on the scale-free network (with the seeds of Figure 5)",
        printed=_FIRST_HIGHER,
        compute=lambda m: {"scale-free": _peak(m).height, "Poisson": _peak(fig5).height},
        choices=(Reading("degrees from 3", fig6), Reading("degrees from 4", _DEGREES_FROM_4)),
        readings=(Reading(_UP_TO_100, _DEGREES_TO_100),),
    ),
    _peak_claim(_height, _LATENCIES)(
        id="latency-lowers-peak",
        place="Figure 12",
        section="latency",
        statement="The peak falls as the latent period grows (its change in %)",
        printed=_FALLS,
    ),
    _peak_claim(_time, _LATENCIES)(
        id="latency-delays-peak",
        place="Figure 12",
        section="latency",
        statement=f"The time of the peak rises with the latent period ({_IN_TIME})",
        printed=_RISES,
    ),
)
