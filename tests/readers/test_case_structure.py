"""Tables in many publishers' layouts and words: read rightly, or refused with the cause."""

import ast
import re
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from stibook import read_cases
from tests.readers.workbooks import xlsx

pytestmark = pytest.mark.filterwarnings("error")

PLAIN = "year,sex,stratum,cases"


def table(header, groups, row="{year},{sex},{group},{n}"):
    """Women have each group's number in 2018, and men twice it. In 2019 both are tripled."""
    rows = [
        row.format(year=year, sex=sex, group=group, n=n * by_sex * by_year, code=by_sex)
        for year, by_year in [(2018, 1), (2019, 3)]
        for sex, by_sex in [("Female", 1), ("Male", 2)]
        for group, n in groups.items()
    ]
    return "\n".join([header, *rows, ""])


def of(n):
    return [[n, 2 * n], [3 * n, 6 * n]]


def counts(path, **choice):
    return read_cases(path, **choice)[["cases_f", "cases_m"]].to_numpy().tolist()


def refusal(path, **choice):
    with pytest.raises(ValueError, match=path.name) as caught:
        read_cases(path, **choice)
    return str(caught.value)


def by_sex(tables):
    return [table[["cases_f", "cases_m"]].to_numpy().tolist() for table in tables]


@pytest.mark.parametrize(
    ("header", "groups"),
    [
        ("year,sex,Klinik,cases", {"Dock": 12, "Hill": 30}),
        ("year,sex,zone,notified", {1: 12, 2: 30}),
        ("year,sex,route,cases", {"Sex": 30, "Needles": 7, "Both sex and needles": 5}),
        ("year,sex,clinic,cases", {"All Saints": 30, "Dock": 5, "Hill": 7}),
        ("year,sex,born,cases", {1990: 12, 1991: 30}),
        (PLAIN, {"15-24": 5, "25+": 4, "Town": 30, "Farm": 3}),
        (PLAIN, {"Syphilis": 12, "Chlamydien": 30}),
    ],
)
def test_groups_without_a_total_are_added_only_if_that_is_allowed(saved, offers, header, groups):
    path, column = saved(table(header, groups)), header.split(",")[2]
    message, read = offers(read_cases, path)
    assert f"under {column!r}, and no total" in message
    assert by_sex(read) == [of(42), of(30)]
    assert counts(path, add=[column.upper()]) == counts(path, where={column: [*groups]}) == of(42)


@pytest.mark.parametrize(
    "groups",
    [
        {"0-14": 7, "15-44": 14, "45+": 21},  # by chance, the last is the sum of the others
        {"<15": 7, "15 to 49": 14, "≥50": 20, "Unknown": 1},
        {"Under 25 years": 12, "25 and over": 30},
    ],
)
def test_age_bands_are_added_under_any_name(saved, groups):
    with pytest.warns(UserWarning, match="under 'stratum', these ages are added up"):
        assert counts(saved(table(PLAIN, groups))) == of(42)


@pytest.mark.parametrize(
    ("header", "groups"),
    [
        (PLAIN, {"Dock": 12, "Hill": 25, "All": 42}),
        (PLAIN, {"All": 42, "Needles": 30, "Sex": 30}),
        (PLAIN, {"jung": 12, "alt": 30, "Insgesamt": 42}),
        (PLAIN, {"Total": 42, "13-19": 4, "20-29": 8, "Total 13-29": 12, "30+": 30}),
        ("year,sex,age,cases", {"All ages": 42, "15-24": 30, "15-19": 10, "15-49": 40}),
        ("year,sex,race,cases", {"All races": 42, "A": 30, "All other races": 10}),
        ("year,sex,region,cases", {"North": 12, "South": 30, "All": 42}),
        (
            "year,sex,district,ward,age,cases",
            {"All,All,All": 42, "A,All,All": 30, "A,a,All": 30, "B,All,All": 12, "All,All,<25": 9},
        ),
    ],
)
def test_a_files_own_total_is_used_even_if_adding_is_allowed(saved, header, groups):
    path = saved(table(header, groups))
    assert counts(path) == counts(path, add=[header.split(",")[2]]) == of(42)


