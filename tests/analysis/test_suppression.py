"""A suppressed count is a range."""

import numpy as np
import pandas as pd
import pytest

from stibook import read_cases
from stibook.analysis.suppression import count_bounds


@pytest.fixture
def women(tmp_path):
    def read(*counts):
        rows = [f"{2010 + i},{count},50" for i, count in enumerate(counts)]
        (tmp_path / "cases.csv").write_text("\n".join(["year,women,men", *rows]), "utf-8")
        return read_cases(tmp_path / "cases.csv")

    return read


def ranges(table, below=None, column="cases_f"):
    low, high = count_bounds(table[[column]], below, table)
    return [None if np.isnan(a) else (a, b) for a, b in np.hstack([low, high])]


def test_a_range_is_used_as_written_and_the_table_keeps_nan(women):
    table = women(7, "<5", "<=5", "≤ 10", "1-4", "<5*", "")
    assert table["cases_f"].isna().sum() == 6
    assert ranges(table) == [(7, 7), (0, 4), (0, 5), (0, 10), (1, 4), (0, 4), None]
    assert ranges(table, 12) == ranges(table)


@pytest.mark.parametrize("word", ["Data suppressed", "*", "[c]", "x", "Withheld"])
def test_words_need_a_limit_and_are_not_dropped_in_silence(women, word):
    table = women(7, word, "Data not available", 6)
    assert ranges(table, 5) == [(7, 7), (0, 4), None, (6, 6)]
    with pytest.raises(ValueError, match=r"cases_f in 2011. .* Set suppressed_below"):
        ranges(table)


@pytest.mark.filterwarnings("error")
def test_words_among_large_counts_are_a_gap(women):
    table = women(700, "Data suppressed", 650)
    assert ranges(table)[1] is None
    with pytest.warns(UserWarning, match="not taken to be under 5: cases_f in 2011"):
        assert ranges(table, 5)[1] is None


def test_subgroups_add_their_ranges(tmp_path):
    young, old = [12, 12, "<5", ""], ["<5", "Suppressed", "1-4", "<5"]
    rows = [f"{2010 + i},F,15-24,{x}" for i, x in enumerate(young)]
    rows += [f"{2010 + i},F,25-34,{x}" for i, x in enumerate(old)]
    (tmp_path / "ages.csv").write_text("\n".join(["year,sex,age,cases", *rows]))
    with pytest.warns(UserWarning, match="added up"):
        table = read_cases(tmp_path / "ages.csv")
    assert ranges(table, 10) == [(12, 16), (12, 21), (1, 8), None]


def test_a_table_made_by_hand_takes_every_nan_as_worded_but_not_an_absent_sex():
    table = pd.DataFrame({"cases_f": [6, np.nan], "cases_m": np.nan}, [2010, 2011])
    low, high = count_bounds(table, 5)
    assert (list(low["cases_f"]), list(high["cases_f"])) == ([6, 0], [6, 4])
    assert high["cases_m"].isna().all()
    assert ranges(table) == [(6, 6), None]


def test_a_count_that_the_user_fills_in_wins(women):
    table = women(7, "<5", 8, 9)
    table.loc[2011, "cases_f"] = 3
    assert ranges(table) == [(7, 7), (3, 3), (8, 8), (9, 9)]


def test_words_after_the_last_count_need_the_limit(women):
    table = women(25, 21, "Data suppressed", "Data suppressed")
    with pytest.raises(ValueError, match="Set suppressed_below"):
        ranges(table)
    assert ranges(table, 5)[2:] == [(0, 4), (0, 4)]


@pytest.mark.filterwarnings("error")
def test_a_large_count_that_is_hidden_to_shield_a_small_one_is_a_gap(tmp_path):
    (tmp_path / "both.csv").write_text("year,women,men\n2010,6,24\n2011,*,*\n2012,7,27\n2013,*,*")
    table = read_cases(tmp_path / "both.csv")
    _, high = count_bounds(table[["cases_f", "cases_m"]], 5, table)
    np.testing.assert_array_equal(high, [[6, 24], [4, np.nan], [7, 27], [4, np.nan]])


def test_ranges_stay_with_their_cells_through_a_join(women):
    cases, deaths = women(7, "<5", 8), women("<3", 4, 5)
    for joined, name in [
        (cases.join(deaths, rsuffix="_dead"), "cases_f_dead"),
        (pd.concat([deaths.add_prefix("dead_"), cases], axis=1), "dead_cases_f"),
    ]:
        assert ranges(joined) == [(7, 7), (0, 4), (8, 8)]
        assert ranges(joined, column=name) == [(0, 2), (4, 4), (5, 5)]


def test_arithmetic_gives_the_right_range_or_none(women):
    village, hamlet, city = women(7, "<5", "*", 8), women("<3", 6, 5, 5), women(500, 505, 510, 520)
    assert ranges(village * 10, 5) == [(70, 70), (0, 40), (0, 40), (80, 80)]
    assert ranges(village + village, 5) == [(14, 14), (0, 8), (0, 8), (16, 16)]
    assert ranges(city + village, 5) == [(507, 507), None, None, (528, 528)]
    assert ranges(hamlet + women(1, "<5", 2, 3)) == [(1, 3), (6, 10), (7, 7), (8, 8)]
    for changed in [village.assign(cases_f=city["cases_f"] + village["cases_f"]), village + 100]:
        with pytest.raises(ValueError, match="no longer agrees with cases_f_low"):
            ranges(changed, 5)


def test_a_count_that_the_user_erases_stays_a_gap(women):
    table = women("<5", 104, 20, "<1")
    table.loc[2012, "cases_f"] = np.nan
    assert ranges(table) == [(0, 4), (104, 104), None, (0, 0)]


def test_a_selection_that_drops_the_ranges_is_told_so(women):
    with pytest.warns(UserWarning, match="cases_f has lost its ranges"):
        assert ranges(women(7, "<5")[["cases_f"]]) == [(7, 7), None]


@pytest.mark.parametrize("limit", [0, -1, 2.5, "5", True, np.inf, np.nan])
def test_a_bad_limit_is_refused(women, limit):
    with pytest.raises(ValueError, match=r"suppressed_below = .* whole number from 1"):
        ranges(women(7, 8), limit)
