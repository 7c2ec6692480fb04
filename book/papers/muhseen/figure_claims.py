"""Claims about the runs of Section 7, and the conclusions drawn from them."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from stibook import solve
from stibook.claims import Claim, Reading, Relation, Value, rounds_to
from stibook.models import ExternalSourceSI
from stibook.models.base import Array
from stibook.papers.muhseen import baseline, no_source, scenarios, starting_at, varied
from stibook.papers.relations import ALWAYS

from ..choices import claim_with_choices
from ..sampling import tally
from . import samples
from .inputs import PANELS, SECOND_START, SYMBOLS

_LATE = 200  # sixty lifetimes, at the printed μ
_CUT_OFF = "0.20"  # the infected men at E2 and E3
_VISIBLE = 1  # per cent
_ABOVE_ROUNDING = 1e-10  # per cent: about a thousand times the error of an equilibrium


def _both_runs(name: str) -> list[ExternalSourceSI]:
    """The solid and the dotted run of one of Figures 2-5."""
    return [scenarios[name], starting_at(scenarios[name], SECOND_START[name])]


def _all_runs() -> list[ExternalSourceSI]:
    panels = [varied.replace(**{rate: x}) for rate, values in PANELS.values() for x in values]
    return [*(run for name in SECOND_START for run in _both_runs(name)), *panels]


def _limit(m: ExternalSourceSI) -> dict[str, float]:
    return {str(name): round(x, 6) for name, x in solve(m, [_LATE]).iloc[-1].items()}


def _settles(m: ExternalSourceSI) -> bool:
    return np.allclose(solve(m, np.linspace(_LATE / 2, _LATE, 11)), m.rest_points()[0], atol=1e-6)


def _sampled_runs() -> list[tuple[ExternalSourceSI, Array]]:
    """Runs from many starts, at the rates of Figures 2-5, 6c, 7c and 8c."""
    last_panels = [varied.replace(**{rate: values[-1]}) for rate, values in PANELS.values()]
    models = [*(scenarios[name] for name in SECOND_START), *last_panels]
    return [(m, run) for m in models for run in samples.runs(m)]


def _obeys_bound(m: ExternalSourceSI, run: Array) -> bool:
    N, top = run.sum(axis=0), (m.recruitment1 + m.recruitment2) / m.mu
    bound = top + (N[0] - top) * np.exp(-samples.LIFETIMES)
    return bool((N / bound <= 1 + 1e-7).all())  # the solver's error


def _sampled_runs_settle() -> Value:
    rest_points = cache(ExternalSourceSI.rest_points)
    return tally(samples.reaches(run, rest_points(m)[0]) for m, run in _sampled_runs())


def _printed_state(printed: tuple[str, ...]) -> Relation:
    """Each class matches its printed digits, and a printed 0 means exactly 0."""

    def matches(text: str, x: float) -> bool:
        if text == _CUT_OFF:
            return 0 <= x - float(text) < 0.01
        return x == 0 if text == "0" else rounds_to(text, x)

    note = f"; we allow that {_CUT_OFF} is cut off, not rounded" if _CUT_OFF in printed else ""
    return Relation(
        f"({', '.join(printed)}){note}", lambda state: all(map(matches, printed, state.values()))
    )


def _limit_claim(*, figure: int, scenario: str, printed: tuple[str, ...]) -> Claim:
    """Figures 2 to 5 end at E0 to E3. The printed state is in the paper's order: S, I, S*, I*."""
    return Claim(
        id=f"e{figure - 2}-limit",
        place=f"Figure {figure}",
        section=f"e{figure - 2}",
        statement="Where the runs end",
        printed=_printed_state(printed),
        scenario=scenarios[scenario],
        compute=_limit,
        choices=tuple(map(Reading, ["the solid run", "the dotted run"], _both_runs(scenario))),
    )


def _change(m: ExternalSourceSI, rate: str, low: float, high: float) -> Value:
    before, after = (m.replace(**{rate: x}).rest_points()[0] for x in (low, high))
    # The smallest change is a few parts in 10¹¹ of its class, and has no more digits to give.
    changes = 100 * (after - before) / before
    return {name: float(f"{x:.3g}") for name, x in zip(m.compartments, changes, strict=True)}


