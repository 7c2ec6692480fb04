"""Published files, untouched. These run when STIBOOK_SAMPLES names their folder."""

import pandas as pd
import pytest

from stibook import read_cases, read_network, read_partners
from stibook.files import DATA
from stibook.papers import cevallos

pytestmark = pytest.mark.filterwarnings("error")


def test_atlasplus_with_its_title_rows(samples):
    cases = read_cases(samples / "us_hiv_diagnoses_by_sex_2008_2019_atlasplus_raw.csv")
    assert cases.index.tolist() == list(range(2008, 2020))
    assert cases.loc[2008].tolist() == [11_306, 35_712, 128_222_223, 122_787_775]


def test_atlasplus_with_a_part_year(samples):
    with pytest.warns(UserWarning, match="2025, may be partial"):
        cases = read_cases(samples / "us_hiv_diagnoses_by_sex_2008_2025.csv")
    assert (cases.loc[:2019, ["cases_f", "cases_m"]] == cevallos.cdc("diagnoses")).all(axis=None)
    assert cases.loc[2020, "cases_m"] == 24_990
    assert cases.loc[2024:, "population_f"].isna().all()


@pytest.mark.parametrize(("name", "women"), [("deaths", 3_829), ("prevalence", 240_411)])
def test_other_atlasplus_indicators(samples, name, women):
    cases = read_cases(samples / f"us_hiv_{name}_by_sex_2008_2022.csv")
    assert cases.loc[2019, "cases_f"] == women


def test_the_uk_tables(samples):
    path = samples / "uk_hiv_ukhsa_2021_table1_semicolon.csv"
    with pytest.warns(UserWarning, match="2020, may be partial"):
        cases = read_cases(path, indicator="HIV diagnoses")
    assert cases.index.tolist() == list(range(2011, 2021))
    assert cases.loc[[2011, 2020], "cases_m"].tolist() == [4394, 1966]
    assert cases.loc[[2011, 2020], "cases_f"].tolist() == [1749, 798]
    assert read_cases(path, indicator="seen for HIV care").loc[2011, "cases_m"] == 48_667


def test_nhanes(samples):
    path = samples / "partners_nhanes2009_2012_12months.csv"
    assert read_partners(path) == read_partners(DATA / "nhanes_partners.csv")
    men = pd.read_csv(path).query("sex == 'male'")
    mean = men.partners @ men.weight_sum / men.weight_sum.sum()
    assert read_partners(path, weights="weight_sum").m.mean == pytest.approx(mean)


def test_the_rocha_network(samples):
    with pytest.warns(UserWarning, match="11,588 of its 50,632"):
        network = read_network(samples / "network_rocha2010_edges.csv")
    assert (network.n_f, network.n_m, network.n_edges) == (6_624, 10_106, 39_044)
