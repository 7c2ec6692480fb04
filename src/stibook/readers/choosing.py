"""Pick rows by their labels, or say which choices there are."""

from collections.abc import Mapping, Sequence

from stibook.readers.cells import key, plain
from stibook.readers.table import listed

Where = Mapping[str, object]
Labels = Mapping[str, str]  # what a row says under each column's name


def matching(file: str, rows: Sequence[Labels], where: Where | None) -> list[int]:
    """The positions of the rows that have the given value, or one of a list, in each column."""
    if not isinstance(where, Mapping | None):
        raise ValueError(f"where = {where!r} is not a mapping. Write it like {{'Age': '15-24'}}.")
    kept = list(range(len(rows)))
    for name, wanted in (where or {}).items():
        columns = dict.fromkeys(column for i in kept for column in rows[i])
        same = _same(str(name), list(columns))
        if not same:
            way_out = f"Choose from: {listed(columns)}" if columns else "Leave where out"
            raise ValueError(f"{file} has no column of labels called {name!r}. {way_out}.")
        found = {i: rows[i][column] for column in same for i in kept if column in rows[i]}
        labels, chosen = list(dict.fromkeys(found.values())), set()
        for value in wanted if isinstance(wanted, list | tuple | set) and wanted else [wanted]:
            if not (alike := _same(str(value), labels)):
                raise ValueError(
                    f"{file} has no rows with {value!r} under {same[0]!r}"
                    f"{'' if len(kept) == len(rows) else ' among those chosen'}. "
                    f"Choose from: {listed(map(plain, labels))}."
                )
            chosen.update(alike)
        kept = [i for i in kept if found.get(i) in chosen]
    return kept


def _same(wanted: str, names: list[str]) -> list[str]:
    return [name for name in names if key(name) == key(wanted)]