@pytest.mark.parametrize(
    ("groups", "cause", "read"),
    [
        ({"Total": 5, "Dock": 25, "Hill": 12}, "less than a part", [5, 37]),
        ({"All": 9, "Total": 8}, "several totals", [9]),
        ({"0-4": 9, "1-9": 17}, "the ages overlap", [9, 17]),
        ({"15": 1, "15-19": 9, "20-24": 8}, "the ages overlap", [9, 9]),
        ({"13-19": 4, "20-29": 8, "Total 13-29": 12, "30+": 30}, "the ages overlap", [42, 30]),
    ],
)
def test_groups_that_overlap_are_refused_with_calls_that_work(saved, offers, groups, cause, read):
    message, found = offers(read_cases, saved(table(PLAIN, groups)))
    assert cause in message
    assert all(repr(text) in message for text in ["stratum", *groups])
    assert by_sex(found) == list(map(of, read))


def test_one_refusal_settles_every_question_and_keeps_the_choices_made(saved, offers):
    groups = {"A,by age,young": 10, "A,by age,old": 25, "A,by home,town": 30, "A,by home,farm": 5}
    path = saved(table("year,sex,site,kind,label,cases", groups | {"B,by home,town": 1}))
    message, read = offers(read_cases, path, where={"site": "A"})
    assert "under 'kind'" in message
    assert by_sex(read) == [of(70), of(35)]


def test_a_list_says_which_groups_to_add(saved):
    path = saved(table(PLAIN, {"Syphilis": 9, "Chlamydia": 70, "Gonorrhoea": 33}))
    assert counts(path, where={"stratum": ["Syphilis", "Gonorrhoea"]}) == of(42)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("sex_id,sex_name,cause_id,year,val,upper,lower", "{code},{sex},7,{year},{n},999,1"),
        ("Period type,Period,Dim1 type,Dim1,Fact,FactLow", "Year,{year},Sex,{sex},{n},1"),
        ("Population,Unit,Time,Category,NumValue,Txt", "Confirmed,N,{year},{sex},{n}.00000,"),
        ("Meldejahr,Geschlecht,Anzahl,Inzidenz", "{year},{sex},{n},1.5"),
        ("year,sex,sex_label,cases", "{year},{code},{sex},{n}"),
        ("year,sex,cases per year", "{year},{sex},{n}"),
        ("Indicator,Sex,Time period,Value,Count", "Rate per 100000,{sex},{year},1.5,{n}"),
        ("Cases and rates by sex\nyear,sex,number", "{year},{sex},{n}"),
        ("Thousand Oaks, population 125,000\nyear,sex,county code,n", "{year},{sex},000,{n}"),
        ("About 1 in 1000. HIV affects millions.\nyear,sex,cases", "{year},{sex},{n}"),
        ("year,sex,metric,val", "{year},{sex},Rate,{n}.5\n{year},{sex},Number,{n}"),
        ("year,sex,metric,val,upper", "{year},{sex},Rate,{n},99\n{year},{sex},Number,{n},99"),
        ("year,sex,unit,OBS_VALUE", "{year},{sex},RT,{n}.5\n{year},{sex},NR,{n}"),
    ],
)
def test_codes_bounds_and_rates_beside_the_counts_are_not_series(saved, header, row):
    assert counts(saved(table(header, {"": 42}, row))) == of(42)


@pytest.mark.parametrize(
    "content",
    [
        "Year,Men,,Women,\n,Rate,Number,Rate,Number\n2018,1.5,2,0.5,1\n2019,1.6,6,0.6,3\n",
        ",Men,,Women,\nYear,Cases,%,Cases,%\n2018,2,67,1,33\n2019,6,67,3,33\n",
        "Sex,2018,,2019,\n,No.,Rate,No.,Rate\nMale,2,1.5,6,1.6\nFemale,1,0.5,3,0.6\n",
        "Cases\n,2018,2019\nMen,2,6\nWomen,1,3\nPer 100,000\n,2018,2019\nMen,5,5\nWomen,4,4\n",
        "Jaar;Mannen;Vrouwen\n2018;2;1\n2019;6;3\n",
        "year,sex,n\n2018,F,1\n2018,M,2\n2018,T,3\n2019,F,3\n2019,M,6\n2019,T,9\n",
        "2019;2018;;\n6;2;Men;Diagnoses\n3;1;Women;\n9;3;Subtotal;\n",
    ],
)
def test_other_headers(saved, content):
    assert counts(saved(content)) == of(1)


