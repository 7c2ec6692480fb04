"""Read an earlier run's `results.json`, and find its files again."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from os.path import expanduser
from pathlib import Path
from typing import Any

from stibook.book.results import FORMAT
from stibook.files import checksum, recall


class OlderRecord(dict[str, Any]):
    """The values of a run that recorded only those which differed from the defaults of its day."""


@dataclass(frozen=True)
class RecordedFile:
    """A file that an earlier run took as a `parameter`: the `places` on record, and its checksum.

    `also_read` has the checksums of the files that it opened in turn, by name.
    """

    parameter: str
    places: tuple[str, ...]
    sha256: str
    also_read: Mapping[str, str]

    def unchanged(self) -> str:
        """Where the same contents are now: at a recorded place, or where the user last had them."""
        places = [*self.places, str(recall(self.sha256, "read") or "")]
        paths = {place: Path(expanduser(place)) for place in places}  # noqa: PTH111
        found = [place for place, path in paths.items() if path.is_file()]
        for place in found:
            if checksum(paths[place]) == self.sha256:
                return place
        if found:
            raise self._changed(found[0], found[0])
        raise ValueError(
            f"The recorded run read {places[0]}, which is not there now. "
            f"Say where it is with -p {self.parameter} PATH."
        )

    def check_also_read(self, now: Mapping[str, str]) -> None:
        """Refuse a repeat in which the file opened other files, or other contents."""
        for name, _ in sorted(now.items() ^ self.also_read.items())[:1]:
            raise self._changed(name, self.unchanged())

    def _changed(self, name: str, place: str) -> ValueError:
        return ValueError(
            f"{name} has changed since the recorded run, so this would not repeat it. "
            f"To use the file as it is now, add -p {self.parameter} {shlex.quote(place)}"
        )


def recorded_parameters(record: Mapping[str, Any], chapter: str) -> dict[str, Any]:
    """The values of a recorded run of `chapter`. Each of its files comes as a `RecordedFile`."""
    if record["format"] != FORMAT:
        raise ValueError(
            f"The results file has format {record['format']!r}, and this stibook reads format "
            f"{FORMAT}. Upgrade stibook, or copy its parameters into a YAML file."
        )
    if record.get("chapter") != chapter:
        raise ValueError(
            f"The results file is from the chapter {record.get('chapter')!r}, not {chapter!r}. "
            "Run that chapter, or give another file."
        )
    if not isinstance(record.get("parameters"), dict):
        raise ValueError("The results file has no table of parameters. Give one that a run wrote.")
    values = _table(record, "settings") | record["parameters"]
    for name, data in ({"file": record.get("data")} | _table(record, "other_data")).items():
        if values.get(name) and isinstance(data, dict):
            places = str(values[name]), str(data.get("path"))  # an older record has a full path
            values[name] = RecordedFile(
                name, places, str(data.get("sha256")), _table(record, "also_read")
            )
    return values if "settings" in record else OlderRecord(values)


def _table(record: Mapping[str, Any], key: str) -> dict[str, Any]:
    return record[key] if isinstance(record.get(key), dict) else {}
