"""A file with a reader's options, and the rows that those choose."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from stibook.asking import Options, answer
from stibook.readers.table import HEADER_WITHIN, File, Row, Table, read_tables
from stibook.readers.words import SEXES, key, plain, sex
from stibook.text import listed

T = TypeVar("T")
E = TypeVar("E", bound="Entry")

_FORMS = {"where": {"Age": "15-24"}, "names": {"year": "Jahr"}, "add": ["Race"]}


@dataclass(slots=True, eq=False)
class Entry:
    """A row's labels by column. It may hold a `value`, which adds to a `cell` of the result."""

    row: int
    labels: dict[str, str]
    cell: str = ""
    value: float = 1
    sex: str = ""  # "f", "m", "other", blank for all together, or a label that we do not know

    def label(self, column: str) -> str:
        """Its label in a column, as labels are compared."""
        return key(self.labels.get(column, ""))

    def mark(self, columns: Iterable[str]) -> tuple[str, ...]:
        """Its cell, and its labels in some columns."""
        return self.cell, *map(self.label, columns)


class Request:
    """One attempt to read a file's tables. `notes` are what to warn of, if it works."""

    def __init__(self, tables: list[Table], options: Options, shared: dict[str, Any]) -> None:
        for name, form in _FORMS.items():
            given = options.get(name)
            if given and not isinstance(given, Mapping if isinstance(form, dict) else list | tuple):
                raise ValueError(f"{name} = {given!r} is not allowed. Write it like {form}.")
        self.tables, self.file, self.options = tables, tables[0].file, options
        self.shared = shared  # between attempts, so that a refusal need not melt a file twice
        self.where, self.names = options.get("where") or {}, options.get("names") or {}
        self.add, self.notes = options.get("add") or [], list[str]()
        self.lists = {k: x for k, x in self.where.items() if isinstance(x, list | tuple | set)}
        self.addable = set(map(key, [*self.lists, *self.add]))
        self._sexes = {key(self.names[who]): k for k, who in SEXES.items() if who in self.names}

    def warn(self, note: str) -> None:
        """Note something that was left out, added up or assumed."""
        self.notes.append(f"{self.file}: {note}.")

    def error(self, lack: str, way_out: str) -> ValueError:
        """A refusal that says what the file has, or lacks."""
        return ValueError(f"{self.file} has {lack}. {way_out}.")

    def sex(self, label: str) -> str | None:
        """What a label says of sex, by `names` or else by our own vocabulary."""
        return self._sexes.get(key(label)) or sex(label)

    def kept(self, rows: list[E]) -> list[E]:
        """The rows that have the value that `where` gives, or one of its list, in each column."""
        if not (self.where or self.add):
            return rows
        columns = {key(name): name for row in rows for name in row.labels}
        way_out = f"Choose from: {listed(columns.values())}" if columns else "Leave where out"
        for name in [*self.where, *self.add]:
            if key(name) not in columns:
                raise self.error(f"no column of labels called {name!r}", way_out)
        for name, wanted in self.where.items():
            column = columns[key(name)]
            chosen = {key(str(value)): value for value in self.lists.get(name) or [wanted]}
            if lacking := chosen.keys() - {row.label(column) for row in rows}:
                way_out = f"Choose from: {listed(labels_in(rows, column))}"
                raise self.error(f"no rows with {chosen[min(lacking)]!r} under {column!r}", way_out)
            rows = [row for row in rows if row.label(column) in chosen]
        return rows


def grouped(rows: Iterable[E], by: Callable[[E], T]) -> dict[T, list[E]]:
    """The rows under each result of `by`, in their order."""
    groups = defaultdict(list)
    for row in rows:
        groups[by(row)].append(row)
    return dict(groups)


def labels_in(rows: Iterable[Entry], column: str) -> list[str]:
    """A column's different labels, each in one spelling."""
    written = dict.fromkeys(row.labels.get(column, "") for row in rows)
    return list({key(label): plain(label) for label in written}.values())


def only_table(request: Request, is_header: Callable[[Row], object]) -> tuple[Table, Row | None]:
    """The one sheet that has a header, and that header. Other sheets are taken for notes."""
    found = [(x, next(filter(is_header, x.rows[:HEADER_WITHIN]), None)) for x in request.tables]
    found = [(table, header) for table, header in found if header] or found
    if len(found) > 1:
        sheets = f"several sheets that may hold the table: {listed(x.sheet for x, _ in found)}"
        raise request.error(sheets, "Save the right one as a file of its own")
    return found[0]


def asked(function: str, path: File, read: Callable[[Request], T], **options: object) -> T:
    """What `read` makes of a file, with its warnings; or a refusal that says how to read it."""
    tables, shared = read_tables(path), dict[str, Any]()

    def attempt(given: Options) -> tuple[T, list[str]]:
        request = Request(tables, given, shared)
        return read(request), request.notes

    found, notes = answer(f"{function}({os.fspath(path)!r}", options, attempt)
    for note in dict.fromkeys(notes):
        warnings.warn(note, UserWarning, stacklevel=3)
    return found
