import numpy as np
import pytest
from numpy.testing import assert_array_equal

from stibook import read_cases

pytestmark = pytest.mark.filterwarnings("error")

ATLAS = """\ufeff"Date Printed: Monday, May 1, 2023"
Title: "Made-up counts | 2019 | 2020 | Female | Male"
Footnote(s): ^ marks a place, which has a note.

Indicator,Year,Geography,FIPS,Age Group,Sex,Transmission Category,Cases,Rate per 100000,Population
""" + "".join(
    f'"{what}","{year}","{place}","01","{age}","{sex}","All transmission categories",'
    f'"{cases}","Data not available","{population}"\n'
    for what, year, place, age, sex, cases, population in [
        ("HIV", "2020 (Pandemic)", "Virginia^", "All ages", "Female", "Data suppressed", "NA"),
        ("HIV", "2020 (Pandemic)", "Virginia^", "All ages", "Male", "1,100", "NA"),
        ("HIV", "2019", "Virginia", "All ages", "Female", "0", "4,100,000"),
        ("HIV", "2019", "Virginia", "All ages", "Male", "1,200", "4,000,000"),
        ("HIV", "2019", "Virginia", "All ages", "Both sexes", "1,200", "8,100,000"),
        ("HIV", "2019", "Virginia", "13-24", "Female", "0", "600,000"),
        ("HIV", "2019", "Virginia", "13-24", "Male", "300", "610,000"),
        ("HIV", "2019", "West Virginia", "All ages", "Male", "7", "NA"),
        ("HIV deaths", "2019", "Virginia", "All ages", "Male", "9", "NA"),
    ]
)

STACKED = """\
;;Table 1: New cases;;;;
;;Made-up counts;;;;
;Cases and deaths 1;;;pre 2011;2011;2012
;;Diagnoses;Men;900;40;41
;;;Women;800;30;31
;;;Subtotal;1700;70;73
;;Late diagnoses;Men;90;4;5
;;;Women;80;3;2
;;;;;;
;Age;;;pre 2011;2011;2012
;;Under 15;Boys;9;1;2
;;;Girls;8;3;4
;;Sex between men;;9;1;2
;Notes:;;;;;
;1 Subtotals include others.;;;;;

;;Table 2: People in care;;;;
;Gender;;;;2011;2012
;;Men;;;400;410
;;Women;;;300;310
;;Total;;;700;720

;Age and gender;;;;2011;2012
;;Under 15;Boys;;10;20
;;;Girls;;30;40
"""


def counts(path, **choice):
    return read_cases(path, **choice)[["cases_f", "cases_m"]].to_numpy().tolist()


def test_an_atlasplus_export(saved):
    cases = read_cases(saved(ATLAS), indicator="hiv", geography="virginia")
    assert cases.index.name == "year"
    assert cases.index.tolist() == [2019, 2020]
    assert cases.columns[:4].tolist() == ["cases_f", "cases_m", "population_f", "population_m"]
    assert_array_equal(cases.iloc[:, :4], [[0, 1200, 4.1e6, 4e6], [np.nan, 1100, np.nan, np.nan]])
    assert cases.attrs["indicator"] == "HIV"


def test_a_subgroup_can_be_chosen(saved):
    assert counts(saved(ATLAS), indicator="HIV / 13-24", geography="Virginia") == [[0, 300]]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({}, "2 series. Set indicator to one of: 'HIV', 'HIV deaths'"),
        ({"indicator": "HIV"}, "2 places. Set geography to one of: 'Virginia', 'West Virginia'"),
        ({"indicator": "HIV", "geography": "West"}, "Choose from: 'West Virginia'"),
        ({"indicator": "flu"}, "Choose from: 'HIV', 'HIV deaths'"),
    ],
)
def test_an_open_choice_lists_what_there_is(saved, choice, message):
    with pytest.raises(ValueError, match=message):
        read_cases(saved(ATLAS), **choice)


