"""However a table is saved, each reader gives what it gives for the clean file."""

import csv
import io
import zipfile

import pytest

from stibook import read_cases, read_network, read_partners
from stibook.readers import table
from tests.readers.workbooks import ods, xls, xlsx

pytestmark = pytest.mark.filterwarnings("error")


def cases(path):
    return read_cases(path).to_csv()


def network(path):
    return [ends.tolist() for ends in read_network(path).edges]


CLEAN = {
    "long": (
        cases,
        [
            ["year", "sex", "cases"],
            [2008, "female", 950],
            [2008, "male", 35348],
            [2009, "female", 1011],
            [2009, "male", 34164],
        ],
    ),
    "wide": (cases, [["year", "men", "women"], [2008, 2010, 2009], [2009, 34164, 1011]]),
    "across": (cases, [["sex", 2008, 2009], ["men", 2010, 2011], ["women", 950, 1011]]),
    "partners": (
        read_partners,
        [["sex", "partners", "count"], ["female", 0, 657], ["female", 1, 2315], ["male", 2, 3]],
    ),
    "network": (network, [["woman", "man"], ["Zoé", 1], ["Zoé", 20], ["Ann", 20], ["Eve", 3]]),
}


def text(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return stream.getvalue()


def each(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def grouped(rows, mark):
    def group(cell):
        large = isinstance(cell, int) and cell > 999 and cell not in (2008, 2009)
        return f"{cell:,}".replace(",", mark) if large else cell

    return each(group, rows)


SAVED = {
    "semicolons": lambda rows: text(rows, delimiter=";"),
    "tabs": lambda rows: text(rows, delimiter="\t"),
    "spaces": lambda rows: text(rows, delimiter=" "),
    "Excel's hint": lambda rows: "sep=;\n" + text(rows, delimiter=";"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "BOM and CRLF": lambda rows: text(rows, lineterminator="\r\n").encode("utf-8-sig"),
    "CR": lambda rows: text(rows, lineterminator="\r"),
    "UTF-16": lambda rows: text(rows, delimiter="\t").encode("utf-16"),
    "UTF-16 without BOM": lambda rows: text(rows).encode("utf-16-be"),
    "Windows": lambda rows: ("Données – été\n" + text(rows)).encode("cp1252"),
    "title": lambda rows: 'Survey "A", by sex; final\nPrinted on Tuesday\n\n' + text(rows),
    "footnotes": lambda rows: text(rows) + "\nSource: a register\n* Subject to revision\n",
    "blank rows": lambda rows: text(rows).replace("\n", "\n\n,,\n"),
    "blank columns": lambda rows: text([["", *row, "", ""] for row in rows]),
    "capitals": lambda rows: text(rows).upper(),
    "stray spaces": lambda rows: text(each(lambda cell: f" {cell}\u00a0", rows)),
    "reversed rows": lambda rows: text([rows[0], *rows[:0:-1]]),
    "reversed columns": lambda rows: text([row[::-1] for row in rows]),
    "repeated header": lambda rows: text([*rows[:2], rows[0], *rows[2:]]),
    "floats": lambda rows: text(each(lambda x: float(x) if isinstance(x, int) else x, rows)),
    "1,011": lambda rows: text(grouped(rows, ",")),
    "1.011": lambda rows: text(grouped(rows, "."), delimiter=";"),
    "1 011": lambda rows: text(grouped(rows, "\u202f")),
    "1'011": lambda rows: text(grouped(rows, "'")),
    "ods": ods,
    "xls": xls,
    "xlsx": lambda rows: xlsx(data=rows),
    "xlsx with notes": lambda rows: xlsx(notes=[["Read me"]], data=[["A title"], [], *rows]),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("layout", CLEAN)
def test_the_way_of_saving_has_no_effect(saved, layout, way):
    read, rows = CLEAN[layout]
    assert read(saved(SAVED[way](rows), "other.csv")) == read(saved(text(rows)))


def test_a_point_in_a_spreadsheets_number_is_a_decimal_point(saved):
    path = saved(xlsx(data=[["year", "men", "women"], [2008, 1.234, "1,234"]]))
    cases = read_cases(path, names={"cases": "men"})
    assert cases.loc[2008, ["cases_m", "cases_f"]].tolist() == [1.234, 1234]


def test_sheets_of_cases_are_series_and_other_sheets_must_be_alone(saved):
    header = ["year", "men", "women"]
    path = saved(xlsx(HIV=[header, [2008, 1, 2]], Syphilis=[header, [2008, 3, 4]]))
    assert read_cases(path, indicator="syphilis").loc[2008, "cases_m"] == 3
    edges = CLEAN["network"][1]
    with pytest.raises(ValueError, match=r"several sheets .* 'a', 'b'"):
        read_network(saved(xlsx(a=edges, b=edges)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0 and so on", "is damaged"),
        (b"PK\x03\x04 cut short", "is damaged"),
        (bytes(range(256)), "neither a workbook nor text"),
        ('year,men,women\n2008,"1,2\n2009,3,4\n', "row 2: a cell does not end"),
        ("year,men,women\n\n2008,35,348,950\n", "row 3: there are 4 cells under 3 column names"),
    ],
)
def test_a_broken_file_is_refused_in_one_line(saved, content, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read_cases(saved(content))
    assert "\n" not in str(refusal.value)


def test_only_a_file_is_read(tmp_path):
    for path in [tmp_path, tmp_path / "absent.csv"]:
        with pytest.raises(ValueError, match="is not a file"):
            read_cases(path)
    with pytest.raises(ValueError, match="list is not a path"):
        read_cases([])


@pytest.mark.parametrize("save", [text, lambda rows: xlsx(data=rows)])
@pytest.mark.parametrize("unit", ["bytes", "rows", "cells"])
def test_each_limit_is_enforced(saved, monkeypatch, unit, save):
    monkeypatch.setattr(table, f"MAX_{unit.upper()}", 3)
    with pytest.raises(ValueError, match=f"more than 3 {unit}, which is the limit"):
        read_cases(saved(save(CLEAN["long"][1])))


def test_too_many_columns_are_refused(saved):
    with pytest.raises(ValueError, match="more than 20,000 columns"):
        read_cases(saved("year,men,women\n2008,1,2\n" + "x," * 20_001))


def test_a_workbook_is_measured_before_it_is_unpacked(saved, monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 10_000)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 20_000)
    with pytest.raises(ValueError, match="10,000 bytes once unpacked"):
        read_cases(saved(stream.getvalue()))


def test_a_stray_cell_far_from_the_table_is_refused_before_it_fills_the_memory(saved):
    rows = [*CLEAN["long"][1], *[[]] * 20_000, {"XFD": 1}]
    with pytest.raises(ValueError, match="more than 10,000,000 cells"):
        read_cases(saved(xlsx(data=rows)))
