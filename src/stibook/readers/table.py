"""Any text file or workbook as rows of text. The readers give the rows their meaning."""

import codecs
import csv
import inspect
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, chain, islice, pairwise, takewhile
from pathlib import Path
from traceback import walk_stack
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

MAX_BYTES = 100_000_000  # of a file, and of a workbook once it is unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 10_000_000
HEADER_WITHIN = 200  # rows that are not blank

File = str | os.PathLike[str]
IsHeader = Callable[[Sequence[str]], bool]

_DELIMITERS = "\t;,| "
_END = "\0"  # follows the last line, where only an open quotation mark can swallow it
_BINARY = re.compile(r"^%PDF|[\x01-\x08]")
_INVISIBLE = re.compile(r"[\0\x1a\u200b\ufeff]|^```.*", re.MULTILINE)  # and a pasted code fence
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


@dataclass(frozen=True)
class Table:
    """The rows of a text file, or of one sheet of a workbook, that are not blank."""

    file: str
    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""

    def error(self, row: int, message: str) -> ValueError:
        """An error that says where its cause is."""
        sheet = f", sheet {quoted(self.sheet)}" if self.sheet else ""
        return ValueError(f"{self.file}{sheet}, row {row}: {message}")

    def header(self, is_header: IsHeader) -> int | None:
        """The position in `rows` of the first header, if there is one."""
        top = enumerate(self.rows[:HEADER_WITHIN])
        return next((i for i, row in top if is_header(row.cells)), None)

    def column(self, header: Row, candidates: Sequence[int], what: str) -> int | None:
        """The only one of some columns, or None if there is none."""
        if len(candidates) > 1:
            first, second = (quoted(header.cells[i]) for i in candidates[:2])
            message = f"both {first} and {second} may hold the {what}. Remove one of them."
            raise self.error(header.number, message)
        return candidates[0] if candidates else None

    def check_width(self, row: Row, header: Row) -> None:
        """Refuse a row that a comma inside a value has shifted to the right."""
        if len(row.cells) > len(header.cells) and self.delimiter in (",", " "):
            raise self.error(
                row.number,
                f"there are {len(row.cells)} cells under {len(header.cells)} column names. Name "
                f"every column, and put a value that holds {self.delimiter!r} in quotation marks.",
            )


def read_tables(path: File, is_header: IsHeader) -> list[Table]:
    """The table in a text file, or one for each visible sheet of a workbook that is not empty.

    `is_header` recognises the names of the columns, and so tells which delimiter is in use.
    """
    name, data = _contents(path)
    if data.startswith((_ZIP, _XLS)):
        tables = _sheets(name, data)
    else:
        tables = [_delimited(name, _decoded(name, data), is_header)]
    if not any(table.rows for table in tables):
        raise ValueError(f"{name} is empty. Give a file that holds a table.")
    return [table for table in tables if table.rows]


def read_table(path: File, is_header: IsHeader) -> Table:
    """The one table in a file. Sheets without the header are taken for notes."""
    tables = read_tables(path, is_header)
    tables = [table for table in tables if table.header(is_header) is not None] or tables
    if len(tables) > 1:
        raise ValueError(
            f"{tables[0].file} has several sheets that may hold the table: "
            f"{listed(table.sheet for table in tables)}. Save the right one as a file of its own."
        )
    return tables[0]


def quoted(text: str) -> str:
    """Text from a file, short enough for a message."""
    return repr(text if len(text) <= 120 else text[:119] + "…")


def listed(names: Iterable[str], most: int = 60) -> str:
    """Different names, each whole so that it can be pasted back. A long list is cut short."""
    distinct = list(dict.fromkeys(names))
    ends = accumulate(map(len, distinct[:most]))
    shown = distinct[: max(1, sum(end < 2000 for end in ends))]
    more = f" and {len(distinct) - len(shown):,} more" if distinct != shown else ""
    return ", ".join(map(repr, shown)) + more


def warn(message: str) -> None:
    """Tell the user of something that was left out, or that looks wrong."""
    callers = (
        frame.f_globals.get("__package__") for frame, _ in walk_stack(inspect.currentframe())
    )
    ours = list(takewhile(lambda package: package == __package__, callers))
    warnings.warn(message, UserWarning, stacklevel=len(ours) + 1)  # at the user's own line


def _contents(path: File) -> tuple[str, bytes]:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"A {type(path).__name__} is not a path. Give the path of a file.")
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on an unknown user)
    try:
        if not file.is_file():
            raise ValueError(f"{str(path)!r} is not a file. Give the path of a CSV or xlsx file.")
        _check_size(file.name, file.stat().st_size, MAX_BYTES, "bytes")
        return file.name, file.read_bytes()
    except OSError as error:
        raise ValueError(
            f"{file.name} cannot be opened: {error.strerror}. Give a file that you may read."
        ) from None


