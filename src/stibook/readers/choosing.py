"""Pick rows by their labels, or say which choices there are."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from stibook.readers.cells import key, plain
from stibook.readers.table import Row, listed

Where = Mapping[str, object]
LabelPath = tuple[str, ...]  # the labels of a series or a place, from the outermost in
LIST_TYPES = (list, tuple, set)


def column_names(header: Row) -> list[str]:
    """A different name for each column. One without a name of its own goes by its position."""
    times = Counter(header.cells)
    return [
        name if name and times[name] == 1 else f"{name} column {i}".strip()
        for i, name in enumerate(header.cells, 1)
    ]


def matching_rows(file: str, rows: Sequence[Mapping[str, str]], where: Where | None) -> list[int]:
    """The positions of the rows that have the given value, or one of a list, in each column."""
    if not isinstance(where, Mapping | None):
        raise ValueError(f"where = {where!r} is not a mapping. Write it like {{'Age': '15-24'}}.")
    kept = list(range(len(rows)))
    for name, wanted in (where or {}).items():
        columns = dict.fromkeys(column for i in kept for column in rows[i])
        same = _same(name, columns)
        if not same:
            way_out = f"Choose from: {listed(columns)}" if columns else "Leave where out"
            raise ValueError(f"{file} has no column of labels called {name!r}. {way_out}.")
        found = {i: rows[i][column] for column in same for i in kept if column in rows[i]}
        labels, chosen = dict.fromkeys(found.values()), set()
        for value in wanted if isinstance(wanted, LIST_TYPES) and wanted else [wanted]:
            if not (alike := _same(value, labels)):
                among = "" if len(kept) == len(rows) else " among those chosen"
                raise ValueError(
                    f"{file} has no rows with {value!r} under {same[0]!r}{among}. "
                    f"Choose from: {listed(map(plain, labels))}."
                )
            chosen.update(alike)
        kept = [i for i in kept if found.get(i) in chosen]
    return kept


def where_to_paste(where: Where | None, column: str, label: str) -> str:
    """What to paste back to choose a label, and to keep the choices made so far."""
    return f"where={ {**(where or {}), column: label}!r}"


def _same(wanted: object, names: Iterable[str]) -> list[str]:
    return [name for name in names if key(name) == key(str(wanted))]


def keys(path: Iterable[str]) -> LabelPath:
    """A path as it is compared."""
    return tuple(map(key, path))


def short_names(paths: Iterable[LabelPath]) -> dict[LabelPath, str]:
    """By the keys of each path: its last label, after the few that tell it from the others."""
    known = {keys(path): path for path in reversed(dict.fromkeys(paths))}
    having = defaultdict(set)
    for path in known:
        for label in path:
            having[label].add(path)
    names: dict[LabelPath, str] = {}
    for path in reversed(known):
        rivals = {other for other in having[path[-1]] if other[-1] == path[-1]} if path else set()
        used, outer = set(), range(len(path) - 1)
        while outer and len(rivals) > 1:
            left, _, i = min((len(rivals & having[path[i]]), len(path[i]), i) for i in outer)
            if left == len(rivals):  # the others have every one of its labels
                used = set(outer)
                break
            used.add(i)
            rivals &= having[path[i]]
        names[path] = " / ".join(
            x for i, x in enumerate(known[path]) if i in used or i not in outer
        )
    return names


def best_matches(wanted: str, names: Mapping[LabelPath, str], *, partly: bool) -> list[LabelPath]:
    """The paths that fit best: by name, then by whole labels, and then `partly` by some words."""
    sought, parts = key(wanted), keys(wanted.split(" / "))
    tests = [
        lambda path: names[path] == wanted,
        lambda path: key(names[path]) == sought,
        lambda path: path[-len(parts) :] == parts,
        lambda path: partly and f" {sought} " in f" {key(names[path])} ",
        lambda path: sought in path or set(parts) <= set(path),
        lambda path: partly and all(any(f" {x} " in f" {y} " for y in path) for x in parts),
    ]
    return next(filter(None, (list(filter(test, names)) for test in tests)), [])