@pytest.mark.parametrize(
    ("indicator", "expected"),
    [
        ("Diagnoses", [[30, 40], [31, 41]]),
        ("late", [[3, 4], [2, 5]]),
        ("people in care", [[300, 400], [310, 410]]),
        ("Age / Under 15", [[3, 1], [4, 2]]),
        ("Age and gender / Under 15", [[30, 10], [40, 20]]),
    ],
)
def test_one_of_several_stacked_tables(saved, indicator, expected):
    assert counts(saved(STACKED), indicator=indicator) == expected


def test_a_label_that_two_tables_share_is_not_guessed(saved):
    with pytest.raises(ValueError, match="'Age / Under 15', 'Age and gender / Under 15'"):
        read_cases(saved(STACKED), indicator="Under 15")


def test_stacked_wide_tables_go_by_their_titles(saved):
    path = saved("HIV, England\nyear,men,women\n2008,1,2\n\nSyphilis\nyear,men,women\n2008,3,4\n")
    assert counts(path, indicator="HIV") == [[2, 1]]
    assert counts(path, indicator="Syphilis") == [[4, 3]]


@pytest.mark.parametrize(
    "content",
    [
        "Year,Gender,Number of cases\n2008,F,1\n,M,2\n2009,Women*,3\n,Men,4\nTotal,,10\n",
        "sex,year,diagnoses\nfemale,2008,1\n,2009,3\nmale,2008,2\n,2009,4\n",
        "year,cases_f,cases_m,total\n2008,1,2,3\n2009,3,4,7\n2008-2012,9,9,18\n",
        "Year,Female cases,Female rate,Male cases,Male rate\n2008,1,.5,2,.5\n2009,3,.5,4,.5\n",
        ",Women,Men\n2008,1,2\n2009,3,4\n,4,6\n",
        ",2009*,2008,Total\nWomen,3,1,4\nMen,4,2,6\nAll,7,3,10\n",
        "year,men,women\n2008,2,1\n2009,4,3\nSource: us, 2010\n2009 data may yet change, we fear\n",
        "sex,2008,2009\nmen,2,4\nwomen,1,3\nSource: us, 2010\n",
        "Année;Hommes;Femmes\n2008;2,0;1,0\n2009;4,0;3,0\n",
    ],
)
def test_plain_layouts(saved, content):
    assert counts(saved(content)) == [[1, 2], [3, 4]]


def test_columns_without_a_label_can_be_chosen_beside_others(saved):
    path = saved("year,men,women,deaths (men),deaths (women)\n2008,4,3,2,1\n")
    assert counts(path, indicator="cases") == [[3, 4]]
    assert counts(path, indicator="deaths") == [[1, 2]]


def test_what_is_read_can_be_saved_and_read_again(saved):
    cases = read_cases(saved(ATLAS), indicator="HIV", geography="Virginia")
    assert read_cases(saved(cases.to_csv(), "again.csv")).equals(cases.iloc[:, :4])


def by_age(*groups):
    rows = [f"2008,{sex},{age},{n},100\n" for sex in "fm" for age, n in groups]
    return "year,sex,age,cases,population\n" + "".join(rows)


def test_subgroups_without_a_total_are_added_with_a_warning(saved):
    with pytest.warns(UserWarning, match=r"added up: '15-24', '25\+'"):
        cases = read_cases(saved(by_age(("15-24", 5), ("25+", 5))))
    assert cases.loc[2008].tolist() == [10, 10, 200, 200]


def test_routes_of_transmission_share_one_population(saved):
    path = saved(by_age(("a", 1), ("b", 2)).replace("age", "exposure"))
    cases = read_cases(path, add=["exposure"])
    assert cases.loc[2008].tolist() == [3, 3, 100, 100]


