"""Cevallos-Chavez and Milner's scenarios, and the HIV counts to which our chapter fits them."""

from types import MappingProxyType

import pandas as pd

from stibook.files import DATA
from stibook.models import TwoSexSIRS

BETAS = ("beta_ff", "beta_mm", "beta_fm", "beta_mf")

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


def cdc(column: str) -> pd.DataFrame:
    """The CDC's "diagnoses" or "living_with_diagnosed_hiv", as `cases_f` and `cases_m` by year."""
    return by_sex("cdc_hiv_us.csv", column)


def by_sex(file: str, column: str) -> pd.DataFrame:
    """A column of one of the book's tables, laid out like `cdc`."""
    table = pd.read_csv(DATA / file).pivot(index="year", columns="sex", values=column)
    return table.add_prefix("cases_").rename_axis(columns=None)