def test_an_absent_row_is_no_cases_and_an_unknown_age_has_no_population(saved):
    rows = ["2018,f,<25,5,100", "2018,f,25+,7,300", "2018,f,Unknown,1,", "2019,f,<25,6,110"]
    rows += ["2019,f,25+,8,310", "2020,f,25+,19,320", "2021,f,<25,*,120", "2021,f,25+,9,330"]
    with pytest.warns(UserWarning, match="added up|absent rows of '< 25', 'unknown' count as none"):
        cases = read_cases(saved("\n".join(["year,sex,age,cases,population", *rows])))
    assert_array_equal(cases["cases_f"], [13, 14, 19, np.nan])
    assert_array_equal(cases["population_f"], [400, 420, np.nan, 450])


@pytest.mark.parametrize(
    "content",
    [
        "year,age,sex,cases\n2018,15-24,F,1\n,,M,2\n,25+,F,3\n,,M,4\n",
        "Notes,Year,Sex,Age,Age Code,Count\n,2018,F,0-24,y,1\n,2018,F,25+,o,3\nTotal,2018,F,,,4\n"
        ",2018,M,0-24,y,2\n,2018,M,25+,o,4\nTotal,2018,M,,,6\nTotal,2018,,,,10\n",
    ],
)
def test_blank_labels_of_merged_cells_and_of_marked_totals(saved, content):
    with pytest.warns(UserWarning, match="added up"):
        assert counts(saved(content)) == [[4, 6]]


def test_the_sexes_among_other_breakdowns(saved):
    rows = ["Age,Young,50", "Gender,Cisgender women,9", "Gender,Cis men,40", "Gender,Trans men,1"]
    with pytest.warns(UserWarning, match="another or unknown sex are left out: 'Trans men'.$"):
        found = counts(saved("Yr,Kind,Label,N\n" + "".join(f"2018,{row}\n" for row in rows)))
    assert found == [[9, 40]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Notified per 100,000\nyear,men,women\n2018,12,5\n", "Notified per 100"),
        ("Rates, 2018\nyear,men,women\n2018,12,5\n", "Rates, 2018"),
        ("Notification rate\nyear,men,women\n2018,12,5\n", "Notification rate"),
        ("Cas\nPour 100 000 habitants\nannée;hommes;femmes\n2018;12;5\n", "Pour 100 000"),
        ("year,men (%),women (%)\n2018,60,40\n", "men (%)"),
        ("year,men,women\n,per 100k,per 100k\n2018,5,6\n", "per 100k"),
        ("year,sex,cases/100000\n2018,m,6\n", "cases/100000"),
        ('indicator,year,sex,value\n"Incidence per 1,000",2018,m,6\n', "Incidence per 1,000"),
        ("year,sex,whatever,val\n2018,m,Percent,6\n", "Percent"),
        ("Share of tests,2018,2019\nMen,6,7\n", "Share of tests"),
    ],
)
def test_rates_are_refused_in_the_files_own_words(saved, content, words):
    assert re.search(f"'.*{re.escape(words)}.*' says that .* are rates", refusal(saved(content)))


