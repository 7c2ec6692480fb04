"""Published files, untouched. These run when STIBOOK_SAMPLES names their folder."""

import warnings

import pandas as pd
import pytest

from stibook import read_cases, read_network, read_partners, read_places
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
    assert read_partners(path, weights=False) == read_partners(DATA / "nhanes_partners.csv")
    men = pd.read_csv(path).query("sex == 'male'")
    mean = men.partners @ men.weight_sum / men.weight_sum.sum()
    assert read_partners(path, weights="weight_sum").m.mean == pytest.approx(mean)


def test_the_rocha_network(samples):
    with pytest.warns(UserWarning, match="11,588 of its 50,632"):
        network = read_network(samples / "network_rocha2010_edges.csv")
    assert (network.n_f, network.n_m, network.n_edges) == (6_624, 10_106, 39_044)


INDONESIAN = {"women": "PEREMPUAN", "men": "LAKI-LAKI"}


@pytest.mark.parametrize(
    ("name", "options", "year", "expected"),
    [
        (
            "us_sti_cdc_wonder.csv",
            {"indicator": "Gonorrhea", "geography": "Alabama"},
            1997,
            [5984, 6022],
        ),
        ("gbd_with_ids.csv", {}, 1990, [3897043, 4723750]),
        (
            "nyc_hiv_annual.csv",
            {"indicator": "HIV diagnoses", "geography": "Bronx"},
            2012,
            [166, 400],
        ),
        (
            "nyc_hiv_neighborhood.csv",
            {"indicator": "TOTAL_NUMBER_OF_HIV_DIAGNOSES", "geography": "Greenpoint"},
            2010,
            [3, 21],
        ),
        ("us_hiv_atlasplus_renamed.csv", {"add": ["raceth"]}, 2008, [11306, 35712]),
        (
            "uk_hiv_ukhsa_2021.ods",
            {"indicator": "HIV diagnoses", "geography": "UK"},
            2011,
            [1749, 4394],
        ),
        ("who_hiv_living.csv", {"geography": "Kenya"}, 2020, [1_400_000]),
        (
            "who_hiv_living.csv",
            {"geography": "Comoros", "names": {"cases": "FactValueNumeric"}},
            2020,
            [0, 199],
        ),
        ("owid_hiv.csv", {"indicator": "Incidence", "geography": "Kenya"}, 2019, [67_621]),
        (
            "unaids_2013_six_places.xlsx",
            {"indicator": "Women living with HIV", "geography": "Global"},
            2013,
            [16_000_000],
        ),
        (
            "rki_survstat.csv",
            {"geography": "LK Konstanz", "names": {"zero": "", "place": "Kreis"}},
            2019,
            [9],
        ),
        ("nsw_syphilis_monthly.csv", {}, 2009, [511]),
        ("nsw_syphilis_monthly.csv", {}, 2024, [1806]),
        (
            "west_java_hiv.csv",
            {"names": INDONESIAN, "add": ["nama_kabupaten_kota"]},
            2023,
            [2465, 7245],
        ),
    ],
)
def test_other_publishers(samples, name, options, year, expected):
    with warnings.catch_warnings(action="ignore"):
        cases = read_cases(samples / name, **options)
    row = cases.loc[year].filter(like="cases").dropna()
    assert row.tolist()[: len(expected)] == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("name", "indicator", "n"),
    [("who_hiv_living.csv", None, 171), ("owid_hiv.csv", "Incidence", 228)],
)
def test_every_country_is_a_place(samples, name, indicator, n):
    with pytest.warns(UserWarning, match="no whole year has a count|may be partial"):
        places = read_places(samples / name, indicator)
    assert len(places) == n
