"""The paper's tables and list of figures, and what defines each figure."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stibook.papers.cevallos import BETAS, by_sex, scenarios

from ..figures import PaperFigure, Status
from ..sampling import Sample

RECOVERY = ("gamma_f", "gamma_m", "theta_f", "theta_m")  # and the loss of immunity after it
UNSTATED = ("i_f_init", "i_m_init", "delta_f", "delta_m")  # by the HIV fit of Section 4.1

# The rates on which a general statement is tried.
SAMPLE = Sample(dict.fromkeys(BETAS + RECOVERY, (0.01, 3)), 256)

KEEPS = {
    **{name: BETAS for name in scenarios if name.startswith("case")},
    "hiv": BETAS + RECOVERY,
    "hiv_sensitivity": RECOVERY,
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
    return by_sex("cevallos_table2.csv", column)


def trend(cases: pd.DataFrame, years: Iterable[int]) -> pd.DataFrame:
    """The regressions of Section 4.2 through `cases`: quadratic for women, cubic for men."""
    index = pd.Index(years, name="year")
    curves = {
        column: np.polynomial.Polynomial.fit(cases.index, cases[column], degree)(index.to_numpy())
        for column, degree in {"cases_f": 2, "cases_m": 3}.items()
    }
    return pd.DataFrame(curves, index)