def test_a_rate_is_not_offered_and_cannot_be_chosen(saved):
    path = saved(table("year,sex,indicator,value", {"HIV rate": 1, "HIV": 42, "Deaths": 3}))
    assert refusal(path).endswith("one of: 'HIV', 'Deaths'.")
    assert "'HIV rate' says" in refusal(path, indicator="HIV rate")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        *[
            (f'year,sex,cases,"{name}"\n2018,f,5,1.001\n', [5, 1001])
            for name in ["pop_thousands", "Population ('000)", "Population x 1,000", "pop (k)"]
        ],
        ("year,sex,cases,Population in millions\n2018,f,5,1.1\n", [5, 1_100_000]),
        ("year,sex,cases,population\n,,,(000s)\n2018,f,5,1.1\n", [5, 1100]),
        ("HIV\nPopulation in thousands\nyear,sex,cases,population\n2018,f,5,1.1\n", [5, 1100]),
        ("year,women (hundreds),population women (thousands)\n2018,0.07,8\n", [7, 8000]),
        ("Infections (thousands)\nyear,women\n2018,1.1\n", [1100, np.nan]),
        ("year,sex,SCALAR_FACTOR,VALUE\n2018,f,thousands,1.1\n", [1100, np.nan]),
        ("year,sex,UNIT_MULT,OBS_VALUE\n2018,f,3,1.1\n", [1100, np.nan]),
    ],
)
def test_scaled_units_are_multiplied_out_exactly(saved, content, expected):
    assert_array_equal(read_cases(saved(content)).loc[2018, ["cases_f", "population_f"]], expected)


@pytest.mark.parametrize(
    "place", ["MN", "K", "CI", "Upper", "Miles", '"Mill County, MN"', "Thousand Oaks"]
)
def test_a_place_is_no_scale_and_no_bound(saved, place):
    assert counts(saved(table("year,sex,place,n", {place: 42}))) == of(42)


def test_a_scale_that_cannot_be_placed_is_not_guessed(saved):
    path = saved("In thousands\nyear,sex,cases,population\n2018,f,1.2,700\n")
    assert "the cases, the population or both" in refusal(path)
    with pytest.warns(UserWarning, match="more cases than people"):
        read_cases(saved("year,sex,cases,population (m)\n2018,f,50,1.2\n"))


YEARS = "year,men,women\n2017,9,9\n2018,9,9\n2019,9,9\n"


@pytest.mark.parametrize(
    ("content", "years"),
    [
        ("Counts for 2018 and 2019 are preliminary. Mind 2017.\n\n" + YEARS, [2018, 2019]),
        ("Those for 2017 are final, and 2018-19 provisional\n" + YEARS, [2018, 2019]),
        ("Cases, 2017 to 2019 (provisional)\n" + YEARS, [2019]),
        (YEARS + "Note: 2018 is incomplete\n", [2018]),
        (YEARS + "* Provisional\n", [2019]),
        ("year,men,women,status\n2018,9,9,Final\n2019,9,9,Provisional\n", [2019]),
    ],
)
def test_years_that_the_file_marks_as_preliminary(saved, content, years):
    with pytest.warns(UserWarning, match="preliminary|2019, may be partial: the file says so"):
        attrs = read_cases(saved(content)).attrs
    assert (attrs["preliminary"], attrs["partial"]) == (years, 2019 in years)


@pytest.mark.parametrize("note", ["2021 is preliminary", "Some records are incomplete"])
def test_a_note_about_something_else_marks_no_year(saved, note):
    assert read_cases(saved(f"{note}\n{YEARS}")).attrs["preliminary"] == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('Title: "HIV | 2020"\n\nIndicator,Year,Sex,Cases\n', "no rows of counts below a header"),
        ("Mind the years 2021 and 2022 here\nNA is none\nYear,Sex,Cases\n", "no rows of counts"),
        ("A title here\nIndicator,Year,Sex,Cases\nNo data to show\n", "no rows of counts"),
        ("A line\n" * 201 + "year,cases\n2018,9\n", "in the first 200 rows"),
        ("year,sex,cases\n2018,Other,9\n", "no counts for women, men or all"),
        ("year,sex,cases\n2018,f,1\n2018,f,2\n", "row 3: women in 2018 .* in row 2"),
    ],
)
def test_a_refusal_names_the_true_cause(saved, content, cause):
    assert re.search(cause, refusal(saved(content)))


def test_a_place_under_any_name_or_in_several_columns(saved):
    path = saved(table("year,sex,Ward,n", {"All": 50, "Dock": 42, "Hill": 8}))
    assert counts(path, geography="dock") == of(42)
    places = {'UT,Elm,"Elm, UT"': 42, 'UT,Ash,"Ash, UT"': 7}
    path = saved(table("year,sex,State,County,Geography,n", places))
    for name in ["Elm, UT", "Elm", "UT / Elm / Elm, UT"]:
        assert counts(path, geography=name) == of(42)
    assert "holds 2 places" in refusal(path, geography="UT")


