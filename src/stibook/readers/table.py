"""Any text file or workbook as rows of text. The readers give the rows their meaning."""

import csv
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from charset_normalizer import from_bytes
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

MAX_BYTES = 100_000_000  # of a file, and of a workbook once it is unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 10_000_000
HEADER_WITHIN = 200  # rows that are not blank

File = str | os.PathLike[str]

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]
_END = "\0"  # follows the last line, where only an open quotation mark can swallow it
_IGNORED = re.compile(r"[\0\x1a\u200b\ufeff]|^```.*|\A\W*sep=.*", re.MULTILINE)
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Save it as CSV (UTF-8) or xlsx."


class Row(NamedTuple):
    """A row's number in the file, and its cells without stray spaces or blanks at the end."""

    number: int
    cells: tuple[str, ...]

    def at(self, column: int | None) -> str:
        """A cell, which is blank if the row or the table has no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def text(self) -> str:
        """A title or a note on one line, with the commas at which it was split."""
        return ", ".join(filter(None, self.cells))

    @property
    def is_lone(self) -> bool:
        """Whether only one of its cells is filled."""
        return self.cells.count("") == len(self.cells) - 1

    def names(self) -> list[str]:
        """As a header, a different name for each column. A position stands in for none."""
        times = Counter(self.cells)
        numbered = enumerate(self.cells, 1)
        return [x if x and times[x] == 1 else f"{x} column {i}".strip() for i, x in numbered]


class Table(NamedTuple):
    """The rows of a text file, or of one sheet of a workbook, that are not blank."""

    file: str
    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""

    def at(self, row: int) -> str:
        """Where a row is, for a message."""
        return f"{self.file}{f', sheet {self.sheet!r}' if self.sheet else ''}, row {row}"

    def error(self, row: int, cause: str, way_out: str) -> ValueError:
        """A refusal that says where its cause is."""
        return ValueError(f"{self.at(row)}: {cause}. {way_out}.")

    def check_width(self, row: Row, header: Row) -> None:
        """Refuse a row that a comma inside a value has shifted to the right."""
        if len(row.cells) > len(header.cells) and self.delimiter in (",", " "):
            cause = f"there are {len(row.cells)} cells under {len(header.cells)} column names"
            way_out = f"Name every column, and put quotation marks round any {self.delimiter!r}"
            raise self.error(row.number, cause, way_out)


def read_tables(path: File) -> list[Table]:
    """The table in a text file, or one for each visible sheet of a workbook that is not empty."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"A {type(path).__name__} is not a path. Give the path of a file.")
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on an unknown user)
    try:
        if not file.is_file():
            raise ValueError(f"{str(path)!r} is not a file. Give the path of a CSV or xlsx file.")
        _check_size(file.name, file.stat().st_size, MAX_BYTES, "bytes")
        data = file.read_bytes()
    except OSError as error:
        message = f"{file.name} cannot be opened: {error.strerror}. Give a file that you may read."
        raise ValueError(message) from None
    read = _sheets if data.startswith((_ZIP, _XLS)) else _delimited
    if tables := [table for table in read(file.name, data) if table.rows]:
        return tables
    raise ValueError(f"{file.name} is empty. Give a file that holds a table.")


def _check_size(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        way_out = "Keep only the rows and columns that you need."
        raise ValueError(f"{name} has more than {limit:,} {unit}, which is the limit. {way_out}")


def decoded(data: bytes) -> str | None:
    """A file's text. The library's best guess is often Windows-1252 for a small one in UTF-8."""
    readings = from_bytes(data, cp_isolation=_ENCODINGS)
    best = min(readings, key=lambda reading: reading.encoding != "utf_8", default=None)
    return None if best is None else str(best)


def _delimited(name: str, data: bytes) -> Iterator[Table]:
    _check_size(name, max(data.count(b"\n"), data.count(b"\r")), MAX_ROWS, "rows")
    if (text := decoded(data)) is None:
        raise ValueError(f"{name} is neither a workbook nor text that we can decode. {_SAVE_AS}")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    delimiter = max("\t;,| ", key=lambda each: _evenness(text[:200_000], each))
    _check_size(name, text.count(delimiter), MAX_CELLS, "cells")
    rows = (Row(n, _tidy(cells)) for n, cells in _split(name, _IGNORED.sub("", text), delimiter))
    yield Table(name, [row for row in rows if row.cells], delimiter)


def _evenness(text: str, delimiter: str) -> float:
    """How many rows a delimiter splits alike. Any prose has spaces and commas, but few numbers."""
    widths = Counter[int]()
    with suppress(ValueError):  # the text was cut short; a real fault shows when all is read
        for _, cells in islice(_split("", text, delimiter), HEADER_WITHIN + 1):
            if len(cells) > 1 and any(cells):
                has_number = any(re.fullmatch(r"\s*\d[\d,.]*\s*", cell) for cell in cells)
                widths[len(cells)] += 4 if has_number else 1
    return max(widths.values(), default=0) / (4 if delimiter == " " else 1)


def _split(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            _check_size(name, len(cells), MAX_COLUMNS, "columns")
            yield number, cells
            number = reader.line_num + 1
    raise ValueError(f"{name}, row {number}: a cell does not end. Close its quotation mark.")


def _tidy(cells: Iterable[str]) -> tuple[str, ...]:
    stripped = [cell.strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return tuple(stripped)


def _sheets(name: str, data: bytes) -> Iterator[Table]:
    """The values that the spreadsheet program stored. No formula is evaluated."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(_ZIP) else []
        _check_size(name, sum(part.file_size for part in parts), MAX_BYTES, "bytes once unpacked")
        book, rows, cells = CalamineWorkbook.from_filelike(io.BytesIO(data)), 0, 0
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible:
                sheet = book.get_sheet_by_name(about.name)
                height, width = (last + 1 for last in sheet.end or (0, 0))
                _check_size(name, rows := rows + height, MAX_ROWS, "rows")
                _check_size(name, cells := cells + height * width, MAX_CELLS, "cells")
                tidied = enumerate((_tidy(map(_as_text, x)) for x in sheet.to_python(False)), 1)
                yield Table(name, [Row(n, row) for n, row in tidied if row], sheet=about.name)
    except PasswordError:
        raise ValueError(f"{name} has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, OSError) as error:
        if "limit exceeded" in str(error):  # a stray cell, far from the table
            _check_size(name, MAX_CELLS + 1, MAX_CELLS, "cells")
        raise ValueError(f"{name} is damaged, or is not a workbook. {_SAVE_AS}") from None


def _as_text(value: object) -> str:
    if isinstance(value, float):
        # With an exponent, the point in 1.234 cannot pass for a thousands separator.
        fraction = f"{value!r}e0" if value > 1e-3 else repr(value)
        return f"{value:.0f}" if value.is_integer() else fraction
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else str(value)