def _raising(rate: str, *, figure: int, low: float, highs: list[float], moved: str) -> Claim:
    """`moved` is the class that the rate acts on.

    Several `highs` are choices of ours, for a rate that only the text after the figure raises.
    """
    deaths = rate.startswith("d")
    direction = np.tile([1, -1] if deaths else [-1, 1], 2)

    def holds(changes: Mapping[str, float]) -> bool:
        along = direction * list(changes.values())
        return abs(changes[moved]) > _VISIBLE and all(along > _ABOVE_ROUNDING)

    ways = {f"to {x:g}": partial(_change, rate=rate, low=low, high=x) for x in highs}
    ours = len(highs) > 1
    span = f"{low:g}, to a value that the paper omits" if ours else f"{low:g} to {highs[0]:g}"
    return claim_with_choices(ways)(
        id=f"raising-{rate}",
        place=f"after Figure {figure}" if ours else f"Figure {figure}",
        section={6: "source-men", 7: "source-women", 8: "deaths"}[figure],
        statement="The change in each class at equilibrium, in per cent, as "
        f"{SYMBOLS[rate]} rises from {span}",
        printed=Relation(
            f"{'S rises and I falls' if deaths else 'S falls and I rises'}, in both sexes; we ask "
            f"for over {_VISIBLE}% in {moved}, and for more than rounding error in the rest",
            holds,
        ),
        scenario=varied,
    )


def _infected(m: ExternalSourceSI, **rates: float) -> float:
    """Infected men and women at the stable equilibrium."""
    stable = m.replace(**rates).equilibria().query("stable")
    return (stable["I_m"] + stable["I_f"]).item()


def _before_and_after(m: ExternalSourceSI, **rates: float) -> Value:
    return {"before": _infected(m), "after": _infected(m, **rates)}


_starts = partial(
    Claim,
    place="Conclusion 2",
    section="threshold",
    printed=Relation("none, then some", lambda v: v["before"] == 0 < v["after"]),
    scenario=no_source,
)
_cycles = partial(Claim, place="Conclusion 1", section="cycles", printed=ALWAYS)

CLAIMS = (
    Claim(
        id="bounded",
        place="Theorem 1",
        section="model",
        statement="N stays below a curve that tends to (Λ₁ + Λ₂)/μ; tried from each sampled "
        "start, at the rates of Figures 2-5, 6c, 7c and 8c",
        printed=ALWAYS,
        compute=lambda: tally(_obeys_bound(m, run) for m, run in _sampled_runs()),
    ),
    _limit_claim(figure=2, scenario="fig2", printed=("1667", "0", "1333", "0")),
    _limit_claim(figure=3, scenario="fig3", printed=("1667", "0", "1332", "0.57")),
    _limit_claim(figure=4, scenario="fig4", printed=("1666", _CUT_OFF, "1333", "0")),
    _limit_claim(figure=5, scenario="baseline", printed=("1666", _CUT_OFF, "1332", "0.57")),
    _raising("beta3", figure=6, low=0.0001, highs=[0.5], moved="I_m"),
    _raising("beta1", figure=6, low=0.0002, highs=[0.5, 0.3, 5], moved="I_m"),
    _raising("beta4", figure=7, low=0.0001, highs=[0.7], moved="I_f"),
    _raising("beta2", figure=7, low=0.002, highs=[0.7, 0.2, 7], moved="I_f"),
    _raising("d1", figure=8, low=0.5, highs=[5], moved="I_m"),
    _raising("d2", figure=8, low=0.4, highs=[5, 3, 50], moved="I_f"),
    Claim(
        id="deaths-end-infection",
        place="Conclusion 3",
        section="deaths",
        statement="Higher death rates lead to the disease-free state. The infected, before and "
        "after d₁ and d₂ rise to 1,000",
        printed=Relation("some, then none", lambda v: v["before"] > v["after"] == 0),
        scenario=baseline,
        compute=partial(_before_and_after, d1=1000, d2=1000),
        readings=(
            Reading(
                "no external source; tried at β₁ = β₂ = 3", no_source.replace(beta1=3, beta2=3)
            ),
        ),
    ),
    _starts(
        id="contact-starts-infection",
        statement="More contact leads from E₀ to E₃. The infected without a source, before and "
        "after β₁ and β₂ rise to 3",
        compute=partial(_before_and_after, beta1=3, beta2=3),
    ),
    _starts(
        id="source-starts-infection",
        statement="A source leads from E₀ to E₃, though with no threshold. The infected before "
        "and after β₃ and β₄ rise from 0 to the paper's values",
        compute=partial(_before_and_after, beta3=baseline.beta3, beta4=baseline.beta4),
    ),
    _cycles(
        id="runs-settle",
        statement="Each run of Figures 2-8 comes to rest at its equilibrium",
        compute=lambda: tally(map(_settles, _all_runs())),
    ),
    _cycles(
        id="no-cycles",
        statement="At the rates that the paper simulates, runs do not cycle but come to rest; "
        "tried from each sampled start, at those of Figures 2-5, 6c, 7c and 8c",
        compute=_sampled_runs_settle,
    ),
)