def test_a_label_in_two_columns_is_not_guessed(saved):
    path = saved(table("year,sex,a,b,n", {"All,All": 9, "Other,All": 2, "All,Other": 3}))
    assert counts(path, where={"b": "Other"}) == of(3)
    with pytest.raises(ValueError, match="'Other' is under each of 'a', 'b'"):
        read_cases(path, indicator="Other")


def test_sheets_with_long_titles_get_short_names_and_serve_as_places(saved):
    def sheet(place, n):
        rows = [[f"Table 1: {'very ' * 40}long, in {place}"], ["", "", 2018, 2019]]
        for what, k in [("Cases seen", n), ("Late cases seen", 1)]:
            rows += [[what, "Women", k, 3 * k], ["", "Men", 2 * k, 6 * k]]
        return rows

    path = saved(xlsx(East=sheet("East", 7), West=sheet("West", 42)))
    assert "one of: 'East / Cases seen', 'East / Late cases seen', 'West" in refusal(path)
    assert counts(path, indicator="West / Cases seen") == of(42)
    assert counts(path, indicator="Cases seen", geography="West") == of(42)


def test_a_long_list_is_shortened_and_its_names_are_not(saved):
    names = [f"{'long ' * 40}{i}" for i in range(100)]
    message = refusal(saved(table("year,sex,indicator,n", dict.fromkeys(names, 1))))
    assert re.search(f"'{names[0]}', .* and 91 more", message)


LABEL = st.sampled_from(["A", "B", "A B", "A / C", "B's", 'A, "D"', "Total", "Male", "15-24", "2"])


@settings(max_examples=40, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.tuples(LABEL.filter("Total".__ne__), LABEL), min_size=2, max_size=4, unique=True),
    st.booleans(),
)
@example([("A", "B"), ("A", "A B"), ("B", "B")], False)
def test_every_choice_that_is_offered_can_be_pasted_back(saved, paths, places):
    option, names = ("geography", "state;city") if places else ("indicator", "disease;measure")
    rows = [f"2018;f;{a};{b};{n}" for n, (a, b) in enumerate(paths, 1)]
    path = saved("\n".join([f"year;sex;{names};cases", *rows]))
    with warnings.catch_warnings(action="ignore"):
        try:
            read_cases(path)
        except ValueError as error:
            if offered := str(error).partition(f"Set {option} to one of: ")[2].partition("\n")[0]:
                choices = ast.literal_eval(offered[:-1])
                found = {counts(path, **{option: choice})[0][0] for choice in choices}
                assert len(found) == len(paths)


@pytest.mark.parametrize(
    "content", ["year,men,womne\n2018,1,2\n2019,3,4\n", ",2018,2019\nMen,1,3\nwomne,2,4\n"]
)
def test_a_misspelt_sex_does_not_pass_for_a_table_of_one_sex(saved, content):
    assert "holds 2 series. Set indicator to one of: 'cases', 'womne'" in refusal(saved(content))


def test_counts_that_never_change_are_not_codes(saved):
    years = range(2017, 2020)
    wide = "year,men,women\n" + "".join(f"{year},{year - 2010},1\n" for year in years)
    assert counts(saved(wide)) == [[1, 7], [1, 8], [1, 9]]
    long = "year,sex,seen,died\n" + "".join(f"{year},f,{year - 2010},1\n" for year in years)
    assert read_cases(saved(long), names={"cases": "died"})["cases_f"].tolist() == [1, 1, 1]


@pytest.mark.parametrize("form", ["Note: rates fell\n{}", "{}Rates are in table B\n"])
def test_whole_numbers_beside_a_note_on_rates_are_read_with_a_warning(saved, form):
    with pytest.warns(UserWarning, match="a note speaks of rates"):
        assert counts(saved(form.format(YEARS))) == [[9, 9]] * 3
