"""Replace an earlier result with a new one, whole or not at all, and keep a reader's edits."""

import errno
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from uuid import uuid4

from stibook.files import EDITS, MANIFEST, checksums, manifest


@contextmanager
def replacing(output: Path) -> Iterator[Path]:
    """A temporary folder to fill. Unless the block fails, it then takes the place of `output`."""
    try:
        _check_replaceable(output)
        with TemporaryDirectory(prefix="stibook-", ignore_cleanup_errors=True) as scratch:
            (draft := Path(scratch, "result")).mkdir()
            yield draft
            (draft / MANIFEST).write_text(json.dumps(checksums(draft), indent=0), encoding="utf-8")
            _move_in(draft, output)
    except OSError as error:
        reason = error.strerror or "the copy failed; is the disk full?"
        raise OSError(
            f"Cannot write in {output}, or its temporary files ({reason}). Nothing is lost. "
            "Mend that, or choose another folder with -o."
        ) from None


def _check_replaceable(output: Path) -> None:
    """Refuse a folder that cannot be written, or that holds anything but an earlier result."""
    existing = next(x for x in [output.absolute(), *output.absolute().parents] if x.exists())
    if existing.is_file():
        raise ValueError(f"{existing} is a file, not a folder. Choose another folder with -o.")
    with suppress(FileNotFoundError):  # it is new, or another run is replacing it
        TemporaryFile(dir=existing).close()  # permissions do not tell whether that would work
        (existing / output.name).exists()  # for the error, if no folder can have that name
        seen = output.stat()
        others = sorted(checksums(output).keys() - manifest(output).keys())
        now = output.stat()
        if others and (seen.st_ino, seen.st_ctime_ns) == (now.st_ino, now.st_ctime_ns):
            raise ValueError(
                f"{output} holds {others[0]}, which stibook did not write, so it is left as it is. "
                "Move that away, or choose a new or empty folder with -o."
            )


def _move_in(draft: Path, output: Path) -> None:
    """Bring the draft onto the folder's disk, which a full disk would stop, and then into place."""
    folder = output.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    in_use = Path.cwd().is_relative_to(folder) or os.path.ismount(folder)
    stays = in_use or not os.access(folder.parent, os.W_OK)
    new = (folder if stays else folder.parent) / f".stibook-{uuid4().hex[:8]}"
    try:
        shutil.move(draft, new)
        (_swap_contents if stays else _swap)(new, folder)
    finally:
        shutil.rmtree(new, ignore_errors=True)


def _swap(new: Path, folder: Path) -> None:
    """Rename the earlier result, which only one run can do, and give its name to the new."""
    earlier = folder.with_name(f"{folder.name}-earlier-{uuid4().hex[:8]}")
    try:
        with suppress(FileNotFoundError):
            folder.rename(earlier)
        _keep_edits(earlier, new, folder)
        try:
            new.rename(folder)
        except OSError as error:
            if error.errno not in (errno.EEXIST, errno.ENOTEMPTY):
                raise
            _swap(new, folder)  # another run has taken the name meanwhile
    except BaseException:
        with suppress(OSError):
            earlier.rename(folder)
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _swap_contents(new: Path, folder: Path) -> None:
    """For a folder that cannot be renamed: move the earlier files out, and the new ones in."""
    _keep_edits(folder, new, folder)
    (earlier := folder / f"earlier-{uuid4().hex[:8]}").mkdir()
    for path in {*folder.iterdir()} - {new, earlier}:
        path.rename(earlier / path.name)
    for path in list(new.iterdir()):
        path.rename(folder / path.name)
    shutil.rmtree(earlier, ignore_errors=True)


def _keep_edits(earlier: Path, new: Path, output: Path) -> None:
    """Copy the edits that were kept before, and any file that is not as stibook wrote it."""
    if (earlier / EDITS).is_dir():
        shutil.copytree(earlier / EDITS, new / EDITS, symlinks=True, dirs_exist_ok=True)
    edited = sorted(name for name, _ in checksums(earlier).items() - manifest(earlier).items())
    kept = next(Path(EDITS, str(n)) for n in count(1) if not (new / EDITS / str(n)).exists())
    for name in edited:
        (new / kept / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(earlier / name, new / kept / name, follow_symlinks=False)
    if edited:
        names = ", ".join(edited[:3]) + " and more" * (len(edited) > 3)
        print(f"Kept {names}, which you may have edited, in {output / kept}", file=sys.stderr)
