"""The layouts of a survey (respondents, tallies, sexes side by side) as one list of answers."""

import re
from collections.abc import Iterator
from itertools import pairwise

from stibook.asking import Question
from stibook.readers.adding import counted_once
from stibook.readers.blocks import has_sex
from stibook.readers.cells import NOTE, is_number, numbers, scaled
from stibook.readers.requests import Entry, Request, only_table
from stibook.readers.table import Row
from stibook.readers.words import SEXES, is_rate, is_total, key, power, role, sex, sex_in, spaced
from stibook.text import listed

_PARTNERS = r"partn|partenaire|pareja|parceir|(\b|num)part(\b|\d)|^k$"
_OTHERS = r"partn|spouse|interviewer|alter|contact"  # whose sex a survey may also give
_TALLY = r"(counts?|n|number|freq\w*|tally|(\w+ (of )?)?(respondents|participants|people|persons))"
_WEIGHT = r"(weights?|\bwg?t|\bwght)\W*$|^wt"


class Survey:
    """A file's table of answers, and the names of its columns: `column` is that of partners."""

    def __init__(self, request: Request) -> None:
        self.request, (self.table, header) = request, only_table(request, _is_header)
        pairs = pairwise(self.table.rows)  # names in any words stand above the first sex
        header = header or next((a for a, b in pairs if has_sex(b)), None)
        rows = [row for row in self.table.rows if header and _is_answer(row, header)]
        if not (header and rows):
            way_out = "Give the columns sex and partners; or partners, women and men"
            raise request.error("no answers below a header", way_out)
        self.names, self.rows = header.names(), []
        self.titles = [row.text for row in self.table.rows if row.number < header.number]
        self.column, self.weight, self.sex = self._column(), self._weight(), self._sex(rows[:50])
        for row in rows:
            self.table.check_width(row, header)
            labels = {name: row.at(i) for i, name in enumerate(self.names)}
            if not is_total(labels[self.column]):
                self.rows.append(Entry(row.number, labels))

    def answers(self) -> list[Entry]:
        """Each respondent or tally, in a cell such as "women with 2"."""
        if not (tallies := self._tallies()):
            return list(self._counted(self.request.kept(self.rows), ""))
        for above, row in pairwise(self.rows):
            if self.sex and not row.labels[self.sex]:  # a merged cell
                row.labels[self.sex] = above.labels[self.sex]
        rows, used = self.request.kept(self.rows), {self.column, self.weight, self.sex, *tallies}
        groups = [x for x in self.names if x not in used and role(x) != "rate" and not is_total(x)]
        found = [answer for tally in tallies for answer in self._counted(rows, tally)]
        return counted_once(self.request, found, {name: role(name) for name in groups})[0]

    def _counted(self, rows: list[Entry], tally: str) -> Iterator[Entry]:
        """The answers of women and men in a column of tallies. With none, each row counts once."""
        scale = power(tally) or max(map(power, self.titles if tally else []), default=0)
        written = [(x.row, x.labels.get(tally, "1")) for x in rows]
        counts, left_out = numbers(self.table, written, whole=not scale), []
        for x, (_, text) in zip(rows, written, strict=True):
            label = (x.labels[self.sex] or "unknown") if self.sex else sex_in(tally)[0]
            if (who := sex(label)) is None:
                cause = f"the sex {label!r} is not understood"
                raise self.table.error(x.row, cause, "Write female, male, other or total")
            if who in SEXES:
                cell = f"{SEXES[who]} with {x.labels[self.column]}"
                yield Entry(x.row, x.labels, cell, scaled(counts[text], scale), who)
            elif who:
                left_out.append(x.row)
        self.warn_left_out(left_out, "of another or unknown sex")

    def warn_left_out(self, rows: list[int], which: str) -> None:
        """Say how many rows are left out, if any are."""
        if rows:
            self.request.warn(f"rows {which} are left out: {len(rows):,}, from row {rows[0]} on")

    def _given(self, option: str) -> str:
        wanted = self.request.options[option]
        if found := [name for name in self.names if key(name) == key(wanted)]:
            return found[0]
        way_out = f"Set {option} to one of: {listed(self.names)}"
        raise self.request.error(f"no column {wanted!r}", way_out)

    def _column(self) -> str:
        if self.request.options["column"] is not None:
            return self._given("column")
        found = [x for x in self.names if re.search(_PARTNERS, spaced(x)) and role(x) != "code"]
        degree = [x for x in self.names if key(x) == "degree"]  # which may be from a college
        found += degree
        sure = [x for x in found if key(x) == "partners"] or found
        if len(sure) != 1 or (sure == degree and len(self.names) > 3):
            cause = f"{self.table.file} does not say which column holds the partners."
            offers = {f"it is {name!r}": {"column": name} for name in found}
            raise Question(f"{cause} Set column to one of: {listed(found or self.names)}.", offers)
        if found != sure:
            self.request.warn(f"of {listed(found)}, partners are read from {sure[0]!r}")
        return sure[0]

    def _weight(self) -> str:
        if self.request.options["weights"] is not None:
            return self._given("weights") if self.request.options["weights"] else ""
        for name in self.names:
            if re.search(_WEIGHT, spaced(name)):
                cause = f"{self.table.file} has {name!r}, which may weigh answers or bodies."
                offers = {"it holds survey weights": name, "everyone counts alike": False}
                raise Question(cause, {when: {"weights": x} for when, x in offers.items()})
            if "weight" in key(name):
                self.request.warn(f"it is read unweighted. To use {name!r}, give that as weights")
        return ""

    def _sex(self, rows: list[Row]) -> str:
        """The column of the respondents' own sex: by its name and its cells, or else by either."""
        named = [name for name in self.names if role(name) == "sex"]
        sexed = [
            name
            for i, name in enumerate(self.names)
            if any(sex(row.at(i)) in SEXES for row in rows) and not re.search(_OTHERS, key(name))
        ]
        found = [name for name in named if name in sexed] or named or sexed
        if len(found) > 1:
            raise self.request.error(f"sexes under each of {listed(found)}", "Keep just one")
        return found[0] if found else ""

    def _tallies(self) -> list[str]:
        """The columns that say how many gave each answer: one, one for each sex, or none."""
        others = [name for name in self.names if name not in (self.column, self.sex)]
        if self.sex:
            found = [x for x in others if re.fullmatch(rf"{_TALLY}( \(.*\))?", spaced(x))]
            found = (found or self._unnamed_tallies(others))[:1]
        else:
            found = [x for x in others if sex_in(x)[0]]
            if self.weight or not (found := [x for x in found if not is_rate(x)] or found):
                raise self.request.error("no column of sexes", "Name that column just 'sex'")
        titles = self.titles if found and not any(map(is_rate, others)) else []
        titles = [title for title in titles if not re.search(r"response|\band\b", key(title))]
        if text := next(filter(is_rate, found + titles), None):
            way_out = "Give numbers of people; or sex, partners and share, with share as weights"
            raise self.request.error(f"no tallies: {text!r} says that they are shares", way_out)
        return found

    def _unnamed_tallies(self, others: list[str]) -> list[str]:
        """If each sex and answer comes just once, the whole numbers beside them that are no ids."""
        is_grid = len({x.mark([self.column, self.sex]) for x in self.rows}) == len(self.rows) > 2
        if not (is_grid and others) or self.weight or "code" in map(role, others):
            return []
        found = [x for x in others if role(x) in ("", "value") and self._may_be_tallies(x)]
        found = found or list(filter(is_rate, others))
        read = f"{found[0]!r} is read as tallies" if found else "each is read as a respondent"
        self.request.warn(f"no two rows agree, and {read}. Name a column of tallies 'count'")
        return found

    def _may_be_tallies(self, name: str) -> bool:
        """Whether a column holds whole numbers that do not just count the rows."""
        own = [row.labels[name] for row in self.rows]
        return all(map(str.isdecimal, own)) and any(int(b) != int(a) + 1 for a, b in pairwise(own))


def _is_answer(row: Row, header: Row) -> bool:
    """Whether a row is below the header, and neither repeats it nor is a note."""
    if row.number <= header.number or row.cells == header.cells or row.is_lone:
        return False
    has_number = any(map(is_number, reversed(row.cells))) and not NOTE.match(row.text)
    return has_number or has_sex(row)


def _is_header(row: Row) -> bool:
    by_sex = "sex" in map(role, row.cells) or {*SEXES} <= set(map(sex, row.cells))
    return by_sex and not row.is_lone and not any(map(is_number, row.cells))