def test_a_suppressed_subgroup_leaves_the_sum_unknown(saved):
    content = by_age(("15-24", 5), ("25+", 7)).replace("f,25+,7", "f,25+,<5")
    with pytest.warns(UserWarning, match="added up"):
        assert_array_equal(counts(saved(content)), [[np.nan, 12]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (by_age(("15-24", 5), ("15+", 9)), "overlap"),
        (by_age(("young", 5), ("old", 4), ("everyone", 9)), "no total"),
        (by_age(("All", 9), ("Ages 13 years and older", 8)), "several totals"),
        (by_age(("All", 9)) + "2009,f,15-24,1,1\n", "total for women in 2009 is absent"),
        ("year,sex,cases\n2008,f,1\n2008,m,2\n2008,F,3\n", "row 4: women in 2008 .* in row 2"),
        ("year,sex,cases\n2008,f,1\n2008,mael,2\n", "row 3: the sex 'mael'"),
        ("year,sex,cases\n2008,1,1\n2008,2,2\n", "row 2: the sex '1'"),
        ("sex,2008,2009\nwomen,1,2\nmne,3,4\n", "row 3: the sex 'mne'"),
        ("year,sex,cases\n208,f,1\n", "row 2: '208' is not a year"),
        ("year,sex,rate\n2008,f,1\n", "no counts: 'rate' says"),
        ("year,sex,cases,count\n2008,f,1,1\n", "one of: 'cases', 'count'"),
        ("year,men,women\n2008,NA,NA\n", "no whole year has a count"),
        ("year,men,women,men,women\n2008,1,2,3,4\n", "already counted"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_cases(saved(content))


def test_a_choice_that_the_file_does_not_offer_is_not_ignored(saved):
    with pytest.raises(ValueError, match=r"no geography 'Ohio'\. Leave geography out"):
        read_cases(saved("year,men,women\n2008,1,2\n"), geography="Ohio")


def test_other_sexes_are_left_out_with_a_warning(saved):
    with pytest.warns(UserWarning, match="another or unknown sex are left out: 'Unknown'"):
        assert counts(saved("year,sex,cases\n2008,f,1\n2008,Unknown,9\n2008,m,2\n")) == [[1, 2]]


def series(*men, last="2010"):
    years = [2008, 2009, last]
    return "year,men,women\n" + "".join(f"{y},{n},0\n" for y, n in zip(years, men, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        series(1000, 1000, 500),
        series(1000, 1000, 990, last="2010 (provisional)"),
        series(9, 9, 9, last="2010 (Jan-Jun)"),
    ],
)
def test_a_last_year_that_looks_partial_is_kept_with_a_warning(saved, content):
    with pytest.warns(UserWarning, match="the last year, 2010, may be partial"):
        assert len(read_cases(saved(content))) == 3


@pytest.mark.parametrize("men", [(4000, 2000, 1000), (8, 8, 3), (1000, 1000, 800)])
def test_a_steady_fall_or_chance_is_no_sign_of_a_partial_year(saved, men):
    assert len(read_cases(saved(series(*men)))) == 3


def test_where_keeps_the_rows_with_a_value(saved):
    path = saved("year,ward,men,women\n2008,North,1,2\n2008,South,3,4\n")
    assert counts(path, where={"Ward": "south"}) == [[4, 3]]
    with pytest.raises(ValueError, match=r"'East' under 'ward'. Choose from: 'North', 'South'"):
        read_cases(path, where={"ward": "East"})
    with pytest.raises(ValueError, match=r"no column of labels called 'town'.* 'ward'"):
        read_cases(path, where={"town": "North"})


@pytest.mark.parametrize(
    "content",
    ["year,sex,cases\n2008,m,1\n2009,m,2\n", "year,men\n2008,1\n2009,2\n", ",2008,2009\nMen,1,2\n"],
)
def test_one_sex_is_enough(saved, content):
    assert_array_equal(counts(saved(content)), [[np.nan, 1], [np.nan, 2]])
