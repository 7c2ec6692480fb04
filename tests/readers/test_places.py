"""Every place in one file."""

import pandas as pd
import pytest

from stibook import read_cases, read_places

pytestmark = pytest.mark.filterwarnings("error")


def long(counts, column="Geography", indicators=("Syphilis",)):
    rows = [
        f"{name},{2016 + i},{place},{sex},{count}"
        for name in indicators
        for place, own in counts.items()
        for i, count in enumerate(own)
        for sex in ["Female", "Male"]
    ]
    return "\n".join([f"Indicator,Year,{column},Sex,Cases", *rows])


def test_each_place_is_what_read_cases_gives(saved):
    counts = {"Ohio": [50, 55, 60], "Utah": [7, "<5", 6], "All": [80, 90, 95]}
    file = saved(long(counts, indicators=["Syphilis", "HIV"]).replace("2017,Ohio", "2017,Ohio^"))
    places = read_places(file, "hiv")
    assert list(places) == list(counts)
    for place, table in places.items():
        alone = read_cases(file, indicator="hiv", geography=place)
        pd.testing.assert_frame_equal(table, alone)
        assert table.attrs == alone.attrs
    with pytest.raises(ValueError, match=r"holds 2 series. Set indicator to one of: 'Syph"):
        read_places(file)


def test_boroughs_are_places_and_where_keeps_some(saved):
    file = saved(long({"Dock": [5, 6], "Hill": [7, 8], "Vale": [9, 9]}, "Borough"))
    assert read_places(file)["Hill"]["cases_f"].tolist() == [7, 8]
    assert list(read_places(file, where={"Borough": ["Dock", "Vale"]})) == ["Dock", "Vale"]


def test_a_file_without_places_gives_one(saved):
    [(name, table)] = read_places(saved("year,men\n2018,4\n2019,5")).items()
    assert (name, table["cases_m"].tolist(), table.attrs["geography"]) == ("all", [4, 5], None)


def test_a_place_that_cannot_be_read_is_named_and_the_rest_are_kept(saved):
    file = saved(long({"Ohio": [5, 6], "Guam": ["NA", "NA"], "Utah": [5, "6o"]}))
    with pytest.warns(UserWarning, match="is skipped|no whole year") as caught:
        places = read_places(file)
    assert {name: x["cases_f"].count() for name, x in places.items()} == {"Ohio": 2, "Guam": 0}
    utah, guam = (str(warning.message) for warning in caught)
    assert "'Guam': no whole year has a count" in guam
    assert "row 12: '6o' is not a count" in utah
    with pytest.raises(ValueError, match="no whole year has a count"):
        read_places(saved(long({"Guam": ["NA", "NA"]})))


def test_a_part_year_is_seen_over_all_places_and_warned_of_once(saved):
    file = saved(long({"Ohio": [500, 520, 200], "Utah": [8, 9, 4], "Iowa": [6, 7]}))
    with pytest.warns(UserWarning, match="over all places"):
        assert read_cases(file, geography="Utah").attrs["partial"]
    with pytest.warns(UserWarning, match="'Ohio', 'Utah': .*over all places it has 39%") as caught:
        places = read_places(file)
    assert len(caught) == 1
    assert [table.attrs["partial"] for table in places.values()] == [True, True, False]
