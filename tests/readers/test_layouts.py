"""Counts with no sex, parts of years, other languages, and what a blank or a fraction means."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from stibook import read_cases, read_places

pytestmark = pytest.mark.filterwarnings("error")

MONTHS = pd.date_range("2018-11-01", "2021-02-01", freq="MS")


def lines(*rows):
    return "\n".join(map(str, rows)) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        "Year,Count,Rate\n2018,7,4.2\n2019,9,4.5\n",
        "Jahr;Fälle\n2018;7\n2019;9\n",
        "Year,Sex,Cases\n2018,Persons,7\n2019,Persons,9\n",
        "Year,Total\n2018,7\n2019,9\n",
        "2018,2019\n7,9\n",
        '"Source","Made up",\n\n"Country Name","Country Code","2018","2019",\n"A","AAA","7","9",\n',
        "Source,Made up\nLast Updated Date,2024-06-28\nCountry,2018,2019\nA,7,9\n",
        "Period,Value\n2018,7 [5 – 12]\n2019,9 [<5 – 14]\n",
        "period,cases\n2018-12-31,7\n2019-12-31,9\n",
        "year,cases\n2018-19,7\n2019-20,9\n",
    ],
)
def test_counts_with_no_sex(saved, content):
    cases = read_cases(saved(content))
    assert list(cases) == ["cases", "population"]
    assert cases["cases"].to_dict() == {2018: 7, 2019: 9}


def test_financial_years_that_look_like_months(saved):
    cases = read_cases(saved("year,cases\n2010-11,7\n2011-12,8\n2012-13,9\n"))
    assert cases["cases"].to_dict() == {2010: 7, 2011: 8, 2012: 9}


@pytest.mark.parametrize(
    ("header", "form"),
    [
        *[
            ("date", x)
            for x in ["%Y-%m", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%YM%m", "%Y%m", "%m/%Y"]
        ],
        *[("month", x) for x in ["%b %Y", "%B %Y", "%b-%y", "%d %b %Y"]],
        *[("year,month", x) for x in ["%Y,%b", "%Y,%m"]],
        ("month,month_num,year", "%B,%m,%Y"),
    ],
)
def test_months_make_whole_years_and_the_rest_are_gaps(saved, header, form):
    rows = [f"{day:{form}},{day.month + day.year % 100},500" for day in MONTHS]
    with pytest.warns(UserWarning, match="without all 12 parts is a gap: 2018, 2021"):
        cases = read_cases(saved(lines(f"{header},cases,population", *rows)))
    assert_array_equal(cases["cases"], [np.nan, 78 + 12 * 19, 78 + 12 * 20, np.nan])
    assert (cases.loc[2019, "population"], cases.attrs["partial"]) == (500, False)


@pytest.mark.parametrize(
    "content",
    [
        lines("period,women", *(f"2019Q{q},{q}" for q in range(1, 5))),
        lines("year,quarter,women", *(f"2019,{q},{q}" for q in range(1, 5)), "2019,Total,10"),
        "year,Q1,Q2,Q3,Q4,sex\n2019,1,2,3,4,F\n",
        "sex,2019 Q1,2019 Q2,2019 Q3,2019 Q4\nF,1,2,3,4\n",
        lines("week,women", *(f"2019-W{w:02},{int(w <= 10)}" for w in range(1, 53))),
    ],
)
def test_other_parts_of_a_year(saved, content):
    assert read_cases(saved(content))["cases_f"].to_dict() == {2019: 10}


def test_a_chosen_quarter_is_a_series_of_its_own(saved):
    path = saved(lines("year,quarter,n", *(f"{y},Q{q},{q}" for y in (2018, 2019) for q in (1, 2))))
    assert read_cases(path, where={"quarter": "Q2"})["cases"].tolist() == [2, 2]


FOREIGN = "miasto,płeć,liczba,rok\nA,K,3,2018\nA,Z,5,2018\nA,K,4,2019\nA,Z,8,2019\n"


@pytest.mark.parametrize("more", [{}, {"year": "ROK", "sex": "płeć", "cases": "liczba"}])
def test_names_say_what_a_file_calls_things(saved, more):
    names = {"women": "k", "men": "Z", "place": "miasto", **more}
    cases = read_places(saved(FOREIGN), names=names)["A"]
    assert cases[["cases_f", "cases_m"]].to_numpy().tolist() == [[3, 5], [4, 8]]


def test_unknown_sexes_are_asked_about(saved, offers):
    message, [total, _] = offers(read_cases, saved(FOREIGN))
    assert "If they are the sexes, give them in names" in message
    assert total["cases"].tolist() == [8, 12]
    _, read = offers(read_cases, saved("year,sex,n\n2018,1,3\n2018,2,5\n"))
    assert [x.loc[2018, "cases_f"] for x in read] == [3, 5]
    _, [cases] = offers(read_cases, saved("Year,Infected women,Adult men infected\n2018,3,5\n"))
    assert cases.iloc[0, :2].tolist() == [3, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": {"yaer": "rok"}}, "Did you mean 'year'"),
        ({"names": {"year": "rk"}}, "no 'rk', which names gives for year. Its columns are: 'mia"),
        ({"names": {"women": "kobiety"}}, "no 'kobiety'"),
        ({"names": ["rok"]}, r"names = \['rok'\] is not allowed"),
        ({"add": "płeć"}, r"Write it like \['Race'\]"),
        ({"add": ["wiek"]}, "no column of labels called 'wiek'"),
    ],
)
def test_an_option_that_cannot_act_is_refused(saved, options, message):
    with pytest.raises(ValueError, match=message):
        read_cases(saved(FOREIGN), **options)


@pytest.mark.parametrize("mark", ["-", ""])
def test_blanks_among_small_counts_are_asked_about(saved, offers, mark):
    content = f"year;women;men\n2017;2;9\n2018;{mark};8\n2019;{mark};9\n"
    _, read = offers(read_cases, saved(content))
    assert_array_equal([x["cases_f"] for x in read], [[2, 0, 0], [2, np.nan, np.nan]])
    for clear in [content.replace(";2;", ";20;"), content + "2020;0;9\n"]:
        assert read_cases(saved(clear)).loc[2018:2019, "cases_f"].isna().all()


@pytest.mark.parametrize(
    "content", ["Group,2018,2019\nFemales,1.5,2.25\n", "year,sex,val\n2018,F,1.5\n2019,F,2.25\n"]
)
def test_fractions_are_read_only_if_something_calls_them_counts(saved, offers, content):
    message, [cases] = offers(read_cases, saved(content))
    assert "1.5 is not a whole number" in message
    declared = read_cases(saved("year,Women (Number)\n2018,1.5\n2019,2.25\n"))
    assert cases["cases_f"].tolist() == declared["cases_f"].tolist() == [1.5, 2.25]


@pytest.mark.parametrize("step", [1, -1])
def test_a_sign_in_a_column_of_its_own_belongs_to_the_number(saved, step):
    rows = ["year,place,prefix,figure,figure low", "2018,A,<,200,100", "2019,A,,530,410"]
    cases = read_cases(saved(lines(*(",".join(row.split(",")[::step]) for row in rows))))[
        ["cases", "cases_low", "cases_high"]
    ]
    assert_array_equal(cases, [[np.nan, 0, 199], [530, 530, 530]])


def test_a_note_on_another_series_marks_no_year(saved):
    rows = [
        f"{x},{year},{50 + year % 9}"
        for x in ["Syphilis", "HIV prevalence"]
        for year in (2019, 2020)
    ]
    path = saved(lines("Prevalence data for 2020 are preliminary.", "Indicator,Year,Cases", *rows))
    assert not read_cases(path, indicator="Syphilis").attrs["partial"]
    with pytest.warns(UserWarning, match="2020, may be partial"):
        assert read_cases(path, indicator="prevalence").attrs["partial"]


@pytest.mark.parametrize(
    ("content", "places"),
    [
        ("country_code,year,n\nAAA,2018,1\nBBB,2018,2\n", ["AAA", "BBB"]),
        (",,Infected\nWorld,2018,1\nSouth,2018,2\n", ["World", "South"]),
        ("Kreis\tJahr\n\t2018\t2019\nA\t1\t5\nB\t2\t5\n", ["A", "B"]),
        ("place,year,n\nZone (1),2018,1\nZone (2),2018,2\n", ["Zone (1)", "Zone (2)"]),
        ("county,FIPS,year,n\nMill,11,2018,1\nMill,22,2018,2\n", ["11 / Mill", "22 / Mill"]),
    ],
)
def test_places_are_never_added_up(saved, content, places):
    found = read_places(saved(content))
    assert {name: x.loc[2018, "cases"] for name, x in found.items()} == dict(
        zip(places, [1, 2], strict=True)
    )
    assert read_cases(saved(content), geography=places[1]).equals(found[places[1]])


def test_a_column_of_unknown_places_is_offered_as_such(saved, offers):
    path = saved("kota,year,n\nA,2018,1\nB,2018,2\nC,2018,4\n")
    _, read = offers(read_places, path)
    assert [{k: x.loc[2018, "cases"] for k, x in own.items()} for own in read] == [
        {"A": 1, "B": 2, "C": 4},
        {"all": 7},
    ]


def test_a_column_for_one_sex_hides_no_other(saved):
    path = saved("year,People infected,Women living with it\n2018,5,40\n")
    assert read_cases(path, indicator="infected").loc[2018, "cases"] == 5
    assert read_cases(path, indicator="women living").loc[2018, "cases_f"] == 40
    with pytest.raises(ValueError, match="holds 2 series"):
        read_cases(path)


def test_headings_between_rows_name_their_series(saved):
    path = saved(",2018,2019\nHIV\nWomen,1,2\nMen,3,4\nSyphilis\nWomen,5,6\nMen,7,8\n")
    assert read_cases(path, indicator="HIV")["cases_m"].tolist() == [3, 4]
    assert read_cases(path, indicator="Syphilis")["cases_m"].tolist() == [7, 8]


@pytest.mark.parametrize(
    "content",
    [
        ",Male,,Female,\nRegion,2018,2019,2018,2019\nNorth,10,11,5,6\n",
        "Year,Sex,0-24,25+\n2018,F,2,3\n2018,M,4,6\n2019,F,0,6\n2019,M,5,6\n",
        "Year,Men 0-24,Men 25+,Women 0-24,Women 25+\n2018,4,6,2,3\n2019,5,6,0,6\n",
        "Cases, by year\n,2018,2019\nWomen,5,6\nMen,10,11\n",
    ],
)
def test_headings_may_give_the_sexes_and_the_ages(saved, content, recwarn):
    cases = read_cases(saved(content))
    assert cases[["cases_f", "cases_m"]].to_numpy().tolist() == [[5, 10], [6, 11]]


def test_counts_that_look_like_years_are_no_header(saved):
    rows = ["Country,Code,2018,2019", "A,AA,,", "B,BB,2000,2001", "C,CC,,", "D,DD,2000,2010"]
    places = read_places(saved(lines(*rows)))
    assert [x["cases"].tolist() for x in places.values()] == [[2000, 2001], [2000, 2010]]


def test_a_blank_among_groups_is_asked_about(saved, offers):
    _, read = offers(read_cases, saved("year,n,kind\n2018,9,\n2018,5,poor\n2018,4,rich\n"))
    assert [x.loc[2018, "cases"] for x in read] == [9, 18]


@pytest.mark.parametrize("header", ["No,Year,Sex,Value", "No.,Year,Sex code,Diagnoses"])
def test_a_column_that_numbers_the_rows_is_no_count(saved, header):
    cases = read_cases(saved(lines(header, "1,2018,F,30", "2,2018,M,31", "3,2019,F,32")))
    assert cases["cases_f"].tolist() == [30, 32]


@pytest.mark.parametrize("header", ["Year,Positive,Total", "Year,Notifications,N"])
def test_with_no_sexes_no_column_of_several_is_preferred(saved, header):
    with pytest.raises(ValueError, match="holds 2 series"):
        read_cases(saved(lines(header, "2018,10,990", "2019,12,995")))


@pytest.mark.parametrize("label", ["-", "NA", "Not applicable"])
def test_a_placeholder_among_ages_is_not_added_unasked(saved, label):
    with pytest.raises(ValueError, match="under 'age', and no total"):
        read_cases(saved(f"year,age,n\n2018,0-24,10\n2018,25+,20\n2018,{label},30\n"))


def test_fractions_beside_a_note_on_rates_are_refused(saved):
    with pytest.raises(ValueError, match="says that the numbers are rates"):
        read_cases(saved("Year,Cases\n2020,12.5\nNote: these are rates per 100000\n"))


def test_a_year_in_which_one_group_stops_is_a_gap(saved):
    rows = [f"{y}-{m:02},{x},10" for y in (2020, 2021) for m in range(1, 13) for x in "AB"]
    with pytest.warns(UserWarning, match="is a gap: 2021"):
        [cases] = read_places(saved(lines("date,county,n", *rows[:-1])), add=["county"]).values()
    assert_array_equal(cases["cases"], [240, np.nan])


@pytest.mark.parametrize(
    ("step", "parts"), [("D", 365), ("W", 52), ("MS", 12), ("ME", 12), ("QE", 4), ("6MS", 2)]
)
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y"])
def test_dates_show_by_their_steps_how_many_make_a_year(saved, step, parts, form):
    days = pd.date_range("2018-07-01", "2020-04-30", freq=step)
    with pytest.warns(UserWarning, match=f"all {parts} parts is a gap: 2018, 2020"):
        cases = read_cases(saved(lines("date,n", *(f"{day:{form}},3" for day in days))))
    assert cases["cases"].dropna().to_dict() == {2019: 3 * parts}


def test_four_months_are_not_four_quarters(saved):
    rows = [f"{year}-0{month}-01,10" for year in (2019, 2020) for month in range(1, 5)]
    with pytest.raises(ValueError, match="no whole year has a count"):
        read_cases(saved(lines("date,n", *rows)))


def test_the_same_month_of_each_year_stands_for_it(saved):
    with pytest.warns(UserWarning, match="each year has only 'dec'"):
        cases = read_cases(saved("Sex,Dec 2018,Dec 2019\nF,700,720\n"))
    assert cases["cases_f"].tolist() == [700, 720]


def test_an_encoding_that_we_cannot_tell_is_refused(saved):
    with pytest.raises(ValueError, match=r"Save it as CSV \(UTF-8\)"):
        read_places(saved("year,region,n\n2020,Łódź,5\n2020,Śląsk,7\n".encode("cp1250")))


@settings(max_examples=30, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 10**6), st.sampled_from([None, "year", "sex"]), st.integers(5, 2100))
def test_any_pivot_of_a_long_table_gives_pandas_sums(saved, seed, across, size):
    rng = np.random.default_rng(seed)
    levels = {"region": ["A", "B"], "race": ["x", "y"], "age": ["0-24", "25+"]}
    levels |= {"sex": ["women", "men"], "year": [2017, 2018, 2019]}
    index = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    long = pd.Series(size + rng.integers(0, 3, len(index)), index, name="cases")
    shown = long.unstack(across) if across else long.to_frame()
    path = saved(shown.iloc[rng.permutation(len(shown))].to_csv())
    found = read_places(path, add=["race", "age"])
    sums = long.groupby(["region", "year", "sex"]).sum().unstack()[["women", "men"]]
    for place in "AB":
        assert_array_equal(found[place][["cases_f", "cases_m"]], sums.loc[place])


def test_a_corner_called_year_names_the_headings_and_not_the_rows(saved):
    assert read_cases(saved("Year,2018,2019\nCases,7,9\n"))["cases"].to_dict() == {2018: 7, 2019: 9}
    assert read_cases(saved("Year,2018,2019\nMen,7,9\nWomen,3,4\n"))["cases_f"].tolist() == [3, 4]
