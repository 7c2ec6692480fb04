"""Claims about the runs of Section 7, and the conclusions drawn from them."""

from functools import partial

import numpy as np

from stibook.analysis.solving import solve
from stibook.claims import Claim, Reading, Relation, Value, rounds_to
from stibook.models import ExternalSourceSI
from stibook.papers.muhseen.inputs import (
    PANELS,
    SECOND_START,
    baseline,
    cycling,
    no_source,
    scenarios,
    starting_at,
    varied,
)
from stibook.papers.relations import ALWAYS
from stibook.papers.sampling import tally

_LATE = 200  # sixty lifetimes, at the printed μ
_CUT_OFF = "0.20"  # the infected men at E2 and E3
_CLASSES = ("S_m", "I_m", "S_f", "I_f")


def both_runs(name: str) -> list[ExternalSourceSI]:
    """The solid and the dotted run of one of Figures 2-5."""
    return [scenarios[name], starting_at(scenarios[name], SECOND_START[name])]


def _all_runs(_: ExternalSourceSI) -> list[ExternalSourceSI]:
    panels = [varied.replace(**{rate: x}) for rate, values in PANELS.values() for x in values]
    return [*(run for name in SECOND_START for run in both_runs(name)), *panels]


def _limit(m: ExternalSourceSI) -> dict[str, float]:
    return {str(name): round(x, 6) for name, x in solve(m, [_LATE]).iloc[-1].items()}


def _settles(m: ExternalSourceSI) -> bool:
    return np.allclose(solve(m, np.linspace(_LATE / 2, _LATE, 11)), m.rest_points()[0], atol=1e-6)


def _obeys_bound(m: ExternalSourceSI) -> bool:
    times = np.linspace(0, _LATE, 401)
    top = (m.recruitment1 + m.recruitment2) / m.mu
    bound = top + (m.initial_state().sum() - top) * np.exp(-m.mu * times)
    return bool((solve(m, times).sum(axis=1) <= bound * (1 + 1e-8)).all())  # the solver's error


def _printed_state(*printed: str) -> Relation:
    """Each class matches its printed digits, and a printed 0 means exactly 0."""

    def matches(text: str, x: float) -> bool:
        if text == _CUT_OFF:
            return 0 <= x - float(text) < 0.01
        return x == 0 if text == "0" else rounds_to(text, x)

    note = f"; we allow that {_CUT_OFF} is cut off, not rounded" if _CUT_OFF in printed else ""
    return Relation(
        f"({', '.join(printed)}){note}", lambda state: all(map(matches, printed, state.values()))
    )


def _change(m: ExternalSourceSI, rate: str, low: float, high: float) -> Value:
    before, after = (m.replace(**{rate: x}).rest_points()[0] for x in (low, high))
    # The smallest change is a few parts in 10¹¹ of its class, and has no more digits to give.
    return {name: float(f"{x:.3g}") for name, x in zip(_CLASSES, after - before, strict=True)}


def _signs(text: str, sign: int) -> Relation:
    return Relation(text, lambda v: all(np.sign(list(v.values())) == sign * np.tile([-1, 1], 2)))


def _infected(m: ExternalSourceSI, **rates: float) -> float:
    """Infected men and women at the stable equilibrium."""
    stable = m.replace(**rates).equilibria().query("stable")
    return (stable["I_m"] + stable["I_f"]).item()


def _raised(m: ExternalSourceSI, rates: tuple[str, ...], to: float) -> Value:
    return {"before": _infected(m), "after": _infected(m, **dict.fromkeys(rates, to))}


def _swing(m: ExternalSourceSI) -> Value:
    late = solve(m, np.linspace(2500, 3000, 2001))["I_m"]
    return {
        "stable equilibria": m.equilibria()["stable"].sum(),
        "fewest infected men": round(late.min()),
        "most": round(late.max()),
    }


_MORE_INFECTED = _signs("S falls and I rises, in both sexes", 1)
_FEWER_INFECTED = _signs("S rises and I falls, in both sexes", -1)
_APPEARS = Relation("none, then some", lambda v: v["before"] == 0 < v["after"])

