"""The paper's scenarios, tables and list of figures."""

from collections.abc import Iterable
from types import MappingProxyType

import numpy as np
import pandas as pd

from stibook.files import DATA
from stibook.models import TwoSexSIRS
from stibook.papers.paper import PaperFigure, Status
from stibook.papers.sampling import Sample

BETAS = ("beta_ff", "beta_mm", "beta_fm", "beta_mf")
UNSTATED = ("i_f_init", "i_m_init", "delta_f", "delta_m")  # by the HIV fit of Section 4.1

# The rates on which a general statement is tried.
SAMPLE = Sample(dict.fromkeys((*BETAS, "gamma_f", "gamma_m", "theta_f", "theta_m"), (0.01, 3)), 256)

# fmt: off
case1 = TwoSexSIRS(
    beta_ff=0.10, beta_mm=0.51, beta_fm=0.30, beta_mf=0.50,  # (4.6)
    recruitment_f=3_935_000, mu_f=0.044, n_f_init=77_490_000,  # (4.3), printed in thousands
    recruitment_m=3_375_000, mu_m=0.034, n_m_init=81_790_000,
    gamma_f=0.65, gamma_m=0.75, theta_f=0.00081, theta_m=0.00081,  # (4.4)
    delta_f=0, delta_m=0,
    i_f_init=256_000, i_m_init=848_500, r_f_init=0, r_m_init=0,  # (4.5)
)
hiv = case1.replace(
    beta_ff=0.0002, beta_mm=0.0250, beta_fm=0.0952, beta_mf=0.0197,  # (4.10)
    gamma_f=0, gamma_m=0, theta_f=0, theta_m=0,  # Section 4.1
    delta_f=0.05, delta_m=0.05,  # Section 4.3; the fit itself states none
)
# fmt: on
case2 = case1.replace(beta_mm=0.53)  # (4.7)
case3 = case1.replace(beta_ff=1.04, beta_mm=0.35, beta_fm=0.001, beta_mf=0.30)  # (4.8)
case4 = case1.replace(beta_ff=0.8675, beta_mm=0.8624, beta_fm=0.001, beta_mf=0)  # (4.9)

# Our inferences, and our baselines for Figure 10, which prints none.
case2_corrected = case2.replace(beta_mm=0.534)
case3_corrected = case3.replace(beta_fm=0)
women_to_men = case4.replace(beta_fm=0.3, beta_mf=0)
men_to_women = case4.replace(beta_fm=0, beta_mf=0.3)

scenarios = MappingProxyType(
    {
        "case1": case1,
        "case2": case2,
        "case2_corrected": case2_corrected,
        "case3": case3,
        "case3_corrected": case3_corrected,
        "case4": case4,
        "hiv": hiv,
        "hiv_sensitivity": hiv,  # Figure 9, whose baseline rates a rerun may change
        "women_to_men": women_to_men,
        "men_to_women": men_to_women,
    }
)

_NO_RECOVERY = ("gamma_f", "gamma_m", "theta_f", "theta_m")
KEEPS = {
    **{name: BETAS for name in scenarios if name.startswith("case")},
    "hiv": BETAS + _NO_RECOVERY,
    "hiv_sensitivity": _NO_RECOVERY,
    "women_to_men": ("beta_mf", "delta_f", "delta_m"),
    "men_to_women": ("beta_fm", "delta_f", "delta_m"),
}

FIGURES = (
    PaperFigure(1, "Flow diagram", Status.REDRAWN, "model"),
    PaperFigure(2, "The sexually active population", Status.LIMITED, "population"),
    PaperFigure(3, "Case 1", Status.ASSUMED, "case1"),
    PaperFigure(4, "Case 2", Status.ASSUMED, "case2"),
    PaperFigure(5, "Case 3", Status.ASSUMED, "case3"),
    PaperFigure(6, "Case 4", Status.ASSUMED, "case4"),
    PaperFigure(7, "The fit to HIV incidence", Status.LIMITED, "fit"),
    PaperFigure(8, "The forecast of HIV incidence", Status.LIMITED, "forecast"),
    PaperFigure(9, "Elasticities of R0", Status.ASSUMED, "r0-elasticity"),
    PaperFigure(10, "Elasticities of the endemic state", Status.ASSUMED, "endemic-elasticity"),
)


def table2(column: str) -> pd.DataFrame:
    """Table 2's "reported", "simulated" or "error_percent", as `cases_f` and `cases_m` by year."""
    return _by_sex("cevallos_table2.csv", column)


def cdc(column: str) -> pd.DataFrame:
    """The CDC's "diagnoses" or "living_with_diagnosed_hiv", laid out like `table2`."""
    return _by_sex("cdc_hiv_us.csv", column)


def trend(cases: pd.DataFrame, years: Iterable[int]) -> pd.DataFrame:
    """The regressions of Section 4.2 through `cases`: quadratic for women, cubic for men."""
    index = pd.Index(years, name="year")
    curves = {
        column: np.polynomial.Polynomial.fit(cases.index, cases[column], degree)(index.to_numpy())
        for column, degree in {"cases_f": 2, "cases_m": 3}.items()
    }
    return pd.DataFrame(curves, index)


def _by_sex(file: str, column: str) -> pd.DataFrame:
    table = pd.read_csv(DATA / file).pivot(index="year", columns="sex", values=column)
    return table.add_prefix("cases_").rename_axis(columns=None)
