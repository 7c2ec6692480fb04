"""The chapters that run a model on a reader's own file.

Each is a notebook in `book/apply/` and a module of the same name here. The module holds an
`Application` called `application`, and whatever logic is too long for the notebook.
"""

from dataclasses import dataclass
from os.path import expanduser
from pathlib import Path

from pydantic import ConfigDict

from stibook.models.fields import Record, field


class DataSettings(Record):
    """The parameters of such a chapter. Every one has a default, which may be None."""

    model_config = ConfigDict(coerce_numbers_to_str=True)  # papermill makes a number of "2020"

    file: str | None = field("your data; without it, the bundled example", default=None)

    @property
    def path(self) -> Path | None:
        """The reader's file, or None for the example. It is relative to the working directory."""
        # Unlike Path's method, this leaves a name such as ~old.csv as it is.
        return None if self.file is None else Path(expanduser(self.file))  # noqa: PTH111


@dataclass(frozen=True, kw_only=True)
class Application:
    """A chapter on a reader's data, as the command needs it."""

    name: str
    subject: str
    settings: type[DataSettings]