CLAIMS = (
    Claim(
        id="bounded",
        place="Theorem 1",
        section="model",
        statement="N stays below a curve that tends to (Λ₁ + Λ₂)/μ, in each of the paper's runs",
        printed=ALWAYS,
        scenario=baseline,
        compute=lambda m: tally(map(_obeys_bound, _all_runs(m))),
    ),
    *(
        Claim(
            id=f"e{n}-limit",
            place=f"Figure {n + 2}",
            section=f"e{n}",
            statement="Where the runs end",
            printed=_printed_state(*printed),
            scenario=scenarios[name],
            compute=_limit,
            choices=tuple(map(Reading, ["the solid run", "the dotted run"], both_runs(name))),
        )
        for n, name, printed in [
            (0, "fig2", ("1667", "0", "1333", "0")),
            (1, "fig3", ("1667", "0", "1332", "0.57")),
            (2, "fig4", ("1666", _CUT_OFF, "1333", "0")),
            (3, "baseline", ("1666", _CUT_OFF, "1332", "0.57")),
        ]
    ),
    *(
        Claim(
            id=f"raising-{rate}",
            place=place,
            section=section,
            statement=f"The change in the equilibrium as {symbol} goes from {low:g} to {high:g}"
            + (", a range of ours" if place.startswith("after") else ""),
            printed=printed,
            scenario=varied,
            compute=partial(_change, rate=rate, low=low, high=high),
        )
        for rate, symbol, low, high, place, section, printed in [
            ("beta3", "β₃", 0.0001, 0.5, "Figure 6", "source-men", _MORE_INFECTED),
            ("beta1", "β₁", 0.0002, 0.5, "after Figure 6", "source-men", _MORE_INFECTED),
            ("beta4", "β₄", 0.0001, 0.7, "Figure 7", "source-women", _MORE_INFECTED),
            ("beta2", "β₂", 0.002, 0.7, "after Figure 7", "source-women", _MORE_INFECTED),
            ("d1", "d₁", 0.5, 5, "Figure 8", "deaths", _FEWER_INFECTED),
            ("d2", "d₂", 0.4, 5, "after Figure 8", "deaths", _FEWER_INFECTED),
        ]
    ),
    Claim(
        id="deaths-end-infection",
        place="Conclusion 3",
        section="deaths",
        statement="Higher death rates lead to the disease-free state. The infected, before and "
        "after d₁ and d₂ rise to 1,000",
        printed=Relation("some, then none", lambda v: v["before"] > v["after"] == 0),
        scenario=baseline,
        compute=partial(_raised, rates=("d1", "d2"), to=1000),
        readings=(
            Reading(
                "no external source; tried at β₁ = β₂ = 3", no_source.replace(beta1=3, beta2=3)
            ),
        ),
    ),
    Claim(
        id="contact-starts-infection",
        place="Conclusion 2",
        section="threshold",
        statement="More contact leads from E₀ to E₃. The infected without a source, before and "
        "after β₁ and β₂ rise to 3",
        printed=_APPEARS,
        scenario=no_source,
        compute=partial(_raised, rates=("beta1", "beta2"), to=3),
    ),
    Claim(
        id="source-starts-infection",
        place="Conclusion 2",
        section="threshold",
        statement="A source leads from E₀ to E₃, though with no threshold. The infected before "
        "and after β₃ and β₄ rise from 0 to 10⁻⁹",
        printed=_APPEARS,
        scenario=no_source,
        compute=partial(_raised, rates=("beta3", "beta4"), to=1e-9),
    ),
    Claim(
        id="runs-settle",
        place="Conclusion 1",
        section="cycles",
        statement="Each run of Figures 2-8 comes to rest at its equilibrium",
        printed=ALWAYS,
        scenario=baseline,
        compute=lambda m: tally(map(_settles, _all_runs(m))),
    ),
    Claim(
        id="no-cycles",
        place="Conclusion 1",
        section="cycles",
        statement="The system has no periodic behaviour; tried on our example `cycling`, from "
        "time 2,500 to 3,000",
        printed=Relation("a steady state", lambda v: v["fewest infected men"] == v["most"]),
        scenario=cycling,
        compute=_swing,
    ),
)
