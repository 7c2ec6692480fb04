"""Claims about the fit to HIV incidence and its forecast: Table 2 and Figures 7-8."""

from collections.abc import Callable
from functools import cache, partial

import pandas as pd

from stibook import fit, yearly_cases
from stibook.analysis.fitting import Fit
from stibook.analysis.yearly import Incidence
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import TwoSexSIRS
from stibook.papers.cevallos import BETAS, hiv
from stibook.papers.relations import below

from .inputs import UNSTATED, table2, trend


@cache
def _refit(m: TwoSexSIRS, incidence: Incidence) -> Fit[TwoSexSIRS]:
    return fit(m, table2("reported"), BETAS, loss="minimax", incidence=incidence)


@cache
def _inferred(m: TwoSexSIRS) -> TwoSexSIRS:
    """The start and death rates under which m's rates come nearest Table 2's simulated rows."""
    return fit(m, table2("simulated"), UNSTATED, loss="minimax", incidence="rate").model


def _worst_gaps(cases: pd.DataFrame, reference: str) -> dict[str, float]:
    """The largest relative gap to a column of Table 2, in percent."""
    women, men = 100 * (cases / table2(reference) - 1).abs().max()
    return {"women": women, "men": men}


def _gaps_to_simulated(m: TwoSexSIRS, incidence: Incidence = "rate") -> Value:
    return _worst_gaps(yearly_cases(m, table2("simulated").index, incidence=incidence), "simulated")


def _best_error(m: TwoSexSIRS, incidence: Incidence = "rate") -> float:
    return 100 * _refit(m, incidence).loss


def _printed_against_best(m: TwoSexSIRS, incidence: Incidence = "rate") -> Value:
    printed = yearly_cases(m, table2("reported").index, incidence=incidence)
    return {
        "(4.10)": max(_worst_gaps(printed, "reported").values()),
        "best": _best_error(m, incidence),
    }


def _fit_claim(compute: Callable[..., Value]) -> partial[Claim]:
    """The fit states no start, no δ, and not whether a year's incidence is a rate or a count."""
    choices = (
        Reading("the start (4.5), and δ = 0.05 as in Section 4.3"),
        Reading("the start (4.5), and δ = 0 as in Cases 1-4", hiv.replace(delta_f=0, delta_m=0)),
        Reading(
            "the start (4.5), δ = 0.05, and yearly counts",
            compute=partial(compute, incidence="count"),
        ),
        Reading(
            "a start and δ that we inferred from the simulated rows",
            compute=lambda m: compute(_inferred(m)),
        ),
    )
    return partial(Claim, section="fit", scenario=hiv, compute=compute, choices=choices)


def _error_columns() -> float:
    errors = 100 * (table2("simulated") / table2("reported") - 1)
    return float((errors - table2("error_percent")).abs().max().max())


def _sex_ratio() -> Value:
    ratio = table2("reported")["cases_m"] / table2("reported")["cases_f"]
    return {"least": ratio.min(), "most": ratio.max()}


def _refitted_rates(m: TwoSexSIRS, incidence: Incidence = "rate") -> Value:
    return {name.replace("beta", "β"): getattr(_refit(m, incidence).model, name) for name in BETAS}


def _gap_to_trend(forecast: pd.DataFrame) -> float:
    curve = trend(table2("reported"), [2014])
    return float(100 * abs(forecast["cases_f"][2014] / curve["cases_f"][2014] - 1))


_table = partial(Claim, section="fit")
_rates = partial(Claim, section="profiles", scenario=hiv, place="Section 4.1")

CLAIMS = (
    _fit_claim(_gaps_to_simulated)(
        id="table2-simulation",
        place="Table 2",
        statement="The rates (4.10) give the simulated rows: largest gap, in percent",
        printed=Relation(
            "the same (we allow 0.6, which rounding of the printed β, μ and Λ can cause)",
            lambda v: max(v.values()) < 0.6,
        ),
    ),
    _table(
        id="table2-error-columns",
        place="Table 2",
        statement="The error columns follow from the other four: largest gap, in points",
        printed=below(0.02, "the same (rounding to whole cases allows 0.02)"),
        compute=_error_columns,
    ),
    _table(
        id="table2-error-bounds",
        place="Section 4.1",
        statement="The largest error of the simulated rows, in percent",
        printed=Relation(
            "women below 5.63, men below 0.7", lambda v: v["women"] < 5.63 and v["men"] < 0.7
        ),
        compute=lambda: _worst_gaps(table2("simulated"), "reported"),
    ),
    _fit_claim(_best_error)(
        id="minimax-error",
        place="Section 4.1, Table 2",
        statement="The least worst error that the four rates can reach, in percent",
        printed=below(5.63),
    ),
    _fit_claim(_printed_against_best)(
        id="fitted-rates",
        place="(4.10)",
        statement="The printed rates minimise the worst error, in percent",
        printed=Relation("the best (we allow 1 point more)", lambda v: v["(4.10)"] < v["best"] + 1),
    ),
    _table(
        id="incidence-ratio",
        place="Section 4.1",
        statement="Men's incidence as a multiple of women's",
        printed=Relation(
            "4 to 5 (we round to whole numbers)",
            lambda v: (round(v["least"]), round(v["most"])) == (4, 5),
        ),
        compute=_sex_ratio,
    ),
    _rates(
        id="rates-ff-smallest",
        statement="In (4.10), the next smallest rate as a multiple of β_ff",
        printed=Relation(
            "two orders of magnitude (to the nearest one)", lambda ratio: 10**1.5 < ratio < 10**2.5
        ),
        compute=lambda m: min(m.beta_mm, m.beta_fm, m.beta_mf) / m.beta_ff,
    ),
    _rates(
        id="rates-mf-below-mm",
        statement="In (4.10), how far β_mf is below β_mm, in percent",
        printed=Relation("about 20 (to the nearest ten)", lambda gap: round(gap, -1) == 20),
        compute=lambda m: 100 * (1 - m.beta_mf / m.beta_mm),
    ),
    _fit_claim(_refitted_rates)(
        id="rates-fm-largest",
        place="Section 4.1",
        section="profiles",
        statement="The best fit has its largest rate from women to men",
        printed=Relation("β_fm largest", lambda rates: rates["β_fm"] == max(rates.values())),
    ),
    Claim(
        id="forecast-near-trend",
        place="Section 4.2",
        section="forecast",
        statement="Women's count for 2014 is very close to the quadratic trend. The count is not "
        "tabulated, so a forecast stands in for it: the gap to the trend, in percent",
        printed=below(2, "very close (we allow 2)"),
        scenario=hiv,
        compute=lambda m: _gap_to_trend(_refit(m, "rate").predict([2014])),
        choices=(
            Reading(
                "Table 2's simulated row, continued",
                compute=lambda _: _gap_to_trend(trend(table2("simulated"), [2014])),
            ),
            Reading("the forecast of a fit from the start (4.5)"),
        ),
    ),
)