def _check_size(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(
            f"{name} has more than {limit:,} {unit}, which is the limit. "
            "Keep only the rows and columns that you need."
        )


def _decoded(name: str, data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif data[:1000].count(0) > len(data[:1000]) / 3:
        encodings = [
            "utf-16-le" if data[1:1000:2].count(0) > data[:1000:2].count(0) else "utf-16-be"
        ]
    else:
        encodings = ["utf-8", "cp1252", "mac-roman"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if not _BINARY.search(text[:10_000]):
            return _INVISIBLE.sub("", text)
    raise ValueError(f"{name} is neither text nor an xlsx, xls or ods workbook. {_SAVE_AS}")


def _delimited(name: str, text: str, is_header: IsHeader) -> Table:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    _check_size(name, text.count("\n"), MAX_ROWS, "rows")
    top = text[:200_000]
    delimiter = max(_DELIMITERS, key=lambda each: _delimiter_score(name, top, each, is_header))
    _check_size(name, text.count(delimiter), MAX_CELLS, "cells")
    rows = list(_split(name, text, delimiter))
    if rows and re.fullmatch("sep=.?", rows[0].cells[0], re.IGNORECASE):  # Excel's own hint
        del rows[0]
    return Table(name, rows, delimiter)


def _delimiter_score(
    name: str, text: str, delimiter: str, is_header: IsHeader
) -> tuple[bool, bool, bool, int]:
    """How well a delimiter splits the top of a file: into a header, and into even rows."""
    rows: list[tuple[str, ...]] = []
    try:
        for row in islice(_split(name, text, delimiter), HEADER_WITHIN + 1):
            rows.append(row.cells)
    except ValueError:
        pass  # the text was cut short; a real fault is reported when the whole is read
    widths = [min(len(row), 3) if delimiter == " " else len(row) for row in [*rows, *rows[-1:]]]
    even = sum(above == below > 1 for above, below in pairwise(widths))
    pairs = [(a, b) for a, b in pairwise(rows) if delimiter != " " or abs(len(a) - len(b)) < 2]
    headed = any(len(below) > 1 and is_header(above) for above, below in pairs)
    if delimiter == " " and not headed:  # any prose has spaces, so they are the last resort
        return False, False, False, even if even > len(rows) / 2 else -1
    alone = any(len(row) > 1 and is_header(row) for row in rows)  # as in an empty export
    return headed and delimiter != " ", headed or even > len(rows) / 2, alone, even


def _split(name: str, text: str, delimiter: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            _check_size(name, len(cells), MAX_COLUMNS, "columns")
            if tidy := _tidy(cells):
                yield Row(number, tidy)
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise ValueError(
        f"{name}, row {number}: a cell does not end. Close its quotation mark, or shorten it."
    )


def _tidy(cells: Iterable[str]) -> tuple[str, ...]:
    stripped = [cell.strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return tuple(stripped)


def _sheets(name: str, data: bytes) -> list[Table]:
    """The values that the spreadsheet program stored. No formula is evaluated."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(_ZIP) else []
        unpacked = sum(part.file_size for part in parts)
        _check_size(name, unpacked, MAX_BYTES, "bytes once unpacked")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables, rows, cells = [], 0, 0
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible:
                sheet = book.get_sheet_by_name(about.name)
                height, width = (last + 1 for last in sheet.end or (0, 0))
                rows, cells = rows + height, cells + height * width
                _check_size(name, rows, MAX_ROWS, "rows")
                _check_size(name, cells, MAX_CELLS, "cells")
                tidied = (_tidy(map(_as_text, row)) for row in sheet.to_python(False))
                filled = [Row(number, row) for number, row in enumerate(tidied, 1) if row]
                tables.append(Table(name, filled, sheet=about.name))
    except PasswordError:
        raise ValueError(f"{name} has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, OSError) as error:
        if "limit exceeded" in str(error):  # a stray cell, far from the table
            _check_size(name, MAX_CELLS + 1, MAX_CELLS, "cells")
        raise ValueError(f"{name} is damaged, or is not a workbook. {_SAVE_AS}") from None
    return tables


def _as_text(value: object) -> str:
    if isinstance(value, float):
        # With an exponent, the point in 1.234 cannot pass for a thousands separator.
        text = str(int(value)) if value.is_integer() else repr(value)
        return text + "e0" if re.fullmatch(r"\d+\.\d{3}", text) else text
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return str(value)
