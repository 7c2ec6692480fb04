import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stibook import read_cases
from stibook.readers import cells
from stibook.readers.table import Table


def numbers(*texts, delimiter=",", whole=True):
    table = Table("data.csv", [], delimiter)
    return list(map(cells.numbers(table, enumerate(texts, 2), whole=whole).get, texts))


@pytest.mark.parametrize(
    "text",
    [
        *["2020", "2020.0", "2020*", "2020¹", "2020p", "2020 [note 3]", "2020 (COVID-19 Pandemic)"],
        *["2020/21", "2020-2021", "FY 2020", "2,020", "2020-12-31", "31/12/2020"],
    ],
)
def test_annotated_years(text):
    assert cells.period(text).year == 2020


@pytest.mark.parametrize(
    "text", ["pre 2011", "2011 and earlier", "2011-2015", "2011+", "20111", "2011.5", "11", ""]
)
def test_what_is_not_one_year(text):
    assert cells.period(text) is None


@pytest.mark.parametrize("text", ["", "NA", "n/a", "-", "..", "*", "<5", "[c]", "Data suppressed"])
def test_a_missing_count_is_not_zero(text):
    assert math.isnan(numbers(text, "1")[0])


@pytest.mark.parametrize("text", ["-9", "inf", "1e999", "about 5", "5%", "1,2,3", "=1+1"])
def test_what_is_not_a_count_is_refused_with_its_row(saved, text):
    with pytest.raises(ValueError, match=r"row 3: .* is not a count"):
        read_cases(saved(f"year;cases\n2018;1\n2019;{text}\n"))


def test_one_clear_cell_decides_the_style_of_the_others():
    assert numbers("1.234", "1.234.567") == [1234, 1234567]
    assert numbers("1,234", "0,5") == [1.234, 0.5]
    assert numbers("1.234", "12.5", "7*", "１２") == [1.234, 12.5, 7, 12]


def test_mixed_styles_are_refused(saved):
    with pytest.raises(ValueError, match=r"row 3: '2\.5' is not a count"):
        read_cases(saved("year;cases\n2018;1,5\n2019;2.5\n"))


@pytest.mark.parametrize(
    ("text", "delimiter", "whole"), [("1.234", ",", True), ("1,234", ";", False)]
)
def test_a_doubtful_separator_is_not_guessed(text, delimiter, whole):
    with pytest.raises(ValueError, match=r"row 3: .* may be 1234 or have three decimals"):
        numbers("950", text, delimiter=delimiter, whole=whole)


@given(st.lists(st.integers(0, 10**11), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_number_with_two_decimals_is_read_back(hundredths, style):
    marks = str.maketrans(",.", style)
    written = [f"{n / 100:,.2f}".translate(marks) for n in hundredths]
    assert numbers(*written, whole=False) == [n / 100 for n in hundredths]
