"""The names of a file's series and places, and those that fit what is asked."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from operator import attrgetter

from stibook.asking import Question
from stibook.readers.adding import splitting
from stibook.readers.melting import Count, roles_of
from stibook.readers.requests import Request, grouped
from stibook.readers.words import SEXES, is_total, key, plain
from stibook.text import listed

Named = dict[str, list[Count]]
Path = tuple[str, ...]  # the labels of a series or a place, from the outermost in
PathOf = Callable[[Count], Path]


def series_in(request: Request, counts: list[Count]) -> Named:
    """The series that fit `indicator`, in the places that fit `geography`. Names every place."""
    place_path, series_path = _place_path(counts), attrgetter("path")
    places = _named(counts, place_path)
    for place, own in places.items():
        for count in own:
            count.place = place
    here = {x for own in _chosen(request, "geography", places, place_path).values() for x in own}
    series = _named([x for x in counts if x in here], series_path)
    return _chosen(request, "indicator", series, series_path)


def _place_path(counts: list[Count]) -> PathOf:
    """A place's code is part of its path only if that tells two places of one name apart."""
    roles = roles_of(counts)
    codes, places = ([x for x in roles if roles[x] == role] for role in ("place code", "place"))
    others = [name for name in counts[0].labels if "code" not in roles[name]]
    codes = codes and splitting(counts, lambda x, more: (x.path, x.mark(others + more)), codes)
    return lambda count: tuple(plain(count.labels.get(name, "")) for name in codes + places)


def _named(counts: list[Count], path: PathOf) -> Named:
    """The counts of each path, under its short name."""
    paths = {count: path(count) for count in counts}
    names = _short_names(dict.fromkeys(paths.values()))
    return grouped(counts, lambda count: names[paths[count]])


def _short_names(paths: Iterable[Path]) -> dict[Path, str]:
    """Each path's last label, after the few short ones that tell it from others with the same."""
    rivals: dict[str, dict[Path, dict[int, str]]] = defaultdict(dict)
    spelt, names = dict[str, str](), {}
    for path in paths:
        labels = [(i, spelt.setdefault(key(x), x)) for i, x in enumerate(path) if x] or [(0, "")]
        rivals[labels[-1][1]][path] = dict(labels[:-1])
    for last, outer in rivals.items():
        lengths = {i: len(label) for own in outer.values() for i, label in own.items()}
        by_length = sorted(lengths, key=lengths.__getitem__)
        used = splitting([*outer.values()], lambda own, at: tuple(map(own.get, at)), by_length)
        for path, own in outer.items():
            names[path] = " / ".join([*(own[i] for i in sorted(used) if i in own), last])
    return names


def _chosen(request: Request, option: str, choices: Named, path: PathOf) -> Named:
    """The choices that fit `indicator` or `geography`. Either may also give a sheet or a label."""
    if request.options.get(option) is None:
        return choices
    wanted, partly, parts = str(request.options[option]), option == "indicator", []
    counts = [count for own in choices.values() for count in own]
    for part in [wanted] if _fitting(wanted, choices, path, partly) else wanted.split(" / "):
        if not _fitting(part, choices, path, partly) and (having := _having(counts, part)):
            counts = having
        else:
            parts.append(part)
    fits = _fitting(" / ".join(parts), choices, path, partly) if parts else choices
    kept = set(counts)
    if found := {name: own for name in fits if (own := [x for x in choices[name] if x in kept])}:
        return found
    near = listed(_fitting(wanted, choices, path, True) or choices)
    way_out = f"Choose from: {near}" if any(choices) else f"Leave {option} out"
    raise request.error(f"no {option} {wanted!r}", way_out)


def _fitting(wanted: str, choices: Named, path: PathOf, partly: bool) -> list[str]:
    """The best fits: by name, then by whole labels, and then `partly` by words."""
    parts, words = [key(part) for part in wanted.split(" / ")], set(key(wanted).split())
    ranks: dict[int, list[str]] = defaultdict(list)
    for name, own in choices.items():
        labels = [key(label) for label in path(own[0]) if label] or ["cases"]
        fits = [
            name == wanted,
            labels[-1] == parts[-1] and set(parts) <= set(labels),
            partly and words <= set(labels[-1].split()),
            set(parts) <= set(labels),
            partly and words <= set(" ".join(labels).split()),
        ]
        if any(fits):
            ranks[fits.index(True)].append(name)
    return ranks[min(ranks, default=0)]


def _having(counts: list[Count], label: str) -> list[Count]:
    """The counts of the sheet with a name, or else those with that label in some column."""
    if sheet := [count for count in counts if key(count.block.table.sheet) == key(label)]:
        return sheet
    having = {x: [c for c in counts if c.label(x) == key(label)] for x in roles_of(counts)}
    columns = [column for column, own in having.items() if own]
    if any(having[column] != having[columns[0]] for column in columns):
        raise ValueError(f"{label!r} is under each of {listed(columns)}. Choose it with where.")
    return having[columns[0]] if columns else []


def only_series(request: Request, series: Named) -> str:
    """The one series; or, of those in columns that are plainly counts, the only one by sex."""
    sexes = {name: {x.sex for x in own} & set(SEXES) for name, own in series.items()}
    plain = [name for name, own in series.items() if sexes[name] and not own[0].column.series]
    if len(series) == 1 or (len(plain) == 1 and (len(sexes[plain[0]]) == 2 or all(sexes.values()))):
        return [*plain, *series][0]
    names = [name or "cases" for name in series]
    cause = f"{request.file} holds {len(names):,} series. Set indicator to one of: {listed(names)}."
    pair = {SEXES.get(own[0].column.sex): own[0].column.name for own in series.values()}
    if list(map(len, sexes.values())) == [1, 1] and set(pair) == set(SEXES.values()):
        raise Question(cause, {"they count the same, for women and for men": {"names": pair}})
    raise Question(cause, {"": {"indicator": names[0]}})


def by_place(request: Request, counts: list[Count]) -> Named:
    """The places, or all together if `add` says so. `read_cases` needs one, or a total."""
    places = grouped(counts, attrgetter("place"))
    columns = [name for name, role in counts[0].block.roles.items() if role == "place"]
    is_added = set(map(key, request.add)) & set(map(key, columns))
    if len(places) == 1 or not ("geography" in request.options or is_added):
        return places
    has_total = any(all(is_total(x.label(name), name) for name in columns) for x in counts)
    if has_total or request.addable & set(map(key, columns)):
        return {"": counts}
    cause, first = f"{request.file} holds {len(places):,} places.", next(iter(places))
    offers = {f"{first!r} is wanted": {"geography": first}}
    raise Question(f"{cause} Set geography to one of: {listed(places)}.", offers)
